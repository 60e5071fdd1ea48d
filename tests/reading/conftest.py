import io
import math
import os
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from indexledger.files.options import ReadOptions
from indexledger.files.reading import read
from indexledger.files.reading.formats import sandbox


class Files:
    """Writes a file and reads it back."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, name, content, *, known=(), retract=False, **options):
        return read(self.write(name, content), ReadOptions(**options), known=known, retract=retract)

    def rows(self, name, content, **options):
        return self.rows_of(self.read(name, content, **options))

    def problem(self, name, content, **options):
        (problem,) = self.read(name, content, **options).problems
        return problem

    @staticmethod
    def rows_of(reading):
        """Records or keys as they are, and prices as (ISO date, security, close) with any volume."""
        assert reading.problems == []
        rows = []
        for table in reading.tables:
            if not hasattr(table, "close"):
                rows += table.rows or table.keys
                continue
            for at, day in enumerate(table.day):
                row = (
                    date.fromordinal(day).isoformat(),
                    table.securities[table.security[at]],
                    table.close[at],
                )
                has_volume = table.volume is not None and not math.isnan(table.volume[at])
                rows.append((*row, table.volume[at]) if has_volume else row)
        return rows

    @staticmethod
    def workbook(sheets, **options):
        """A cell is a value, or a value and its number format."""
        stream = io.BytesIO()
        with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy", **options}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for line, row in enumerate(rows):
                    for place, cell in enumerate(row):
                        value, shown = cell if isinstance(cell, tuple) else (cell, None)
                        sheet.write(line, place, value, shown and book.add_format({"num_format": shown}))
        return stream.getvalue()

    @staticmethod
    def parquet(frame):
        stream = io.BytesIO()
        frame.write_parquet(stream)
        return stream.getvalue()


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


@pytest.fixture
def unconfined(monkeypatch):
    """Packed files are read in this process, where patches and tracemalloc reach."""
    monkeypatch.setattr(sandbox, "_is_packed", lambda _: False)


@pytest.fixture
def real_data():
    folder = Path(__file__).resolve().parents[3] / "shared" / "data"
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("needs publishers' data in ../shared/data, which is not part of the repository")
    return folder
