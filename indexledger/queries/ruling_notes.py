"""The notes in which an answer names the rulings that touched it."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ledger.facts import Ruling

_MOST_NOTES = 5  # in an answer for a period


def ruling_notes(rulings: Iterable[Ruling], code: str) -> list[str]:
    """Every ruling with its reason. Those of one kind, date and reason share a note."""
    subjects: dict[str, list[str]] = {}
    for ruling in rulings:
        subjects.setdefault(ruling.cite(), []).append(ruling.security or code)
    return [f"{', '.join(dict.fromkeys(names))}: {citation}" for citation, names in subjects.items()]


def period_ruling_notes(rulings: Sequence[Ruling], code: str) -> list[str]:
    """The same if they are few, and otherwise one note that counts them."""
    if len(notes := ruling_notes(rulings, code)) <= _MOST_NOTES:
        return notes
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in Counter(r.ruling for r in rulings).most_common())
    days = [ruling.date for ruling in rulings]
    return [
        f"{len(rulings):,} rulings took effect from {min(days)} to {max(days)}: {kinds}. "
        'See `facts("rulings")`.'
    ]
