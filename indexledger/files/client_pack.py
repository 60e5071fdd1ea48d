"""A day's files for an index's clients: CSV files with a manifest, or one workbook."""

import json
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unicodedata import normalize

from indexledger.files.names import folded
from indexledger.files.writing import one_line, rows_to_csv
from indexledger.records.desk import PackFile
from indexledger.records.table import Records
from ledger.errors import LedgerError

_ADVICE = re.compile(r" See `[^`]*`\.")  # advice in a note that is for the administrator, not a client


def write_pack(
    folder: Path,
    stem: str,
    about: Mapping[str, object],
    parts: Mapping[str, Records[Any] | None],
    *,
    workbook: bool,
) -> list[PackFile]:
    """Write a pack's files. `about` names the index, day and batch.

    The manifest is written last, so a pack that has one is complete.
    """
    tables = {name: records for name, records in parts.items() if records is not None}
    notes = {
        name: [_ADVICE.sub("", note) for note in each.notes] for name, each in tables.items() if each.notes
    }
    contents: dict[str, tuple[str, bytes, int | None]]
    if workbook:
        contents = {f"{stem}.xlsx": ("workbook", _workbook(about, notes, tables), None)}
    else:
        contents = {
            f"{stem}-{name}.csv": (name, _csv(records).encode(errors="replace"), len(records))
            for name, records in tables.items()
        }
        digests = {name: sha256(data).hexdigest() for name, (_, data, _) in contents.items()}
        manifest = json.dumps({**about, "sha256": digests, "notes": notes}, indent=2, default=str) + "\n"
        contents[f"{stem}-manifest.json"] = "manifest", manifest.encode(), None
    if folder.exists() and not folder.is_dir():
        raise LedgerError(f"{folder} is a file. Give `out=` a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    ours = {folded(name): name for name in contents}
    for path in folder.iterdir():
        name = ours.get(folded(path.name), path.name)
        if normalize("NFD", name) != normalize("NFD", path.name):  # macOS may store a name in that form
            raise LedgerError(
                f"{path} and {name} differ only in case, so one would replace the other on Windows and "
                "macOS. Give `out=` another folder."
            )
    # Write every file before replacing any, so that a full disk leaves the earlier pack whole.
    with TemporaryDirectory(dir=folder, prefix=".pack-") as scratch:
        for name, (_, data, _) in contents.items():
            Path(scratch, name).write_bytes(data)
        for name in () if workbook else ("manifest.json", *(f"{each}.csv" for each in parts)):
            (folder / f"{stem}-{name}").unlink(missing_ok=True)
        for name in contents:
            Path(scratch, name).replace(folder / name)
    return [PackFile(str(folder / name), holds, rows) for name, (holds, _, rows) in contents.items()]


def _csv(records: Records[Any]) -> str:
    """Records as CSV with one line for each row, since a client's program may not read quoted line breaks."""
    rows = (row.values() for row in records.to_dicts())
    return rows_to_csv(
        records.columns, ([one_line(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    )


def _workbook(
    about: Mapping[str, object], notes: Mapping[str, list[str]], parts: Mapping[str, Records[Any]]
) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, packed = Workbook(write_only=True), BytesIO()
    sheets: dict[str, list[Any]] = {
        "manifest": [*about.items(), *((name, note) for name, own in notes.items() for note in own)]
    }
    for name, records in parts.items():
        sheets[name] = [records.columns, *(row.values() for row in records.to_dicts())]
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            cells = []
            for value in row:
                if isinstance(value, str):
                    cells.append(WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value)))
                    cells[-1].data_type = "s"  # or a name that starts with `=` would be a formula
                else:
                    is_moment = isinstance(value, datetime)  # a workbook has no time zones
                    cells.append(value.astimezone(UTC).replace(tzinfo=None) if is_moment else value)
            sheet.append(cells)
    book.save(packed)
    return packed.getvalue()
