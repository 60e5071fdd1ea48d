"""`backtest`: run a rulebook over the ledger's facts, in memory.

The rulebook is imported as usual, into a batch that is never recorded. One replay then takes its indices'
decisions by the rules, and follows the recorded decisions of the indices that they draw on.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from indexledger.commands.calendars import record_calendars
from indexledger.commands.closing import last_closable_day
from indexledger.commands.defining import retract_rulebooks
from indexledger.commands.importing import record_given_rulebooks
from indexledger.commands.unit_of_work import UnitOfWork, tracked
from indexledger.commands.what_if import recorded_in_memory
from indexledger.files.rulebooks import Rulebook
from indexledger.progress import Progress
from indexledger.queries.backtest_report import Trial, report
from indexledger.queries.dates import not_running
from indexledger.queries.levels import business_days
from indexledger.queries.proving import Prover
from indexledger.queries.replaying import Unpublished, lookback_of
from indexledger.records.backtests import Backtest
from indexledger.rules.deciders import Administrator
from ledger.days import FIRST_DATE, ONE_DAY
from ledger.descriptions import listed
from ledger.errors import LedgerError, NotFoundError
from ledger.publications import DayClosed
from ledger.validators import choices
from ledger.view import LedgerView
from projections.caches.store import caches_of
from projections.caches.writer import resume
from projections.index.day import ReplayDay

_REASON = "A backtest, which is not recorded"


def backtest(
    view: LedgerView,
    books: Sequence[Rulebook],
    code: str | None,
    against: str | None,
    progress: Progress,
    *,
    prove: bool,
) -> Backtest:
    code = _chosen(books, code)
    trial, notes = _with_rulebooks(view, books)
    # The ledger's own version of an index that the rulebook replaces is read from the ledger as it is.
    is_replayed = against is not None and against != code and trial.rulebooks.knows(against)
    if against is not None and not is_replayed and not view.rulebooks.knows(against):
        known = {*view.rulebooks.published, *trial.rulebooks.published} - {code}
        raise NotFoundError(f"There is no other index {against!r} to compare with; {choices(against, known)}")
    trials = _run(trial, [code, *([against] if against and is_replayed else [])], progress, prove=prove)
    notes += [
        f"{name} is held from {trial.held[name].day}. From then on this uses figures that are not published."
        for name in sorted(trial.held.keys() & trial.rulebooks.with_ancestors([each.code for each in trials]))
    ]
    if against and not is_replayed:
        first, last = (
            view.rulebooks.launch_day(against),
            view.closed_for(against) or not_running(view, against),
        )
        trials.append(Trial(view, against, business_days(view, against, first, last), label=f"{against} now"))
    return report(trials, notes)


def _chosen(books: Sequence[Rulebook], code: str | None) -> str:
    """The index to report on: by default the only one that no other in the rulebook draws on."""
    indices = [rules for book in books for rules in book.indices]
    codes = [rules.code for rules in indices]
    if code is not None and code not in codes:
        raise NotFoundError(f"The rulebook has no index {code!r}; {choices(code, codes)}")
    tops = [each for each in codes if not any(each in rules.sources for rules in indices)]
    if code is None and len(tops) != 1:
        way_out = f"Choose {listed(codes[:10], 'or')} with `index=`." if codes else "Add an [[index]] to it."
        raise LedgerError(f"The rulebook defines {len(codes) or 'no'} indices. {way_out}")
    return code or tops[0]


def _with_rulebooks(view: LedgerView, books: Sequence[Rulebook]) -> tuple[LedgerView, list[str]]:
    """The ledger with these rulebooks in place of any indices with their codes, and the import's warnings."""
    ours, recorded = {rules.code for book in books for rules in book.indices}, view.rulebooks
    gone = [code for code in recorded.published if recorded.with_ancestors([code]) & ours]
    notes = [f"The ledger has {code}. This runs the rulebook in its place." for code in gone if code in ours]

    def retract(work: UnitOfWork) -> None:
        firsts = [recorded.of(code, FIRST_DATE) for code in gone]
        retract_rulebooks(work, [Rulebook("backtest", firsts, dict.fromkeys(gone, 0))], None)

    def add_calendars(work: UnitOfWork) -> None:
        record_calendars(work, last_closable_day(work.batch.before))

    steps: list[Callable[[UnitOfWork], None]] = [retract] if gone else []
    for step in (*steps, lambda work: record_given_rulebooks(work, list(books)), add_calendars):
        view, work = recorded_in_memory(view, step, _REASON)
        if work.batch.reaches_back:
            caches_of(view.journal).outdate((), work.batch.reaches_back, view.batch)
        notes += work.warnings if step is not retract else []
    return view, notes


def _run(view: LedgerView, codes: list[str], progress: Progress, *, prove: bool) -> list[Trial]:
    books, unpublished, last = view.rulebooks, Unpublished.of(view), last_closable_day(view)
    kin, administrator = books.with_kin(codes), Administrator(lookback_of(view), unpublished.scope)
    first = min(*map(books.launch_day, codes), *map(unpublished.since, kin))
    if last < books.launch_day(codes[0]):
        raise LedgerError(
            f"{codes[0]} starts on {books.launch_day(codes[0])}, after the last prices ({last})."
        )
    replay = resume(view, first - ONE_DAY, administrator, kin, fund=prove)
    replay.last_days = dict(books.ends)
    prover, trials = Prover(replay, administrator.lookback), [Trial(view, code) for code in codes]
    trials[0].disputed = [] if prove else None

    def opened(today: ReplayDay) -> None:
        for trial in trials:
            trial.note_open(today)

    for today in tracked(replay, min(last, books.end_day(codes[0])), progress, "Backtesting", opened):
        decided = administrator.collect()
        if (disputed := trials[0].disputed) is not None:
            disputed += prover.findings(DayClosed.of(today.date, today.figures), decided)
        trials[0].notes += _warnings(today.date, today.opening.warnings, codes[0])
        for trial in trials:
            trial.note_close(today)
    for trial in (each for each in trials if not each.figures):
        why = replay.state.indices.skipped.get(trial.code, "it has no business day")
        raise LedgerError(
            f"{trial.code} has no levels, since {why}. Check its base date and what it draws on."
        )
    return trials


def _warnings(day: date, warnings: list[str], code: str) -> Iterator[str]:
    return (f"{day}: {each}" for each in warnings if each.startswith(f"{code}:"))
