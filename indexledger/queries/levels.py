"""Levels, from the read model where it can answer and by replay where it cannot."""

from collections.abc import Iterator
from datetime import date, timedelta

from indexledger.queries.dates import closed_day, closed_range, not_running
from indexledger.records.answers import IndexSummary, Level
from indexledger.records.table import Records
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.errors import NotFoundError
from ledger.facts import Rate, Ruling
from ledger.view import LedgerView
from projections.caches.levels import read_levels
from projections.figures import Figures

_LONGEST_CLOSURE = timedelta(days=14)  # tried first; a longer one only costs a second look


def levels(
    view: LedgerView, code: str, on: date | None, first: date | None, last: date | None, currency: str | None
) -> Records[Level]:
    if on is None:
        rows = business_days(view, code, *closed_range(view, code, first, last))
    elif not (rows := _latest(view, code, closed_day(view, code, on), 1)):
        raise NotFoundError(f"{code} has no business day on or before {on}.")
    if not rows:
        return Records(Level, [])
    own = view.rulebooks.on(code, rows[0].day).currency
    ratios = dict(_currency_ratios(view, code, rows, own, currency)) if currency not in (None, own) else {}
    published = view.published(rows[0].day, rows[-1].day, code)
    found = []
    for row in rows:
        ratio, official = ratios.get(row.day, 1.0), published.get((code, row.day))
        found.append(
            Level(
                row.day,
                code,
                currency or own,
                row.level * ratio,
                row.total_return * ratio,
                row.divisor,
                row.market_value,
                row.xd,
                row.constituents,
                official.level * ratio if official else None,
            )
        )
    rulings = view.facts(Ruling, WEEKDAYS.before(rows[0].day) + ONE_DAY, rows[-1].day)
    notes = [f"{each.security or code}: {each.cite()}" for each in rulings if each.index in ("", code)]
    if differing := sum(level.level != level.published for level in found):
        notes.append(
            f"On {differing:,} of these days the level differs from the published one. "
            "See `indexledger restate --dry-run`."
        )
    return Records(Level, found, notes)


def business_days(view: LedgerView, code: str, first: date, last: date) -> list[Figures]:
    rows = read_levels(view.journal.connection, view.batch, code, first, last)
    if len(rows) != WEEKDAYS.count(first, last):
        from projections.caches.writer import resume  # and with it numpy, which the read model spares us

        replay = resume(view, first - ONE_DAY, only=[code])
        rows = [
            row for day in replay.days(last) if day.date >= first for row in day.figures if row.code == code
        ]
        if not rows:
            not_running(view, code)
    return [row for row in rows if row.business_day]


def indices(view: LedgerView, on: date | None) -> Records[IndexSummary]:
    return Records(IndexSummary, (_summary(view, code, on) for code in sorted(view.rulebooks.codes)))


def _summary(view: LedgerView, code: str, on: date | None) -> IndexSummary:
    day = min(on or date.max, view.closed or date.min)
    rules = view.rulebooks.on(code, day)
    head = code, rules.name, rules.currency, rules.base_date, rules.universe
    launch, _ = view.launches.get(code, (None, 0))
    if launch is None or launch.day > day or launch.skipped:
        return IndexSummary(
            *head, "skipped" if launch and launch.skipped else "waiting", None, None, None, None, None
        )
    try:
        *earlier, row = _latest(view, code, day, 2)
    except (NotFoundError, ValueError):  # corrections left it no members, or it has had no business day yet
        return IndexSummary(*head, "waiting", None, None, None, None, None)
    change = (row.level / earlier[0].level - 1) * 100 if earlier and earlier[0].level else None
    official = view.published(row.day, row.day, code).get((code, row.day))
    published = official.level if official else None
    return IndexSummary(*head, "running", row.day, row.level, change, row.constituents, published)


def _latest(view: LedgerView, code: str, day: date, count: int) -> list[Figures]:
    launch_day = view.rulebooks.launch_day(code)
    rows = business_days(view, code, max(launch_day, day - _LONGEST_CLOSURE), day)
    if len(rows) < count and day - _LONGEST_CLOSURE > launch_day:
        rows = business_days(view, code, launch_day, day)
    return rows[-count:]


def _currency_ratios(
    view: LedgerView, code: str, rows: list[Figures], own: str, other: str | None
) -> Iterator[tuple[date, float]]:
    """How far the other currency has moved against the index's own since the base date."""
    from projections.market.rates import Rates

    rates, history = Rates(), view.facts(Rate, last=rows[-1].day)[::-1]

    def rate_on(day: date) -> float:
        while history and history[-1].date <= day:
            rate = history.pop()
            rates.per_usd[rate.currency] = rate.per_usd
        return rates.cross(own, str(other), day, f"the level of {code} in {other}")

    base = rate_on(view.rulebooks.launch_day(code))
    return ((row.day, rate_on(row.day) / base) for row in rows)
