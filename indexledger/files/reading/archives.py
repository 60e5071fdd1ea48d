"""A zip file stands for the files in it, as a folder does."""

import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from indexledger.files.reading import limits
from indexledger.files.reading.paths import is_input
from indexledger.files.reading.report import refusal

ZIP = b"PK\x03\x04"
_WORKBOOKS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, OSError, RuntimeError, ValueError)


def zipped_format(file: Path | IO[bytes]) -> str:
    """The kind of workbook that a zip file is, else `zip`, or `damaged`."""
    try:
        with zipfile.ZipFile(file) as archive:
            return next((_WORKBOOKS[name] for name in archive.namelist() if name in _WORKBOOKS), "zip")
    except _DAMAGE:
        return "damaged"


@contextmanager
def unpacked(files: Iterable[Path]) -> Iterator[list[Path]]:
    """The files, with each .zip replaced by those that it holds. Raises `InputError`."""
    files = list(files)
    if not any(map(_is_archive, files)):
        yield files
        return
    with TemporaryDirectory() as folder:
        yield [
            member
            for number, path in enumerate(files)
            for member in (_unpack(path, Path(folder, str(number))) if _is_archive(path) else [path])
        ]


def _is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and zipped_format(path) in ("zip", "damaged")


def _unpack(path: Path, folder: Path) -> Iterator[Path]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if _name(each) and is_input(_name(each))]
            if not members:
                raise refusal(path.name, "has no files to read")
            if len(members) > limits.ZIPPED_FILES:
                raise limits.exceeded(path.name, limits.ZIPPED_FILES, "files")
            # zipfile yields no more than a member's stated size, so the statement can be trusted.
            if sum(each.file_size for each in members) > (
                allowed := limits.unpacked_bytes(path.stat().st_size)
            ):
                raise limits.exceeded(path.name, allowed, "bytes unpacked")
            for number, member in enumerate(sorted(members, key=lambda each: each.filename)):
                # Only the last part of a name is used, so no member can choose where it is written.
                target = folder / str(number) / _name(member)
                target.parent.mkdir(parents=True)
                with archive.open(member) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
                yield target
    except _DAMAGE:
        raise refusal(path.name, "is a damaged or password-protected zip file; unpack it yourself") from None


def _name(member: zipfile.ZipInfo) -> str:
    return "" if member.is_dir() else PurePosixPath(member.filename.replace("\\", "/")).name
