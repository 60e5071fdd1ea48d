"""A fund that reads only tracker files and closing prices keeps the index's market value."""

import csv
import os
import tomllib
from collections import defaultdict
from datetime import date

import pytest

from tests.markets import random_market
from tests.reference import calculate
from tests.tracker.fund import follow

SEEDS = int(os.environ.get("TRACKER_SEEDS", "6"))


def weightings(rulebook):
    return {each["code"]: each.get("weighting", "market_cap") for each in tomllib.loads(rulebook)["index"]}


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("case", "must_meet"),
    [("actions", {"CP", "CI", "RI", "SB", "CN", "CX", "CA", "CD", "IS"}), ("reviews", {"CA", "CD", "SW"})],
)
def test_through_an_outside_case(shared, books, case, must_meet):
    folder = shared / "cases" / case
    books.import_files(folder / "input")
    books.close()
    prices, met = defaultdict(dict), set()
    for row in read(folder / "input/prices.csv"):
        prices[date.fromisoformat(row["date"])][row["security"]] = float(row["close"])

    for code, weighting in weightings((folder / "input/rulebook.toml").read_text()).items():
        values, codes = follow(books, code, weighting, prices.__getitem__, books.folder / code)
        expected = {
            date.fromisoformat(row["date"]): float(row["level"]) * float(row["divisor"])
            for row in read(folder / f"expected/level_{code}.csv")
        }
        assert {day: values[day] for day in expected} == pytest.approx(expected, rel=1e-7)
        met |= codes
    assert met >= must_meet


@pytest.mark.parametrize("seed", range(SEEDS))
def test_through_a_seeded_market_and_back_into_its_ledger(books, seed):
    market = random_market(seed, securities=30 if seed % 3 == 0 else None)
    books.import_files(market.write(books.folder / "market"))
    books.close()
    expected = calculate(market).levels

    for code in expected:
        days = expected[code]

        def closes(day, days=days):
            members = days[day].members if day in days else {}
            return {security: float(member.price) for security, member in members.items()}

        values, _ = follow(books, code, weightings(market.rulebook)[code], closes, books.folder / code)
        wanted = {day: float(close.market_value) for day, close in days.items()}
        assert {day: values[day] for day in days} == pytest.approx(wanted, rel=1e-7)

    folders = [books.folder / code for code in expected]
    assert list(books.reconcile(folders)) == []
    receipt = books.import_files(folders, reason="Even with a reason, there is nothing to correct")
    assert (receipt.batch, receipt.notes, receipt.warnings) == (None, (), ())
