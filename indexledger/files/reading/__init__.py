"""Reads input files as users really have them, and guesses nothing silently.

source, text                    bounded bytes, then text
delimited, workbook, parquet    each format as a grid of cells
header, kind, body              where the table starts, what it is, and its columns
dates, numerals, cells, values  cells as values, with ambiguity settled by the whole table
records, prices, wide, vendors  values as facts and prices
clean_prices                    the same result as all the above, faster, for big clean price files
"""

from indexledger.files.reading.kind import kind_hint
from indexledger.files.reading.levels import read_levels
from indexledger.files.reading.paths import input_files
from indexledger.files.reading.reader import read
from indexledger.files.reading.source import read_bytes
from indexledger.files.reading.text import decode_text

__all__ = ["decode_text", "input_files", "kind_hint", "read", "read_bytes", "read_levels"]
