"""Importing tracker files. A row becomes a fact only if the recorded facts do not already imply it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple, cast

from indexledger.commands.match_facts import KnownFacts, record_facts
from indexledger.commands.recording import UNCHANGED, Sourced, conflict
from indexledger.commands.tracker_rows import Intake
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.files.options import ReadOptions
from indexledger.queries.fact_cells import key_words
from indexledger.queries.replaying import look_ahead
from indexledger.tracker.comparing import Identifiers, is_rounded
from indexledger.tracker.layout import RATE_PLACES, ExchangeRates, Tracker
from indexledger.tracker.rates import RateHistory
from indexledger.tracker.reading import read_tracker_file
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.errors import FieldError, InputError, Problem
from ledger.events import FactsRecorded, SourceFile
from ledger.facts import KINDS, OLD, Action, Dividend, Fact, Listing, Rate
from ledger.identity import with_key
from ledger.numbers import written
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.day import ReplayDay


class TrackerFiles(NamedTuple):
    """The tracker files and the exchange-rate files among an import's inputs."""

    trackers: list[Tracker]
    rates: list[ExchangeRates]


def read_tracker_files(
    work: UnitOfWork, paths: list[Path], options: ReadOptions, *, retract: bool
) -> TrackerFiles:
    files = TrackerFiles([], [])
    for path in paths:
        if retract:
            advice = "name the facts in a file of their own kind; `log()` lists them"
            work.problems.append(Problem(f"a tracker file cannot be retracted; {advice}", path.name))
            continue
        try:
            file, reading = read_tracker_file(path, options)
        except InputError as error:
            work.problems += error.problems
            continue
        work.batch.sources.append(SourceFile(path.name, reading.sha256))
        work.notes += reading.notes
        if isinstance(file, Tracker):
            files.trackers.append(file)
        else:
            files.rates.append(file)
    return files


def record_rates(work: UnitOfWork, files: list[ExchangeRates]) -> None:
    """Record the rates in exchange-rate files, except those that only repeat a rate carried forward."""
    if not files:
        return
    view = work.batch.view()
    history, rows = RateHistory(view, max(file.day for file in files)), []
    for file in sorted(files, key=lambda file: (file.day, file.source)):
        held = history.at_next_open(file.day)
        agreeing = {
            row.currency
            for row in file.rates
            if row.currency in held
            and row.per_usd
            and is_rounded(row.per_usd, written(held[row.currency].per_usd), RATE_PLACES)
        }
        # If some rates are new, record the unchanged ones too: a rate for an earlier day may yet arrive.
        is_fresh = len(agreeing) < len(file.rates) and not view.is_closed(file.day)
        for row in file.rates:
            if row.currency in agreeing and (held[row.currency].date >= file.day or not is_fresh):
                work.count(Rate.KIND, UNCHANGED, 1)
                continue
            try:
                rate = Rate(file.day, row.currency, float(row.per_usd or 0))
            except FieldError as error:
                work.problems.append(Problem(error.message, file.source, row.line, value=row.currency))
            else:
                history.add(rate)
                rows.append(Sourced(rate, file.source, row.line))
    _record(work, Rate, rows)


def record_trackers(work: UnitOfWork, files: list[Tracker]) -> list[Sourced]:
    """Record the facts that tracker files imply.

    Call this after recording the batch's other files, so that a fact given in both is not counted twice.
    """
    view = work.batch.view()
    intake = Intake(work, view, Identifiers(view), _restated_dividends(work, view, files))
    amending: dict[date, list[Tracker]] = {}
    files = [intake.identified(file) for file in sorted(files, key=lambda file: (file.day, file.source))]
    for file in files:
        intake.take_dividends(file)
        if file.amendments:
            amending.setdefault(WEEKDAYS.on_or_after(file.day), []).append(file)
    for today in _opens(work, view, min(amending), max(amending)) if amending else ():
        for file in amending.get(today.date, ()):
            intake.take_amendments(file, today)
    return [each for record in KINDS.values() for each in _record(work, record, intake.rows(record))]


def _restated_dividends(work: UnitOfWork, view: LedgerView, files: list[Tracker]) -> dict[Dividend, Decimal]:
    """The amounts for each new share of the recorded dividends on the old shares, in the files' period.

    It takes a replay to know whether rights were taken up.
    """
    days = [WEEKDAYS.on_or_after(row.day or file.day) for file in files for row in file.dividends]
    if not days:
        return {}
    period = WEEKDAYS.before(min(days)), max(days)
    acting = {(row.date, row.security) for row in view.facts(Action, *period)}
    opens = [
        WEEKDAYS.on_or_after(row.date)
        for row in view.facts(Dividend, *period)
        if row.basis == OLD and (row.date, row.security) in acting
    ]
    return {
        row: today.opening.growth.amount(row)
        for today in (_opens(work, view, min(opens), max(opens)) if opens else ())
        for row in today.events.of(Dividend)
    }


def _opens(work: UnitOfWork, view: LedgerView, first: date, last: date) -> Iterator[ReplayDay]:
    """Replay the ledger through `last`, and yield each day at its open, including the days from `first`.

    If the ledger has no index, the days hold only the market.
    """
    # The caches do not yet reflect this batch.
    start = min(first, work.batch.reaches_back or first) - ONE_DAY
    replay = resume(view, start, None if view.is_closed(last) else look_ahead(view, last))
    return replay.opens(last)


def _record(work: UnitOfWork, record: type[Fact], rows: list[Sourced]) -> list[Sourced]:
    if not rows:
        return []
    # A tracker's row must not override another file of its batch. Securities rows were merged already.
    known = KnownFacts(work.batch.view(), record, [each.row.key for each in rows if record is not Listing])
    fresh = []
    for each in rows:
        origins = (fact.origin for fact in known.meant_by(each.row.key, each.row))
        other = next((origin for origin in origins if origin.entry.batch == work.batch.number), None)
        if other is None:
            fresh.append(each)
        elif other.row != with_key(each.row, other.row.key):
            source = cast(FactsRecorded, other.entry.event).source
            work.problems.append(conflict(key_words(each.row), each.source, each.line, source, other.line))
    return record_facts(work, record, fresh)
