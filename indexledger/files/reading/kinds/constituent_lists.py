"""Which of the files given to a launch list the constituents."""

from collections.abc import Sequence
from contextlib import suppress

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import BASKETS, kinds
from indexledger.files.reading.formats.detect import grids
from indexledger.files.reading.formats.sandbox import read_source
from indexledger.files.reading.kinds.choice import reshaping_reader
from indexledger.files.reading.kinds.names import kind_in_name, named_kind
from indexledger.files.reading.kinds.table import Table, fits, tables_in
from indexledger.files.reading.report import Report
from indexledger.files.reading.tables.column_options import loosely_shaped
from indexledger.files.reading.tables.header import match
from indexledger.files.reading.tables.request import ReadRequest, request_for
from indexledger.files.rows import GivenRows, Source
from indexledger.files.tables import Reading
from ledger.errors import InputError

# Ranks of how likely a file is to list the constituents, lowest first: named as another kind of file; has
# another kind's header; named as securities; any other table of securities; gives membership; gives weights
# or units.
_NAMED, _OTHER, _SECURITIES, _NAMES, _MEMBERS, _WEIGHTS = range(6)
_MAY_BE_A_LIST = (None, BASKETS, "securities", "holdings", "universes", "shares")


def constituent_lists(files: Sequence[Source], options: ReadOptions) -> list[Source]:
    """The file that most likely lists the constituents, and any others that have the same header."""
    request = request_for(options)
    found: dict[Source, tuple[int, list[str]]] = {path: (_NAMED, []) for path in files}
    for path in (path for path in files if kind_in_name(path.name) in _MAY_BE_A_LIST):
        with suppress(InputError):  # reading the file will report it
            found[path] = max(read_source(_tables, path, request), default=found[path])
    best = max(found.values(), key=lambda each: each[0], default=(_NAMED, []))
    lists = [path for path in files if found[path] == best]
    return lists if best[0] > _OTHER else lists[:1]


def _tables(data: bytes | GivenRows, name: str, request: ReadRequest) -> list[tuple[int, list[str]]]:
    found = grids(data, Report(Reading(name, ""), name), request.encoding)
    tables = (table for grid in found for table in tables_in(grid, request))
    return [(_rank(table), table.header.words) for table in tables]


def _rank(table: Table) -> int:
    header, named = loosely_shaped(table.header, table.request.options), named_kind(table.grid)
    places = match(header, kinds()[BASKETS])
    if {"weight", "units"} & places.keys():
        return _WEIGHTS if "security" in places else _NAMES
    if reshaping_reader(table, "universes") or fits(header, "universes", False):
        return _MEMBERS
    if named == "securities":
        return _SECURITIES
    others = (kind for kind in kinds() if kind not in (BASKETS, "securities", "holidays"))
    is_other = "name" not in places and any(fits(header, kind, False) for kind in others)
    return _OTHER if is_other or "security" not in places else _NAMES
