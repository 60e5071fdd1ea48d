"""One weekday of a replay, and one index on that day. The engine changes these objects; rules read them."""

from collections.abc import Callable, Hashable, Iterable
from datetime import date
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

import numpy as np
from attrs import Factory, define, evolve, field

from ledger.days import Calendar
from ledger.decisions import Decision, SuspensionExpired
from ledger.facts import Fact
from ledger.reference_data import Rulebooks, Rulings, WithholdingRates
from ledger.rulebook import IndexRules
from projections.arrays import Days, Floats, Mask
from projections.figures import Figures
from projections.index.book import Book
from projections.index.state import Arrival, Cause, Departure, Index, Indices, Portfolio
from projections.invariants import ensure
from projections.market.open_changes import Opening
from projections.market.state import Market

if TYPE_CHECKING:
    from ledger.day_events import DayEvents
    from projections.index.weighting import Weighting

T = TypeVar("T")


class Move(NamedTuple):
    """A security's entry into an index, or its exit, at this open."""

    slot: int
    joined: bool
    cause: Cause
    note: str
    source: Fact | Decision | None  # the event that caused the move
    price: float | None  # a stated price in the security's currency, or None for the previous close
    factor: float  # its factor as it joined or left
    suspended: bool = False  # whether it was suspended when it left


class Reweighting(NamedTuple):
    """A change to a member's factor at this open, other than one caused by its own corporate action."""

    slot: int
    before: float
    after: float
    note: str
    source: Fact | Decision | None


class PreviousClose(NamedTuple):
    """An index's rules, holdings and figures at the close before the day being replayed."""

    rules: IndexRules
    weighting: "Weighting"
    portfolio: Portfolio
    market_value: float
    divisor: float
    level: float
    total_return: float


@define(eq=False)
class ReplayDay:
    """One weekday of a replay: its events, and what they did to the market and to each index.

    This object refers to the replay's own state, so it is valid only until the replay opens the next day.
    """

    date: date
    events: "DayEvents"
    market: Market
    indices: Indices
    rulebooks: Rulebooks
    rulings: Rulings
    withholding: WithholdingRates
    opening: Opening
    previous_book: Book  # what the indices held at the previous close
    book: Book  # what they hold after the open, without any index that is launched today
    index_days: dict[str, "IndexDay"] = Factory(dict)  # parents first
    decisions: list[Decision] = Factory(list)  # every decision applied today
    figures: list[Figures] = Factory(list)  # filled in at the close
    closing_values: Floats = field(init=False)  # of the members in `book`
    _memo: dict[Hashable, object] = field(factory=dict, init=False)

    @cached_property
    def resumed(self) -> list[int]:
        """The securities whose suspension ended in the last few weeks."""
        suspensions = self.market.suspensions
        return [slot for slot in suspensions.recent if not suspensions.is_suspended(slot)]

    def holders(self, securities: Iterable[str]) -> list[str]:
        """The indices that hold any of these securities today, or that one of them left at the open."""
        slots = [slot for name in securities if (slot := self.market.register.slots.get(name)) is not None]
        found = {
            code: None
            for code, day in self.index_days.items()
            for slot in slots
            if day.index.since.item(slot) or (day.moves and any(move.slot == slot for move in day.moves))
        }
        return list(found)

    def remembered(self, key: Hashable, make: Callable[[], T]) -> T:
        """The result of `make`, worked out once for this day, however many indices ask."""
        if key not in self._memo:
            self._memo[key] = make()
        return cast(T, self._memo[key])

    def members_of(self, name: str) -> Days:
        """The day on which each member joined a universe or an index, by slot, with 0 for non-members.

        If an index and a universe have the same name, the index is meant.
        """
        if name in self.indices.running:
            return self.indices.running[name].since
        if name in self.market.universes and name not in self.rulebooks:
            return self.market.universes[name]
        return np.zeros(len(self.market.register), np.int32)


@define(eq=False)
class IndexDay:
    """One index on one weekday of a replay: its state and rules, and the changes made to it at the open.

    The engine changes members and factors through this object's methods, which note each change. Like a
    `ReplayDay`, this object is valid only until the replay opens the next day.
    """

    today: ReplayDay
    market: Market
    day: date
    index: Index
    rules: IndexRules
    weighting: "Weighting"
    previous: PreviousClose  # has no members on the base date
    moves: list[Move] = Factory(list)
    reweightings: list[Reweighting] = Factory(list)
    # The previous close's value of each factor changed today.
    former_factors: dict[int, float] = Factory(dict)
    unweighted: set[int] = Factory(set)  # entrants whose factor the weighting has yet to set
    # The earlier exit of each member reinstated at this open.
    taken_back: dict[int, Departure] = Factory(dict)
    # Members at the previous close whose price, shares, float or details changed at this open.
    touched: list[int] = Factory(list)
    net_xd: float = 0.0  # today's XD after withholding tax

    @property
    def calendar(self) -> Calendar:
        return self.market.calendars[self.rules.calendar]

    @property
    def universe(self) -> Days:
        """The day on which each security joined the index's universe, by slot, with 0 for outsiders.

        A basket index's universe is its latest basket.
        """
        days = self.today.members_of(self.rules.universe)
        if not self.rules.universe and (basket := self.market.baskets.get(self.index.code)):
            days[basket.slots] = basket.day.toordinal()
        return days

    def size(self, cutoff: date | None = None) -> int | None:
        """The fixed number of companies by the rules at a cut-off, which is by default the last review's.

        An amended size thus first acts at the first review that is cut off under it.
        """
        rules = self.today.rulebooks.on(self.index.code, cutoff or self.index.history.cutoff)
        return rules.size if self.rules.review else None

    @property
    def is_amended(self) -> bool:
        return self.rules is not self.previous.rules

    @property
    def has_changed(self) -> bool:
        return bool(self.touched or self.moves or self.reweightings or self.is_amended)

    @property
    def has_new_weighting(self) -> bool:
        return self.rules.weighting != self.previous.rules.weighting

    @property
    def has_new_factors(self) -> bool:
        """Whether the factors change their meaning at this open, between capping factors and units."""
        return self.weighting.FACTOR is not self.previous.weighting.FACTOR

    @property
    def parent(self) -> "IndexDay | None":
        """The index that is this one's universe, or None if the universe is not a running index."""
        return self.today.index_days.get(self.rules.universe)

    @property
    def leader(self) -> "IndexDay":
        """The index whose rules set this one's units: itself, or for a carve-out, its parent's leader."""
        return self.parent.leader if self.rules.is_carve_out and self.parent else self

    def members(self) -> list[int]:
        return list(self.market.register.in_order(self.index.since > 0).tolist())

    def included(self) -> Mask:
        """Which securities are members of the index named by the setting `include`."""
        return self.today.members_of(self.rules.include or "") > 0

    def mirrored(self) -> Mask:
        """Which securities the index takes without a review.

        An index with no reviews takes its whole universe. Any other takes the members of its `include` index.
        """
        return self.included() if self.rules.review else self.universe > 0

    def counted(self) -> Mask:
        """Which securities are members that count towards the index's size."""
        counted: Mask = (self.index.since > 0) & ~self.included() & (self.market.listings.ended == 0)
        return counted

    def companies(self) -> dict[str, list[int]]:
        """The member companies that count towards the index's size, each with the slots of its securities."""
        return self.market.listings.by_company(self.market.register.in_order(self.counted()).tolist())

    def parents_move(self, slot: int, *, joined: bool) -> Move | None:
        """The move by which a security joined or left a parent index at this open, if there is one."""
        for name in self.rules.sources:
            parent = self.today.index_days.get(name)
            if parent and parent.index.holds(slot) == joined:
                for move in reversed(parent.moves):
                    if move.slot == slot:
                        return move
        return None

    def warn(self, message: str) -> None:
        self.today.opening.warnings.append(f"{self.index.code}: {message}")

    def join(
        self,
        slot: int,
        cause: Cause,
        note: str,
        source: Fact | Decision | None,
        *,
        price: float | None = None,
        factor: float | None = None,
    ) -> None:
        index, market = self.index, self.market
        where = index.code, market.id(slot), self.day
        ensure(not index.holds(slot), "a member joined again", *where)
        ensure(market.quotes.has_price(slot), "a security joined with no price", *where)
        ensure(
            cause is Cause.WRITE_OFF or not market.listings.ended[slot], "an ended security joined", *where
        )
        index.factor[slot] = self.weighting.entry_factor(self, slot) if factor is None else factor
        index.since[slot] = self.day.toordinal()
        index.history.departures.pop(slot, None)
        if cause is Cause.WRITE_OFF:
            index.written_off[slot] = 0.0
        if cause not in (Cause.UNIVERSE, Cause.REVIEW, Cause.BASKET):
            index.history.arrivals.append(Arrival(slot, self.day, cause))
        self.moves.append(Move(slot, True, cause, note, source, price, index.factor.item(slot)))

    def leave(
        self, slot: int, cause: Cause, note: str, source: Fact | Decision | None, price: float | None = None
    ) -> None:
        index, market = self.index, self.market
        ensure(index.holds(slot), "a security left that was no member", index.code, market.id(slot), self.day)
        factor = index.factor.item(slot)
        # A member deleted for a long suspension counts as suspended, even if it resumes trading that day.
        halted = isinstance(source, SuspensionExpired) or market.suspensions.is_suspended(slot)
        # -1 for a member that joined at this open, and so has no loss to regain.
        place = self.previous.portfolio.places.item(slot)
        suspended = halted and not market.listings.ended[slot] and place >= 0
        left_at = market.quotes.price.item(slot) if price is None else price
        weighting = self.previous.weighting
        capping_factor = weighting.capping_factor(index.unruled_factor(slot))
        left = Departure(self.day, cause, left_at, capping_factor, suspended)
        if suspended:
            units = self.previous.portfolio.units.item(place) * weighting.holding_ratio(self, slot)
            left = evolve(left, units=units, rescales=weighting.rescales_returns() or self.has_new_weighting)
        index.history.departures[slot] = left
        index.history.arrivals = [arrival for arrival in index.history.arrivals if arrival.slot != slot]
        index.since[slot], index.factor[slot] = 0, 1
        index.ruled_factors.pop(slot, None)
        self.former_factors.setdefault(slot, factor)
        self.unweighted.discard(slot)
        self.moves.append(Move(slot, False, cause, note, source, price, factor, suspended))

    def take_back(self, slot: int, cause: Cause, note: str, source: Fact | Decision | None) -> None:
        """Bring back a member that left while suspended, at the price at which it left.

        Later in the open, `reinstatement.set_holdings` restores the holding that it had.
        """
        left = self.taken_back[slot] = self.index.history.departures[slot]
        factor = self.weighting.return_factor(self, slot, left)
        self.join(slot, cause, note, source, price=left.price, factor=factor)

    def suspended_leavers(self) -> list[tuple[int, Departure]]:
        """The former members that left while suspended, and may still be taken back."""
        found = ((slot, self.index.history.departures.get(slot)) for slot in self.market.suspensions.recent)
        return [(slot, left) for slot, left in found if left and left.suspended]

    def end_leavers_factors(self) -> None:
        """Reset the capping factors of suspended former members to 1, when the old capping ends."""
        for slot, left in self.suspended_leavers():
            self.index.history.departures[slot] = evolve(left, factor=1.0)

    def shared_factor(self, member: int, entrant: int) -> float:
        """A member's factor, for an entrant to share.

        If a ruling set that factor for a limited time, the entrant is given the same end date.
        """
        if ruled := self.index.ruled_factors.get(member):
            self.index.ruled_factors[entrant] = ruled
        return self.index.factor.item(member)

    def reweigh(self, slot: int, factor: float, note: str, source: Fact | Decision | None) -> None:
        ensure(
            0 < factor < inf, "a factor is not above zero", self.index.code, self.market.id(slot), self.day
        )
        if factor != (before := self.index.factor.item(slot)):
            self.reweightings.append(Reweighting(slot, before, factor, note, source))
            self.set_factor(slot, factor)

    def set_factor(self, slot: int, factor: float) -> None:
        self.former_factors.setdefault(slot, self.index.factor.item(slot))
        self.index.factor[slot] = factor

    def entry_prices(self) -> dict[int, float]:
        """The members that joined at this open at a stated price, with that price."""
        last = {move.slot: move for move in self.moves}
        return {slot: move.price for slot, move in last.items() if move.joined and move.price is not None}
