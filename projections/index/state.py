"""What one index is at a close: its members, what its reviews left behind, and its figures."""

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
    slot: int
    day: date
    cause: Cause


@frozen
class Departure:
    """A former member's latest exit. The fields after `suspended` serve one that may be taken back."""

    day: date
    cause: Cause
    price: float  # at which it left; if it was suspended, adjusted for its actions since
    factor: float  # from the capping, until that ends
    suspended: bool
    units: float = 0.0  # the holding that left, adjusted for its actions since
    divisor: float = 0.0  # just after it left
    rescales: bool = False  # the index holds units, or has changed its weighting since
    refused: bool = False  # its day to return has come, and the rules kept it out


@frozen
class RuledFactor:
    until: date
    otherwise: float  # the factor to go back to


@frozen
class PendingReview:
    """A review between its cut-off and its taking effect."""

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
    """The members in id order, with all that stays the same from one day to the next."""

    slots: Slots
    currencies: Slots
    units: Floats  # the weighting's count × the factor
    places: Slots  # of each security in those arrays, with -1 for one that is no member


@define(eq=False)
class Index:
    code: str
    history: ReviewHistory
    since: Days = per_security("int32", 0)  # the day on which each present member joined
    # What multiplies the weighting's count: a capping factor, or the very units where the count is 1.
    factor: Floats = per_security("float64", 1.0)
    rejected: Mask = per_security("bool", False)  # judged by the pending review, and not chosen
    waiting: bool = False  # a security is waiting to enter or leave, so its universe is read each day
    ruled_factors: dict[int, RuledFactor] = Factory(dict)
    # Members held today only, to close at zero (EO 6.5.2). One with no float has its units here.
    written_off: dict[int, float] = Factory(dict)
    own_factors: dict[int, float] = Factory(dict)  # which today's reinstated members take at the next open
    weighted_on: date = date.min  # the last open at which a capping, rebalance or basket set the weights
    served: date = date.min  # the nominal day of the last scheduled capping or rebalance
    divisor: float = 0.0  # zero while it has no members
    market_value: float = 0.0
    level: float = 0.0
    # Total return over level. Only a dividend moves it, so a wrong price restates one day and not all after.
    reinvestment: float = 1.0
    net_reinvestment: float = 1.0  # likewise for the net return. It is the gross one while there is none.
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
        """A member's factor as it will be once any ruling on it has run out."""
        return self.ruled_factors[slot].otherwise if slot in self.ruled_factors else self.factor.item(slot)


@define(eq=False)
class Indices:
    running: dict[str, Index] = Factory(dict)
    skipped: dict[str, str] = Factory(dict)  # those that could not launch, and why
