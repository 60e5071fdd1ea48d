"""Why an index's level and divisor moved from one of its business days to the next."""

from datetime import date
from math import fsum

from indexledger.queries.announcements import trail_notes
from indexledger.queries.citations import Citations
from indexledger.queries.constituents import carried_prices, rulings_in_force
from indexledger.queries.corrections import corrections
from indexledger.queries.dates import closed_day, not_running, stand_in
from indexledger.queries.day_causes import DIVISOR, LEVEL, XD, day_causes, row_of
from indexledger.queries.derived_rows import derived_rows
from indexledger.queries.levels import backtest_notes, last_business_day, weekday_figures
from indexledger.queries.replaying import replay_before
from indexledger.records.explanations import Explanation
from indexledger.records.table import Records
from ledger.currencies import major
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.editions import EDITION
from ledger.errors import NotFoundError
from ledger.view import LedgerView
from projections.figures import Figures

_SECTIONS = (LEVEL, DIVISOR, XD)
_CORRECTIONS_NAMED = 10


def explain(view: LedgerView, code: str, on: date | None) -> Records[Explanation]:
    if code in view.rulebooks.derived:
        return _explain_derived(view, code, on)
    launch_day, cite = view.rulebooks.launch_day(code), Citations(view)
    day = _business_day(view, code, closed_day(view, code, on))
    if day is None:
        raise NotFoundError(f"{code} has no business day on or before {on or view.closed}.")
    previous = _business_day(view, code, WEEKDAYS.before(day)) or launch_day
    replay = replay_before(view, previous + ONE_DAY, day, [code])
    index = replay.state.indices.running.get(code) or not_running(view, code)
    level, divisor = index.level, index.divisor
    parts = [
        part
        for facts in view.weekdays(replay.next_day, day)
        for part in day_causes(replay, facts, code, cite)
    ]
    parts.sort(key=lambda part: (_SECTIONS.index(part.section), -abs(part.change) * (part.section == LEVEL)))

    who, cited = (day, code, view.rulebooks.on(code, day).name), cite.publication(code, day)
    note = f"Since the close of {previous}" if previous < day else "The base date, with no move to explain"
    xd = fsum(part.change for part in parts if part.section == XD)
    wholes = {
        LEVEL: (level if previous < day else None, index.level, index.level - level),
        DIVISOR: (divisor if previous < day else None, index.divisor, index.divisor - divisor),
        XD: (None, None, xd if WEEKDAYS.after(previous) < day else index.xd),
    }
    totals = [row_of("total", cause, who, figures, note, cited) for cause, figures in wholes.items()]
    market, (figures,) = replay.state.market, weekday_figures(view, code, day, day)
    members = [market.id(slot) for slot in index.since.nonzero()[0].tolist()]
    subjects = {view.rulebooks.on(code, day).currency, *members, *(part.subject for part in parts)}
    notes = stand_in(on, day) + _caveats(view, previous, figures) + carried_prices(market, index, day)
    notes += _corrections(view, previous, day, {code, *subjects, *map(major, subjects)})
    notes += trail_notes(view, previous + ONE_DAY, day, subjects)
    notes += rulings_in_force(view, market, index, day)
    return Records(Explanation, [*totals, *parts], notes)


def _business_day(view: LedgerView, code: str, day: date) -> date | None:
    """The index's last business day on or before a weekday, by the calendar in force at the time."""
    while day >= view.rulebooks.launch_day(code):
        if view.calendars[view.rulebooks.on(code, day).calendar].is_open(day):
            return day
        day = WEEKDAYS.before(day)
    return None


def _explain_derived(view: LedgerView, code: str, on: date | None) -> Records[Explanation]:
    day = last_business_day(view, code, on)
    replay = replay_before(view, day, day, [code])
    (today,) = replay.days(day)
    step = (replay.derived_day.steps.get(code) if replay.derived_day else None) or not_running(view, code)
    previous = step.past.last.day if step.past else day
    notes = stand_in(on, day) + _caveats(
        view, previous, next(each for each in today.figures if each.code == code)
    )
    method = step.rules.method
    currencies = {major(name.partition(" ")[2]) for name in step.now.quotes} | {
        major(view.rulebooks.currency(code))
    }
    notes += _corrections(view, previous, day, {code, *step.rules.sources, *method.rates, *currencies})
    return Records(Explanation, derived_rows(view, step), [f"It is {method.words}.", *notes])


def _caveats(view: LedgerView, previous: date, figures: Figures) -> list[str]:
    code, day, notes = figures.code, figures.day, []
    if holidays := [str(each) for each in WEEKDAYS.days(previous + ONE_DAY, day - ONE_DAY)]:
        notes.append(f"{code} was not published on {', '.join(holidays)}; what happened then counts here.")
    official = view.published(day, day, code).get((code, day))
    differences = official.differences(figures) if official else ["level"]
    if differences:
        name = differences[0]
        published = "none was" if (was := getattr(official, name, None)) is None else f"{was:,.2f} was"
        by = (
            f", by edition {official.edition} of the calculation"
            if official and official.edition < EDITION
            else ""
        )
        notes.append(
            f"This is the {name.replace('_', ' ')} from all that was known; {published} published{by}. "
            + (
                "It was left standing: see `incidents()`."
                if official and official.was_left(figures)
                else "See `restate(dry_run=True)`."
            )
        )
    return notes + backtest_notes(view, code, day)


def _corrections(view: LedgerView, previous: date, day: date, subjects: set[str]) -> list[str]:
    """Notes on corrections to rows about `subjects` that are dated from `previous` to `day`."""
    notes = [
        f"{each.subject}: the {each.kind} row of {each.date} was {each.change} in batch {each.batch} "
        f"({each.was_words or 'nothing'}, then {each.now_words or 'nothing'}): {each.reason}"
        for each in corrections(view, previous, day)
        if each.subject in subjects
    ]
    if len(notes) > _CORRECTIONS_NAMED:
        more = len(notes) - _CORRECTIONS_NAMED
        notes[_CORRECTIONS_NAMED:] = [f"... and {more:,} more; see `corrections()`."]
    return notes
