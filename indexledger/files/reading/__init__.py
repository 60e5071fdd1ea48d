"""Reads input files as users really have them, and guesses nothing silently.

`reader` takes a file through four rooms, each of which uses only those listed after it:

kinds    from a table to facts and prices
tables   from a grid to columns of values
formats  from bytes to grids of cells
cells    what one cell says

A file of messages holds no table, and is read by `messages` instead.
"""

from indexledger.files.reading.formats.archives import unpacked
from indexledger.files.reading.formats.paths import input_files
from indexledger.files.reading.formats.source import read_bytes
from indexledger.files.reading.formats.text import decode_text
from indexledger.files.reading.kinds.levels import read_levels
from indexledger.files.reading.kinds.names import kind_hint
from indexledger.files.reading.reader import read
from indexledger.files.reading.tables.request import request_for

__all__ = [
    "decode_text",
    "input_files",
    "kind_hint",
    "read",
    "read_bytes",
    "read_levels",
    "request_for",
    "unpacked",
]
