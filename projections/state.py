"""All that a replay carries from one close to the next."""

from datetime import date

from attrs import Factory, define

from projections.fund.state import Fund
from projections.index.state import Indices
from projections.market.state import Market


@define(eq=False)
class State:
    day: date | None = None  # the last close folded in
    market: Market = Factory(Market)
    indices: Indices = Factory(Indices)
    fund: Fund | None = None  # a query leaves it out

    @classmethod
    def empty(cls, *, fund: bool) -> "State":
        return cls(fund=Fund() if fund else None)
