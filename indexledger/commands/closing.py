"""`close`: apply the rules to each day not yet closed, and record the decisions and published levels."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import cast

from attrs import Factory, define, evolve, frozen

from indexledger.checks import index_days
from indexledger.checks.acceptance import identity, unaccepted
from indexledger.checks.derived_days import DerivedCloses
from indexledger.checks.holds import Holds
from indexledger.checks.price_dates import ALL, STRAY_DATE
from indexledger.checks.run_checks import survey
from indexledger.checks.source_conflicts import Disputes
from indexledger.checks.verdicts import Verdicts
from indexledger.commands.calendars import record_calendars
from indexledger.commands.close_warnings import departures_from_published, doubts_ahead, proposals_passed_over
from indexledger.commands.unit_of_work import UnitOfWork, tracked
from indexledger.queries.price_coverage import Pricings
from indexledger.queries.proving import Prover, refusal_to_publish
from indexledger.queries.replaying import Unpublished, lookback_of
from indexledger.records.checks import FUTURE_DATE, LIMITS_CANNOT_HOLD, Finding
from indexledger.records.journal import ClosingLevel
from indexledger.rules.deciders import Administrator
from ledger.days import FIRST_DATE, LAST_DATE, ONE_DAY, WEEKDAYS
from ledger.decisions import DecisionsSuperseded
from ledger.descriptions import listed
from ledger.errors import LedgerError, LimitsError
from ledger.publications import CloseHeld, CloseResumed, DayClosed
from ledger.view import LedgerView
from projections.caches.writer import CacheWriter
from projections.index.day import ReplayDay

# The longest gap in prices that a close will cross. A longer gap suggests a mistyped year, and a closed day
# cannot be reopened.
LONGEST_SILENCE = timedelta(days=5 * 366)
# A close also refuses this shorter gap, if `check` reports the date after it as a stray date.
_ANOTHER_YEAR = timedelta(days=300)


@define
class Closed:
    """What a close did: the days that it closed, what it found, and the last day's levels."""

    first: date | None = None
    last: date | None = None
    days: int = 0
    decisions: int = 0
    stopped_by: list[Finding] = Factory(list)  # the findings that ended the close early
    findings: list[Finding] = Factory(list)  # the findings that did not stop the close
    levels: list[ClosingLevel] = Factory(list)
    held: dict[str, date] = Factory(dict)  # each index that is left behind, with its first unpublished day


@frozen
class _Terms:
    """What stops a close, and whether it stops every index or only those that a finding concerns."""

    strict: bool = False
    partial: bool = False
    suspects: Sequence[Finding] = ()  # under `strict`, the findings that concern only some indices
    findings: Sequence[Finding] = ()  # all that were found before the replay


def close(work: UnitOfWork, through: date | None, *, strict: bool = False, partial: bool = False) -> Closed:
    before = work.batch.before
    last = _last_day(before, through)
    since = before.closed and min([before.closed + ONE_DAY, *(hold.day for hold in before.held.values())])
    findings = unaccepted(before, survey(before, since, last, work.progress))
    if through is None and not strict:
        _refuse_a_stray_year(before, findings)
    future = None if through else _first_future_price(before)
    if future:
        last = _last_priced_day(before, datetime.now(UTC).date())
        findings = [each for each in findings if each.date <= last]
    suspects, stopping = _strict_stops(before, findings, partial=partial) if strict else ([], [])
    if stopping:
        last = _last_sound_day(before, stopping[0])
    closed = (
        Closed()
        if last < _first_base(before)
        else _close_through(work, last, _Terms(strict, partial, suspects, findings))
    )
    if not closed.stopped_by or closed.held:
        closed.stopped_by += stopping[:1] or ([future] if future else [])
    stops = set(map(identity, closed.stopped_by))
    closed.findings = sorted(each for each in (*closed.findings, *findings) if identity(each) not in stops)
    # These are added last, so that other warnings cannot bury them.
    work.warnings += map(str, [*closed.findings, *closed.stopped_by])
    return closed


def _strict_stops(
    view: LedgerView, findings: list[Finding], *, partial: bool
) -> tuple[list[Finding], list[Finding]]:
    """The findings that hold only the indices that they concern, and those that stop the whole close."""
    names = {*view.securities, *view.rulebooks.published}
    suspects = [
        each for each in findings if each.security in names and (partial or view.is_closed(each.date))
    ]
    return suspects, [
        each for each in findings if not (view.is_closed(each.date) or (partial and each.security in names))
    ]


def last_closable_day(view: LedgerView) -> date:
    """The day through which a close with no `through` would go."""
    last = _last_day(view, None)
    return (
        _last_priced_day(view, datetime.now(UTC).date())
        if _first_future_price(view)
        else max(last, view.closed or last)
    )


def catch_up(work: UnitOfWork) -> None:
    """Calculate any new or held index on the closed days that it lacks, without closing another day."""
    if closed := work.batch.before.closed:
        _close_through(work, closed, _Terms())


def _first_future_price(view: LedgerView) -> Finding | None:
    """A finding for the first price dated after today, if there is one.

    A closed day cannot be opened again, so a close with no `through` never goes past today.
    """
    today = datetime.now(UTC).date()
    after = max(today, view.closed or today) + ONE_DAY
    if not (days := view.delivered_days(after, LAST_DATE)):
        return None
    numbers = [number for block in view.prices(days[0], days[0]) for number in block.numbers[:2].tolist()]
    detail = (
        f"This price is dated in the future: today is {today} (UTC). The close ends at the last prices up to "
        "today. If the date is mistyped, retract the price and import it with the right date. "
        "To close a future day on purpose, name it with `through=`."
    )
    security = view.securities[numbers[0]] if len(numbers) == 1 else ALL
    return Finding(days[0], security, FUTURE_DATE, detail)


def _last_priced_day(view: LedgerView, day: date) -> date:
    return WEEKDAYS.on_or_before(max(view.delivered_days(FIRST_DATE, day), default=FIRST_DATE))


def _refuse_a_stray_year(view: LedgerView, findings: list[Finding]) -> None:
    for finding in (each for each in findings if each.check == STRAY_DATE):
        sound = _last_sound_day(view, finding)
        if sound > FIRST_DATE and finding.date >= _first_base(view):
            _refuse_a_long_silence([sound, finding.date], _ANOTHER_YEAR)


def _first_base(view: LedgerView) -> date:
    return min(map(view.rulebooks.launch_day, view.rulebooks.published))


def _last_sound_day(view: LedgerView, finding: Finding) -> date:
    eve = finding.date - ONE_DAY
    # The empty months before a mistyped date must stay open too.
    return _last_priced_day(view, eve) if finding.check == STRAY_DATE else WEEKDAYS.on_or_before(eve)


def _close_through(work: UnitOfWork, last: date, terms: _Terms) -> Closed:
    """Close the days up to `last`, and catch up any index that lacks closed days."""
    batch, before = work.batch, work.batch.before
    unpublished = Unpublished.of(before)
    if before.is_closed(last) and not unpublished.behind:
        return Closed()
    last = max(last, before.closed or last)
    work.warnings += departures_from_published(before)
    work.warnings += proposals_passed_over(before, last)
    record_calendars(work, last)
    skipped = (
        code for code in unpublished.behind if code in before.launches and before.launches[code][0].skipped
    )
    if retried := tuple(sorted(skipped)):
        batch.append([DecisionsSuperseded(FIRST_DATE, retried)])
    if not (terms.partial or before.held):
        return _publish(work, last, unpublished, terms.findings, strict=terms.strict)

    # Without `partial` no open day may leave an index behind, so only the closed days are tried.
    tried = last if terms.partial else cast(date, before.closed)
    holds = Holds(batch.view(), tried, strict=terms.strict, suspects=terms.suspects, start=batch.reaches_back)
    held = _record_holds(work, holds)
    if terms.partial or held:
        last = holds.last
    behind = {code: day for code, day in unpublished.behind.items() if day < held.get(code, date.max)}
    closed = Closed()
    if behind or last >= unpublished.first_open:
        strict = terms.strict and not terms.partial
        closed = _publish(work, last, evolve(unpublished, behind=behind), terms.findings, strict=strict)
    closed.levels += [hold.level for hold in holds.by_index.values() if hold.level]
    return evolve(closed, stopped_by=[*holds.findings, *closed.stopped_by], held=held)


def _record_holds(work: UnitOfWork, holds: Holds) -> dict[str, date]:
    """Record the holds that begin or end, and return all that are then in force."""
    was = work.batch.before.held
    now = {code: hold for code, hold in sorted(holds.by_index.items()) if hold.day <= holds.last}
    kept = {code for code, hold in now.items() if code in was and was[code].day == hold.day}
    work.batch.append(CloseResumed(hold.day, code) for code, hold in was.items() if code not in kept)
    work.batch.append(
        CloseHeld(day, code, finding.security, finding.check, finding.detail)
        for code, (day, finding, _) in now.items()
        if code not in kept
    )
    return {code: hold.day for code, hold in now.items()}


def _publish(
    work: UnitOfWork, last: date, unpublished: Unpublished, findings: Sequence[Finding], *, strict: bool
) -> Closed:
    """Decide and publish the days up to `last`.

    Stop before any day on which the fund disagrees with the engine, the sources disagree or a tolerance is
    breached.
    """
    batch, before = work.batch, work.batch.before
    first, first_open = unpublished.first, unpublished.first_open
    batch.reach_back(first)
    view = batch.view()
    start = WEEKDAYS.on_or_after(batch.reaches_back or (first_open if before.closed else view.first_day))
    writer = CacheWriter.for_batch(before, view, start, last)
    administrator = Administrator(lookback_of(view), unpublished.scope)
    replay, writer.read_ratings = writer.resume(administrator), administrator.lookback.ratings
    warnings: dict[str, date] = {}
    closed, pricings, prover = Closed(), Pricings(view, replay.state), Prover(replay, administrator.lookback)
    disputes, stopped_on = Disputes(view, first_open, last), first
    verdicts = Verdicts(view, findings)
    for today in _until_limits_fail(tracked(replay, last, work.progress, "Closing"), before, closed):
        whole, priced = unpublished.is_open(today.date), pricings.of(today)
        official = [
            each for each in today.figures if each.business_day and unpublished.scope(today, each.code)
        ]
        taken, publication = administrator.collect(), DayClosed.of(today.date, official)
        unproved = _unproved(before, prover.unaccepted(publication, taken)) if today.date >= first else []
        derived = DerivedCloses(view, today, replay.derived_day)
        found = [*index_days.on_day(priced), *derived.findings()] if today.date >= first_open else []
        doubts = unaccepted(view, sorted(found))
        disputed = [finding for finding, _ in disputes.on(today)] if today.date >= first_open else []
        breaches = [each for each in doubts if strict or each.check in index_days.BREACHES]
        closed.stopped_by = [*unproved, *disputed, *breaches]
        closed.findings += [each for each in doubts if each not in closed.stopped_by]
        verdicts.see(today, replay.derived_day, [*unproved, *disputed, *doubts])
        if closed.stopped_by or today.date == last:
            held = bool(closed.stopped_by)
            levels = [*(each.summary(held=held) for each in priced), *derived.summaries(held=held)]
            closed.levels = verdicts.judged(levels, today, replay.derived_day)
            warnings |= dict.fromkeys([*today.opening.reminders, *derived.reminders()], today.date)
        if closed.stopped_by:
            stopped_on = today.date
            break
        writer.keep(today, replay.state)
        if whole or official or taken:
            batch.append([*taken, publication])
            closed.days, closed.decisions = closed.days + 1, closed.decisions + len(taken)
            for warning in today.opening.warnings:
                warnings.setdefault(warning, today.date)
    if closed.stopped_by:
        writer.flush()
        last = WEEKDAYS.before(max(closed.stopped_by[0].date, stopped_on))
    work.warnings += [f"{day}: {warning}" for warning, day in warnings.items()]
    if last >= first_open and not closed.stopped_by:
        writer.retire(before.closed)
        work.warnings += doubts_ahead(view, replay)
    work.warnings += _days_without_prices(view, before, last)
    return evolve(closed, first=first, last=last) if closed.days else closed


def _days_without_prices(view: LedgerView, before: LedgerView, last: date) -> Iterator[str]:
    if view.last_delivered_day and last > max(view.last_delivered_day, before.closed or FIRST_DATE):
        yield f"there are no prices after {view.last_delivered_day}, so later days carry those forward"


def _until_limits_fail(days: Iterable[ReplayDay], before: LedgerView, closed: Closed) -> Iterator[ReplayDay]:
    """The days of a replay, up to any on which an index's limits cannot hold. That day stops the close."""
    try:
        yield from days
    except LimitsError as error:
        if before.is_closed(error.day):  # a new index cannot stop partway through closed days
            raise
        closed.stopped_by = [Finding(error.day, error.index, LIMITS_CANNOT_HOLD, str(error))]


def _unproved(before: LedgerView, found: list[Finding]) -> list[Finding]:
    if found and before.is_closed(found[0].date):  # a new index cannot stop partway through closed days
        raise refusal_to_publish(found[0])
    return found


def _last_day(view: LedgerView, through: date | None) -> date:
    if not view.rulebooks.published:
        raise LedgerError("The ledger has no index. Import a rulebook, or `define()` a preset.")
    priced = view.last_delivered_day
    if priced is None:
        lacking = (
            "prices"
            if view.rulebooks.codes
            else f"levels of {listed(sorted(view.rulebooks.outside_sources))}"
        )
        raise LedgerError(f"The ledger has no {lacking}. Import them, and close again.")
    latest = max(WEEKDAYS.after(priced), min(priced + LONGEST_SILENCE, datetime.now(UTC).date()))
    if through is not None and through > latest:
        raise LedgerError(
            f"{through} is in the future, or years after the last prices ({priced}). Check `through=`."
        )
    last = WEEKDAYS.on_or_before(through or priced)
    base = _first_base(view)
    if last < base:
        earliest = next(code for code in view.rulebooks.published if view.rulebooks.launch_day(code) == base)
        raise LedgerError(
            f"There is nothing to close through {last}: the first base date is {base}, that of {earliest}."
        )
    if last - (view.closed or base) > LONGEST_SILENCE:
        # Measure gaps from the last priced day before the start, if there is one.
        start = view.closed or base
        _refuse_a_long_silence(view.delivered_days(FIRST_DATE, start)[-1:] + view.delivered_days(start, last))
    return last


def _refuse_a_long_silence(days: Iterable[date], longest: timedelta = LONGEST_SILENCE) -> None:
    for earlier, later in pairwise(days):
        if later - earlier > longest:
            raise LedgerError(
                f"There are no prices between {earlier} and {later}. If the year of {later} is mistyped, "
                f'retract those rows; or close with `through="{earlier}"`.'
            )
