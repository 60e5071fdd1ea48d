"""Reading an audit pack's ZIP file, which is untrusted. Its files are never extracted to disk."""

import io
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from hashlib import file_digest
from pathlib import Path
from typing import IO, Any, cast
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from attrs import field, frozen

from ledger.codec import CONVERTER
from ledger.editions import EDITION
from ledger.errors import InputError, Problem
from ledger.validators import in_date_range

FORMAT, VERSION = "indexledger-audit-pack", 2
MANIFEST, JOURNAL_FILE = "manifest.json", "journal.jsonl"

MOST_FILES = 10_000
LARGEST_PACK = 32 * 2**30  # unpacked
LARGEST_LISTING = 4 * 2**20  # the archive's own list of files
LARGEST_MANIFEST = 2 * 2**20

# What the zipfile module raises for one kind of damage or another.
_DAMAGE = (BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


@frozen
class Manifest:
    """The contents of an audit pack's `manifest.json`: what the pack covers, and each file's hash."""

    format: str
    version: int
    software: str
    index: str
    first: date = field(validator=in_date_range)
    last: date = field(validator=in_date_range)
    batch: int
    head: str
    sha256: dict[str, str]  # of every other file
    edition: int = 1  # of the calculation; version 1 had no such field


class _SmallReads(io.FileIO):
    """A file that refuses any very large read.

    `zipfile` reads an archive's whole list of files at once, so a huge list could exhaust memory.
    """

    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > LARGEST_LISTING:
            raise BadZipFile(f"its list of files is longer than {LARGEST_LISTING:,} bytes")
        return super().read(size)


class Archive:
    """An audit pack opened for reading, once its size and its list of files have been checked."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        members = archive.infolist()
        self.names = {member.filename for member in members} - {MANIFEST}
        self.size = sum(member.file_size for member in members)
        if len(members) > MOST_FILES or self.size > LARGEST_PACK:
            raise _refusal(name, f"it holds over {MOST_FILES:,} files or {LARGEST_PACK:,} bytes")
        # With other compression methods, one small read can expand without limit.
        if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
            raise _refusal(name, "it is compressed by a method other than deflate")
        # If two files had the same name, a person might read the copy that was not checked.
        if len(members) != len(self.names) + 1 or not {MANIFEST, JOURNAL_FILE} <= set(archive.namelist()):
            raise _refusal(name, f"it must hold {MANIFEST} and {JOURNAL_FILE}, and no name twice")
        self.manifest = self._manifest()

    def open(self, name: str) -> IO[bytes]:
        return io.BufferedReader(cast(Any, self._archive.open(name)), 2**20)

    def digest(self, name: str) -> str:
        try:
            with self._archive.open(name) as file:
                return file_digest(cast(Any, file), "sha256").hexdigest()
        except _DAMAGE as error:
            raise _refusal(self._name, f"{name[:80]!r} cannot be unpacked ({error})") from None

    def _manifest(self) -> Manifest:
        try:
            with self._archive.open(MANIFEST) as file:
                text = file.read(LARGEST_MANIFEST)
                fields = None if file.read(1) else json.loads(text)
            if (
                fields
                and fields["format"] == FORMAT
                and (fields["version"] not in range(1, VERSION + 1) or fields.get("edition", 1) > EDITION)
            ):
                raise InputError([Problem("a newer release made this pack; upgrade indexledger", self._name)])
            manifest = CONVERTER.structure(fields, Manifest)
        except (*_DAMAGE, KeyError, TypeError, AttributeError):
            manifest = None
        if manifest is None or manifest.format != FORMAT or manifest.edition < 1:
            raise _refusal(self._name, f"its {MANIFEST} cannot be read")
        return manifest


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    if not path.is_file():
        raise InputError([Problem("there is no such file; give one that `audit_pack()` wrote", str(path))])
    with _SmallReads(path) as file:
        try:
            archive = ZipFile(file)
        except _DAMAGE as error:
            raise _refusal(str(path), f"it cannot be read as a ZIP file ({error})") from None
        with archive:
            yield Archive(archive, str(path))


def _refusal(name: str, why: str) -> InputError:
    return InputError([Problem(f"this is not a sound audit pack: {why}; ask for another copy", name)])
