"""Checks the arguments that callers give, and converts them to the types used inside."""

import getpass
import operator
import os
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, SupportsIndex, overload

from ledger.currencies import currency_code
from ledger.days import FIRST_DATE, LAST_DATE
from ledger.errors import FieldError, LedgerError

if TYPE_CHECKING:
    from indexledger.files.rows import Source
    from indexledger.files.rulebooks import Rulebook

Day = date | str
Moment = SupportsIndex | datetime | date | str
PathLike = str | os.PathLike[str]


class Frame(Protocol):
    """A pandas or polars DataFrame. This is a protocol, since neither library need be installed."""

    def head(self) -> object: ...


File = PathLike | Frame
Files = File | Iterable[File]

_LONGEST_TEXT = 10_000


def day(value: Day | None) -> date | None:
    if value is None:
        return None
    try:
        found = (
            date.fromisoformat(value) if isinstance(value, str) else date(value.year, value.month, value.day)
        )
    except (ValueError, TypeError, AttributeError):
        raise LedgerError(f"{value!r} is not a date. Write it as YYYY-MM-DD.") from None
    if not FIRST_DATE <= found <= LAST_DATE:
        raise LedgerError(f"{found} is outside {FIRST_DATE} to {LAST_DATE}. Is the year mistyped?")
    return found


def moment(value: Moment | None) -> int | datetime | None:
    """Parse a moment such as `known_at` into a batch number, a time in UTC, or None for now."""
    if value is None or (isinstance(value, str) and value == "now"):
        return None
    try:
        if isinstance(value, str):
            # Eight digits alone are a date, such as 20240315.
            if re.fullmatch(r"batch:[0-9]{1,15}|[0-9]{1,7}", value):
                return int(value.removeprefix("batch:"))
            value = re.sub(r"(?<=:[0-9]{2})(\.[0-9]+)? UTC$", r"\1Z", value)  # as pages and notices write it
            value = date.fromisoformat(value) if len(value) <= 10 else datetime.fromisoformat(value)
        if isinstance(value, datetime):
            # Rebuild the datetime to refuse pandas' NaT, which passes for one but cannot be compared.
            value = datetime.combine(value.date(), value.timetz())
            return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
        return datetime.combine(value, time.max, UTC) if isinstance(value, date) else operator.index(value)
    except (ValueError, TypeError, OverflowError):
        raise LedgerError(
            f"{value!r} is not a moment. Write a batch's number or batch:N, a date such as 2024-03-15, "
            "or a timestamp such as 2024-03-15T17:30:00Z."
        ) from None


@overload
def whole(value: SupportsIndex) -> int: ...


@overload
def whole(value: SupportsIndex | None) -> int | None: ...


def whole(value: SupportsIndex | None) -> int | None:
    """The value as a plain `int`. A database would take a numpy integer for bytes, and match nothing."""
    try:
        return None if value is None else operator.index(value)
    except TypeError:
        raise LedgerError(f"{value!r} is not a whole number. Give one such as 3.") from None


def batch_number(value: int | str) -> int:
    """Parse a batch's number. Text is accepted too, since messages suggest calls like `approve("12")`."""
    if not (found := re.fullmatch(r"(?:batch:)?(-?[0-9]{1,30})", str(value))):
        raise LedgerError(f"{value!r} is not the number of a batch. See `log()`.")
    return int(found[1])


def source(given: object, number: int = 1) -> "Source":
    """An input as a path, or as a DataFrame's rows. Messages call the frame `<DataFrame number>`."""
    from indexledger.files.rows import frame_rows, is_frame

    if isinstance(given, str | os.PathLike):
        return Path(given)
    if not is_frame(given):
        raise LedgerError(
            f"Give a path, or a pandas or polars DataFrame, not an object of type {type(given).__name__}. "
            "For rows as mappings, use the method `record`."
        )
    return frame_rows(f"<DataFrame {number}>", given)


def sources(given: Files, earlier: Iterable["Source"] = ()) -> list["Source"]:
    """One input or several, as a list. DataFrames are numbered from 1, counting any in `earlier` first."""
    from indexledger.files.rows import is_frame

    numbers = count(1 + sum(not isinstance(each, Path) for each in earlier))
    is_one = isinstance(given, str | os.PathLike | Mapping) or is_frame(given)
    several = given if isinstance(given, Iterable) and not is_one else [given]
    return [source(each, next(numbers)) if is_frame(each) else source(each) for each in several]


def rulebooks(given: Files, base_date: date | None) -> list["Rulebook"]:
    """Read rulebooks from files, a preset's name, TOML text or a mapping."""
    from indexledger.files import presets, reading, rulebooks

    if isinstance(given, Mapping) or (isinstance(given, str) and "=" in given and "\n" in given):
        return [rulebooks.given_rulebook(given, base_date)[1]]
    books = []
    for path in sources(given):
        if not isinstance(path, Path):
            raise LedgerError("A rulebook is a .toml file, TOML text or a mapping, and not a DataFrame.")
        if str(path) in presets.preset_names() and not path.exists():
            books.append(rulebooks.parse_rulebook(presets.preset_text(str(path)), str(path), base_date))
            continue
        files = [each for each in reading.input_files([path]) if isinstance(each, Path)]
        if not (found := [each for each in files if each.suffix.lower() == ".toml"]):
            raise LedgerError(f"{path.name} is no rulebook. Give a file whose name ends in .toml.")
        texts = (
            (reading.decode_text(reading.read_bytes(each), each.name, None), each.name) for each in found
        )
        books += [rulebooks.parse_rulebook(text, name, base_date) for text, name in texts]
    return books


def currency(value: str | None) -> str | None:
    try:
        return None if value is None else currency_code(value)
    except FieldError as error:
        raise LedgerError(f"{value!r}: {error.message}.") from None


def actor(value: str | None) -> str:
    if name := text(value, "actor"):
        return name
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise LedgerError("The login name is unknown here. Say who is recording with `actor=`.") from None


def key_file(path: PathLike) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            return file.read(_LONGEST_TEXT)
    except (OSError, ValueError, RuntimeError) as error:
        # The name is cut short, since the user may have passed the key itself instead of its path.
        name, why = (
            os.fspath(path).partition("\n")[0][:200],
            getattr(error, "strerror", None) or "it is no path",
        )
        raise LedgerError(f"The key {name} cannot be read: {why}. Give the path of its file.") from None


def public_key(given: PathLike | None) -> str | None:
    """Read a public key, given either the path of a `.pub` file or the line that the file holds."""
    if given is None:
        return None
    from ledger.signatures import public_key

    if isinstance(given, str) and re.match(r"\s*(ssh-\w+ |ecdsa-\S+ |sk-\S+ |-----)", given):
        return public_key(given, "That")
    data = key_file(given)
    return public_key(
        data.decode("utf-16" if data.startswith(b"\xff\xfe") else "utf-8-sig", "replace"), os.fspath(given)
    )


def text(value: str | None, what: str) -> str:
    if value and len(value) > _LONGEST_TEXT:
        raise LedgerError(f"The {what} is longer than {_LONGEST_TEXT:,} characters. Shorten it.")
    return (value or "").strip().encode(errors="replace").decode()
