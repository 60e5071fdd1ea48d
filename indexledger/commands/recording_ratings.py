"""The fast path for a history of ratings, which can be most of an import's rows.

It records the same events as `recording`, but builds no record for a row. It reports no problems: if a row
could be late, repeated or a correction, it gives up, and the ordinary path records them all.
"""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexledger.commands.recording import Sourced
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.files.column_rows import ColumnRows
from indexledger.files.tables import FactTable
from ledger.columns import StoredRows
from ledger.events import RECORDED, FactsRecorded, fact_topics
from ledger.facts import Rating


def record_new_ratings(work: UnitOfWork, tables: Sequence[FactTable]) -> list[Sourced]:
    """Try to record these tables of ratings. An empty result means that nothing was recorded.

    The result has only one row for each company, since later checks read nothing but the companies' names.
    """
    parts = [table.rows.columns if isinstance(table.rows, ColumnRows) else {} for table in tables]
    sizes, view = [len(table.lines) for table in tables], work.recorded
    if not (all(parts) and all(sizes)):
        return []
    first, rated = min(min(part["date"]) for part in parts), view.span(fact_topics(Rating.KIND))
    if (view.closed and first <= view.closed) or (rated and first <= rated[1]):
        return []

    keys = np.array([_ranks([part[name] for part in parts]) for name in Rating.KEY])
    order = np.lexsort(keys[::-1])
    if not np.diff(keys[:, order]).any(axis=0).all():
        return []  # two rows have one key
    # An event has one day's rows from one file, in the order of their keys.
    names = sorted({table.source for table in tables})
    sources = np.repeat([names.index(table.source) for table in tables], sizes)
    events = keys[0].astype(np.int64) * len(names) + sources
    order = order[np.argsort(events[order], kind="stable")]
    bounds = np.flatnonzero(np.diff(events[order], prepend=-1, append=-1)).tolist()

    columns = {name: _joined([part[name] for part in parts]) for name in parts[0]}
    lines = _joined([table.lines for table in tables])

    def rows_at(places: NDArray[np.intp]) -> StoredRows[Rating]:
        return StoredRows(Rating, {name: values[places].tolist() for name, values in columns.items()})

    for start, end in pairwise(bounds):
        places = order[start:end]
        day, source = columns["date"][places[0]], names[sources[places[0]]]
        rows, own_lines = rows_at(places), tuple(lines[places].tolist())
        work.batch.append([FactsRecorded(day, Rating.KIND, RECORDED, source, rows, own_lines)])
    work.count(Rating.KIND, RECORDED, len(order))
    _, firsts = np.unique(keys[Rating.KEY.index("company")], return_index=True)
    return list(map(Sourced, rows_at(firsts), [names[at] for at in sources[firsts]], lines[firsts]))


def _ranks(parts: list[Sequence[Any]]) -> NDArray[np.int32]:
    """For each value, its place among the distinct values when they are sorted."""
    places = {value: place for place, value in enumerate(sorted(set().union(*parts)))}
    return np.fromiter(map(places.__getitem__, chain(*parts)), np.int32, sum(map(len, parts)))


def _joined(parts: list[Sequence[Any]]) -> NDArray[np.object_]:
    return np.fromiter(chain(*parts), object, sum(map(len, parts)))
