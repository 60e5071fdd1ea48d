"""Returns and risk over periods that end at one close."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from itertools import accumulate, pairwise
from math import fsum, isclose, sqrt

from attrs import evolve

from indexledger.queries.dates import stand_in
from indexledger.queries.levels import last_business_day, level_history, weekday_figures
from indexledger.records.performance import Performance
from indexledger.records.table import Records
from ledger.days import Calendar, add_months, month_end
from ledger.editions import ROUNDING
from ledger.errors import LedgerError
from ledger.rulebook.life import BACKTESTED, LIVE
from ledger.validators import choices
from ledger.view import LedgerView
from projections.figures import Figures

_DAYS_A_YEAR = 252
CALENDAR_DAYS_A_YEAR = 365.25
_LONG = ("3y", "5y", "all")  # the periods that can be longer than a year
_MONTHS = {"1m": 1, "3m": 3, "1y": 12, "3y": 36, "5y": 60}
_TRAILING = ("1m", "3m", "ytd", "1y", "3y", "5y", "all")


def performance(view: LedgerView, code: str, on: date | None, only: str | None) -> Records[Performance]:
    end, launch = last_business_day(view, code, on), view.rulebooks.launch_day(code)
    periods = _periods(view, code, end, only).values()
    first, last = max(min(since for since, _ in periods), launch), max(until for _, until in periods)
    history = level_history(view, code, first, last)
    series = [
        Figures(code, row.date, True, row.level, total_return=row.total_return, net_return=row.net_return)
        for row in history
    ]
    if not series or series[0].day > first:
        # The index starts on its base date even if that is a holiday, which has no published level.
        series[:0] = weekday_figures(view, code, launch, launch)
    found = periods_of(view, code, series, end, only)
    notes = [*stand_in(on, end), *found.notes, *history.notes, *_without_dividends(series)]
    return Records(Performance, found, notes)


def _without_dividends(series: Sequence[Figures]) -> list[str]:
    """A note if no dividend entered the total return, which may only mean that none was imported."""
    ratios = [row.total_return / row.level for row in series if row.total_return and row.level]
    if len(ratios) < 2 or not isclose(ratios[0], ratios[-1], rel_tol=ROUNDING):
        return []
    return [
        f"No dividend was reinvested from {series[0].day} to {series[-1].day}, "
        "so the total return is only the price return."
    ]


def _periods(view: LedgerView, code: str, end: date, only: str | None) -> dict[str, tuple[date, date]]:
    names = [*_TRAILING, *map(str, range(view.rulebooks.launch_day(code).year, end.year + 1))]
    if only is not None and only not in names:
        raise LedgerError(f"{code} has no period {only!r} by {end}; {choices(only, names)}")
    calendar = view.calendar_of(code, end)
    return {name: _bounds(name, end, calendar) for name in ([only] if only else names)}


def periods_of(
    view: LedgerView, code: str, series: Sequence[Figures], end: date, only: str | None
) -> Records[Performance]:
    """The figures of each period that ends by `end`, from an index's closes."""
    periods, live = _periods(view, code, end, only), view.rulebooks.live_date(code)
    days = [row.day for row in series]
    rows, partial, notes = [], [], []
    for name, (since, until) in periods.items():
        start, stop = bisect_right(days, since) - 1, bisect_right(days, until)
        closes = series[max(start, 0) : stop]
        if start < 0 and name in _MONTHS:
            rows.append(Performance(name, None, end, None, None, None, None, None))
        elif len(closes) > 1 or name in _TRAILING:  # skip a year whose only close is the launch
            rows.append(evolve(measured(name, closes), history=_history(closes, live)))
            partial += [name] * (start < 0 and name != "all")
    if code in view.rulebooks.derived:
        notes.append(f"{code} has only its level, so the price return and the risks are those of the level.")
    if too_long := [row.period for row in rows if row.start is None]:
        notes.append(f"The first level of {code} is of {days[0]}, so it has no {', '.join(too_long)}.")
    if partial:
        notes.append(f"The figures for {' and '.join(partial)} run only from the first level, on {days[0]}.")
    if str(end.year) in periods and view.calendar_of(code, end).after(end).year == end.year:
        notes.append(f"The figures for {end.year} run only to {end}.")
    return Records(Performance, rows, notes)


def _history(closes: Sequence[Figures], live: date | None) -> str:
    if live is None:
        return ""
    return LIVE if closes[0].day >= live else BACKTESTED if closes[-1].day < live else f"partly {BACKTESTED}"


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


def measured(name: str, closes: Sequence[Figures]) -> Performance:
    # The risks are those of the total return, or of the level for an index that has nothing else.
    values = [row.level if row.total_return is None else row.total_return for row in closes]
    start, end = closes[0].day, closes[-1].day
    price, total = _return([row.level for row in closes]), _return([row.total_return for row in closes])
    net = _return([row.net_return for row in closes])
    # A period of one year can span 368 days between closes, and is still not longer than a year.
    is_long = name in _LONG and add_months(start, 12) < end
    years = (end - start).days / CALENDAR_DAYS_A_YEAR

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
    if not all(values[:-1]):
        return None
    return volatility([after / before - 1 for before, after in pairwise(values)])


def volatility(returns: Sequence[float]) -> float | None:
    """The annualised sample deviation of daily returns."""
    if len(returns) < 2:
        return None
    mean = fsum(returns) / len(returns)
    return sqrt(fsum((each - mean) ** 2 for each in returns) / (len(returns) - 1) * _DAYS_A_YEAR)


def _drawdown(values: Sequence[float]) -> float | None:
    peaks = accumulate(values, max)
    return max((1 - value / peak for value, peak in zip(values, peaks, strict=True) if peak), default=None)
