"""The least that an import must do, in bare polars: read the files, and store each day's rows with a hash.

It checks nothing and sorts no facts. Run it as `python -m benchmarks.bare_import FOLDER DATABASE`.
"""

import json
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import polars as pl


def _events(path: Path, ids: pl.Enum) -> Iterator[bytes]:
    data = path.read_bytes()
    yield sha256(data).digest()
    if path.suffix == ".parquet":
        number = pl.col("security").cast(ids).to_physical().cast(pl.Int32)
        prices = pl.read_parquet(data).with_columns(number, pl.col("close", "volume").cast(pl.Float64))
        for day in prices.partition_by("date", include_key=False):
            yield b"".join(column.to_numpy().tobytes() for column in day)
    else:
        rows = pl.read_csv(data, infer_schema=False).with_row_index("line", 2)
        for day in rows.partition_by("date", include_key=False):
            yield json.dumps(day.to_dict(as_series=False), separators=(",", ":")).encode()


def bare_import(folder: Path, database: Path) -> None:
    ids, previous = pl.Enum(pl.read_csv(folder / "securities.csv")["security"].unique()), b""
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("PRAGMA page_size = 8192")
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("CREATE TABLE journal (hash BLOB, state BLOB)")
        for path in sorted(folder.iterdir()):
            for state in _events(path, ids):
                previous = sha256(previous + state).digest()
                connection.execute("INSERT INTO journal VALUES (?, ?)", (previous, state))


if __name__ == "__main__":
    bare_import(*map(Path, sys.argv[1:]))
