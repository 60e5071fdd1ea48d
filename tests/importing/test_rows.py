"""Repeats, corrections, late rows and retraction, for prices and for other rows."""

from datetime import date
from decimal import Decimal
from hashlib import sha256

import pytest

from indexledger import InputError, LedgerError
from tests.support import BASE, run

DAY = "2021-01-05"
PRICE = "date,security,close\n2021-01-05,A,"
FLOAT = "date,security,free_float\n2021-01-05,A,"
KEY = f"date,security\n{DAY},A"


def tallies(receipt):
    return {
        (row["kind"], *((name, n) for name, n in row.items() if n and name != "kind"))
        for row in receipt.tallies.to_dicts()
    }


def held(books, column, **options):
    return getattr(next(r for r in books.constituents("X", on=DAY, **options) if r.security == "A"), column)


@pytest.fixture(params=["prices", "free_float"])
def fact(request):
    """A kind, its row but for the value, where that value shows, and what shows for 12, 13 and no row."""
    if request.param == "prices":
        return "prices", PRICE, "price", (12, 13, 10)
    return "free_float", FLOAT, "investability", (0.12, 0.13, 1)


def test_the_life_of_a_row(books, fact):
    kind, row, column, (first, second, absent) = fact
    books.start(prices_b=f"date,security,close\n{DAY},B,20", **{f"{kind}_a": row + "12"})
    books.publish()
    repeat = books.load(**{kind: row + "12.0"})
    assert (repeat.batch, tallies(repeat)) == (None, {(kind, ("unchanged", 1))})

    with pytest.raises(InputError, match=r"line 2: .*12.* to .*13.*`reason=`"):
        books.load(**{kind: row + "13"})
    assert tallies(books.load(**{kind: row + "13"}, reason="Typo")) == {(kind, ("corrected", 1))}

    with pytest.raises(InputError, match=r"would retract.*`reason=`"):
        books.load(**{kind: KEY}, retract=True)
    assert tallies(books.load(**{kind: KEY}, retract=True, reason="Not ours")) == {(kind, ("retracted", 1))}
    assert books.load(**{kind: KEY}, retract=True, reason="Again").batch is None

    with pytest.raises(InputError, match=rf"late: the ledger is closed through {DAY}.*`reason=`"):
        books.load(**{kind: row + "12"})
    assert tallies(books.load(**{kind: row + "12"}, reason="Ours")) == {(kind, ("late", 1))}

    assert [held(books, column, known_at=batch) for batch in (2, 3, 4, 5)] == [first, second, absent, first]
    assert [batch.reason for batch in books.log()] == ["", "", "Typo", "Not ours", "Ours"]


def test_a_correction_needs_a_reason_even_before_any_close(books, fact):
    kind, row, *_ = fact
    books.start(**{f"{kind}_a": row + "12"})
    for blank in (None, "  "):
        with pytest.raises(InputError, match="`reason=`"):
            books.load(**{kind: row + "13"}, reason=blank)


def test_a_row_that_was_never_recorded_cannot_be_retracted(books, fact):
    books.start()
    with pytest.raises(InputError, match="line 2: no such row"):
        books.load(**{fact[0]: KEY}, retract=True, reason="Gone")


def test_duplicates_must_agree(books, fact):
    kind, row, *_ = fact
    books.start()
    with pytest.raises(InputError, match=rf"line 3: .* another value in line 2 of {kind}.csv"):
        books.load(**{kind: f"{row}12\n{DAY},A,13"}, reason="No help")
    with pytest.raises(
        InputError, match=rf"{kind}_b.csv, line 2: .* another value in line 2 of {kind}_a.csv"
    ):
        books.load(**{f"{kind}_a": row + "12", f"{kind}_b": row + "13"}, reason="No help")
    agreeing = books.load(**{f"{kind}_a": f"{row}12\n{DAY},A,12", f"{kind}_b": row + "12"})
    assert (agreeing.batch, tallies(agreeing)) == (2, {(kind, ("new", 1))})


def test_a_correction_moves_the_level_and_not_what_was_published(books):
    books.start(prices_a=PRICE + "13")
    books.publish()
    books.load(prices=PRICE + "10", reason="Typo")
    assert (books.on(DAY).level, books.on(DAY).published) == pytest.approx((1000, 1100))


def test_volumes(books):
    with_volume = f"date,security,close,volume\n{DAY},A,12,"
    books.start(prices_a=with_volume + "500")
    assert books.load(prices=PRICE + "12").batch is None
    with pytest.raises(InputError, match=r"12 \(volume 500\) to 12 \(volume 0\)"):
        books.load(prices=with_volume + "0")
    books.load(prices=PRICE + "13", reason="A file with no volumes leaves them be")
    assert books.load(prices=with_volume.replace(",12,", ",13,") + "500").batch is None


def test_files_with_and_without_volumes_agree_on_a_close(books):
    books.start()
    with_volume = f"date,security,close,volume\n{DAY},A,12,500"
    books.load(prices_a=PRICE + "12", prices_b=with_volume)
    assert books.load(prices=with_volume).batch is None


def test_a_retracted_last_day_is_not_closed(books):
    books.start(prices_a=PRICE + "12")
    books.load(prices=KEY, retract=True, reason="Too early")
    assert books.publish().last == date.fromisoformat(BASE)


def test_a_dry_run_records_nothing_and_leaves_no_file(books, tmp_path):
    folder = books.write(securities=f"date,security,name,currency\n{BASE},A,A plc,USD")
    (empty := tmp_path / "empty").mkdir()
    ran = run("import", folder, "--dry-run", "--db", empty / "new.db")
    assert (ran.status, list(empty.iterdir())) == (0, [])
    assert "securities" in ran.out
    books.start()
    receipt = books.import_files(books.write(prices=PRICE + "12"), dry_run=True)
    assert (receipt.batch, tallies(receipt)) == (None, {("prices", ("new", 1))})
    assert books.publish(dry_run=True).days == 1
    assert len(books.log()) == 1


def test_a_batch_names_its_actor_and_the_hash_of_each_file(books):
    books.start()
    books.cli("import", books.write(prices=PRICE + "1"), "--actor", "ops")
    batch = books.log()[-1]
    assert batch.actor == "ops"
    assert sha256(f"{PRICE}1\n".encode()).hexdigest() in batch.sources


def test_record_takes_python_values(books):
    books.start()
    rows = [{"date": date(2021, 1, 5), "security": "A", "close": Decimal("1.234")}]
    books.record("prices", rows)
    assert books.record("prices", [{"date": DAY, "security": "A", "close": 1.234}]).batch is None
    books.publish()
    assert held(books, "price") == 1.234
    books.record("prices", [{"date": DAY, "security": "A"}], retract=True, reason="Wrong")
    assert held(books, "price") == 10


def test_record_keeps_text_as_it_is(books):
    books.start()
    name = '=A "B", C; D'
    books.record("securities", [{"date": DAY, "security": "A", "name": name}])
    books.publish(through=DAY)
    assert held(books, "name") == name


@pytest.mark.parametrize(
    ("kind", "row", "words"),
    [
        ("prices", {"date": DAY, "security": "A", "close": float("nan")}, "close"),
        ("prices", {"date": DAY, "security": "A", "close": -1}, "close"),
        ("prices", {"date": DAY, "security": "Z", "close": 1}, "unknown security"),
        ("price", {"date": DAY, "security": "A", "close": 1}, "prices"),
    ],
)
def test_record_refuses_what_a_file_would_be_refused_for(books, kind, row, words):
    books.start()
    with pytest.raises(LedgerError, match=words):
        books.record(kind, [row])
    assert len(books.log()) == 1


def test_retracting_a_price_shows_the_value_that_goes(books):
    books.start()
    receipt = books.load(prices="date,security,close\n2021-01-04,A,99", retract=True, reason="A bad file")
    assert receipt.notes == ("Withdraws the price of A on 2021-01-04: 10",)
