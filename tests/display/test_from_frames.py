"""What a notebook's user has at hand: numpy's numbers, pandas' dates, and a rulebook in a cell."""

import tomllib
from datetime import UTC, date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from indexledger import InputError, LedgerError
from tests.support import BASE, index

RULES = {"code": "Y", "name": "Y", "currency": "USD", "base_date": BASE, "base_value": 100, "universe": "U"}


@pytest.fixture
def closed(books):
    books.start(prices_more="date,security,close\n2021-01-05,A,13")
    books.publish()
    books.load(prices="date,security,close\n2021-01-05,A,16", reason="Mistyped")
    return books


def test_dates_become_pandas_own_only_when_asked(closed):
    levels = closed.level("X")
    assert [type(each) for each in levels.to_pandas()["date"]] == [date, date]
    frame = levels.to_pandas(parse_dates=True)
    assert frame.set_index("date")["level"].resample("ME").last().tolist() == [1200]
    assert levels[:0].to_pandas(parse_dates=True)["date"].dtype == frame["date"].dtype
    log = closed.log().to_pandas(parse_dates=True)
    assert log["closed"].isna().tolist() == [True, False, False]
    assert log["recorded_at"].dt.tz == UTC
    assert closed.on(frame["date"][1], known_at=log["recorded_at"][1]).level == 1100


def test_numpys_integers_serve_wherever_a_whole_number_does(closed):
    two, three = np.int64(2), np.int32(3)
    assert closed.on("2021-01-05", known_at=two).level == 1100
    assert closed.diff("X", against=two) == closed.diff("X", against=2)
    assert [each.topic for each in closed.events(batch=three, after=two, limit=np.int64(1))] == [
        "prices.corrected"
    ]
    assert [each.batch for each in closed.log(last=two)] == [2, 3]
    assert [each.position for each in closed.feed(after=two, limit=two).events] == [3, 4]
    assert "Recorded as batch 4" in closed.notice(np.int64(closed.restate().batch))


@pytest.mark.parametrize("value", [2.5, np.float64("nan"), pd.NaT, pd.NA, np.array([1, 2])], ids=repr)
def test_what_is_no_moment_day_or_batch_is_refused(closed, value):
    for ask in ({"known_at": value}, {"start": value}, {"batch": value}):
        with pytest.raises(LedgerError, match="is not a"):
            closed.events(**ask)


@pytest.mark.parametrize("form", [str, tomllib.loads, lambda text: tomllib.loads(text)["index"][0]])
def test_a_rulebook_in_memory_is_the_same_as_its_file(closed, form):
    text = index("Y", more="[index.capping]\nmethod = 'single'\nlimit = 60.1\nmonths = [3]")
    assert closed.define(form(text)).batch == 4
    assert closed.load(rulebook=text).batch is None


def test_a_mapping_may_hold_a_frames_values_and_amends_from_a_date(closed):
    review = {"months": np.array([3, 9]), "size": np.int64(2), "reserves": None}
    closed.define(RULES | {"base_date": pd.Timestamp(BASE), "base_value": np.float64(100), "review": review})
    closed.publish()
    assert closed.on("2021-01-05", "Y").level == 120
    closed.define(RULES | {"name": "Renamed"}, from_date="2021-02-01")
    then, now = (tomllib.loads(closed.rulebook("Y", on=day))["index"][0] for day in (BASE, None))
    assert (then["review"]["months"], then["name"], now["name"]) == ([3, 9], "Y", "Renamed")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (RULES | {"univers": "U"}, "^the rulebook given: univers of the index Y: is not a setting"),
        (RULES | {"name": object()}, "name: must be text"),
        (RULES | {"base_date": pd.NaT}, "base_date of the index Y: must be a date"),
        ('[[index]]\ncode = "Y"\nbase_value = "ten"', "line 3.*must be a number"),
        ("code = ", "not valid TOML"),
    ],
)
def test_a_bad_rulebook_is_refused_by_its_setting(closed, given, message):
    with pytest.raises(InputError, match=message):
        closed.define(given)
    assert len(closed.log()) == 3


def test_a_path_is_sent_to_the_method_for_files(closed):
    with pytest.raises(LedgerError, match="import_files"):
        closed.define(Path("rulebook.toml"))


def test_a_mapping_of_columns_is_not_taken_for_paths(closed):
    with pytest.raises(LedgerError, match="not an object of type dict"):
        closed.import_files({"date": ["2024-01-02"], "close": [1]})
