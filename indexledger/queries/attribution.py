"""`attribute`: which securities or groups made an index's return over a period, or its gap to another's."""

from collections.abc import Iterator, Sequence
from datetime import date
from math import fsum
from typing import NamedTuple

from attrs import asdict

from indexledger.queries.contributions import CauseContributions, Contributions, MemberContributions
from indexledger.queries.dates import closed_day, closed_range, cut_short
from indexledger.queries.groupings import GROUPINGS, SECURITY
from indexledger.queries.levels import level_history, weekday_figures
from indexledger.queries.replaying import replay_before
from indexledger.records.answers import Level
from indexledger.records.performance import ComparedContribution, Contribution
from indexledger.records.table import Records
from ledger.days import ONE_DAY
from ledger.errors import CalculationError, LedgerError, NotFoundError
from ledger.validators import choices
from ledger.view import LedgerView
from projections.figures import Figures
from projections.index.day import ReplayDay

_ROUNDING = 1e-11  # of the figures that are added up


class _Period(NamedTuple):
    """An index's closes over a period, as `level` shows them."""

    closes: list[date]  # the close from which the period runs, and then each business day in it
    values: list[float]  # the total return at each, or the level of a derived index
    notes: Sequence[str]


def attribute(
    view: LedgerView, code: str, start: date | None, end: date | None, by: str | None, against: str | None
) -> Records[Contribution]:
    codes = [code] if against is None else [code, against]
    first, last, notes = _common_days(view, codes, start, end)
    by = _grouping(view, codes, by, last)
    periods = [_period(view, each, first, last) for each in codes]
    currency = view.rulebooks.currency(code)
    totals = [
        _totals(view, each, period.closes, currency, by) for each, period in zip(codes, periods, strict=True)
    ]
    _replay(view, totals)

    tables = [each.rows() for each in totals]
    for each, period, rows in zip(totals, periods, tables, strict=True):
        _check_sum(each, period, rows)
        notes += [_summary(view, each, rows, currency), *(f"{each.code}: {note}" for note in period.notes)]
    if any(not row.group for rows in tables for row in rows):
        lacking = f"members with no {by} on record, and for any " * (by != SECURITY)
        notes.append(f"The row with no name is for {lacking}days on which an index held nothing.")
    if against is None:
        return Records(Contribution, sorted(tables[0], key=lambda row: (-row.contribution, row.group)), notes)
    compared = sorted(_compared(*tables), key=lambda row: (row.difference, row.group))
    return Records(ComparedContribution, compared, [*notes, *_gap(totals[0], totals[1], compared)])


def _common_days(
    view: LedgerView, codes: Sequence[str], start: date | None, end: date | None
) -> tuple[date, date, list[str]]:
    """The first and last of the days asked for on which every index has a move, and notes on any cut off."""
    last = min(closed_range(view, code, start, end)[1] for code in codes)
    youngest = max(codes, key=view.rulebooks.launch_day)
    launch_day = view.rulebooks.launch_day(youngest)
    if (first := max(start or date.min, launch_day)) > last:
        for code in codes:
            closed_day(view, code, first)  # refuses a day that is not closed, or is after a hold or an end
    notes = [note for code in codes for note in cut_short(view, code, end)]
    if (start and start <= launch_day) or (not start and len(codes) > 1):
        notes.append(f"{youngest} starts at the close of {launch_day}, so the period runs from there.")
    if end and view.closed and end > view.closed:
        notes.append(f"The ledger is closed only through {view.closed}.")
    return max(start or date.min, launch_day + ONE_DAY), last, notes


def _grouping(view: LedgerView, codes: Sequence[str], by: str | None, day: date) -> str | None:
    """How to group the members, or None if the indices are derived, and so are split by cause."""
    if by is None and all(code in view.rulebooks.derived for code in codes):
        return None
    if by not in (None, SECURITY, *GROUPINGS):
        raise LedgerError(f"There is no attribution by {by!r}; {choices(by or '', (SECURITY, *GROUPINGS))}")
    for code in codes:
        view.rulebooks.on(code, day)  # refuses a derived index, and names the index underneath
    return by or SECURITY


def _period(view: LedgerView, code: str, first: date, last: date) -> _Period:
    eve = min(first - ONE_DAY, last)
    history = level_history(view, code, eve, last)
    closes, values = [row.date for row in history], [_value(row) for row in history]
    if not closes or closes[0] > eve:
        # The index starts on its base date even if that is a holiday, which has no published level.
        launch_day = view.rulebooks.launch_day(code)
        (base,) = weekday_figures(view, code, launch_day, launch_day)
        closes, values = [launch_day, *closes], [_value(base), *values]
    if not values[0]:
        raise NotFoundError(f"{code} stood at zero on {closes[0]}, so it has no return from then on.")
    return _Period(closes, values, history.notes)


def _value(row: Level | Figures) -> float:
    return row.level if row.total_return is None else row.total_return


def _totals(view: LedgerView, code: str, closes: list[date], currency: str, by: str | None) -> Contributions:
    own = view.rulebooks.currency(code)
    if bool(own) != bool(currency):
        raise NotFoundError(
            f"Only one of the two indices has a known currency, {own or currency}. "
            "Give the other's rulebook a source_currency."
        )
    if by is None:
        return CauseContributions(code, closes, own, currency)
    return MemberContributions(code, closes, own, currency, by)


def _replay(view: LedgerView, totals: Sequence[Contributions]) -> None:
    """Step all the indices through their periods in one replay."""
    if not (totals := [each for each in totals if each.start < each.end]):
        return
    first, last = min(each.start for each in totals), max(each.end for each in totals)
    replay = replay_before(view, first, last, [each.code for each in totals])

    def opened(today: ReplayDay) -> None:
        for each in totals:
            each.opened(today)

    for today in replay.days(last, opened):
        for each in totals:
            each.closed(today, replay.derived_day)


def _check_sum(totals: Contributions, period: _Period, rows: Sequence[Contribution]) -> None:
    """Refuse to answer unless the contributions add up to the return that the engine calculated."""
    values, found = period.values, fsum(row.contribution for row in rows)
    expected = values[-1] / values[0] * totals.conversion - 1
    size = max(values) / values[0] * totals.conversion + fsum(abs(row.contribution) for row in rows)
    if not abs(found - expected) <= _ROUNDING * size:
        raise CalculationError(
            f"The contributions to {totals.code} from {totals.start} to {totals.end} add up to {found:.12%}, "
            f"but its return is {expected:.12%}, so they are not shown. Run `verify()`; if that finds "
            "nothing, this is a fault in indexledger."
        )


def _compared(own: Sequence[Contribution], others: Sequence[Contribution]) -> Iterator[ComparedContribution]:
    ours, theirs = ({row.group: row for row in rows} for rows in (own, others))
    for group in ours.keys() | theirs.keys():
        absent = Contribution(group, 0.0, 0.0, 0.0, 0.0, 0.0)
        row, other = ours.get(group, absent), theirs.get(group, absent)
        yield ComparedContribution(
            **asdict(row),
            against_weight=other.weight,
            against_contribution=other.contribution,
            difference=row.contribution - other.contribution,
        )


def _summary(view: LedgerView, totals: Contributions, rows: Sequence[Contribution], currency: str) -> str:
    code, own = totals.code, view.rulebooks.currency(totals.code)
    if totals.start == totals.end:
        return f"{code} has no move in this period: its last close is still that of {totals.start}."
    whole, price, moves, dividends = (
        f"{fsum(getattr(row, name) for row in rows):+z.4%}"
        for name in ("contribution", "price", "currency", "dividends")
    )
    converted = f", converted from {own} to {currency}," * (own != currency)
    parts = (
        "" if code in view.rulebooks.derived else f": price {price}, currency {moves}, dividends {dividends}"
    )
    return (
        f"{code}{converted} returned {whole} from the close of {totals.start} to that of {totals.end}{parts}."
    )


def _gap(own: Contributions, other: Contributions, rows: Sequence[ComparedContribution]) -> Iterator[str]:
    gap = 10_000 * fsum(row.difference for row in rows)
    yield f"The gap, {own.code} less {other.code}, is {gap:+z,.2f} bp."
    if (own.start, own.end) != (other.start, other.end):
        yield "The two have different business days, so each is measured between its own closes."
