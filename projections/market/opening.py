"""What happened to the market at one open. The indices follow it, and explanations are built from it."""

from datetime import date
from typing import NamedTuple

from attrs import Factory, define, frozen

from ledger.facts import Action, Fact, Listing


class Terms(NamedTuple):
    """All of a security's own figures that weigh in an index."""

    price: float
    currency: str
    shares: int
    as_given: float  # investability
    banded: float


class SecurityChange(NamedTuple):
    slot: int
    code: str  # the tracker's amendment code
    note: str
    cause: Fact | None  # none when a share test made it
    before: Terms
    after: Terms


@frozen
class Ending:
    action: Action
    price: float | None  # the exit price in the security's own currency, if one was stated
    note: str
    buyer: tuple[int, ...] = ()  # the lines of the buying company, if it is listed


@define
class Opening:
    day: date
    listed: list[Listing] = Factory(list)  # the rows that were their securities' first
    changes: list[SecurityChange] = Factory(list)  # in the order applied
    spin_offs: list[tuple[int, int, Action]] = Factory(list)  # parent, child
    endings: dict[int, Ending] = Factory(dict)
    # By universe, and within it by slot, with the row that moved it.
    joined: dict[str, dict[int, Fact]] = Factory(dict)
    left: dict[str, dict[int, Fact]] = Factory(dict)
    warnings: list[str] = Factory(list)
