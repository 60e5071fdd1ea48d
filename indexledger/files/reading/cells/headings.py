"""Whether a row of cells reads as a header."""

from collections.abc import Sequence

from indexledger.files.reading import limits
from indexledger.files.reading.cells.dates import looks_like_date
from indexledger.files.reading.columns import squeezed, vocabulary
from indexledger.files.reading.grid import Cell, trimmed


def header_score(cells: Sequence[Cell], expected: frozenset[str] = frozenset()) -> tuple[int, bool]:
    """A row's score as a header: how many cells name a known column, and whether the row is plausible.

    A plausible header has several filled cells and no date, unlike a label such as `Date:,2024-01-02`.
    """
    texts = [text for text in map(trimmed, cells[: limits.COLUMNS]) if text]
    plausible = len(texts) > 1 and not any(map(looks_like_date, texts[:20]))
    words = set(map(squeezed, texts))
    return len(words & vocabulary() | words & expected), plausible
