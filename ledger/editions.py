"""Editions of the calculation. The number rises in any release that changes a result."""

from math import isclose
from typing import NamedTuple


class Edition(NamedTuple):
    number: int
    release: str  # the last that calculates by it, and so can confirm its figures
    mends: tuple[str, ...] = ()  # what it does otherwise than the edition before


EDITIONS = (
    Edition(1, "0.1.0"),
    Edition(
        2,
        "0.2.0",
        ("Sums run in an order of our own, whatever the version of Python or numpy.",),
    ),
)
EDITION = EDITIONS[-1].number

# Edition 1 left the order of its sums to numpy and Python, so its last bits depend on their versions.
ROUNDING = 1e-12


def is_same_figure(published: float, calculated: float, edition: int) -> bool:
    """To the bit in the current edition, and but for rounding in an earlier one."""
    return published == calculated or (edition < EDITION and isclose(published, calculated, rel_tol=ROUNDING))


def confirmed_by(edition: int) -> str:
    return f"indexledger {EDITIONS[edition - 1].release} can confirm the figures of edition {edition}"
