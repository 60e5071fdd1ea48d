"""The state of one index at a close: its members, the results of its reviews, and its figures."""

from collections.abc import MutableMapping
from datetime import date
from enum import StrEnum

from attrs import Factory, define, field, frozen

from ledger.decisions import Reserve
from ledger.rulebook import IndexRules
from projections.arrays import Days, Floats, Mask, Slots, per_security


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


@frozen
class Arrival:
    """A security's entry into the index between reviews."""

    slot: int
    day: date
    cause: Cause


@frozen
class Departure:
    """A former member's latest exit. The fields after `suspended` are for one that may be reinstated."""

    day: date
    cause: Cause
    price: float  # the price at which it left; if it was suspended, adjusted for its actions since
    factor: float  # its capping factor, which is reset when that capping ends
    suspended: bool  # whether it was suspended when it left
    units: float = 0.0  # the holding that left, adjusted for its actions since
    divisor: float = 0.0  # the index's divisor just after it left
    # Whether `units` must be rescaled: the index holds units, or has changed its weighting.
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
    untraded: tuple[str, ...]  # outsiders that it left out, and that were suspended or newly issued


@define(eq=False)
class ReviewHistory:
    """What an index remembers of its reviews, and of the entries and exits that later reviews
    must allow for.
    """

    cutoff: date  # of the last review applied, or the base date
    ratings_date: date
    applied: date
    friday: date | None = None  # the nominal day of the last review decided
    pending: PendingReview | None = None
    reserves: tuple[Reserve, ...] = ()
    at_risk: dict[str, date] = Factory(dict)
    screened_out: tuple[str, ...] = ()
    barred: dict[str, date] = Factory(dict)  # companies that a screen bars, and when it removed them
    buyers: MutableMapping[str, date] = Factory(dict)  # outsiders that bought a member, and when
    arrivals: list[Arrival] = Factory(list)  # that no review has yet judged
    departures: MutableMapping[int, Departure] = Factory(dict)  # each former member's latest departure


@frozen(eq=False)
class Portfolio:
    """An index's members in id order, with their units. It is reused from day to day while
    nothing changes.
    """

    slots: Slots
    currencies: Slots  # each member's place in `Rates.currencies`
    units: Floats  # the weighting's count × the factor
    places: Slots  # by slot, the security's place in those arrays, or -1 if it is not a member


@define(eq=False)
class Index:
    """One index's state at a close: its members and their factors, its reviews, and its divisor and level."""

    code: str
    history: ReviewHistory
    since: Days = per_security("int32", 0)  # the day on which each present member joined
    # Multiplies the weighting's count to give the units. It is a capping factor, or, for a weighting whose
    # count is always 1, the units themselves.
    factor: Floats = per_security("float64", 1.0)
    rejected: Mask = per_security("bool", False)  # judged by the pending review, and not chosen
    waiting: bool = False  # a security is waiting to enter or leave, so its universe is read each day
    ruled_factors: dict[int, RuledFactor] = Factory(dict)
    # Members that are held today only, to close at zero (EO 6.5.2), with the units of any that has no float.
    written_off: dict[int, float] = Factory(dict)
    # The factors that today's reinstated members take at the next open.
    own_factors: dict[int, float] = Factory(dict)
    weighted_on: date = date.min  # the last open at which a capping, rebalance or basket set the weights
    served: date = date.min  # the nominal day of the last scheduled capping or rebalance
    divisor: float = 0.0  # zero while it has no members
    market_value: float = 0.0
    level: float = 0.0
    # The total return divided by the level. Only a dividend changes it, so a wrong price restates one day and
    # not every later day.
    reinvestment: float = 1.0
    net_reinvestment: float = 1.0  # the same for the net return; equal to `reinvestment` if there is none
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
    skipped: dict[str, str] = Factory(dict)  # those that could not launch, and why
