"""Merging a note that is repeated for many files into one note."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

_FEWEST_GROUPED = 3
_MOST_BLANKS = 2  # a sentence with more gaps than this can no longer be read


class _Note(NamedTuple):
    place: int
    source: str
    words: list[str]


def grouped_notes(notes: Iterable[str], files: Collection[str]) -> list[str]:
    """The notes, each of the form `file: text`, with any that three or more `files` share merged into one.

    Notes that differ only in an id or a number are merged too. The merged note ends by listing each file's id
    or number.
    """
    kept: dict[int, str] = dict(enumerate(dict.fromkeys(notes)))
    names, alike = set(files), dict[tuple[str, ...], list[_Note]]()
    for place, note in kept.items():
        source, _, text = note.partition(": ")
        if source in names or source.rpartition("[")[0] in names:  # a sheet is named as book.xlsx[Sheet]
            words = text.split(" ")
            shape = tuple("" if _is_particular(word) else word for word in words)
            alike.setdefault(shape, []).append(_Note(place, source, words))
    for group in (part for each in alike.values() for part in _readable(each)):
        if len({note.source for note in group}) >= _FEWEST_GROUPED:
            kept[group[0].place] = _joined(group, names)
            for other in group[1:]:
                del kept[other.place]
    return list(kept.values())


def _is_particular(word: str) -> bool:
    return word.isupper() or any(map(str.isdigit, word))


def _blanks(group: list[_Note]) -> list[int]:
    """The places of the words in which the notes differ."""
    columns = zip(*(note.words for note in group), strict=True)
    return [place for place, words in enumerate(columns) if len(set(words)) > 1]


def _readable(group: list[_Note]) -> Iterator[list[_Note]]:
    if len(_blanks(group)) <= _MOST_BLANKS:
        yield group
        return
    same: dict[tuple[str, ...], list[_Note]] = {}
    for note in group:
        same.setdefault(tuple(note.words), []).append(note)
    yield from same.values()


def _joined(group: list[_Note], files: set[str]) -> str:
    sources, blanks = list(dict.fromkeys(note.source for note in group)), _blanks(group)
    text = " ".join("..." if place in blanks else word for place, word in enumerate(group[0].words))
    if blanks:
        own = (
            f"{note.source} ({', '.join(note.words[at].rstrip(',;:') for at in blanks)})" for note in group
        )
        return f"{len(sources):,} files: {text}; by file: {', '.join(own)}"
    others = sorted(files.difference(sources))
    if not files.issuperset(sources) or len(others) >= len(sources):
        return f"Each of {', '.join(sources)}: {text}"
    if others:
        return f"Each file but {', '.join(others)}: {text}"
    return f"Each of the {len(sources):,} files: {text}"
