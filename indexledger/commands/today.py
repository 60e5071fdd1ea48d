"""`today`: what a close and a restatement would do now, and what they are waiting for."""

from bisect import bisect_left
from contextlib import suppress
from datetime import UTC, date, datetime

from indexledger.checks.acceptance import identity, unaccepted
from indexledger.checks.index_days import in_period
from indexledger.checks.price_dates import STRAY_DATE
from indexledger.checks.run_checks import findings_ahead, survey
from indexledger.commands.closing import Closed, close, last_closable_day
from indexledger.commands.day_state import Situation
from indexledger.commands.drift import drift_words
from indexledger.commands.leaving import Terms
from indexledger.commands.open_days import OpenDays
from indexledger.commands.restating import restate
from indexledger.commands.what_if import rehearse
from indexledger.queries.calendar import actions
from indexledger.queries.replaying import Unpublished
from indexledger.queries.upcoming import upcoming
from indexledger.records.answers import Upcoming
from indexledger.records.checks import Finding
from indexledger.records.corrections import Impact
from indexledger.records.desk import CalendarEntry, Delivery, MissingInput, OpenDay, Today
from indexledger.records.journal import ClosingLevel
from indexledger.records.table import Records
from ledger.days import FIRST_DATE, LAST_DATE, ONE_DAY, WEEKDAYS
from ledger.errors import CalculationError, LedgerError
from ledger.proposals import unanswered
from ledger.view import LedgerView

_CHECKED_AGAIN = 5  # the most weekdays of the last close whose findings are still shown


def today(view: LedgerView) -> Today:
    """A summary of what a close and a restatement would do now. An error in either becomes a note."""
    next_open = WEEKDAYS.after(view.closed) if view.closed else view.first_day
    priced = WEEKDAYS.on_or_before(view.last_delivered_day or next_open - ONE_DAY)
    day, notes = max(priced, next_open), list[str]()
    closed, findings, refusal = Closed(), list[Finding](), ""
    has_work = priced == day or not view.closed or bool(Unpublished.of(view).behind)
    try:
        if has_work:
            closed, work = rehearse(view, lambda work: close(work, None, partial=bool(view.held)))
            findings = [*closed.stopped_by, *closed.findings]
            notes += [
                f"{code} is held: it has no level from {since} on." for code, since in closed.held.items()
            ]
            listed = set(map(str, findings))
            notes += [each for each in work.warnings if each not in listed]
            stops = (
                each.date for each in closed.stopped_by if not (closed.held and view.is_closed(each.date))
            )
            day = min([day, *(max(each, next_open) for each in stops)])
        elif view.closed:
            findings = unaccepted(
                view, sorted([*in_period(view, day, LAST_DATE), *findings_ahead(view, view.closed)])
            )
    except LedgerError as error:
        refusal = str(error)
        notes.append(f"A close would be refused: {error}")
        findings = unaccepted(view, survey(view, view.closed and next_open, priced))
    known = set(map(identity, findings))
    findings += [each for each in _of_the_last_close(view) if identity(each) not in known]
    last = _last_open_day(view, findings if refusal else [])
    day = min(day, max(last, next_open)) if refusal else day
    now, days = Situation(view, day, refusal if has_work else ""), OpenDays(view, last, closed, findings)
    try:
        days.calculate(day)
    except LedgerError as error:
        now.is_unreachable = True
        notes += [] if refusal else [f"A close would be refused: {error}"]

    awaiting: list[Impact] = []
    coming, changes = Records(CalendarEntry, ()), list[Upcoming]()
    try:
        report, _ = rehearse(view, lambda work: restate(work, Terms()))
        awaiting, now.drifts = report.impacts, len(report.drift)
        notes += [drift_words(report.drift)] if report.drift else []
        next_opens = (view.calendars[view.rulebooks.on(code, day).calendar] for code in view.rulebooks.codes)
        through = max((calendar.after(day) for calendar in next_opens), default=day)
        coming = actions(view, None, (view.closed or WEEKDAYS.before(day)) + ONE_DAY, through)
        if view.closed:
            ahead = upcoming(view, None, None, (through - view.closed).days)
            changes = [each for each in ahead if each.kind not in ("action", "dividend")]
    except CalculationError as error:
        now.is_incalculable = True
        notes.append(f"The closed days cannot be calculated again: {error}")
    if waiting := unanswered(view):
        notes.append(f"Proposals that wait for a second person: {len(waiting):,}. See `proposals()`.")
    now.awaiting, now.proposals, now.is_overdue = len(awaiting), len(waiting), _is_overdue(view)
    state, summary = now.described(closed, days)
    # These also know the findings of the last close, which a close does not look at again.
    judged = {(each.date, each.index): each for each in days.levels}
    return Today(
        day,
        Records(Delivery, days.deliveries),
        Records(Finding, days.findings),
        Records(ClosingLevel, (judged.get((each.date, each.index), each) for each in closed.levels)),
        Records(Impact, awaiting),
        coming,
        Records(Upcoming, changes),
        tuple(notes),
        state=state,
        summary=summary,
        days=Records(OpenDay, days.days),
        open_levels=Records(ClosingLevel, days.levels),
        missing=Records(MissingInput, days.missing),
    )


def _last_open_day(view: LedgerView, refused: list[Finding]) -> date:
    """`refused` has the findings of a refused close. The months before a stray date are left out."""
    for stray in (each for each in refused if each.check == STRAY_DATE):
        if earlier := view.delivered_days(FIRST_DATE, stray.date - ONE_DAY):
            return WEEKDAYS.on_or_before(earlier[-1])
    with suppress(LedgerError):  # the rehearsal of the close has reported it
        return last_closable_day(view)
    return view.closed or FIRST_DATE


def _closing_batch(view: LedgerView, closed: date) -> int:
    return bisect_left(range(view.batch + 1), closed, lo=1, key=lambda batch: _closed_at(view, batch))


def _closed_at(view: LedgerView, batch: int) -> date:
    return (view.header(batch).closed if batch else None) or FIRST_DATE


def _of_the_last_close(view: LedgerView) -> list[Finding]:
    """The findings that the last close went past, and that nobody has answered since."""
    if view.closed is None:
        return []
    before = _closed_at(view, _closing_batch(view, view.closed) - 1)
    first = max(before, WEEKDAYS.before(view.closed, _CHECKED_AGAIN)) + ONE_DAY
    found = survey(view, first, view.closed)
    with suppress(CalculationError):  # the rehearsal of the restatement reports it
        found += in_period(view, first, view.closed)
    return unaccepted(view, sorted(found))


def _is_overdue(view: LedgerView) -> bool:
    """Whether a whole business day has gone by since the last close was recorded.

    The clock says nothing about a past batch.
    """
    if view.closed is None or view.journal.seal(view.batch + 1):
        return False
    since = max(view.closed, view.header(_closing_batch(view, view.closed)).recorded_at.date())
    running = (code for code in view.rulebooks.published if view.rulebooks.end_day(code) > view.closed)
    return any(view.calendar_of(code, since).after(since) < datetime.now(UTC).date() for code in running)
