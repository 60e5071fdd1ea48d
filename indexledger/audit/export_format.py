"""The export format: JSON lines, with a header, a line for each event, and a trailer. See docs/format.md."""

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any, Protocol
from zipfile import BadZipFile

from indexledger.audit.chain import Chain
from indexledger.audit.raw_rows import RawRow
from ledger.entries import STREAM
from ledger.errors import InputError, LedgerError, Problem
from ledger.events import PRICES, PROPOSED

FORMAT, VERSION = "indexledger-journal", 1
LONGEST_LINE, MOST_VALUES = 128 * 2**20, 4_000_000
# Bytes that are counted to estimate how many JSON values a line holds. Unicode escapes count too, since they
# can hide a comma or bracket in an event's text, which is itself parsed as JSON later.
_VALUE_MARKS = (b",", b"[", b"{", b"\\u00")

_SMALL_JOURNAL, _GREATEST_RATIO = 2**24, 200

_COLUMNS = ("position", "batch", "topic", "day", "hash")
_ANOTHER_COPY = "use another copy, or export again"


class LimitError(InputError):
    """The input is too large to read safely. It is not necessarily damaged."""


class Source(Protocol):
    """A stream of bytes that an export is read from."""

    def readline(self, size: int, /) -> bytes: ...


class Unpacking:
    """Reads a compressed export, and stops if it expands far more than a real journal would."""

    def __init__(self, source: Source, name: str, packed_size: int) -> None:
        self._source, self._name = source, name
        self._room = _SMALL_JOURNAL + _GREATEST_RATIO * packed_size

    def readline(self, size: int, /) -> bytes:
        line = self._source.readline(min(size, self._room + 1))
        self._room -= len(line)
        if self._room < 0:
            message = f"it unpacks to over {_GREATEST_RATIO} times its size; if you trust it, unpack it first"
            raise LimitError([Problem(message, self._name)])
        return line


def format_lines(rows: Iterable[RawRow], chain: Chain) -> Iterator[bytes]:
    """The lines of an export.

    `chain` must be checking `rows` as they are read, since the trailer gives the chain's head and counts.
    """
    yield _line({"format": FORMAT, "version": VERSION})
    for row in rows:
        # Keep the event's JSON as text. Parsing and rewriting it might change the bytes that were hashed.
        text, packed, arrays = row.state.partition(b"\n")
        fields = {name: getattr(row, name) for name in _COLUMNS} | {"event": text.decode()}
        fields |= {"arrays": b64encode(arrays).decode()} if packed else {}
        line = _line(fields | ({"signature": row.signature} if row.signature else {}))
        if _excess(line):
            raise LedgerError(f"The event at position {row.position} is too large to export. Use `backup()`.")
        yield line
    yield _line(_trailer(chain))


def parse_lines(source: Source, name: str, chain: Chain) -> Iterator[RawRow]:
    """The rows in an export. The caller must pass each row to `chain` before asking for the next."""
    lines = _objects(source, name)
    _check_header(next(lines, (1, {}))[1], name)
    number = 1
    for number, fields in lines:
        if "head" not in fields:
            yield _row(fields, name, number)
        elif fields != _trailer(chain):
            raise _bad(f"the trailer is not that of the events before it; {_ANOTHER_COPY}", name, number)
        elif next(lines, None):
            raise _bad(f"there is more after the trailer; {_ANOTHER_COPY}", name, number + 1)
        else:
            return
    raise _bad(f"the file is cut short, and has no trailer; {_ANOTHER_COPY}", name, number)


def _line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode() + b"\n"


def _excess(line: bytes) -> str | None:
    """The size limit that a line exceeds, in words, or None.

    The number of JSON values is limited too, since parsed values can take 30 times the memory of their text.
    """
    if len(line) > LONGEST_LINE:
        return f"more than {LONGEST_LINE:,} bytes"
    if len(line) > MOST_VALUES and sum(map(line.count, _VALUE_MARKS)) > MOST_VALUES:
        return f"more than {MOST_VALUES:,} values"
    return None


def _trailer(chain: Chain) -> dict[str, Any]:
    return {"head": chain.head, "batches": chain.batches, "events": chain.events}


def _objects(source: Source, name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    for number in count(1):
        try:
            line = source.readline(LONGEST_LINE + 1)
        except (OSError, EOFError, zlib.error, BadZipFile) as error:
            raise _bad(f"it cannot be read or unpacked ({error}); {_ANOTHER_COPY}", name, number) from None
        if not line:
            return
        if excess := _excess(line):
            raise LimitError([Problem(f"the line has {excess}; {_ANOTHER_COPY}", name, number)])
        try:
            fields = json.loads(line.decode())
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict) and number > 1:
            raise _bad(f"the line is not a whole JSON object; {_ANOTHER_COPY}", name, number)
        yield number, fields if isinstance(fields, dict) else {}


def _check_header(fields: dict[str, Any], name: str) -> None:
    if fields.get("format") != FORMAT:
        way_out = (
            "give a file that `export()` wrote. A backup needs no restoring: name it with `Ledger(location)`"
        )
        raise _bad(f"this is not an exported ledger; {way_out}", name, 1)
    if fields.get("version") != VERSION:
        version = str(fields.get("version"))[:20]
        raise _bad(f"it has version {version} of the format, not {VERSION}; upgrade indexledger", name, 1)


def _row(fields: dict[str, Any], name: str, number: int) -> RawRow:
    try:
        position, batch, topic, day, digest = (fields.pop(column) for column in _COLUMNS)
        state = fields.pop("event").encode()
        if "arrays" in fields and str(topic).removeprefix(PROPOSED).startswith(f"{PRICES}."):
            state += b"\n" + b64decode(fields.pop("arrays"), validate=True)
        signature = fields.pop("signature", None)
        # Refuse extra fields, since neither the hash nor the signature would cover them.
        if not fields and type(position) is type(batch) is int and f"{topic}{day}".isascii():
            return RawRow(position, batch, topic, day, digest, state, STREAM, position, signature)
    except (KeyError, AttributeError, TypeError, ValueError):
        pass
    raise _bad(f"the line does not have the fields of an event; {_ANOTHER_COPY}", name, number)


def _bad(message: str, name: str, number: int) -> InputError:
    return InputError([Problem(message, name, number)])
