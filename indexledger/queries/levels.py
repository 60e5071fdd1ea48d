"""Levels, read from the cache where it has them, and otherwise calculated by a replay."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, timedelta
from math import isclose
from typing import Any

from indexledger.queries.conversions import Converter
from indexledger.queries.dates import closed_day, closed_range, cut_short, hold_words, not_running, stand_in
from indexledger.queries.fact_cells import runs_of
from indexledger.queries.ruling_notes import period_ruling_notes, ruling_notes
from indexledger.records.answers import PUBLISHED, IndexSummary, Level, is_unofficial
from indexledger.records.table import Records
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.editions import EDITION, confirmed_by
from ledger.errors import CalculationError, NotFoundError
from ledger.facts import Ruling
from ledger.publications import FIGURES, Published
from ledger.rulebook import IndexRules
from ledger.rulebook.life import BACKTESTED, LIVE
from ledger.view import LedgerView
from projections.caches.store import caches_of
from projections.figures import Figures

_LONGEST_CLOSURE = timedelta(days=14)  # of an exchange; a longer closure costs a second query
_ROUNDING = 1e-12


def levels(
    view: LedgerView, code: str, on: date | None, first: date | None, last: date | None, currency: str | None
) -> Records[Level]:
    if on is None:
        rows = business_days(view, code, *closed_range(view, code, first, last))
    else:
        rows = [_last_close(view, code, on)]
    cut = [] if on else cut_short(view, code, last)
    if not rows:
        return Records(Level, [], cut)
    found = _beside_published(view, code, rows, currency)
    rulings = view.facts(Ruling, WEEKDAYS.before(rows[0].day) + ONE_DAY, rows[-1].day)
    own = [each for each in rulings if each.index in ("", code) and code in view.rulebooks]
    notes = ruling_notes(own, code) if len(rows) == 1 else period_ruling_notes(own, code)
    notes += _holiday_dividends(view, code, rows[0].day) if on and code in view.rulebooks else []
    return Records(Level, found, [*stand_in(on, rows[0].day), *notes, *found.notes, *cut])


def last_business_day(view: LedgerView, code: str, on: date | None) -> date:
    return _last_close(view, code, on).day


def level_history(view: LedgerView, code: str, first: date, last: date) -> Records[Level]:
    """An index's levels from the last close on or before `first`, through `last`.

    The notes say if any of them differ from the published levels.
    """
    before = _latest(view, code, first, 1)
    rows = business_days(view, code, before[0].day if before else first, last)
    return _beside_published(view, code, rows, None) if rows else Records(Level, [])


def _last_close(view: LedgerView, code: str, on: date | None) -> Figures:
    day = closed_day(view, code, on)
    if not (rows := _latest(view, code, day, 1)):
        raise NotFoundError(f"{code} has no business day on or before {on or day}.")
    return rows[0]


def _beside_published(
    view: LedgerView, code: str, rows: list[Figures], currency: str | None
) -> Records[Level]:
    own = view.rulebooks.currency(code)
    converter = Converter(view, code, currency, rows[-1].day) if currency and currency != own else None
    published = view.published(rows[0].day, rows[-1].day, code)
    rows, damage = _despite_damage(view, code, rows, published)
    found, differing, other_rates = [], [], 0
    for calculated in rows:
        official = published.get((code, calculated.day))
        ratio = converter.ratio(calculated.day) if converter else 1.0
        then = (
            converter.ratio_as_published(calculated.day, official.batch) if converter and official else ratio
        )
        other_rates += then != ratio
        row = as_published(calculated, official)
        if (official is None or official.differences(row)) and not _is_unexplained(view, row, official):
            differing.append((row, official))
        found.append(level_row(view, row, official, currency, ratio, then))
    notes = damage + backtest_notes(view, code, rows[0].day) + difference_notes(view, differing)
    if other_rates:
        notes.append(
            f"On {other_rates:,} of these days an exchange rate has been corrected or added since the level "
            "was published. The published figures are converted at the rates that stood then, and are empty "
            "if there was none."
        )
    return Records(Level, found, notes)


def level_row(
    view: LedgerView,
    row: Figures,
    official: Published | None,
    currency: str | None = None,
    ratio: float = 1.0,
    then: float | None = 1.0,
) -> Level:
    """A day's row. `ratio` converts the calculated figures into `currency`, and `then` the published."""
    live = view.rulebooks.live_date(row.code)
    return Level(
        row.day,
        row.code,
        currency or view.rulebooks.currency(row.code),
        divisor=row.divisor,
        market_value=row.market_value,
        xd=row.xd,
        constituents=row.constituents,
        official=_is_official(row, official) and then == ratio,
        history="" if live is None else BACKTESTED if row.day < live else LIVE,
        **_points(row, ratio, official, then),
    )


def backtest_notes(view: LedgerView, code: str, first: date) -> list[str]:
    """A note for an answer that rests on levels from `first` on, if any of them is backtested."""
    live = view.rulebooks.live_date(code)
    note = f"The levels of {code} before {live} are backtested: they were calculated with hindsight."
    return [note] if live and first < live else []


def _points(row: Figures, ratio: float, official: Published | None, then: float | None) -> dict[str, Any]:
    """The fields in index points: those calculated × `ratio`, and those published × `then`."""
    found = {}
    for name, published in PUBLISHED.items():
        found[name] = _converted(getattr(row, name), ratio)
        found[published] = _converted(getattr(official, name) if official else None, then)
    return found


def _is_official(row: Figures, official: Published | None) -> bool:
    return official is not None and official.differences(row) in ([], ["divisor"])


def _is_unexplained(view: LedgerView, row: Figures, official: Published | None) -> bool:
    """Whether a row differs from the published one, with no correction or edition to account for it."""
    return (
        official is not None
        and official.edition == EDITION
        and bool(official.differences(row))
        and not view.was_corrected(row.day, after=official.batch)
    )


def _despite_damage(
    view: LedgerView, code: str, rows: list[Figures], published: Mapping[tuple[str, date], Published]
) -> tuple[list[Figures], list[str]]:
    """The rows with any suspect cached figures recalculated, and a note if the cache proved damaged."""
    suspect = [row for row in rows if _is_suspect(view, row, published.get((code, row.day)))]
    if not suspect:
        return rows, []
    replayed = {row.day: row for row in _replayed(view, code, suspect[0].day, suspect[-1].day)}
    damaged = [
        row.day
        for row in suspect
        if replayed.get(row.day) != row or _is_unexplained(view, row, published.get((code, row.day)))
    ]
    note = (
        f"The stored figures of {code} for {runs_of(damaged)[:200]} do not fit the published ones, and no "
        "correction accounts for it, so they were calculated again. The ledger is damaged: run `verify()`."
    )
    return [replayed.get(row.day, row) for row in rows], [note] * bool(damaged)


def _is_suspect(view: LedgerView, row: Figures, official: Published | None) -> bool:
    if not isclose(row.market_value or 0, row.level * (row.divisor or 0), rel_tol=_ROUNDING):
        return True
    if official is None or official.edition < EDITION or not official.awaits_restatement(row):
        return False
    # A restatement skips days that were right, so only a correction since the last restatement can explain a
    # difference.
    return not view.was_corrected(row.day, after=max(official.batch, view.settled_in(row.day)))


def _holiday_dividends(view: LedgerView, code: str, day: date) -> list[str]:
    """Notes on dividends that went ex on the holidays just before `day`.

    The total return includes those dividends, but a holiday has no row to show its XD.
    """
    calendar = view.calendars[view.rulebooks.on(code, day).calendar]
    first = WEEKDAYS.after(max(calendar.before(day), view.rulebooks.launch_day(code)))
    skipped = weekday_figures(view, code, first, WEEKDAYS.before(day)) if first < day else []
    return [
        f"The total return also has the xd of {row.day}, a holiday: {row.xd:.10g} points."
        for row in skipped
        if row.xd
    ]


def _converted(figure: float | None, ratio: float | None) -> float | None:
    return None if figure is None or ratio is None else figure * ratio


def as_published(figures: Figures, official: Published | None) -> Figures:
    """The figures, with an earlier edition's published value wherever the two differ only by rounding."""
    if official is None or official.edition == EDITION or figures.decimals is not None:
        return figures
    same = set(FIGURES) - set(official.differences(figures))
    return figures._replace(**{name: getattr(official, name) for name in same})


def difference_notes(view: LedgerView, found: list[tuple[Figures, Published | None]]) -> list[str]:
    differing = [(row, official) for row, official in found if not (official and official.was_left(row))]
    mended = Counter(
        official.edition for row, official in differing if official and _is_mended(view, row, official)
    )
    notes = [
        f"On {count:,} of these days edition {EDITION} of the calculation differs from edition {edition}, "
        f"which published them; {confirmed_by(edition)}."
        for edition, count in sorted(mended.items())
    ]
    if corrected := len(differing) - mended.total():
        notes.append(
            f"On {corrected:,} of these days the level, a return or the divisor is not the published one."
        )
    left = len(found) - len(differing)
    standing = f"On {left:,} of these days the published figures have an error that was left standing."
    return [f"{note} See `restate(dry_run=True)`." for note in notes] + [
        f"{standing} See `incidents()`."
    ] * bool(left)


def unpublished_notes(view: LedgerView, code: str, day: date) -> list[str]:
    """A note for an answer about an index's holdings at a close, if a correction has changed their value."""
    day = view.calendar_of(code, day).on_or_before(day)
    official = view.published(day, day, code).get((code, day))
    if official is None or not view.was_corrected(day, after=official.batch):
        return []
    (row,) = weekday_figures(view, code, day, day)
    if not {"level", "divisor"}.intersection(official.differences(row)):
        return []
    lead = f"These figures include a correction that the published figures of {day} do not."
    if official.was_left(row):
        return [f"{lead} That error was left standing. See `incidents()`."]
    return [f"{lead} See `restate(dry_run=True)`."]


def mended_edition(view: LedgerView, code: str, first: date, last: date) -> int | None:
    """The earlier edition, if any, that published figures for these days which differ from this edition's.

    Corrections recorded since the upgrade are left out of the comparison.
    """
    if not view.last_outdated_batch:
        return None
    then = view.at(view.last_outdated_batch)
    standing = view.published(first, last, code)
    published = {day: each for (_, day), each in standing.items() if each.edition < EDITION}
    if not published:
        return None
    try:
        rows = business_days(then, code, min(published), max(published))
    except CalculationError:
        return then.edition(then.batch)
    differing = (
        row.day for row in rows if row.day in published and _is_mended(then, row, published[row.day])
    )
    return next((published[day].edition for day in differing), None)


def _is_mended(view: LedgerView, row: Figures, official: Published) -> bool:
    """Whether a row differs from what an earlier edition published, with no correction to account for it."""
    return (
        official.edition < EDITION
        and bool(official.differences(row))
        and not view.was_corrected(row.day, after=official.batch)
    )


def business_days(view: LedgerView, code: str, first: date, last: date) -> list[Figures]:
    return [row for row in weekday_figures(view, code, first, last) if row.business_day]


def weekday_figures(view: LedgerView, code: str, first: date, last: date) -> list[Figures]:
    rows = caches_of(view.journal).levels(view.batch, code, first, last)
    if len(rows) != WEEKDAYS.count(first, last):
        rows = _replayed(view, code, first, last) or not_running(view, code, first)
    return rows


def _replayed(view: LedgerView, code: str, first: date, last: date) -> list[Figures]:
    from projections.caches.writer import resume  # imported late, since it loads numpy

    replay = resume(view, first - ONE_DAY, only=[code])
    return [row for day in replay.days(last) if day.date >= first for row in day.figures if row.code == code]


def indices(view: LedgerView, on: date | None) -> Records[IndexSummary]:
    damage: list[str] = []
    rows = [_summary(view, code, on, damage) for code in sorted(view.rulebooks.published)]
    unofficial = [row.index for row in rows if is_unofficial(row) and _awaits(view, row)]
    damage += [hold_words(view, row.index) for row in rows if row.status == "held"]
    note = (
        f"The level or a return is not the published one for {', '.join(unofficial)}. "
        "See `restate(dry_run=True)`."
    )
    return Records(IndexSummary, rows, damage + [note] * bool(unofficial))


def _awaits(view: LedgerView, row: IndexSummary) -> bool:
    day = row.date or date.min
    official = view.published(day, day, row.index).get((row.index, day))
    return not (official and official.left and official.was_left(business_days(view, row.index, day, day)[0]))


def _summary(view: LedgerView, code: str, on: date | None, damage: list[str]) -> IndexSummary:
    """One index's row for `indices`. Any note about damaged caches is added to `damage`."""
    asked = min(on or date.max, view.closed or date.min)
    day = min(asked, view.closed_for(code) or asked)
    is_held = code in view.held and asked >= view.held[code].day
    rules = view.rulebooks.of(code, day)
    drawn_from = rules.universe if isinstance(rules, IndexRules) else ", ".join(rules.sources)
    head = code, rules.name, view.rulebooks.currency(code), rules.base_date, drawn_from
    launch, _ = view.launches.get(code, (None, 0))
    if launch is None or launch.day > day or launch.skipped:
        return IndexSummary(
            *head,
            "held" if is_held else "skipped" if launch and launch.skipped else "waiting",
            None,
            None,
            None,
            None,
            None,
        )
    try:
        rows = _latest(view, code, day, 2)
    except NotFoundError:  # corrections left it no members
        rows = []
    if not rows:
        return IndexSummary(*head, "waiting", None, None, None, None, None)
    standing = view.published(rows[0].day, rows[-1].day, code)
    (*earlier, row), notes = _despite_damage(view, code, rows, standing)
    damage += notes
    official = standing.get((code, row.day))
    row = as_published(row, official)
    change = (row.level / earlier[0].level - 1) * 100 if earlier and earlier[0].level else None
    return IndexSummary(
        *head,
        "held"
        if is_held
        else "ended"
        if asked >= WEEKDAYS.on_or_before(view.rulebooks.end_day(code))
        else "running",
        row.day,
        change_percent=change,
        constituents=row.constituents,
        official=_is_official(row, official),
        **_points(row, 1.0, official, 1.0),
    )


def _latest(view: LedgerView, code: str, day: date, count: int) -> list[Figures]:
    launch_day = view.rulebooks.launch_day(code)
    rows = business_days(view, code, max(launch_day, day - _LONGEST_CLOSURE), day)
    if len(rows) < count and day - _LONGEST_CLOSURE > launch_day:
        rows = business_days(view, code, launch_day, day)
    return rows[-count:]
