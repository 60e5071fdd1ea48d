"""Reads input files as users really have them, and guesses nothing silently.

archives, source, text                       from files to bytes, within limits, and then to text
sandbox, sandbox_process                     compressed files, read in a separate process with limits
delimited, workbook, parquet                 each format as a grid of cells
header, layout, column_options               where the table starts, and what its columns are
detect_table, detect_kind                    which kind of table it is
body, single_security, unit_columns          its rows as columns, whom they are about, and in what unit
dates, timestamps, numerals, cells, values   cells as values, with ambiguity settled by the whole table
records, prices, baskets, membership, rates  values as facts and prices
clean_prices                                 the same result as all the above, faster, for big price files
"""

from indexledger.files.reading.formats.archives import unpacked
from indexledger.files.reading.formats.paths import input_files
from indexledger.files.reading.formats.source import read_bytes
from indexledger.files.reading.formats.text import decode_text
from indexledger.files.reading.kinds.detect_kind import kind_hint
from indexledger.files.reading.kinds.levels import read_levels
from indexledger.files.reading.reader import read, request_for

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
