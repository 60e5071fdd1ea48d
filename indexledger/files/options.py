"""What a user can tell the reader where a file alone does not settle it."""

import os
from collections.abc import Iterable, Mapping

from attrs import field, frozen

from ledger.errors import LedgerError

Pairs = tuple[tuple[str, str], ...]


def _pairs(given: str | Iterable[str | tuple[str, str]] | Mapping[str, object]) -> Pairs:
    """From `NAME=VALUE`, several such, or a mapping, whose value may be a list."""
    if isinstance(given, Mapping):
        return tuple(
            (str(name), str(each))
            for name, value in given.items()
            for each in (value if isinstance(value, list | tuple) else [value])
        )
    return tuple(
        _pair(each) if isinstance(each, str) else each
        for each in ([given] if isinstance(given, str) else given)
    )


def _pair(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not (name.strip() and sign):
        raise LedgerError(f"{text!r} is not a column and a value. Write it as COLUMN=VALUE.")
    return name.strip(), value.strip()


def _names(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@frozen(kw_only=True)
class ReadOptions:
    kind: str | None = None
    security: str | None = None  # the id, for a file about one security
    with_actions: bool = False  # record such a file's splits and dividends too
    encoding: str | None = None
    date_order: str | None = None  # "dmy" or "mdy"
    decimal: str | None = None  # "point" or "comma"
    skip_unknown: bool = False  # leave out the prices of securities that the ledger lacks
    column: Pairs = field(default=(), converter=_pairs)  # our name for a column, and the file's
    set: Pairs = field(default=(), converter=_pairs)  # a column that the file lacks, and its value
    where: Pairs = field(default=(), converter=_pairs)  # the rows to keep; `COLUMN!=VALUE` leaves some out
    ignore: tuple[str, ...] = field(default=(), converter=_names)  # columns to pass over
    layout: str | os.PathLike[str] | None = None  # a built-in layout's name, or a .toml file
    time_zone: str | None = None  # the market's, for dates that are written as moments
