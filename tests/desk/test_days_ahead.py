"""What clients are told of the days to come follows the members of those days."""

import json

import pytest

from tests.support import BASE, index

HOLIDAY = {"holidays": "date,calendar\n2021-01-05,OURS"}
TOP = index(more='review = { months = [2], cutoff = "previous_month_end", size = 1 }') + index(
    "M", universe="X"
)


def test_the_next_open_is_that_of_the_next_business_day(books):
    split = "date,security,action,new,old\n2021-01-06,A,split,2,1"
    books.start(index(more='calendar = "OURS"'), actions=split, **HOLIDAY)
    books.publish()
    row = books.constituents("X", at_open=True)[0]
    assert (str(row.date), row.price, row.shares) == ("2021-01-06", 5, 2000)
    assert [str(each.date) for each in books.today().actions] == ["2021-01-06"]


def test_a_level_names_the_dividends_of_the_holiday_before_it(books):
    books.start(
        index(more='calendar = "OURS"'), dividends="date,security,amount\n2021-01-05,A,0.3", **HOLIDAY
    )
    books.publish(through="2021-01-06")
    assert (
        "The total return also has the xd of 2021-01-05, a holiday: 10 points."
        in books.level("X", on="2021-01-06").notes
    )


@pytest.fixture
def reviewed(books):
    """C overtakes B, and will replace it at the open of 22 February."""
    books.start(
        TOP,
        prices={"B": 20, "C": 10},
        prices_later="date,security,close\n2021-01-29,C,30",
        dividends="date,security,amount\n"
        + "".join(f"2021-02-{day},{name},0.1\n" for day in (19, 22) for name in "BC"),
    )
    books.publish()
    return books


def test_a_dividend_belongs_to_the_members_of_its_own_day(reviewed):
    expected = [("2021-02-19", "B"), ("2021-02-22", "C")]
    assert [(str(row.date), row.security) for row in reviewed.actions("X")] == expected
    assert [
        (str(row.date), row.security) for row in reviewed.upcoming("X") if row.kind == "dividend"
    ] == expected


def test_a_mirror_shows_its_parents_pending_review(reviewed):
    assert [row.security for row in reviewed.constituents("M", pro_forma=True)] == ["C"]
    moves = {(row.kind, row.security) for row in reviewed.upcoming("M") if row.kind.startswith("review")}
    assert moves == {("review deletion", "B"), ("review addition", "C")}


def test_a_dividend_is_in_the_currency_of_its_day(books):
    books.start(
        securities="date,security,currency\n2021-01-06,A,EUR",
        fx=f"date,currency,per_usd\n{BASE},EUR,0.8",
        dividends="date,security,amount\n2021-01-06,A,0.3",
    )
    books.publish()
    assert books.actions()[0].terms.startswith("EUR 0.3")


@pytest.mark.parametrize("terms", ["rights,1,4,12,", "takeover,,,12,60"])
def test_an_action_that_changed_nothing_is_not_called_applied(books, terms):
    books.start(actions=f"date,security,action,new,old,price,acceptance\n2021-01-05,A,{terms}")
    books.publish(through="2021-01-05")
    assert [(row.status, row.changes) for row in books.actions()] == [
        ("announced", "on these terms it changed nothing")
    ]


def test_a_suspended_members_deletion_is_in_today_and_in_the_pack(books):
    books.start(actions="date,security,action\n2021-01-05,A,suspend")
    books.publish(through="2021-01-18")
    assert [(str(row.date), row.kind, row.security) for row in books.today().changes] == [
        ("2021-01-19", "suspension", "A")
    ]
    books.pack("X", out=books.folder)
    assert "2021-01-19,suspension,X,A" in (books.folder / "X-2021-01-18-changes.csv").read_text()


def test_a_pack_replaces_all_of_the_one_before_and_speaks_to_clients(books):
    books.start(
        actions="date,security,action,new,old\n2021-12-01,A,split,2,1",
        prices_later="date,security,close\n2021-01-05,A,10",
    )
    books.publish()
    books.load(prices="date,security,close\n2021-01-05,A,11", reason="A slip")
    out = books.folder / "out"
    out.mkdir()
    (out / "X-2021-01-05-pro-forma.csv").write_text("of an earlier pack")
    files = {row.holds: row for row in books.pack("X", out=out)}
    assert {str(path) for path in out.iterdir()} == {row.path for row in files.values()}
    assert files["actions"].rows == 1
    (note,) = json.loads((out / "X-2021-01-05-manifest.json").read_text())["notes"]["levels"]
    assert note.endswith("is not the published one.")


def test_a_moved_event_that_was_recorded_with_no_reference_is_warned_of(books):
    books.start(actions="date,security,action,new,old\n2021-01-12,A,split,2,1")
    receipt = books.load(actions="date,security,action,new,old,reference\n2021-01-28,A,split,2,1,V1")
    assert any("both will apply" in each for each in receipt.warnings)
