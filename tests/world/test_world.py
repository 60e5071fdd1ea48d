"""Every preset over one world, checked against what the ground rules promise of sizes, nesting and caps."""

import csv
from collections import Counter
from datetime import date
from itertools import pairwise

import polars as pl
import pytest

from tests.markets.market import is_ending
from tests.support import Books
from tests.world import write_world
from tests.world.geography import COUNTRIES

# The parent, and the number of companies, of each fixed-size index.
FIXED = {
    "4ELE": ("4G-EUROPE", 40),
    "4G-DEVELOPED-100": ("4G-DEVELOPED", 100),
    "4G-USA-100": ("4G-USA", 100),
    "4G-EUROPE-50": ("4G-EUROPE", 50),
    "4G-UK-50": ("4G-UK", 50),
    "4G-AUSTRALIA-30": ("4G-AUSTRALIA", 30),
    "EO-100": ("EO-ALL", 100),
    "EO-WATER-30": ("EO-WATER", 30),
    "EO-WASTE-30": ("EO-WASTE", 30),
    "EO-RENEWABLE-50": ("EO-RENEWABLE", 50),
    "EO-EFFICIENCY-50": ("EO-EFFICIENCY", 50),
}
HOMES = {
    "EO-USA": {"US"},
    "EO-JAPAN": {"JP"},
    "EO-EUROPE": {each.code for each in COUNTRIES if each.region in ("uk", "europe")},
    "EO-ASIA-PACIFIC": {each.code for each in COUNTRIES if each.region == "asia_pacific"},
}
HOMES["EO-ASIA-PACIFIC-EX-JAPAN"] = HOMES["EO-ASIA-PACIFIC"] - {"JP"}
# The Mondays after third Fridays in the world's second and third years.
JUNE, DECEMBER = date(2017, 6, 19), date(2018, 12, 24)
CUTOFF = date(2018, 11, 30)  # of that December's review
MARCH, SEPTEMBER = date(2017, 3, 20), date(2018, 9, 24)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return write_world(tmp_path_factory.mktemp("world"), days=780)


@pytest.fixture(scope="module")
def books(world, tmp_path_factory):
    with Books(tmp_path_factory.mktemp("ledger")) as books:
        books.import_files(world.folder)
        for preset in ("ftse4good-2019", "environmental-leaders-2012", "environmental-opportunities-2012"):
            books.define(preset, base_date=world.first)
        assert not books.publish().stopped  # so the fund agrees on every day
        yield books


@pytest.fixture(scope="module")
def listings(world):
    with (world.folder / "securities.csv").open() as file:
        return {row["security"]: row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def held(books):
    """Each index's lines at the close of the last review's first day."""
    return {row.index: books.constituents(row.index, on=DECEMBER) for row in books.indices()}


def lines(rows):
    return {row.security for row in rows}


def test_all_34_run_and_have_members_to_spare(books):
    summaries = books.indices()
    assert [row.status for row in summaries] == ["running"] * 34
    assert min(row.constituents for row in summaries) > 10


@pytest.mark.parametrize("code", FIXED)
def test_reviews_change_a_fixed_size_index_and_keep_its_size_and_nesting(books, code):
    parent, size = FIXED[code]
    for day in (MARCH, SEPTEMBER) if code == "4ELE" else (JUNE, DECEMBER):
        rows = books.constituents(code, on=day)
        assert len({row.company for row in rows}) == size
        assert lines(rows) < lines(books.constituents(parent, on=day))
    days = [date(year, month, 1) for year in (2016, 2017, 2018) for month in (6, 12)]
    reviews = [Counter(line.outcome for line in books.review(code, on=day)) for day in days]
    assert [review["stay"] + review["add"] for review in reviews] == [size] * 6
    assert sum(review["add"] for review in reviews) > 0


def test_the_opportunities_sub_indices_divide_the_all_share(world, books, held, listings):
    everything = lines(held["EO-ALL"])
    for code, countries in HOMES.items():
        assert lines(held[code]) == {line for line in everything if listings[line]["country"] in countries}
    sectors = [lines(held[code]) for code in ("EO-WATER", "EO-WASTE", "EO-RENEWABLE", "EO-EFFICIENCY")]
    assert set().union(*sectors) < everything
    assert len(set().union(*sectors)) == sum(map(len, sectors))
    abroad = [row for row in held["EO-USA-ALTERNATIVE"] if row.security not in lines(held["EO-USA"])]
    assert lines(held["EO-USA"]) < lines(held["EO-USA-ALTERNATIVE"])
    assert lines(abroad) < lines(held["EO-RENEWABLE"])
    # This index keeps no reserves, so a company that ends after the cut-off is not replaced.
    with (world.folder / "actions.csv").open() as file:
        endings = [row for row in csv.DictReader(file) if is_ending(row) and row["date"] <= str(DECEMBER)]
    ended = {row["security"] for row in endings if listings[row["security"]]["country"] != "US"}
    lost = [row for row in books.constituents("EO-USA-ALTERNATIVE", on=CUTOFF) if row.security in ended]
    assert len({row.company for row in (*abroad, *lost)}) == 50


def test_the_ftse4good_regions_agree_with_the_indices_that_span_them(held):
    parts = [lines(held[code]) for code in ("4G-NORTH-AMERICA", "4G-EUROPE", "4G-ASIA-PACIFIC")]
    assert set().union(*parts) == lines(held["4G-DEVELOPED"])
    for inner, outer in [
        ("4G-USA", "4G-NORTH-AMERICA"),
        ("4G-UK", "4G-EUROPE"),
        ("4G-JAPAN", "4G-ASIA-PACIFIC"),
        ("4G-AUSTRALIA", "4G-ASIA-PACIFIC"),
        ("4G-LATAM", "4G-EMERGING"),
    ]:
        assert lines(held[inner]) < lines(held[outer])


def test_the_capped_indices_start_within_their_caps_and_the_others_are_never_capped(books, world, held):
    capped = {*FIXED, *HOMES, "EO-WATER", "EO-WASTE", "EO-USA-ALTERNATIVE"}
    for code in held.keys() - capped:
        assert {row.capping_factor for row in held[code]} == {1}, code
    for code in capped:
        weights = Counter()
        for row in books.constituents(code, on=world.first):
            weights[row.company] += row.weight
        assert max(weights.values()) <= 0.1 + 1e-12, code
        assert code == "4ELE" or sum(w for w in weights.values() if w > 0.05 + 1e-12) <= 0.4 + 1e-12, code


@pytest.mark.parametrize("code", ["4G-AUSTRALIA-30", "EO-JAPAN"])  # each is in one currency
def test_a_later_capping_holds_at_the_prices_of_its_second_friday(world, held, code):
    prices = pl.read_parquet(world.folder / "prices-2018.parquet").filter(
        pl.col("date") <= date(2018, 12, 14)
    )
    close = dict(prices.select("security", "close").iter_rows())
    values = Counter()
    for row in held[code]:
        values[row.company] += close[row.security] * row.shares * row.investability * row.capping_factor
    assert max(values.values()) / values.total() == pytest.approx(0.1)


def test_no_country_starts_above_aseans_ceiling(books, world, listings):
    weights = Counter()
    for row in books.constituents("4G-ASEAN-5", on=world.first):
        weights[listings[row.security]["country"]] += row.weight
    assert max(weights.values()) <= 0.333
    assert any("above 33.3%" in line.reason for line in books.review("4G-ASEAN-5", on=world.first))


def test_ftse4good_moves_from_the_2012_rules_to_those_of_2019(tmp_path):
    world = write_world(tmp_path / "world", securities=150, days=560, seed=2)
    switch = date(2017, 4, 3)
    with Books(tmp_path) as books:
        books.import_files(world.folder)
        books.define("ftse4good-2012", base_date=world.first, only="4G-UK-50")
        books.publish(through="2017-03-31")
        before = {code: list(books.level(code)) for code in ("4G-UK", "4G-UK-50")}
        ran = books.cli("define", "ftse4good-2019", "--from", switch, "--only", "4G-UK-50,4G-AUSTRALIA")
        assert ran.status == 0, ran.err
        books.publish()

        assert books.on(switch, "4G-AUSTRALIA").level == 5000
        for code, levels in before.items():
            assert list(books.level(code, end="2017-03-31")) == levels
            # No step but the day's own: the amendment leaves the members and the divisor alone.
            assert books.on(switch, code).divisor == levels[-1].divisor
            assert max(abs(b.level / a.level - 1) for a, b in pairwise(books.level(code))) < 0.1
        ends = ["2016-07-29", "2017-01-31", "2017-04-28", "2017-10-31", "2018-01-31"]
        reviews = [books.review("4G-UK", on=day) for day in ends]
        cutoffs = ["2016-02-29", "2016-08-31", "2017-02-28", "2017-05-22", "2017-11-20"]
        assert [str(review[0].cutoff) for review in reviews] == cutoffs
        measures = [review[0].reason.split()[0] for review in reviews]
        assert measures == ["ftse4good_criteria"] * 3 + ["esg"] * 2
        assert "ladder_2012" in books.rulebook("4G-UK-50", on="2017-03-31")
        assert "ladder_2019" in books.rulebook("4G-UK-50", on=switch)
