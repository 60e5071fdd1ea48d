"""Suspensions (EO 6.4). A, a third of the index, is suspended on 11 January. Day eleven is the 25th."""

import pytest

from tests.support import index


def suspend(books, *later, through="2021-01-28", **files):
    rows = ["date,security,action", "2021-01-11,A,suspend", *later]
    books.start(actions="\n".join(rows), **files)
    return books.publish(through=through)


def ruling(row):
    return f"date,security,ruling,reason,price,until\n{row}"


def test_the_price_is_frozen_until_trading_resumes(books):
    suspend(books, "2021-01-14,A,resume", prices_later="date,security,close\n2021-01-11,A,4\n2021-01-14,A,7")
    assert [books.on(day).level for day in ("2021-01-11", "2021-01-13", "2021-01-14")] == pytest.approx(
        [1000, 1000, 900]
    )


@pytest.mark.parametrize(
    ("resumed", "ticks", "stays"),
    [("2021-01-22", 9, True), ("2021-01-25", 10, False), ("2021-01-26", 11, False)],
)
def test_a_tenth_tick_deletes_at_zero_even_if_trading_then_resumes(books, resumed, ticks, stays):
    suspend(books, f"{resumed},A,resume")
    assert len(books.events(topic="suspension.ticked")) == ticks
    assert books.members("2021-01-22") == ["A", "B"]
    assert books.members("2021-01-25") == books.members("2021-01-28") == (["A", "B"] if stays else ["B"])
    assert books.on("2021-01-25").level == pytest.approx(1000 if stays else 2000 / 3)


@pytest.mark.parametrize(("through", "warnings"), [("2021-01-14", 0), ("2021-01-15", 1), ("2021-01-18", 1)])
def test_close_warns_from_the_fifth_tick(books, through, warnings):
    found = [warning for warning in suspend(books, through=through).warnings if "suspended for" in warning]
    assert len(found) == warnings
    assert all("2021-01-25" in warning and "ruling" in warning for warning in found)


def test_only_the_securitys_own_business_days_tick(books):
    suspend(
        books,
        securities="date,security,exchange\n2021-01-05,A,HOME",
        holidays="calendar,date\nHOME,2021-01-18",
    )
    assert [books.members(day) for day in ("2021-01-25", "2021-01-26")] == [["A", "B"], ["B"]]


def test_a_rulebook_can_delete_sooner_and_at_the_halt_price(books):
    suspend(books, rulebook=index(more='suspension = { days = 3, exit_price = "halt" }'))
    assert (books.members("2021-01-14"), books.on("2021-01-14").level) == (["B"], pytest.approx(1000))


def test_a_mirror_takes_it_back_on_a_new_join(books):
    suspend(books, "2021-01-26,A,resume", universes="date,universe,security,change\n2021-01-28,U,A,join")
    assert [books.members(day) for day in ("2021-01-27", "2021-01-28")] == [["B"], ["A", "B"]]


@pytest.mark.parametrize(
    ("day", "price", "level"),
    [("2021-01-13", "", 1000), ("2021-01-25", 10, 1000), ("2021-01-13", 0, 2000 / 3)],
)
def test_a_ruling_deletes_it_at_the_halt_price_or_zero(books, day, price, level):
    suspend(books, rulings=ruling(f"{day},A,delete,Insolvent,{price},"))
    assert (books.members(day), books.on("2021-01-28").level) == (["B"], pytest.approx(level))
    assert "Insolvent" in books.changes("X")[0].note


@pytest.mark.parametrize(("until", "members"), [("", ["A", "B"]), ("2021-01-27", ["B"])])
def test_a_ruling_retains_it_and_is_named_in_the_answer(books, until, members):
    suspend(books, rulings=ruling(f"2021-01-20,A,retain,A merger is near,,{until}"))
    assert (books.members("2021-01-27"), books.members("2021-01-28")) == (["A", "B"], members)
    assert "A merger is near" in " ".join(books.constituents("X", on="2021-01-27").notes)


def test_retaining_through_one_suspension_does_not_cover_the_next(books):
    later = "2021-01-27,A,resume", "2021-02-01,A,suspend"
    suspend(books, *later, through="2021-02-15", rulings=ruling("2021-01-20,A,retain,A merger is near,,"))
    assert [books.members(day) for day in ("2021-02-12", "2021-02-15")] == [["A", "B"], ["B"]]


def test_upcoming_gives_the_day_of_deletion(books):
    suspend(books, through="2021-01-19")
    (row,) = books.upcoming()
    assert (str(row.date), row.kind, row.security) == ("2021-01-25", "suspension", "A")
    assert "day 7" in row.detail


def test_a_weekend_price_before_a_monday_resumption_is_ignored(books):
    suspend(books, "2021-01-18,A,resume", prices_later="date,security,close\n2021-01-16,A,4")
    assert books.on("2021-01-18").level == pytest.approx(1000)
