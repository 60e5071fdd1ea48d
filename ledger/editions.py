"""Editions of the calculation. A release that changes any result has a new edition."""

from math import isclose
from typing import NamedTuple


class Edition(NamedTuple):
    """One version of the calculation."""

    number: int
    release: str  # the last release of this edition, which can confirm its figures


# docs/editions.md lists the results that each edition changed.
EDITIONS = (Edition(1, "0.1.0"), Edition(2, "0.2.0"), Edition(3, "0.3.0"))
EDITION = EDITIONS[-1].number

# Edition 1 let numpy and Python choose the order of additions, so the last digits of its figures depend on
# their versions.
ROUNDING = 1e-12


def is_same_figure(published: float | None, calculated: float | None, edition: int) -> bool:
    """Whether a recalculated figure confirms one that `edition` published.

    In the current edition the two must be identical. For an earlier edition, rounding differences are
    allowed.
    """
    if published is None or calculated is None:
        return published is calculated
    return published == calculated or (edition < EDITION and isclose(published, calculated, rel_tol=ROUNDING))


def confirmed_by(edition: int) -> str:
    return f"indexledger {EDITIONS[edition - 1].release} can confirm the figures of edition {edition}"
