"""One row of a file against the ledger's, allowing for the rounding in the file."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from attrs import frozen

from indexledger.tracker.cells import padded
from indexledger.tracker.layout import (
    COLUMNS,
    FORMER_VALUE_CODES,
    AmendmentRow,
    FieldType,
    SecurityRow,
    TrackerColumn,
    TrackerRow,
    without_unchanged,
)
from indexledger.tracker.notes import figures_in
from indexledger.tracker.writing import figure_text, one_line
from ledger.errors import LedgerError
from ledger.facts import Listing
from ledger.numbers import as_number, plain
from ledger.view import LedgerView

MISSING = "missing"

_FLOAT_NOISE = Decimal("1e-12")  # two right calculations may add up in different orders
_RELATIVE_UNITS = {"%": 100, "bp": 10_000}
# Each index provider words these cells differently, and no money depends on them.
_NOT_COMPARED = ("index", "security", "marker", "name", "country", "exchange", "note")


class Gap(NamedTuple):
    item: str
    in_file: str
    in_ledger: str
    difference: float | None = None


@frozen
class Tolerance:
    absolute: Decimal = Decimal(0)  # in each figure's own unit
    relative: Decimal = Decimal(0)

    @classmethod
    def parse(cls, value: str | float | Decimal) -> "Tolerance":
        text = str(value).strip().lower()
        unit = next((unit for unit in _RELATIVE_UNITS if text.endswith(unit)), "")
        number = as_number(text.removesuffix(unit))
        if number is None or number < 0:
            raise LedgerError(f"{value!r} is not a tolerance. Give a number such as 0.01, or 0.5bp, or 0.1%.")
        return cls(relative=number / _RELATIVE_UNITS[unit]) if unit else cls(absolute=number)

    def allows(self, theirs: Decimal, ours: Decimal, rounding: Decimal = Decimal(0)) -> bool:
        allowed = max(self.absolute, self.relative * abs(ours), rounding)
        return abs(theirs - ours) <= allowed + _FLOAT_NOISE * abs(ours)


ROUNDING_ONLY = Tolerance()


def rounding(number: Decimal, places: int = 0) -> Decimal:
    """Half a unit of a number's last decimal. It counts `places` at least, since zeros may be dropped."""
    return Decimal(5).scaleb(min(int(number.as_tuple().exponent), -places) - 1)


def is_rounded(theirs: Decimal, ours: Decimal, places: int) -> bool:
    return ROUNDING_ONLY.allows(theirs, ours, rounding(theirs, places))


def gaps(theirs: TrackerRow, ours: TrackerRow, tolerance: Tolerance = ROUNDING_ONLY) -> Iterator[Gap]:
    expected = _expected(ours)
    for column in COLUMNS[type(ours)]:
        given, held = getattr(theirs, column.name), getattr(ours, column.name)
        if column.name in _NOT_COMPARED and not (column.name == "name" and getattr(ours, "code", "") == "NC"):
            continue
        if given is None and column.name in expected:
            yield Gap(column.heading, MISSING, _shown(held, column))
        elif given not in (None, "") and held not in (None, ""):
            yield from _cell_gap(given, held, column, tolerance)
    if isinstance(theirs, AmendmentRow) and isinstance(ours, AmendmentRow):
        yield from _note_gaps(theirs, ours, tolerance)


def _expected(row: TrackerRow) -> list[str]:
    """The figures that changed, without which a fund could not follow the row."""
    if not isinstance(row, AmendmentRow):
        return []
    shown = without_unchanged(row)
    needed = ["new_shares", "new_investability", *([] if row.code in ("CA", "CD") else ["new_price"])]
    return [name for name in needed if shown[name] is not None]


def _cell_gap(given: object, held: object, column: TrackerColumn, tolerance: Tolerance) -> Iterator[Gap]:
    if isinstance(given, int | Decimal) and isinstance(held, int | Decimal):
        if column.holds is FieldType.COUNT:
            agrees = given == held or (
                "shares" in column.name and tolerance.allows(Decimal(given), Decimal(held))
            )
        else:
            agrees = tolerance.allows(Decimal(given), Decimal(held), rounding(Decimal(given), column.places))
        if not agrees:
            yield Gap(column.heading, f"{Decimal(given):f}", _shown(held, column), float(given - held))
    elif str(given) != padded(column.name, one_line(str(held))):
        yield Gap(column.heading, str(given), str(held))


def _note_gaps(theirs: AmendmentRow, ours: AmendmentRow, tolerance: Tolerance) -> Iterator[Gap]:
    if ours.code in FORMER_VALUE_CODES and theirs.note and _bare(theirs.note) != _bare(ours.note):
        yield Gap("former value", theirs.note, ours.note)
    given, held = figures_in(theirs), figures_in(ours)
    for name, number in given.items():
        if name not in held:
            yield Gap(name, plain(number), MISSING)
        elif not tolerance.allows(number, held[name], rounding(number, 6)):
            yield Gap(name, plain(number), plain(held[name]), float(number - held[name]))
    for name in held:
        # FTSE has an exit price in the column alone, where it has been compared already.
        if name not in given and not (name.endswith("price") and theirs.new_price is not None):
            yield Gap(name, MISSING, plain(held[name]))


def _bare(text: str) -> str:
    return "".join(one_line(text).split()).lstrip("0")


def _shown(number: int | Decimal, column: TrackerColumn) -> str:
    return figure_text(Decimal(number), column)


def marks(marker: str, code: str) -> bool:
    """Whether an Index Marker, which may name several indices or none, takes in this one."""
    return marker in ("", code) or code in re.split(r"[ ,;/|]+", marker)


class Identifiers:
    """Finds a row's security. Another house's Cons Code means nothing here, but its ISIN or SEDOL does."""

    def __init__(self, view: LedgerView) -> None:
        listings = view.listings
        self.listed: dict[str, list[Listing]] = {}
        self._holders: dict[str, set[str]] = {}
        for row in listings:
            self.listed.setdefault(row.security, []).append(row)
            for code in filter(None, (row.isin, row.sedol)):
                self._holders.setdefault(code, set()).add(row.security)

    def find(self, row: SecurityRow) -> str | None:
        if row.security in self.listed:
            return row.security
        # The SEDOL goes first, since it tells apart the lines that share an ISIN.
        holders = (self._holders.get(code, set()) for code in (row.sedol, row.isin))
        return next((min(found) for found in holders if len(found) == 1), None)

    def currency(self, security: str, day: date) -> str | None:
        rows = reversed(self.listed[security])
        return next((row.currency for row in rows if row.currency and row.date <= day), None)

    def name(self, row: SecurityRow) -> str:
        return self.find(row) or row.security or row.isin or row.sedol
