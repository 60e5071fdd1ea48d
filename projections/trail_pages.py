"""Reading the pages that `trail` writes. Each is lines of JSON, with a day's rows to a line."""

import json
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from ledger.codec import canonical
from ledger.decisions import Decision
from ledger.facts import Fact

AMENDMENTS, STEPS = "amendments", "steps"
MARKET = ""  # in place of an index's code, for the steps that belong to none

PageName = tuple[str, str]  # its kind, and an index's code

_MARKET_PAGES = 16  # a month, so that one security's story need not unpack every other's


def market_page(slot: int) -> PageName:
    return f"{STEPS} {slot % _MARKET_PAGES}", MARKET


class EventName(NamedTuple):
    """Names a fact or a decision. Its place in the journal is not known until it has been recorded."""

    kind: str  # of a fact, or a decision's topic
    day: str
    name: str  # tells it from the others of its kind and day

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
    source: EventName  # a share report with no name is the last one by that day


def read_amendments(page: bytes) -> Iterator[list[Any]]:
    """Each row has the columns of `changes`."""
    for line in page.splitlines():
        for day, *cells in json.loads(line):
            yield [date.fromisoformat(day), *cells]


def read_steps(page: bytes, security: str) -> Iterator[SecurityStep]:
    """It decodes only that security's rows. JSON escapes the quotes in a text, so none can pass for a row."""
    opening, decoder = f"[{canonical(security).decode()},", json.JSONDecoder()
    text, end = page.decode(), 0
    while (start := text.find(opening, end)) >= 0:
        (_, day, kind, detail, *source), end = decoder.raw_decode(text, start)
        yield SecurityStep(security, date.fromisoformat(day), kind, detail, EventName(*source))
