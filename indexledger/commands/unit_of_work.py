"""The object that every command works on."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from typing import TYPE_CHECKING

from attrs import Factory, define

from indexledger.progress import Progress
from ledger.batch import Batch
from ledger.errors import InputError, Problem
from ledger.source_view import said_by
from ledger.view import LedgerView

if TYPE_CHECKING:
    from projections.index.day import ReplayDay
    from projections.replay import Replay


def tracked(
    replay: "Replay",
    through: date,
    progress: Progress,
    task: str,
    opened: Callable[["ReplayDay"], None] | None = None,
) -> Iterator["ReplayDay"]:
    first = replay.next_day
    for today in replay.days(through, opened):
        progress(task, (today.date - first).days + 1, (through - first).days + 1)
        yield today


@define
class UnitOfWork:
    """One command in progress: its open batch, and the notes, warnings and problems to report to the user."""

    batch: Batch
    progress: Progress
    notes: list[str] = Factory(list)
    warnings: list[str] = Factory(list)
    problems: list[Problem] = Factory(list)
    tallies: dict[str, Counter[str]] = Factory(dict)  # by kind, and then by what became of the rows
    proposed: bool = False  # whether the changes are waiting for approval, in this batch or an earlier one
    source: str = ""  # the source whose announcements are being recorded, if any

    @property
    def before(self) -> LedgerView:
        return self.batch.before

    @property
    def recorded(self) -> LedgerView:
        """The view against which new rows are matched: what their source, or else the desk, has said."""
        return said_by(self.batch.view() if self.source else self.batch.before, self.source)

    def count(self, kind: str, change: str, rows: int) -> None:
        kind = f"{kind} from {self.source}" if self.source else kind
        self.tallies.setdefault(kind, Counter())[change] += rows

    def stop_on_problems(self) -> None:
        if self.problems:
            raise InputError(
                sorted(dict.fromkeys(self.problems), key=lambda problem: (problem.file, problem.line or 0))
            )
