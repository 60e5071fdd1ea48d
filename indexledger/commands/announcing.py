"""Recording actions and dividends, each as its source's announcement or as the desk's own row."""

from collections.abc import Iterable
from typing import cast

from attrs import evolve

from indexledger.commands.match_facts import record_facts, retract_facts
from indexledger.commands.recording import Sourced
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.commands.validation import refuse_unknown_names
from ledger.facts import Announced, Fact
from ledger.identity import Key, with_cells
from ledger.source_view import DESK, source_key


def announce(
    work: UnitOfWork, record: type[Fact], rows: Iterable[Sourced], source: str | None
) -> list[Sourced]:
    """Record rows under `source`, or else under the source that each names. Return the desk's new rows.

    A source's rows are matched with all that it has said, even in this batch. So if this is called twice,
    the second call's rows amend or cancel those of the first.
    """
    by_source: dict[str, list[Sourced]] = {}
    spelt: dict[str, str] = {}
    in_column: set[str] = set()
    for each in rows:
        if named := cast(Announced, each.row).source:
            in_column.add(source_key(named))
        key = source_key(source or named)
        spelt.setdefault(key, source or named)
        by_source.setdefault(key, []).append(
            each._replace(row=with_cells(each.row, source="")) if named else each
        )
    if source and len(in_column) > 1:
        work.warnings.append(
            f"the {record.KIND} name {len(in_column)} sources, but were all taken as from {source}, so they "
            "are not compared. To compare them, leave out `ReadOptions.source`"
        )
    # The desk goes last, since it may cancel what a source announces in the same batch.
    keys = sorted(by_source, key=lambda key: (key == DESK, key))
    news = {key: record_facts(_as(work, spelt[key]), record, by_source[key]) for key in keys}
    # An announcement need only name what the ledger knows. Its terms are tried once they stand.
    refuse_unknown_names(work, [each for key in keys if key != DESK for each in news[key]])
    return news.get(DESK, [])


def retract_announcements(
    work: UnitOfWork, record: type[Fact], keys: Iterable[tuple[str, tuple[Key, str, int]]]
) -> list[Sourced]:
    """Retract rows as if their sources had never sent them. Each key comes after its source's name."""
    by_source: dict[str, list[tuple[Key, str, int]]] = {}
    for source, key in keys:
        by_source.setdefault(source, []).append(key)
    return [
        each
        for name, own in sorted(by_source.items())
        for each in retract_facts(_as(work, name), record, own)
    ]


def _as(work: UnitOfWork, source: str) -> UnitOfWork:
    return work if source_key(source) == DESK else evolve(work, source=source)
