"""Finds days that have prices and should not, and days that should have prices and have none."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

from indexledger.checks.period_data import Evidence
from indexledger.records.checks import Finding
from ledger.days import FIRST_DATE, LAST_DATE, ONE_DAY, WEEKDAYS, Calendar
from ledger.facts import Holiday
from ledger.view import LedgerView

ALL = "*"
STRAY_DATE = "stray_date"

_FAR = timedelta(days=90)
_FEW = 3  # dates, in a group that is far from all others
_DAILY = 5  # this many dates within ten days show a daily feed
_LONGEST_CLOSURE = 4  # weekdays that may lack prices, if no holidays are recorded


def find(evidence: Evidence) -> Iterator[Finding]:
    view, reach = evidence.view, _FEW * _FAR
    days = view.price_days(evidence.first - _FAR, evidence.last + _FAR)
    for place, (before, after) in enumerate(pairwise(days)):
        start, since = WEEKDAYS.after(before), days[max(place + 1 - _DAILY, 0)]
        daily = place + 1 >= _DAILY and (before - since).days <= 10
        if start < after <= before + _FAR and daily:
            yield from _gap(view, start, after)
    if any(len(group) <= _FEW and any(map(evidence.covers, group)) for group in _groups(days)):
        near = _groups(view.price_days(evidence.first - reach, evidence.last + reach))
        yield from _strays(view, [group for group in near if len(group) <= _FEW])


def _gap(view: LedgerView, start: date, after: date) -> Iterator[Finding]:
    year = start.replace(month=1, day=1), after.replace(month=12, day=31)
    holidays = frozenset(row.date for row in view.facts(Holiday, *year))
    missing = list(Calendar(holidays).days(start, after - ONE_DAY))
    if len(missing) > (0 if holidays else _LONGEST_CLOSURE):
        detail = (
            f"There are no prices at all until {after}, and no holiday is recorded. "
            "A file is probably missing: import it, or record the holidays."
        )
        yield Finding(missing[0], ALL, "missing_prices", detail)


def _strays(view: LedgerView, groups: list[list[date]]) -> Iterator[Finding]:
    main = max(_groups(view.price_days(FIRST_DATE, LAST_DATE)), key=len)
    for group in groups:
        if len(main) >= _DAILY * len(group):
            (block,) = view.prices(group[0], group[0])
            security = view.securities[block.numbers[0]] if len(block.numbers) == 1 else ALL
            detail = (
                f"This price date is far from the rest, which run from {main[0]} to {main[-1]}. "
                "The year is probably mistyped: retract those prices, and import them with the right date."
            )
            yield Finding(group[0], security, STRAY_DATE, detail)


def _groups(days: list[date]) -> list[list[date]]:
    groups: list[list[date]] = []
    for day in days:
        if not groups or day - groups[-1][-1] > _FAR:
            groups.append([])
        groups[-1].append(day)
    return groups
