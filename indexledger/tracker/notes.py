"""The figures that a fund needs but the layout has no column for. They are added to an amendment's note.

Each follows a semicolon, as in "Joined; capping factor 0.5".
"""

import re
from collections.abc import Mapping
from decimal import Decimal

from indexledger.tracker.layout import FORMER_VALUE_CODES, AmendmentRow
from ledger.numbers import plain, written

CAPPING_FACTOR, EXIT_PRICE, ENTRY_PRICE = "capping factor", "exit price", "entry price"
UNITS = "units"  # of an equal or basket index, in place of shares, investability and capping factor
FREE_FLOAT = "free float"  # of an addition, in percent, where its column has too few decimals
CLOSES_AT = "it closes at"  # a reinstated security that has proved worthless
LATER_CLOSE = "it then closed at"  # on a weekend, after the action
NUMBER = r"\d{1,30}(?:\.\d{1,60})?"

_CLAUSE = re.compile(
    rf"({CAPPING_FACTOR}|{UNITS}|{EXIT_PRICE}|{ENTRY_PRICE}|{CLOSES_AT}|{LATER_CLOSE}) ({NUMBER})",
    re.I | re.A,
)
_FREE_FLOAT = re.compile(rf"\b{FREE_FLOAT} ({NUMBER})%", re.I | re.A)


def with_figures(note: str, figures: Mapping[str, float], weighting: str = "") -> str:
    """A note with figures appended, each after a semicolon.

    The note's own semicolons become commas, so that a ruling's reason cannot be read as a figure.
    """
    clauses = [
        f"{name} {plain(written(number))}{'%' * (name == FREE_FLOAT)}" for name, number in figures.items()
    ]
    words = ", ".join(part.strip() for part in note.split(";") if part.strip().lower() not in clauses)
    return "; ".join([words, *clauses, *([f"weighting {weighting}"] if weighting else [])])


def free_float_in(row: AmendmentRow) -> Decimal | None:
    """The last free float in a row's note, since an earlier one may be part of a ruling's reason."""
    found = _FREE_FLOAT.findall(row.note)
    return Decimal(found[-1]) if found else None


def figures_in(row: AmendmentRow) -> dict[str, Decimal]:
    if row.code in FORMER_VALUE_CODES:
        return {}
    clauses = (_CLAUSE.fullmatch(part.strip()) for part in row.note.split(";"))
    return {clause[1].lower(): Decimal(clause[2]) for clause in clauses if clause}
