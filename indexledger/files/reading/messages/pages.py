"""Joining the pages of a long message, which may be in any order and in several files."""

from collections.abc import Iterable, Iterator

from attrs import evolve, fields

from indexledger.files.reading.messages.message import Message


def joined(messages: Iterable[Message]) -> Iterator[Message]:
    """The messages, each in one piece. One that lacks a page comes out with `is_last_page` false."""
    paged: dict[tuple[str, str, str, bool], list[Message]] = {}
    for each in messages:
        if each.page == 1 and each.is_last_page:
            yield each
        else:
            paged.setdefault((each.sender, each.reference, each.function, each.is_copy), []).append(each)
    for pages in paged.values():
        by_number: dict[int, list[Message]] = {}
        for each in sorted(pages, key=lambda each: (each.sent, each.line, each.id), reverse=True):
            own = by_number.setdefault(each.page, [])
            # The same page may be in two of the files.
            if not own or own[-1].file == each.file or evolve(each, file=own[-1].file) != own[-1]:
                own.append(each)
        yield from _wholes(by_number)


def _wholes(by_number: dict[int, list[Message]]) -> Iterator[Message]:
    """Join each first page to the oldest page 2, and so on. Each list has its oldest page last."""
    while by_number.get(1):
        parts = [by_number[1].pop()]
        while not parts[-1].is_last_page and by_number.get(len(parts) + 1):
            parts.append(by_number[len(parts) + 1].pop())
        names = (field.name for field in fields(Message))
        cells = {name: next(filter(None, (getattr(each, name) for each in parts)), None) for name in names}
        whole = evolve(parts[0], **{name: value for name, value in cells.items() if value})
        yield evolve(whole, blocks=[block for each in parts for block in each.blocks])
    for strays in filter(None, by_number.values()):
        yield evolve(strays[-1], is_last_page=False)
