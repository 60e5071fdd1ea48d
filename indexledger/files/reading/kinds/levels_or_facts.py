"""Telling a series of an index's levels from an input file, since `Date,Close` could be either."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import PRICES, kinds
from indexledger.files.reading.formats.detect import grids
from indexledger.files.reading.formats.sandbox import read_source
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.kinds.levels import figure_places
from indexledger.files.reading.kinds.table import Table, fits, tables_in
from indexledger.files.reading.report import Report
from indexledger.files.reading.tables.column_options import loosely_shaped
from indexledger.files.reading.tables.header import Header, match
from indexledger.files.reading.tables.request import ReadRequest, request_for
from indexledger.files.reading.tables.single_security import ENDINGS, ids_in
from indexledger.files.rows import GivenRows, Source
from indexledger.files.tables import Reading
from ledger.errors import InputError, is_in_memory

_ROWS_SAMPLED = 1000
_OF_ANY_FIGURE = ("close", "closelast", "price", "value")  # headings of a level that other kinds have too


def is_series(
    source: Source, options: ReadOptions, known: Collection[str], indices: Collection[str], index: str | None
) -> bool:
    """Whether a file has a column of levels, and no sign of being about anything but an index.

    `known` has the ids and other codes of the ledger's securities, and `index` is the user's choice.
    """
    if options.security:
        return False
    with suppress(InputError):  # reading the file will report it
        return read_source(_is_series, source, request_for(options), known, indices, index)
    return False


def could_be_series(source: Source, options: ReadOptions) -> bool:
    """Whether a file has dates and names no security, so that another heading could make it a series."""
    with suppress(InputError):
        return read_source(_could_be_series, source, request_for(options))
    return False


def _tables(data: bytes | GivenRows, name: str, request: ReadRequest) -> Iterator[tuple[Table, Header]]:
    for grid in grids(data, Report(Reading(name, ""), name), request.encoding):
        for table in tables_in(grid, request):
            yield table, loosely_shaped(table.header, request.options)


def _could_be_series(data: bytes | GivenRows, name: str, request: ReadRequest) -> bool:
    found = (match(header, kinds()[PRICES]) for _, header in _tables(data, name, request))
    return any("date" in places and "security" not in places for places in found)


def _is_series(
    data: bytes | GivenRows,
    name: str,
    request: ReadRequest,
    known: Collection[str],
    indices: Collection[str],
    index: str | None,
) -> bool:
    has_levels = False
    for table, header in _tables(data, name, request):
        words = {header.words[at] for at in figure_places(header)}
        is_plain = not words.issubset(_OF_ANY_FIGURE)  # a heading such as `level` or `total_return`
        if _is_wide(header, known) or (not is_plain and _is_of_securities(table, header, known)):
            return False
        if not index and _is_of_another_kind(table, header, indices):
            return False
        if words and not is_plain and not index and _is_named_for_a_security(table, known, indices):
            return False
        has_levels |= bool(words)
    return has_levels


def _is_of_another_kind(table: Table, header: Header, indices: Collection[str]) -> bool:
    # A series may have a benchmark's level beside its own, under the same heading as a benchmark's name.
    is_headed = "benchmark" in header.words and not {"index", "level"}.intersection(header.words)
    named = "benchmarks" if is_headed else table.named
    if named == "benchmarks" and fits(header, named, False):
        return _sample(table, header, match(header, kinds()[named])["benchmark"]).isdisjoint(indices)
    return any(fits(header, kind, False) for kind in (named, "ratings", "rulings") if kind and kind != PRICES)


def _is_wide(header: Header, known: Collection[str]) -> bool:
    """Whether most headings are securities, since TR may be a ticker and not a total return."""
    return 2 * sum(name in known for name in header.names) >= len(header.names) > 2


def _is_of_securities(table: Table, header: Header, known: Collection[str]) -> bool:
    """Whether a table has a column of securities. One with only an index's own symbol does not count."""
    places = match(header, kinds()[PRICES])
    if (at := places.get("security")) is None:
        return False
    if header.words[at] == "security" or "date" not in places:
        return True
    names = _sample(table, header, at)
    is_of_indices = len(names) == 1 or "index" in header.words
    return not is_of_indices or any(name in known for name in names)


def _sample(table: Table, header: Header, place: int) -> set[str]:
    """The texts in one column of the table's next rows, of those that the user's filters keep."""
    if isinstance(origin := header.origin(place), str):
        return {origin}
    rows = (
        cells
        for _, cells in table.rows
        if len(cells) >= header.width
        and all((trimmed(cells[each.place]) in each.values) == each.keeps for each in header.conditions)
    )
    return {trimmed(cells[origin]) for cells in islice(rows, _ROWS_SAMPLED)} - {""}


def _is_named_for_a_security(table: Table, known: Collection[str], indices: Collection[str]) -> bool:
    name = table.grid.report.reading.name
    if is_in_memory(name) or "index" in table.header.words:
        return False
    names = (table.grid.sheet, ENDINGS.sub("", name))
    return any(ids_in(each, known) for each in names) and not any(ids_in(each, indices) for each in names)
