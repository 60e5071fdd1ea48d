"""Results that were calculated elsewhere: generated cases, and the real Dow Jones."""

import csv

import pytest

from tests.support import Books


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


@pytest.mark.parametrize("case", ["actions", "maintenance", "reviews"])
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
        books.publish()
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
