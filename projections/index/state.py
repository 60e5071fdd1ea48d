"""The state of one index at a close: its members, the results of its reviews, and its figures."""

from collections.abc import MutableMapping
from datetime import date
from enum import StrEnum

import numpy as np
from attrs import Factory, define, field, frozen
from numpy.typing import NDArray

from ledger.decisions import Reserve
from ledger.rulebook import IndexRules
from projections.arrays import Days, Floats, Mask, Slots, per_security
from projections.derived_state import DerivedIndex


class Cause(StrEnum):
    """Why a security joined or left."""

    UNIVERSE = "universe"
    ENDED = "ended"
    NO_WEIGHT = "no_weight"
    SPIN_OFF = "spin_off"
    MERGER = "merger"
    RULING = "ruling"
    BAR = "bar"
    SUSPENSION = "suspension"
    REINSTATEMENT = "reinstatement"
    WRITE_OFF = "write_off"
    REVIEW = "review"
    SIZE = "size"
    RESERVE = "reserve"
    NEW_ISSUE = "new_issue"
    BASKET = "basket"
    SCREEN = "screen"


@frozen
class Arrival:
    """A security's entry into the index between reviews."""

    slot: int
    day: date
    cause: Cause


@frozen
class Departure:
    """A former member's latest exit. The fields after `suspended` are used only to reinstate the member."""

    day: date
    cause: Cause
    price: float  # the price at which it left; if it was suspended, adjusted for its actions since
    factor: float  # its capping factor, which is reset when that capping ends
    suspended: bool  # whether it was suspended when it left
    units: float = 0.0  # the holding that left, adjusted for its actions since
    divisor: float = 0.0  # the index's divisor just after it left
    # Whether `units` must be rescaled on return, because the index stores its units or has a new weighting.
    rescales: bool = False
    refused: bool = False  # whether it was due to return, and the rules kept it out


@frozen
class RuledFactor:
    """A capping factor that a ruling has set for a limited time."""

    until: date
    otherwise: float  # the factor to go back to


@frozen
class PendingReview:
    """A review that has been decided at its cut-off, and has not yet taken effect."""

    cutoff: date
    friday: date  # its nominal day
    ratings_date: date
    members: tuple[str, ...]
    reserves: tuple[Reserve, ...]
    at_risk: dict[str, date]
    screened_out: tuple[str, ...]
    barred: tuple[str, ...]
    untraded: tuple[str, ...]  # non-members that the review left out, and that were suspended or newly issued


@define(eq=False)
class ReviewHistory:
    """What an index remembers of its reviews, and of the entries and exits that later reviews depend on."""

    cutoff: date  # of the last review applied, or the base date
    ratings_date: date
    applied: date
    friday: date | None = None  # the nominal day of the last review decided
    pending: PendingReview | None = None
    reserves: tuple[Reserve, ...] = ()
    at_risk: dict[str, date] = Factory(dict)
    screened_out: tuple[str, ...] = ()
    barred: dict[str, date] = Factory(dict)  # companies that a screen bars, and the day each was removed
    buyers: MutableMapping[str, date] = Factory(dict)  # outsiders that bought a member, and when
    demergers: MutableMapping[int, date] = Factory(dict)  # members that spun off a new company, and when
    arrivals: list[Arrival] = Factory(list)  # entries that no review has yet judged
    departures: MutableMapping[int, Departure] = Factory(dict)  # each former member's latest departure


@frozen(eq=False)
class Portfolio:
    """An index's members in id order, with their units. It is reused each day until something changes."""

    slots: Slots
    currencies: Slots  # each member's currency, as an index into `Rates.currencies`
    units: Floats  # the weighting's count × the factor
    places: NDArray[np.int32]  # by slot, the security's position in the arrays above, or -1 for a non-member


@define(eq=False)
class Index:
    """One index's state at a close: its members and their factors, its reviews, and its divisor and level."""

    code: str
    history: ReviewHistory
    since: Days = per_security("int32", 0)  # the day on which each present member joined
    # Each member's capping factor. If the weighting stores units, this holds the units instead.
    factor: Floats = per_security("float64", 1.0)
    rejected: Mask = per_security("bool", False)  # judged by the pending review, and not chosen
    waiting: bool = False  # true while a security waits to enter or leave, so the universe is read daily
    ruled_factors: dict[int, RuledFactor] = Factory(dict)
    # Worthless former members that return for today only, to close at zero (EO 6.5.2). The value is the units
    # of a member with no free float, and otherwise 0.
    written_off: dict[int, float] = Factory(dict)
    # The factors that today's reinstated members take at the next open.
    own_factors: dict[int, float] = Factory(dict)
    weighted_on: date = date.min  # the last open at which a capping, rebalance or basket set the weights
    served: date = date.min  # the nominal day of the last scheduled capping or rebalance
    divisor: float = 0.0  # zero while it has no members
    market_value: float = 0.0
    level: float = 0.0
    # The total return divided by the level. Only a dividend changes it, so a wrong price seldom restates more
    # than one day.
    reinvestment: float = 1.0
    net_reinvestment: float = 1.0  # net return / level; equals `reinvestment` if no net return is published
    xd: float = 0.0
    portfolio: Portfolio | None = field(
        default=None, init=False
    )  # derived, and dropped when it is out of date

    @property
    def total_return(self) -> float:
        return self.level * self.reinvestment

    def net_return(self, rules: IndexRules) -> float | None:
        return self.level * self.net_reinvestment if rules.net_return else None

    def holds(self, slot: int) -> bool:
        return self.since.item(slot) != 0

    def unruled_factor(self, slot: int) -> float:
        """The factor that a member will have once any ruling on it has run out."""
        return self.ruled_factors[slot].otherwise if slot in self.ruled_factors else self.factor.item(slot)


@define(eq=False)
class Indices:
    """The state of all the indices that have reached their base dates."""

    running: dict[str, Index] = Factory(dict)
    skipped: dict[str, str] = Factory(dict)  # the indices that could not launch, and why
    derived: dict[str, DerivedIndex] = Factory(dict)
