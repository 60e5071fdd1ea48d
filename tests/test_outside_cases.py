"""Results that were calculated elsewhere: generated and small cases, and real indices."""

import csv
import shlex
import tomllib
from datetime import date
from itertools import pairwise
from statistics import mean, median

import pytest

from tests.memory import MemoryBooks
from tests.support import SHARED, Books


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def query_for(name):
    command, *words = name.split("_")
    if command == "level":
        return [command, words[0], *(["--currency", words[1]] if words[1:] else [])]
    return [command, *words[:-1], "--on", words[-1]]


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def close_to(cell):
    value = number_or_text(cell)
    return pytest.approx(value, rel=1e-9) if isinstance(value, float) else value


@pytest.mark.parametrize(
    "case", ["actions", "maintenance", "reviews", "baskets", "groups", "formulas", "derived"]
)
def test_a_generated_case_matches(shared, books, case):
    assert books.cli("import", shared / "cases" / case / "input").status == 0
    assert books.cli("close").status == 0
    files = sorted((shared / "cases" / case / "expected").iterdir())
    assert files
    for path in files:
        expected = read(path)
        rows = [row for row in books.cli(*query_for(path.stem), "--format", "csv").rows if row.get("rank", 1)]
        key = next(iter(expected[0]))
        assert len(rows) == len(expected), path.name
        by_key = {row[key]: row for row in rows}
        for wanted in expected:
            got = {name: number_or_text(by_key[wanted[key]][name]) for name in wanted}
            assert got == {name: close_to(cell) for name, cell in wanted.items()}, path.name


@pytest.fixture(scope="module")
def dow(shared, tmp_path_factory):
    with Books(tmp_path_factory.mktemp("dow")) as books:
        books.import_files(shared / "data/djia/input")
        assert not books.publish().stopped  # so the fund agrees on every day
        return {str(row.date): row for row in books.level("DJIA")}


def test_the_dow_jones_levels_are_the_published_ones(shared, dow):
    published = read(shared / "data/djia/published-levels.csv")
    misses = [abs(dow[row["date"]].level - float(row["level"])) for row in published]
    assert len(dow) == len(published) == 2762
    assert sum(miss <= 0.01 for miss in misses) >= 2550
    assert max(misses) < 4.1


def test_the_dow_jones_divisors_are_the_published_ones(shared, dow):
    published = {
        row["date"]: float(row["divisor"]) for row in read(shared / "data/djia/published-divisors.csv")
    }
    assert {day: dow[day].divisor for day in published} == pytest.approx(published, rel=1e-8)


def misses_in_basis_points(books, folder):
    """Of each daily return, against the publisher's."""
    books.import_files(folder / "input")
    assert not books.publish().stopped
    return misses_of_returns(books, folder)


def misses_of_returns(books, folder):
    (code,) = [each.index for each in books.indices()]
    ours = {str(row.date): row.level for row in books.level(code)}
    published = read(folder / "published-levels.csv")
    # No level is published here for a weekend's session, so Monday's return is taken from Friday.
    published = [row for row in published if date.fromisoformat(row["date"]).weekday() < 5]
    theirs = [(row["date"], float(row["level"])) for row in published if row["date"] <= max(ours)]
    return [abs(ours[day] / ours[eve] - now / was) * 10_000 for (eve, was), (day, now) in pairwise(theirs)]


def test_the_kse_30_returns_are_the_published_ones(shared, books):
    misses = misses_in_basis_points(books, shared / "data/kse30")
    assert len(misses) == 1410
    assert sum(miss <= 0.01 for miss in misses) >= 1290


def test_the_kse_30_is_launched_from_the_exchanges_own_file(shared, books):
    folder = shared / "data/kse30"
    terms = ["--code", "KSE30", "--currency", "PKR", "--base-value", "18997.91"]
    columns = ["--column", "units=FF BASED SHARES", "--column", "name=COMPANY"]
    assert books.cli("launch", *sorted((folder / "as-published").iterdir()), *terms, *columns).status == 0
    assert books.cli("close").status == 0
    assert books.on("2021-03-12", "KSE30").level == pytest.approx(18_149.340282, abs=1e-6)
    misses = misses_of_returns(books, folder)
    assert (len(misses), sum(miss <= 0.01 for miss in misses)) == (300, 275)


def test_an_equal_index_of_a_table_of_closes_gains_their_mean_return(shared, books):
    path = shared / "data/vendor-files/wide-london-closes.csv"
    books.launch(path, "X", currency="GBX", weighting="equal", close=True)
    first, *_, last = read(path)
    growth = mean(float(last[name]) / float(first[name]) for name in first if name != "Date")
    assert books.on(last["Date"]).level == pytest.approx(1000 * growth)


def test_the_kospi_returns_are_the_published_ones(shared):
    misses = []
    for year in sorted((shared / "data/kospi").iterdir()):
        with MemoryBooks() as books:
            misses += misses_in_basis_points(books, year)
    assert len(misses) == 143
    assert median(misses) < 0.11


def test_the_nifty50_equal_weight_returns_are_the_published_ones(shared):
    with MemoryBooks() as books:
        misses = misses_in_basis_points(books, shared / "data/nifty/equal")
    assert len(misses) == 483
    assert sum(miss <= 1 for miss in misses) >= 466


def test_the_moscow_exchanges_capped_weights_are_the_published_ones(shared):
    """Each capping is an index of its own, launched on the day whose prices the exchange used."""
    folder, published, worst = shared / "data/moex/capping", {}, {}
    for row in read(folder / "published-weights.csv"):
        published.setdefault((row["index"], row["date"]), {})[row["security"]] = float(row["weight"])
    with MemoryBooks() as books:
        books.import_files(folder / "input")
        assert not books.publish().stopped
        for (code, day), theirs in published.items():
            ours = {row.security: row.weight for row in books.constituents(code, on=day)}
            assert ours.keys() == theirs.keys()
            worst[code] = max(abs(ours[security] - theirs[security]) for security in theirs) * 10_000
    assert len(worst) == 11
    # In June 2020 the exchange shared the cut among its five largest companies by a method of its own.
    assert {code: round(miss) for code, miss in worst.items() if miss > 1} == {"CAP2006": 14}


def misses_of_figure(levels, published, figure):
    """Of each daily return of one figure, in basis points. Monday's is taken from Friday, as above."""
    ours = {str(row.date): getattr(row, figure) for row in levels}
    theirs = [(row["date"], float(row[figure])) for row in published]
    theirs = [(day, value) for day, value in theirs if date.fromisoformat(day).weekday() < 5]
    return [abs(ours[day] / ours[eve] - now / was) * 10_000 for (eve, was), (day, now) in pairwise(theirs)]


def test_the_dow_jones_total_returns_are_the_published_ones(shared):
    folder = shared / "data/djia"
    published = read(folder / "total-return/published-levels.csv")
    with MemoryBooks() as books:
        rulebook = books.write(rulebook=(folder / "input/rulebook.toml").read_text() + 'reinvest = "close"')
        books.import_files(
            [rulebook, *(folder / "input").glob("*.csv"), folder / "total-return/dividends.csv"]
        )
        assert not books.publish(through=published[-1]["date"]).stopped
        misses = misses_of_figure(books.level("DJIA"), published, "total_return")
    assert len(misses) == 2113
    assert sum(miss <= 0.01 for miss in misses) >= 1800


def test_the_moscow_exchanges_gross_and_net_returns_are_the_published_ones(shared):
    with MemoryBooks() as books:
        books.import_files(shared / "data/moex/input")
        assert not books.publish().stopped
        levels = books.level("IMOEX")
    for figure in ("total_return", "net_return"):
        misses = misses_of_figure(levels, read(shared / "data/moex/published-levels.csv"), figure)
        assert len(misses) == 623
        assert median(misses) < 0.031, figure


# The inverse is published to the nearest 0.05, on a level of a few hundred.
@pytest.mark.parametrize(("code", "usual_miss"), [("PR_2X", 0.05), ("PR_INVERSE", 0.4)])
def test_the_nifty_50s_leveraged_returns_are_the_published_ones(shared, code, usual_miss):
    folder = shared / "data/nifty/leveraged"
    published = [row for row in read(folder / "published-levels.csv") if row["index"] == code]
    with MemoryBooks() as books:
        books.import_files(folder / "input")
        assert not books.publish().stopped
        misses = misses_of_figure(books.level(code), published, "level")
    assert len(misses) == 742
    assert median(misses) < usual_miss
    assert max(misses) < 2.5


def steps_of(*groups):
    cases = sorted(path for group in groups for path in (SHARED / "cases" / group).glob("*/case.toml"))
    return pytest.mark.parametrize(
        "case", [path.parent for path in cases] or [None], ids=lambda path: path and path.name
    )


@steps_of("events", "files", "rulebooks", "vendors", "sources", "life")
def test_a_small_case_holds(shared, books, case, monkeypatch):
    monkeypatch.chdir(case)
    for step in tomllib.loads((case / "case.toml").read_text())["steps"]:
        if not check_step(books, step):
            break


def check_step(books, step):
    """Whether the case goes on. It ends at a refusal that it allows."""
    is_table = {"row", "holds", "lacks", "rows"} & step.keys()
    ran = books.cli(*shlex.split(step["run"]), *(["--format", "csv"] if is_table else []))
    status, said = step.get("status", 0), " ".join((ran.out + ran.err).lower().split())
    if ran.status == 2 and "or_refused" in step:
        assert [text for text in step["or_refused"] if text.lower() not in said] == [], step
        return False
    assert ran.status in (status if isinstance(status, list) else [status]), (step, ran.err)
    assert [text for text in step.get("says", ()) if text.lower() not in said] == [], step
    assert [text for text in step.get("omits", ()) if text.lower() in said] == [], step
    if is_table:
        rows = [{name: number_or_text(cell) for name, cell in row.items()} for row in ran.rows]
        ids = {row.get("security") for row in ran.rows}
        assert (set(step.get("holds", ())) - ids, set(step.get("lacks", ())) & ids) == (set(), set()), step
        assert len(rows) == step.get("rows", len(rows)), step
        found = next((row for row in rows if step.get("where", {}).items() <= row.items()), {})
        assert {name: found.get(name) for name in step.get("row", {})} == pytest.approx(
            step.get("row", {})
        ), step
    return True
