"""Returns and risk over periods that end at one close."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from itertools import accumulate, pairwise
from math import fsum, sqrt
from typing import NamedTuple

from indexledger.queries.dates import stand_in
from indexledger.queries.levels import last_business_day, level_history, weekday_figures
from indexledger.records.performance import Performance
from indexledger.records.table import Records
from ledger.days import Calendar, add_months, month_end
from ledger.errors import LedgerError
from ledger.validators import choices
from ledger.view import LedgerView

_DAYS_A_YEAR = 252
_CALENDAR_DAYS_A_YEAR = 365.25
_LONG = ("3y", "5y", "all")  # the periods that can be longer than a year
_MONTHS = {"1m": 1, "3m": 3, "1y": 12, "3y": 36, "5y": 60}
_TRAILING = ("1m", "3m", "ytd", "1y", "3y", "5y", "all")


class _DayLevels(NamedTuple):
    """An index's price level and return levels at one close."""

    date: date
    level: float
    total_return: float | None
    net_return: float | None


def performance(view: LedgerView, code: str, on: date | None, only: str | None) -> Records[Performance]:
    end, launch = last_business_day(view, code, on), view.rulebooks.launch_day(code)
    calendar = view.calendar_of(code, end)
    names = [*_TRAILING, *map(str, range(launch.year, end.year + 1))]
    if only is not None and only not in names:
        raise LedgerError(f"{code} has no period {only!r} by {end}; {choices(only, names)}")
    periods = {name: _bounds(name, end, calendar) for name in ([only] if only else names)}
    first = max(min(since for since, _ in periods.values()), launch)
    last = max(until for _, until in periods.values())
    history = level_history(view, code, first, last)
    series = [_DayLevels(row.date, row.level, row.total_return, row.net_return) for row in history]
    if not series or series[0].date > first:
        # The index starts on its base date even if that is a holiday, which has no published level.
        (base,) = weekday_figures(view, code, launch, launch)
        series.insert(0, _DayLevels(launch, base.level, base.total_return, base.net_return))
    days = [row.date for row in series]
    rows, partial = [], []
    for name, (since, until) in periods.items():
        start, stop = bisect_right(days, since) - 1, bisect_right(days, until)
        closes = series[max(start, 0) : stop]
        if start < 0 and name in _MONTHS:
            rows.append(Performance(name, None, end, None, None, None, None, None))
        elif len(closes) > 1 or name in _TRAILING:  # skip a year whose only close is the launch
            rows.append(_measure(name, closes))
            partial += [name] * (start < 0 and name != "all")
    notes = stand_in(on, end)
    if code in view.rulebooks.derived:
        notes.append(f"{code} has only its level, so the price return and the risks are those of the level.")
    if too_long := [row.period for row in rows if row.start is None]:
        notes.append(f"The first level of {code} is of {days[0]}, so it has no {', '.join(too_long)}.")
    if partial:
        notes.append(f"The figures for {' and '.join(partial)} run only from the first level, on {days[0]}.")
    if str(end.year) in periods and calendar.after(end).year == end.year:
        notes.append(f"The figures for {end.year} run only to {end}.")
    return Records(Performance, rows, [*notes, *history.notes])


def _bounds(name: str, end: date, calendar: Calendar) -> tuple[date, date]:
    """The start and end of a period such as "3m". Returns use the last close on or before each date."""
    if name == "all":
        return date.min, end
    if name not in _MONTHS:
        year = end.year if name == "ytd" else int(name)
        return date(year - 1, 12, 31), min(date(year, 12, 31), end)
    since = add_months(end, -_MONTHS[name])
    # A period that ends at a month's last close also starts at a month end, so that monthly returns compound.
    return month_end(since) if calendar.after(end).month != end.month else since, end


def _measure(name: str, closes: Sequence[_DayLevels]) -> Performance:
    # The risks are those of the total return, or of the level for an index that has nothing else.
    values = [row.level if row.total_return is None else row.total_return for row in closes]
    start, end = closes[0].date, closes[-1].date
    price, total = _return([row.level for row in closes]), _return([row.total_return for row in closes])
    net = _return([row.net_return for row in closes])
    # A period of one year can span 368 days between closes, and is still not longer than a year.
    is_long = name in _LONG and add_months(start, 12) < end
    years = (end - start).days / _CALENDAR_DAYS_A_YEAR

    def annualised(gain: float | None) -> float | None:
        return (1 + gain) ** (1 / years) - 1 if is_long and gain is not None else None

    risks = _volatility(values), _drawdown(values)
    return Performance(
        name, start, end, price, total, net, *risks, annualised(price), annualised(total), annualised(net)
    )


def _return(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return known[-1] / known[0] - 1 if len(known) == len(values) and known[0] else None


def _volatility(values: Sequence[float]) -> float | None:
    if len(values) < 3 or not all(values[:-1]):
        return None
    returns = [after / before - 1 for before, after in pairwise(values)]
    mean = fsum(returns) / len(returns)
    return sqrt(fsum((each - mean) ** 2 for each in returns) / (len(returns) - 1) * _DAYS_A_YEAR)


def _drawdown(values: Sequence[float]) -> float | None:
    peaks = accumulate(values, max)
    return max((1 - value / peak for value, peak in zip(values, peaks, strict=True) if peak), default=None)
