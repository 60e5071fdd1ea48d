"""Reading the pages that `trail` writes. A page is lines of JSON, and each line has one day's rows."""

import json
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from ledger.codec import canonical
from ledger.decisions import Decision
from ledger.facts import Fact

AMENDMENTS, STEPS = "amendments", "steps"
MARKET = ""  # used in place of an index's code, for changes that belong to no index

PageName = tuple[str, str]  # the kind of page, and an index's code

# A month's market changes are split over this many pages, so that reading one security's history unpacks few
# other securities.
_MARKET_PAGES = 16


def market_page(slot: int) -> PageName:
    return f"{STEPS} {slot % _MARKET_PAGES}", MARKET


class EventName(NamedTuple):
    """Identifies a fact or a decision without its journal position, which is unknown until it is recorded."""

    kind: str  # a fact's kind, or a decision's topic
    day: str
    name: str  # distinguishes the event from others of the same kind and day

    @classmethod
    def of(cls, cause: Fact | Decision) -> "EventName":
        if isinstance(cause, Fact):
            return cls(cause.KIND, cause.date.isoformat(), "\n".join(map(str, cause.key[1:])))
        names = getattr(cause, "index", ""), getattr(cause, "security", "")
        return cls(cause.TOPIC, cause.day.isoformat(), "\n".join(names))


class SecurityStep(NamedTuple):
    """One thing that happened to a security."""

    security: str
    day: date
    kind: str
    detail: str
    source: EventName  # a share report with an empty name means the latest report by its day


def read_amendments(page: bytes) -> Iterator[list[Any]]:
    """The rows of a page of amendments, each with the columns of the `Change` record."""
    for line in page.splitlines():
        for day, *cells in json.loads(line):
            yield [date.fromisoformat(day), *cells]


def read_steps(page: bytes, security: str) -> Iterator[SecurityStep]:
    """One security's steps from a page, found without decoding other securities' rows.

    Searching the text is safe because JSON escapes quotes, so no text inside a row can look like the start of
    a row.
    """
    opening, decoder = f"[{canonical(security).decode()},", json.JSONDecoder()
    text, end = page.decode(), 0
    while (start := text.find(opening, end)) >= 0:
        (_, day, kind, detail, *source), end = decoder.raw_decode(text, start)
        yield SecurityStep(security, date.fromisoformat(day), kind, detail, EventName(*source))
