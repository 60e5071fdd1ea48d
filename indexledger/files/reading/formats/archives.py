"""Reading a zip file as the files that it holds, like a folder."""

import shutil
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, TypeGuard

from indexledger.files.reading import limits
from indexledger.files.reading.formats.paths import is_input
from indexledger.files.reading.report import refusal
from indexledger.files.rows import Source
from ledger.errors import InputError

_WORKBOOKS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
# Compression methods and their modules, by zip method number. Python may be built without any of them.
_OPTIONAL_METHODS = {12: ("bzip2", "bz2"), 14: ("LZMA", "lzma"), 93: ("Zstandard", "compression.zstd")}


def zipped_format(file: Path | IO[bytes]) -> str:
    """What a zip file is: `xlsx`, `xlsb` or `ods` for a workbook, and otherwise `zip` or `damaged`."""
    try:
        with zipfile.ZipFile(file) as archive:
            return next((_WORKBOOKS[name] for name in archive.namelist() if name in _WORKBOOKS), "zip")
    except Exception:
        return "damaged"


@contextmanager
def unpacked(files: Iterable[Source]) -> Iterator[list[Source]]:
    """The files, with each .zip replaced by temporary copies of its contents. Raises `InputError`."""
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


def _is_archive(path: Source) -> TypeGuard[Path]:
    return (
        isinstance(path, Path) and path.suffix.lower() == ".zip" and zipped_format(path) in ("zip", "damaged")
    )


def _unpack(path: Path, folder: Path, *, is_confined: bool = False) -> list[Path]:
    from indexledger.files.reading.formats.sandbox import in_worker  # which imports this module

    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if _name(each) and is_input(_name(each))]
            if not members:
                raise refusal(path.name, "has no files to read")
            if len(members) > limits.ZIPPED_FILES:
                raise limits.exceeded(path.name, limits.ZIPPED_FILES, "files")
            # zipfile yields no more than a member's stated size, so the stated sizes can be trusted.
            if sum(each.file_size for each in members) > (
                allowed := limits.unpacked_bytes(path.stat().st_size)
            ):
                raise limits.exceeded(path.name, allowed, "bytes unpacked")
            optional = {each.compress_type for each in members} & _OPTIONAL_METHODS.keys()
            for method in optional:
                _require_method(method, path.name)
            if optional and not is_confined:
                # With these methods zipfile unpacks a whole read in memory, whatever size was stated.
                call = partial(_unpack, path.absolute(), folder, is_confined=True)
                return list(in_worker(call, path.name, path.stat().st_size))
            targets = []
            for number, member in enumerate(sorted(members, key=lambda each: each.filename)):
                # Only the last part of a name is used, so no member can choose where it is written.
                target = folder / str(number) / _name(member)
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
                targets.append(target)
            return targets
    except (InputError, MemoryError):
        raise
    except Exception:  # each method of packing has its own error, in a module that may be missing
        raise refusal(path.name, "is a damaged or password-protected zip file; unpack it yourself") from None


def _require_method(number: int, source: str) -> None:
    method, module = _OPTIONAL_METHODS[number]
    try:
        import_module(module)
    except ImportError:
        advice = f"is packed with {method}, and this Python has no {module} module; unpack it yourself"
        raise refusal(source, advice) from None


def _name(member: zipfile.ZipInfo) -> str:
    return "" if member.is_dir() else PurePosixPath(member.filename.replace("\\", "/")).name
