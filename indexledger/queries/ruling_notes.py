"""Notes that tell the user which rulings affect an answer."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ledger.facts import Ruling

_MOST_NOTES = 5  # in an answer for a period


def ruling_notes(rulings: Iterable[Ruling], code: str) -> list[str]:
    """Notes that give each ruling and its reason. Rulings of one kind, date and reason share a note."""
    subjects: dict[str, list[str]] = {}
    for ruling in rulings:
        subjects.setdefault(ruling.cite(), []).append(ruling.security or code)
    return [f"{', '.join(dict.fromkeys(names))}: {citation}" for citation, names in subjects.items()]


def period_ruling_notes(rulings: Sequence[Ruling], code: str) -> list[str]:
    """The `ruling_notes` if there are few, and otherwise one note that counts the rulings."""
    if len(notes := ruling_notes(rulings, code)) <= _MOST_NOTES:
        return notes
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in Counter(r.ruling for r in rulings).most_common())
    days = [ruling.date for ruling in rulings]
    return [
        f"{len(rulings):,} rulings took effect from {min(days)} to {max(days)}: {kinds}. "
        'See `facts("rulings")`.'
    ]
