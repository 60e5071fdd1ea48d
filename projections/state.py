"""The state that a replay carries from one close to the next."""

from datetime import date

from attrs import Factory, define

from projections.fund.state import Fund
from projections.index.state import Indices
from projections.market.state import Market
from projections.trail import Trail


@define(eq=False)
class State:
    """The market and every index at one close. A checkpoint is a saved state."""

    day: date | None = None  # the day of the last close applied
    market: Market = Factory(Market)
    indices: Indices = Factory(Indices)
    # A query leaves out the fund and the trail, unless it needs them.
    fund: Fund | None = None
    trail: Trail | None = None

    @classmethod
    def empty(cls, *, fund: bool = True, trail: bool = True) -> "State":
        return cls(fund=Fund() if fund else None, trail=Trail() if trail else None)
