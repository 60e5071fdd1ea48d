"""`reconcile --returns`, and the figures of a series besides its level."""

import pytest

from tests.format.test_stored_ledgers import open_stored
from tests.support import BASE, index, weekdays
from tests.tracker.samples import BUSY, BUSY_FACTS, OPEN, WEEK, found, open_books, save

DAYS = weekdays(BASE, "2021-01-08")


def series(header, *rows):
    return "\n".join([f"date,{header}", *(f"{day},{row}" for day, row in zip(DAYS, rows, strict=False))])


def misses(books, text, **options):
    rows = books.reconcile(save(books, text), returns=True, **options)
    return [(str(row.date), row.item, row.detail) for row in rows]


@pytest.fixture
def paying(small):
    """The level stays at 1000. The dividend of 10 points lifts the total return to 1000 / 0.99."""
    closes = "".join(f"{day},A,90\n{day},B,50\n" for day in DAYS[1:])
    small.load(prices=f"date,security,close\n{closes}", **BUSY_FACTS)
    small.publish()
    return small


def test_a_lasting_miss_is_one_row_with_the_days_events(paying):
    path = save(paying, series("level", "1000.00", *["1001.00"] * 4))
    assert len(paying.reconcile(path)) == 4
    ran = paying.cli("reconcile", path, "--returns", "--format", "csv")
    (row,) = ran.rows
    assert (ran.status, row["date"], row["in_file"], row["in_ledger"]) == (1, OPEN, "10.0000", "0.0000")
    assert (float(row["difference"]), row["detail"]) == (10, "capital repayment: A; dividend: A")


def test_a_negative_return_is_a_number_in_csv(paying):
    path = save(paying, series("level", "1000.00", *["999.00"] * 4))
    (row,) = paying.cli("reconcile", path, "--returns", "--format", "csv").rows
    assert row["in_file"] == "-10.0000"


def test_one_bad_close_is_undone_the_next_day(week):
    assert misses(week, WEEK.replace("1026.67", "1027.67")) == [
        (DAYS[2], "return in bp", "no close: A"),
        (DAYS[3], "return in bp", f"no close: A; undoes the miss of {DAYS[2]}"),
    ]


def test_rounding_and_another_base_are_no_miss(week):
    assert misses(week, WEEK) == []
    assert misses(week, series("level", 100, 101.33, 102.67, 104, 105.33)) == []
    assert len(misses(week, series("level", 100, 101.33, 102.67, 104, 105.35))) == 1


@pytest.mark.parametrize(("tolerance", "count"), [(9.9, 1), (10, 0), ("9bp", 1), ("0.1%", 0)])
def test_the_tolerance_is_in_basis_points(paying, tolerance, count):
    assert len(misses(paying, series("level", 1000, 1001), tolerance=tolerance)) == count


def test_a_return_over_several_days_has_the_events_of_all(paying):
    text = f"date,level\n{DAYS[4]},1001.5\n{BASE},1000\n"
    assert misses(paying, text) == [(DAYS[4], "return in bp", "capital repayment: A; dividend: A")]


def test_a_day_that_one_side_lacks_is_listed_and_spoils_no_return(week):
    text = WEEK.replace("2021-01-07", "2021-01-09")
    assert misses(week, text) == [(DAYS[3], "level", ""), ("2021-01-09", "level", "")]


def test_total_return_is_compared_where_the_file_has_it(paying):
    assert found(paying, series("Close,Total Return", "1000,1000", "1000,1010.10")) == []
    assert found(paying, series("TRI", 1000, "1010.00")) == [(None, "total return", "1010.00", "1010.1010")]
    text = series("level,total_return", "1000.00,1000.00", "1000,1000", "1000,1000", "1010,1010")
    assert misses(paying, text) == [
        (OPEN, "total return in bp", "capital repayment: A; dividend: A"),
        (DAYS[3], "return in bp", "no events; the total return misses alike"),
    ]


def test_net_return_is_compared_where_the_file_has_it(books):
    """A tax of 30% leaves 7 of the dividend's 10 points, so the net return is 1000 / 0.993."""
    open_books(books, index() + "\nnet_return = true\n")
    books.load(withholding=f"date,country,percent\n{OPEN},USA,30", **BUSY_FACTS)
    books.load(prices=f"date,security,close\n{OPEN},A,90\n{OPEN},B,50")
    books.publish()
    assert found(books, series("level,net_return", "1000,1000", "1000,1007.05")) == []
    gross = series("level,net_return", "1000.00,1000.00", "1000.00,1010.10")
    assert found(books, gross) == [(None, "net return", "1010.10", "1007.0493")]
    assert [item for _, item, _ in misses(books, gross)] == ["net return in bp"]


@pytest.mark.parametrize("currency", ["USD", "EUR"])
def test_every_column_of_the_level_command_is_compared(paying, currency):
    paying.load(fx=f"date,currency,per_usd\n{DAYS[2]},EUR,0.9", reason="Late")
    text = paying.cli("level", "X", "--from", BASE, "--currency", currency, "--format", "csv").out
    assert "All agrees" in paying.cli("reconcile", save(paying, text)).out
    assert {row[1] for row in found(paying, text.replace(",145000.0,", ",145001.0,"))} == {"divisor"}


def test_one_day_has_no_return(week):
    ran = week.cli("reconcile", save(week, series("level", 5)), "--returns")
    assert ("All agrees" in ran.out, "a return needs two days" in ran.out) == (False, True)
    ran = week.cli("reconcile", save(week, BUSY), "--returns")
    assert (ran.status, "leave out --returns" in ran.err) == (2, True)


@pytest.mark.parametrize("restated", [False, True])
def test_a_difference_that_is_due_to_the_edition_says_so(books, restated):
    """Edition 1 published 1250 from the third day, where the level should have stayed at 1000."""
    open_stored(books, "v1-faults")
    if restated:
        books.restate()
    path = save(books, series("level", "1000.00", 1000, 1250, 1250, 1300))
    due = "Due to edition 3 of the calculation; indexledger 0.1.0 can confirm the figures of edition 1"
    rows = books.reconcile(path, index="ONE")
    assert [row.detail for row in rows] == [due, due, ""]
    assert not any("Corrections" in note for note in rows.notes)
    assert [row.detail.startswith(due) for row in books.reconcile(path, index="ONE", returns=True)] == [
        True,
        False,
    ]

    for day, says_so in ((DAYS[1], False), (DAYS[2], True)):
        written, _ = books.tracker("ONE", on=day, out=books.folder / day)
        text = (books.folder / written.path).read_text().replace("company,1,1,", "company,1,2,")
        (row,) = books.reconcile(save(books, text))
        assert ("due to edition 3" in row.detail) == says_so


def test_the_real_kse_30(books, shared):
    folder = shared / "data" / "kse30"
    books.import_files(folder / "input")
    books.publish()
    rows = books.reconcile(folder / "published-levels.csv", returns=True, tolerance=0.01)
    assert len(rows) == 1410 - 1294  # as the data's own notes have it
    assert (
        next(row.detail for row in rows if str(row.date) == "2025-01-06")
        == "addition: ENGROH; deletion: ENGRO"
    )
