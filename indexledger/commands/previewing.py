"""Running a write in memory, to show its rows and their effect before anyone records it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, groupby, islice

from indexledger.commands.closing import Closed
from indexledger.commands.open_days import OpenDays
from indexledger.commands.proposal_effects import effect
from indexledger.commands.restating import restated_level
from indexledger.commands.today import today
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.commands.what_if import rehearse
from indexledger.progress import Progress
from indexledger.queries.corrections import Rows, changed_rows
from indexledger.records.corrections import RestatedLevel
from indexledger.records.journal import ClosingLevel
from indexledger.records.previews import ChangedRow, FileRead, Preview
from indexledger.records.table import Records
from ledger.batch import Batch
from ledger.events import PRICES, RECORDED, FactsRecorded
from ledger.prices import PriceBlock
from ledger.publications import LevelsLeft, LevelsRestated, Publication
from ledger.view import LedgerView
from projections.caches.store import caches_of

_MOST_ROWS = 1000


def repeating(tried: Batch) -> Callable[[UnitOfWork], None]:
    """A command that appends what `tried` holds now, without reading its files or checking them again."""
    events, sources, reaches_back = tried.appended(), list(tried.sources), tried.reaches_back

    def repeat(work: UnitOfWork) -> None:
        batch = work.batch
        batch.append(events)
        batch.sources += sources
        if reaches_back:
            batch.reach_back(reaches_back)
            caches_of(batch.journal).outdate((), reaches_back, batch.number)

    return repeat


def preview(view: LedgerView, do: Callable[[UnitOfWork], object], progress: Progress) -> Preview:
    batch = rehearse(view, do, progress=progress)[1].batch
    appended = batch.appended() if batch.events else []
    events = [each for each in appended if isinstance(each, Rows)]
    events.sort(key=lambda event: (event.change == RECORDED, _kind(event) == PRICES))
    rows = Records(ChangedRow, islice(chain.from_iterable(_rows(batch, each) for each in events), _MOST_ROWS))
    files = Records(FileRead, _files(batch, [each for each in events if not getattr(each, "cites", ())]))
    restated, left = (
        Records(RestatedLevel, _levels(view, [each for each in appended if isinstance(each, kind)]))
        for kind in (LevelsRestated, LevelsLeft)
    )
    words = effect(batch) if appended else ""
    then = today(LedgerView.latest(batch.journal))
    return Preview(files, rows, sum(map(_count, events)), restated, left, words, then)


def published_by(view: LedgerView, closed: Closed) -> Records[ClosingLevel]:
    """Every level that a close of `view` publishes, newest first. Its receipt has only one day's."""
    if closed.last is None:
        return Records(ClosingLevel, ())
    days = OpenDays(view, closed.last, closed, [*closed.stopped_by, *closed.findings])
    days.calculate(closed.last, with_new_indices=True)
    levels = (each for each in days.levels if each.status not in ("held", "holiday"))
    return Records(ClosingLevel, sorted(levels, key=lambda each: each.date, reverse=True))


def _levels(view: LedgerView, events: Sequence[Publication]) -> Iterator[RestatedLevel]:
    published = view.published(events[0].day, events[-1].day) if events else {}
    for event in events:
        for each in event.figures():
            yield restated_level(event.day, published.get((each.code, event.day)), each)


def _rows(batch: Batch, event: Rows) -> Iterator[ChangedRow]:
    change = "new" if event.change == RECORDED else event.change
    for about, sides in changed_rows(batch.view(), event, batch.number):
        yield ChangedRow(event.day, about, sides.was_words, sides.now_words, _kind(event), change)


def _files(batch: Batch, events: list[Rows]) -> list[FileRead]:
    def key(event: Rows) -> tuple[str, str]:
        return event.source, _kind(event)

    found = []
    for (name, kind), group in groupby(sorted(events, key=key), key):
        own = list(group)
        days = [each.day for each in own]
        found.append(FileRead(name, kind, sum(map(_count, own)), min(days), max(days)))
    # The source of a sheet, or of a file in an archive, starts with the name of the file around it.
    idle = {each.name for each in batch.sources if not any(one.file.startswith(each.name) for one in found)}
    return [*found, *(FileRead(name, "", 0, None, None) for name in sorted(idle))]


def _kind(event: Rows) -> str:
    source = event.announced_by if isinstance(event, FactsRecorded) else ""
    return f"{event.kind} from {source}" if source else event.kind


def _count(event: Rows) -> int:
    return len(event.rows if isinstance(event, FactsRecorded) else PriceBlock.unpack(event).numbers)
