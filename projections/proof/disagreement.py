"""The result of a proof that fails, and the check that rounded figures are those that were proved."""

from collections.abc import Iterator
from typing import NamedTuple

from ledger.publications import FIGURES, Official
from projections.figures import Figures

TOLERANCE = 1e-9


class Disagreement(NamedTuple):
    """One point on which the fund and the engine disagree about an index."""

    code: str  # of the index
    subject: str | None  # the security or currency at fault, if there is one
    words: str


def wrongly_rounded(figures: Figures, published: Official) -> Iterator[Disagreement]:
    """The first published figure that is not the proved one in `figures`, to the index's decimals."""
    for name in FIGURES:
        proved, given = getattr(figures, name), getattr(published, name)
        if proved is None or given is None or figures.decimals is None:
            is_right = given == proved
        else:
            half = 0.5 * 10.0**-figures.decimals + abs(proved) * 1e-15
            is_right = abs(given - proved) <= half and round(given, figures.decimals) == given
        if not is_right:
            what = f"the {name.replace('_', ' ')} of {figures.code}"
            words = f"{what} is {proved}, and would be published as {given}"
            yield Disagreement(figures.code, None, words)
            return
