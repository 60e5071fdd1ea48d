"""The options by which a user says how to read a file."""

import os
from collections.abc import Iterable, Mapping

from attrs import field, frozen

from ledger.errors import LedgerError

Pairs = tuple[tuple[str, str], ...]


def _pairs(given: str | Iterable[str | tuple[str, str]] | Mapping[str, object]) -> Pairs:
    """An option's pairs of name and value, from `NAME=VALUE`, a list of those, or a mapping."""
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
    """What a user can tell the reader, where a file alone does not say how to read it.

    Args:
        kind: What the files hold, such as prices.
        security: The id of the security, for a file that is about only one.
        with_actions: Record the splits and dividends in such a file too.
        encoding: The files' code page, such as cp1252.
        date_order: How to read a date such as 01/02/2024: dmy, mdy or ymd.
        decimal: The decimal mark in a number such as 1.234: point or comma.
        skip_unknown: Leave out the prices, actions and dividends of securities that the ledger does not know.
        column: Read one of the file's columns under our name, written as OURS=THEIRS.
        set: Fill a column that the file lacks, written as COLUMN=VALUE.
        where: Keep only the rows with COLUMN=VALUE, or leave out rows with COLUMN!=VALUE.
        ignore: Pass over this column.
        layout: A set of these options: the name of a built-in layout, or a .toml file.
        time_zone: The market's time zone, for dates that are written with a time in UTC.
        source: The vendor or custodian that the actions and dividends are from.
    """

    kind: str | None = None
    security: str | None = None
    with_actions: bool = False
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    skip_unknown: bool = False
    column: Pairs = field(default=(), converter=_pairs)
    set: Pairs = field(default=(), converter=_pairs)
    where: Pairs = field(default=(), converter=_pairs)
    ignore: tuple[str, ...] = field(default=(), converter=_names)
    layout: str | os.PathLike[str] | None = None
    time_zone: str | None = None
    source: str | None = None
