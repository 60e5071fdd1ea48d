from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexledger.web.explorer.charts import Lane, Series, draw, value_ticks

DAYS = [date(2001, 1, 1) + timedelta(days=number) for number in range(5200)]


def test_a_long_series_is_thinned_but_keeps_its_spikes_and_events():
    values = [100.0 + number % 7 for number in range(5200)]
    values[1234], values[1235] = 900.0, 1.0
    chart = draw("", DAYS, [Series("", "", values)], str, [Lane("", "", {DAYS[4001]: "A review"})])
    points = {point["date"]: point for point in chart.points}
    assert len(points) < 700
    assert [points[str(DAYS[place])]["values"] for place in (0, 1234, 1235)] == [
        ["100.00"],
        ["900.00"],
        ["1.00"],
    ]
    assert points[str(DAYS[4001])]["events"] == ["A review"]
    assert chart.points[-1]["date"] == str(DAYS[-1])


def test_a_missing_value_breaks_the_line():
    ((_, path),) = draw("", DAYS[:5], [Series("", "", [0, 6, None, 3, 6])], str).lines
    assert path == "M0.0 100.0h0L25.0 0.0M75.0 50.0h0L100.0 0.0"


@pytest.mark.parametrize("value", [1000.0, 0.0, None])
def test_one_day_can_be_drawn(value):
    (point,) = draw("", DAYS[:1], [Series("", "", [value])], str).points
    assert (point["x"], point["y"]) == (50, None if value is None else 50)


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=4))
def test_ticks_are_few_and_enclose_the_values(values):
    ticks = value_ticks(values)
    slack = (ticks[-1] - ticks[0]) * 1e-4
    assert 2 <= len(ticks) <= 9
    assert ticks[0] - slack <= min(values) <= max(values) <= ticks[-1] + slack


def test_a_step_holds_its_value_until_the_next():
    ((_, path),) = draw("", DAYS[:3], [Series("", "", [0, 0, 6], steps=True)], str).lines
    assert path == "M0.0 100.0h0H50.0V100.0H100.0V0.0"


def test_months_are_marked_where_they_start_however_few_the_days():
    chart = draw("", [DAYS[0], DAYS[100]], [Series("", "", [1, 2])], str)
    assert chart.date_ticks == [(31, "Feb 2001"), (59, "Mar 2001"), (90, "Apr 2001")]
