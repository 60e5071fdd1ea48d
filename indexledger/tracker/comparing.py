"""Comparing one row of a file with the ledger's, allowing for the rounding in the file."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from attrs import Factory, define, frozen

from indexledger.files.writing import one_line
from indexledger.tracker.cells import padded
from indexledger.tracker.layout import (
    COLUMNS,
    FORMER_VALUE_CODES,
    AmendmentRow,
    SecurityRow,
    TrackerColumn,
    TrackerRow,
    without_unchanged,
)
from indexledger.tracker.notes import figures_in
from indexledger.tracker.writing import figure_text
from ledger.errors import LedgerError
from ledger.facts import Listing
from ledger.numbers import as_number, plain
from ledger.view import LedgerView

MISSING = "missing"

FLOAT_NOISE = Decimal("1e-12")  # two right calculations may add up in different orders
_RELATIVE_UNITS = {"%": 100, "bp": 10_000}
_KEYS = ("index", "security", "marker")  # the columns by which rows are paired, which need no comparing
# Each index provider words these cells differently, and no money depends on them.
_WORDING = ("name", "country", "exchange", "note")
# The fewest significant digits to which a spreadsheet rounds by default. A shorter figure has only lost its
# trailing zeros.
_DIGITS_KEPT, _SCIENTIFIC_DIGITS_KEPT = 7, 3


class Gap(NamedTuple):
    """One item on which a file and the ledger differ."""

    item: str
    in_file: str
    in_ledger: str
    difference: float | None = None


@frozen
class Tolerance:
    """How large a difference the user allows, beyond the file's rounding."""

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
        return abs(theirs - ours) <= allowed + FLOAT_NOISE * abs(ours)


ROUNDING_ONLY = Tolerance()


def rounding(number: Decimal, places: int = 0, *, keeps_zeros: bool = False) -> Decimal:
    """The largest rounding error in a number written to `places` decimals, perhaps via a spreadsheet.

    A long figure is taken to be right to its last digit. A short figure is taken to have lost only trailing
    zeros, so 0.8 does not stand for 0.84.
    """
    exponent = -_decimals(number)
    digits = 1 if keeps_zeros else _SCIENTIFIC_DIGITS_KEPT if exponent > 0 else _DIGITS_KEPT
    last = min(exponent, max(-places, number.adjusted() + 1 - digits))
    rounded_twice = Decimal(5).scaleb(-places - 1) if last > -places else 0
    return Decimal(5).scaleb(last - 1) + rounded_twice


def is_rounded(theirs: Decimal, ours: Decimal, places: int) -> bool:
    return ROUNDING_ONLY.allows(theirs, ours, rounding(theirs, places))


def gaps(theirs: TrackerRow, ours: TrackerRow) -> Iterator[Gap]:
    return RowComparison().gaps(theirs, ours)


@define
class RowComparison:
    """Compares one file's rows with the ledger's.

    It also collects the headings of cells that differed but are not reported: wording, and figures that the
    ledger lacks.
    """

    tolerance: Tolerance = ROUNDING_ONLY
    formats: frozenset[int] = frozenset()  # see `fixed_formats`
    unheld: set[str] = Factory(set)  # headings of cells for which the ledger has no value
    reworded: set[str] = Factory(set)

    def gaps(self, theirs: TrackerRow, ours: TrackerRow) -> Iterator[Gap]:
        expected = _expected(ours)
        for column in COLUMNS[type(ours)]:
            given, held = getattr(theirs, column.name), getattr(ours, column.name)
            if given is None and column.name in expected:
                yield Gap(column.heading, MISSING, _shown(held, column))
            elif given in (None, "") or column.name in _KEYS:
                continue
            elif column.name in _WORDING and not (
                column.name == "name" and getattr(ours, "code", "") == "NC"
            ):
                if given != one_line(held):
                    self.reworded.add(column.heading)
            elif held not in (None, "") or (held := _implied(ours, column.name, given)) not in (None, ""):
                yield from self._cell_gap(given, held, column)
            else:
                self.unheld.add(column.heading)
        if isinstance(theirs, AmendmentRow) and isinstance(ours, AmendmentRow):
            yield from _note_gaps(theirs, ours, self.tolerance)

    def _cell_gap(self, given: object, held: object, column: TrackerColumn) -> Iterator[Gap]:
        if isinstance(given, int | Decimal) and isinstance(held, int | Decimal):
            theirs, ours = Decimal(given), Decimal(held)
            if isinstance(given, int):  # a count with all its digits
                agrees = given == held or ("shares" in column.name and self.tolerance.allows(theirs, ours))
            else:
                slack = rounding(theirs, column.places, keeps_zeros=_decimals(theirs) in self.formats)
                agrees = self.tolerance.allows(theirs, ours, slack)
            if not agrees:
                yield Gap(column.heading, f"{theirs:f}", _shown(held, column), float(theirs - ours))
        elif str(given) != padded(column.name, one_line(str(held))):
            yield Gap(column.heading, str(given), str(held))


def fixed_formats(rows: Iterable[TrackerRow]) -> frozenset[int]:
    """The numbers of decimals, fewer than the layout's, to which a file's figures seem to be rounded.

    A number counts if no figure in the file has more decimals, or if a figure with that many ends in zero.
    """
    figures = [
        (number, column.places)
        for row in rows
        for column in COLUMNS[type(row)]
        if isinstance(number := getattr(row, column.name), Decimal) and _decimals(number) > 1
    ]
    finest = max((_decimals(number) for number, _ in figures), default=0)
    return frozenset(
        _decimals(number)
        for number, places in figures
        if _decimals(number) < places and (_decimals(number) == finest or number.as_tuple().digits[-1] == 0)
    )


def _decimals(number: Decimal) -> int:
    return -int(number.as_tuple().exponent)


def _implied(row: TrackerRow, name: str, given: object) -> object:
    """The value implied for a cell that we leave empty, such as an addition's previous shares; or None."""
    if not isinstance(row, AmendmentRow):
        return None
    if name == "price_factor":
        return Decimal(1) if row.code == "CD" else None
    side, _, figure = name.partition("_")
    if (side, row.code) not in (("previous", "CA"), ("new", "CD")):
        return None
    if given == 0 and figure != "price":
        return given  # some providers write zero for what the index does not hold
    return getattr(row, f"{'new' if side == 'previous' else 'previous'}_{figure}")


def _expected(row: TrackerRow) -> list[str]:
    """The names of the figures that a row must show, because they changed and a fund needs them."""
    if not isinstance(row, AmendmentRow):
        return []
    shown = without_unchanged(row)
    needed = ["new_shares", "new_investability", *([] if row.code in ("CA", "CD") else ["new_price"])]
    return [name for name in needed if shown[name] is not None]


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
        # FTSE gives an exit price only in the Adjusted Price column, which has already been compared.
        if name not in given and not (name.endswith("price") and theirs.new_price is not None):
            yield Gap(name, MISSING, plain(held[name]))


def _bare(text: str) -> str:
    return "".join(one_line(text).split()).lstrip("0")


def _shown(number: int | Decimal, column: TrackerColumn) -> str:
    return figure_text(Decimal(number), column)


def marks(marker: str, code: str) -> bool:
    """Whether a row's Index Marker includes the index `code`. An empty marker includes every index."""
    return marker in ("", code) or code in re.split(r"[ ,;/|]+", marker)


class Identifiers:
    """Finds the ledger's security for a row, by its id or, for another provider's file, its SEDOL or ISIN."""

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
