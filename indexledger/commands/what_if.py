"""Running a command in memory, on top of a view. No lock is taken, and nothing is recorded."""

from collections.abc import Callable
from datetime import date
from typing import TypeVar

from indexledger.commands.closing import catch_up
from indexledger.commands.importing import import_files
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.files.options import ReadOptions
from indexledger.files.rows import Source
from indexledger.progress import Progress, quiet
from ledger.batch import Batch
from ledger.view import LedgerView
from projections.caches.overlay import CachedOverlay

T = TypeVar("T")


def rehearse(
    view: LedgerView, do: Callable[[UnitOfWork], T], *, reason: str = "", progress: Progress = quiet
) -> tuple[T, UnitOfWork]:
    """Run a command in memory. Return its result, and the unit of work that holds the unsealed batch."""
    seal = view.journal.seal(view.batch)
    assert seal is not None  # a view is of a batch that was recorded
    journal = CachedOverlay(view.journal, seal)
    work = UnitOfWork(Batch(journal, actor="nobody", reason=reason, command="rehearsal"), progress)
    return do(work), work


def recorded_in_memory(
    view: LedgerView, do: Callable[[UnitOfWork], object], reason: str, progress: Progress = quiet
) -> tuple[LedgerView, UnitOfWork]:
    """The view as it would be after a command, and the command's unit of work."""
    _, work = rehearse(view, do, reason=reason, progress=progress)
    if not work.batch.events:
        return view, work
    work.batch.seal()
    return LedgerView.latest(work.batch.journal), work


def supposing(
    view: LedgerView, files: list[Source], options: ReadOptions, from_date: date | None, progress: Progress
) -> tuple[LedgerView, list[str]]:
    """The view as it would be after importing these files, and the warnings that the import gives.

    Any index that the files define is also calculated for the closed days.
    """

    def take(work: UnitOfWork) -> None:
        import_files(work, files, options, retract=False, from_date=from_date, base_date=None)

    warnings = []
    for do in (take, catch_up):
        view, work = recorded_in_memory(view, do, "Supposed, and not recorded", progress)
        warnings += work.warnings
        if do is take and not work.batch.events:
            warnings.append("the ledger holds all of that already")
    return view, warnings
