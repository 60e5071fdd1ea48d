"""A fund that reads only tracker files and closing prices keeps the index's market value."""

import csv
import tomllib
from collections import defaultdict
from datetime import date
from operator import itemgetter

import pytest

from tests.markets import random_market
from tests.reference import calculate
from tests.support import EFFORT, index
from tests.tracker.fund import follow, sections
from tests.tracker.samples import OPEN, open_books


def weightings(rulebook):
    return {each["code"]: each.get("weighting", "market_cap") for each in tomllib.loads(rulebook)["index"]}


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("case", "must_meet"),
    [
        ("actions", {"CP", "CI", "RI", "SB", "CN", "CX", "CA", "CD", "IS"}),
        ("reviews", {"CA", "CD", "SW"}),
        ("baskets", {"CP", "RI", "SB", "CX", "CA", "CD", "SW"}),
    ],
)
def test_through_an_outside_case(shared, books, case, must_meet):
    folder = shared / "cases" / case
    books.import_files(folder / "input")
    books.publish()
    prices, met = defaultdict(dict), set()
    for row in read(folder / "input/prices.csv"):
        prices[date.fromisoformat(row["date"])][row["security"]] = float(row["close"])

    for code, weighting in weightings((folder / "input/rulebook.toml").read_text()).items():
        values, codes = follow(books, code, weighting, prices.__getitem__, books.folder / code)
        divisors = {str(row.date): row.divisor for row in books.level(code)}  # where a case gives none
        expected = {
            date.fromisoformat(row["date"]): float(row["level"])
            * float(row.get("divisor") or divisors[row["date"]])
            for row in read(folder / f"expected/level_{code}.csv")
        }
        assert {day: values[day] for day in expected} == pytest.approx(expected, rel=1e-7)
        met |= codes
    assert met >= must_meet


def weekend_closes(market, day):
    """Those of the securities that were trading then."""
    trading = {}
    for row in sorted(market.rows["actions"], key=itemgetter("date")):
        if row["date"] <= str(day) and row["action"] in ("suspend", "resume", "delist", "takeover"):
            trading[row["security"]] = row["action"] == "resume"
    rows = [row for row in market.rows["prices"] if row["date"] == str(day)]
    return {row["security"]: float(row["close"]) for row in rows if trading.get(row["security"], True)}


@pytest.mark.parametrize("seed", range(10, 10 + EFFORT))  # the first has an equal index and both baskets
def test_through_a_seeded_market_and_back_into_its_ledger(books, seed):
    market = random_market(seed, securities=30 if seed % 3 == 0 else None)
    books.import_files(market.write(books.folder / "market"))
    books.publish()
    expected = calculate(market).levels

    for code in expected:
        days = expected[code]

        def closes(day, days=days):
            if day.weekday() > 4:
                return weekend_closes(market, day)
            members = days[day].members if day in days else {}
            return {security: float(member.price) for security, member in members.items()}

        values, _ = follow(books, code, weightings(market.rulebook)[code], closes, books.folder / code)
        wanted = {day: float(close.market_value) for day, close in days.items()}
        assert {day: values[day] for day in days} == pytest.approx(wanted, rel=1e-7)

    folders = [books.folder / code for code in expected]
    assert list(books.reconcile(folders)) == []
    receipt = books.import_files(folders, reason="Even with a reason, there is nothing to correct")
    assert (receipt.batch, receipt.notes, receipt.warnings) == (None, (), ())


def test_days_not_yet_closed_are_decided_as_the_close_will_decide_them(books):
    market = random_market(1)
    books.import_files(market.write(books.folder / "market"))
    out, indices, last = (
        books.folder / "out",
        books.indices(),
        max(row["date"] for row in market.rows["prices"]),
    )
    for each in indices:
        books.tracker(each.index, end=last, out=out / each.index)
    assert any(",CA,Review" in path.read_text() or ",SW," in path.read_text() for path in out.glob("*/*"))
    assert books.import_files(out.iterdir()).batch is None
    books.publish()
    assert list(books.reconcile(out.iterdir())) == []


@pytest.mark.parametrize(
    ("action", "note", "value"),
    [("resume,", "; entry price 0", 130e6), ("delist,0", "; entry price 100; it closes at 0", 100e6)],
)
def test_through_a_suspension_and_its_end(books, action, note, value):
    exit_price = "zero" if action == "resume," else "halt"
    rules = f'[index.suspension]\ndays = 1\nreinstate = true\nexit_price = "{exit_price}"'
    open_books(books, index(more=rules)).load(
        actions=f"date,security,action,price\n{OPEN},A,suspend,\n2021-01-08,A,{action}",
        prices="date,security,close\n2021-01-11,A,60\n2021-01-12,B,50",
    )
    books.publish()
    closes = {date(2021, 1, 11): {"A": 60}}
    values, _ = follow(books, "X", "market_cap", lambda day: closes.get(day, {}), books.folder / "out")
    notes = [row["Amendment Notes"] for path in books.folder.glob("out/x*") for row in sections(path)[1]]
    assert any(each.endswith(note) for each in notes)
    assert values[date(2021, 1, 12)] == value


def test_through_a_split_and_a_close_on_sunday(books):
    open_books(books).load(
        actions="date,security,action,new,old\n2021-01-10,A,split,2,1",
        prices="date,security,close\n2021-01-10,A,55\n2021-01-10,B,51\n2021-01-12,B,51",
    )
    books.publish()
    closes = {date(2021, 1, 10): {"A": 55, "B": 51}}
    values, _ = follow(books, "X", "market_cap", lambda day: closes.get(day, {}), books.folder / "out")
    (split,) = sections(books.folder / "out/x1101.csv")[1]
    assert split["Amendment Notes"].endswith("; it then closed at 55")
    assert values[date(2021, 1, 11)] == 55e6 + 102e6


def test_a_sunday_close_is_told_though_a_later_row_changes_no_price(books):
    open_books(books).load(
        actions="date,security,action,new,old\n2021-01-10,A,split,2,1",
        prices="date,security,close\n2021-01-10,A,55\n2021-01-12,B,50",
        free_float="date,security,free_float\n2021-01-11,A,25",
    )
    books.publish()
    closes = {date(2021, 1, 10): {"A": 55}}
    values, codes = follow(books, "X", "market_cap", lambda day: closes.get(day, {}), books.folder / "out")
    assert codes == {"SB", "IC"}
    assert values[date(2021, 1, 11)] == 27.5e6 + 100e6
