"""`today`: what a close and a restatement would do now, and what they are waiting for."""

from datetime import date

from indexledger.checks.acceptance import unaccepted
from indexledger.checks.index_days import in_period
from indexledger.checks.run_checks import findings_ahead
from indexledger.commands.closing import close
from indexledger.commands.drift import drift_words
from indexledger.commands.leaving import Terms
from indexledger.commands.restating import restate
from indexledger.commands.what_if import rehearse
from indexledger.queries.calendar import actions
from indexledger.queries.price_coverage import Pricing, first_few
from indexledger.queries.replaying import look_ahead
from indexledger.queries.upcoming import index_changes
from indexledger.records.answers import Upcoming
from indexledger.records.checks import Finding
from indexledger.records.corrections import Impact
from indexledger.records.desk import CalendarEntry, Delivery, Today
from indexledger.records.journal import ClosingLevel
from indexledger.records.table import Records
from ledger.currencies import USD, major
from ledger.days import LAST_DATE, ONE_DAY, WEEKDAYS
from ledger.errors import CalculationError, LedgerError
from ledger.facts import Benchmark, Forward, Rate
from ledger.proposals import unanswered
from ledger.view import LedgerView
from projections.caches.writer import resume


def today(view: LedgerView) -> Today:
    """A summary of what a close and a restatement would do now. An error in either becomes a note."""
    next_open = WEEKDAYS.after(view.closed) if view.closed else view.first_day
    priced = WEEKDAYS.on_or_before(view.last_delivered_day or next_open - ONE_DAY)
    day, notes = max(priced, next_open), []
    deliveries: list[Delivery] = []
    findings: list[Finding] = []
    levels: list[ClosingLevel] = []
    awaiting: list[Impact] = []
    coming, changes = Records(CalendarEntry, ()), Records(Upcoming, ())
    try:
        if priced == day or view.held:
            closed, work = rehearse(view, lambda work: close(work, None, partial=bool(view.held)))
            findings, levels = [*closed.stopped_by, *closed.findings], closed.levels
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
        deliveries = _deliveries(view, day)
    except LedgerError as error:
        notes.append(f"A close would be refused: {error}")
    try:
        report, _ = rehearse(view, lambda work: restate(work, Terms()))
        awaiting = report.impacts
        notes += [drift_words(report.drift)] if report.drift else []
        next_opens = (view.calendars[view.rulebooks.on(code, day).calendar] for code in view.rulebooks.codes)
        through = max((calendar.after(day) for calendar in next_opens), default=day)
        coming = actions(view, None, WEEKDAYS.before(day) + ONE_DAY, through)
        if view.closed:
            changes = Records(Upcoming, index_changes(view, None, None, (through - view.closed).days))
    except CalculationError as error:
        notes.append(f"The closed days cannot be calculated again: {error}")
    if waiting := unanswered(view):
        notes.append(f"Proposals that wait for a second person: {len(waiting):,}. See `proposals()`.")
    return Today(
        day,
        Records(Delivery, deliveries),
        Records(Finding, findings),
        Records(ClosingLevel, levels),
        Records(Impact, awaiting),
        coming,
        changes,
        tuple(notes),
    )


def _deliveries(view: LedgerView, day: date) -> list[Delivery]:
    replay = resume(view, day - ONE_DAY, look_ahead(view, day))
    *_, run = replay.days(day)
    market, unpriced, currencies = run.market, set(), set()
    for index_day in run.index_days.values():
        unpriced |= set(map(market.id, Pricing(index_day).missing))
        needed = {
            major(index_day.rules.currency),
            *(major(market.currency(slot)) for slot in index_day.members()),
        }
        currencies |= needed if len(needed) > 1 else set()
    rated = {row.currency for row in run.events.of(Rate)}
    prices = sum(len(block.numbers) for block in run.events.prices if block.day == day)
    found = [("prices", prices, unpriced), ("fx", len(rated), currencies - rated - {USD})]
    if replay.derived_day:
        quotes, sources = replay.derived_day.quotes, view.rulebooks.outside_sources
        forwards = {major(name) for pair in quotes.forwards for name in pair} - {USD}
        found[1][2].update(
            {major(name) for pair in quotes.spots if len(set(map(major, pair))) > 1 for name in pair}
            - rated
            - {USD}
        )
        for record, needed in ((Benchmark, {*sources, *quotes.rates}), (Forward, forwards)):
            given = {row.key[1] for row in run.events.of(record) if row.date == day}
            found += [(record.KIND, len(given), needed - given)] * bool(needed)
    return [
        Delivery(kind, rows, len(missing), first_few(sorted(missing)))
        for kind, rows, missing in found
        if rows or missing or view.rulebooks.codes or not view.rulebooks.derived
    ]
