"""Line charts as coordinates, in percent of the plot, so that one drawing fits any width."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from itertools import groupby
from math import ceil, floor, log10

from attrs import frozen

from indexledger.web.explorer import formats

_BUCKETS = 300  # slices of a chart's width, each a few pixels on a wide screen
_DATE_TICKS = 7


@frozen
class Series:
    name: str
    style: str
    values: Sequence[float | None]  # one for each day; None breaks the line
    steps: bool = False  # each value holds until the next


@frozen
class Lane:
    """A row of marks under a chart, for one kind of event."""

    name: str
    style: str
    notes: Mapping[date, str]


@frozen
class Mark:
    x: float
    note: str
    link: str


@frozen
class Chart:
    title: str
    lines: list[tuple[Series, str]]  # each with its SVG path
    value_ticks: list[tuple[float, str]]
    date_ticks: list[tuple[float, str]]
    lanes: list[tuple[Lane, list[Mark]]]
    points: list[dict[str, object]]  # each point's x, y, date, values, events and link, for the readout
    days: int
    # Each series' name, percentage return over the chart, and start date.
    returns: list[tuple[str, float, date]]
    backtested: float  # the width of the part that is backtested


def draw(
    title: str,
    days: Sequence[date],
    series: Sequence[Series],
    link: Callable[[date], str],
    lanes: Sequence[Lane] = (),
    *,
    decimals: int | None = None,
    returns: Sequence[Series] = (),
    backtested: int = 0,
) -> Chart:
    """Lay out a line chart. `days` must be in order, and not empty.

    The last series is drawn on top, and the dot that marks the selected day follows that series.
    `backtested` is the number of days, from the first, that are shaded as backtested.
    """
    ticks = value_ticks([value for each in series for value in each.values if value is not None])
    span = (days[-1] - days[0]).days

    def x(day: date) -> float:
        return round((day - days[0]).days / span * 100, 2) if span else 50.0

    def y(value: float) -> float:
        return round((ticks[-1] - value) / (ticks[-1] - ticks[0]) * 100, 2)

    marked = [(lane, _spaced(lane.notes, x)) for lane in lanes if lane.notes]
    event_days = {day for _, chosen in marked for day in chosen}
    kept = {place for each in series for place in thin(each.values)}
    places = sorted(kept | {place for place, day in enumerate(days) if day in event_days})
    points: list[dict[str, object]] = [
        {
            "x": x(days[place]),
            "y": None if (top := series[-1].values[place]) is None else y(top),
            "date": days[place].isoformat(),
            "values": [formats.figure(each.values[place], decimals) for each in series],
            "events": [lane.notes[days[place]] for lane in lanes if days[place] in lane.notes],
            "link": link(days[place]),
        }
        for place in places
    ]
    tick_decimals = max(0, -floor(log10(ticks[1] - ticks[0]) + 1e-6))
    return Chart(
        title,
        [
            (each, _path([(x(days[place]), each.values[place]) for place in places], y, steps=each.steps))
            for each in series
        ],
        [(y(tick), formats.figure(tick, tick_decimals)) for tick in ticks],
        [(x(day), label) for day, label in date_ticks(days)],
        [
            (lane, [Mark(x(day), f"{day}: {lane.notes[day]}", link(day)) for day in chosen])
            for lane, chosen in marked
        ],
        points,
        len(days),
        [found for each in returns if (found := _return(each, days))],
        100 if backtested == len(days) else backtested and x(days[backtested]),
    )


def _return(series: Series, days: Sequence[date]) -> tuple[str, float, date] | None:
    known = [(day, value) for day, value in zip(days, series.values, strict=True) if value is not None]
    if len(known) < 2 or not known[0][1]:
        return None
    return series.name, (known[-1][1] / known[0][1] - 1) * 100, known[0][0]


def thin(values: Sequence[float | None]) -> set[int]:
    """The positions of the values worth drawing in a long series.

    They are the two ends, and the highest and lowest value of each stretch, so that no spike is lost.
    """
    size = ceil(len(values) / _BUCKETS)
    if size <= 2:
        return set(range(len(values)))
    kept = {0, len(values) - 1}
    for start in range(0, len(values), size):
        stretch = enumerate(values[start : start + size], start)
        if known := [(value, place) for place, value in stretch if value is not None]:
            kept |= {min(known)[1], max(known)[1]}
    return kept


def value_ticks(values: Sequence[float]) -> list[float]:
    """Round figures, evenly spaced, that enclose the values."""
    low, high = min(values, default=0), max(values, default=0)
    if high - low <= abs(high) * 1e-9:
        margin = abs(high) / 100 or 1
        low, high = low - margin, high + margin
    power = 10.0 ** floor(log10((high - low) / 6))
    step = next(power * each for each in (1, 2, 5, 10) if (high - low) / (power * each) <= 6.000001)
    return [count * step for count in range(floor(low / step), ceil(high / step) + 1)]


def date_ticks(days: Sequence[date]) -> list[tuple[date, str]]:
    """The labelled days of the date axis: starts of years or of months, or any days on a short chart."""
    # Go through every calendar day, since a sampled series may have no point at a month's start.
    every = (days[0] + timedelta(days=count + 1) for count in range((days[-1] - days[0]).days))
    months = [day for day in every if day.day == 1]
    starts = [(day, f"{day:%Y}") for day in months if day.month == 1]
    if len(starts) < 3:
        starts = [(day, f"{day:%b %Y}") for day in months]
    if len(starts) < 3:
        starts = [(day, f"{day.day} {day:%b}") for day in days]
    return starts[:: ceil(len(starts) / _DATE_TICKS)]


def _spaced(days: Iterable[date], x: Callable[[date], float]) -> list[date]:
    """The days to mark. Where marks would overlap, only the earliest is kept."""
    return [next(group) for _, group in groupby(sorted(days), lambda day: round(x(day) * _BUCKETS / 100))]


def _path(points: Sequence[tuple[float, float | None]], y: Callable[[float], float], *, steps: bool) -> str:
    parts, drawing = [], False
    for x, value in points:
        if value is not None:
            # Each run of values starts with a line of no length, so that a lone value shows as a dot.
            onward = f"H{x}V{y(value)}" if steps else f"L{x} {y(value)}"
            parts.append(onward if drawing else f"M{x} {y(value)}h0")
        drawing = value is not None
    return "".join(parts)
