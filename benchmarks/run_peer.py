"""py-beacon-kit on the plain market's files. It runs in the peer's own environment, and prints its timing.

Given a size and a window after the folder, it holds that many of the least volatile, by inverse volatility.
"""

import json
import logging
import sys
from pathlib import Path
from time import perf_counter
from typing import Any

import pandas as pd
from beacon.data.base import MarketData, ReferenceData
from beacon.data.corporate_actions import CorporateActions
from beacon.data.fetcher import DataFetcher
from beacon.index.calculation import IndexCalculator
from beacon.index.constructor import IndexDefinition
from beacon.index.methodology import (
    EligibilityRuleBase,
    EqualWeighted,
    MarketCapWeighted,
    WeightingSchemeBase,
)


class Calmest(EligibilityRuleBase):  # type: ignore[misc]
    """Selects by volatility. Each date's volatilities are taken from one table, which is the quickest way."""

    def __init__(self, size: int) -> None:
        super().__init__("Calmest")
        self._size, self._chosen = size, set[str]()

    def prepare(self, candidates: Any, current_date: Any, *_: Any, **__: Any) -> None:
        self._chosen = set(volatilities.loc[:current_date].iloc[-1].nsmallest(self._size).index)

    def is_eligible(self, asset: Any, *_: Any, **__: Any) -> bool:
        return asset.ticker in self._chosen


class InverseVolatility(WeightingSchemeBase):  # type: ignore[misc]
    """Weights each member by 1 / its volatility."""

    def calculate_weights(self, constituents: Any, current_date: Any, *_: Any, **__: Any) -> Any:
        calm = 1 / volatilities.loc[:current_date].iloc[-1][[each.ticker for each in constituents]]
        return dict(zip(constituents, calm / calm.sum(), strict=True))


logging.disable(logging.WARNING)
folder = Path(sys.argv[1])
securities, prices = pd.read_csv(folder / "securities.csv"), pd.read_csv(folder / "prices.csv")
first, last = prices["date"].iloc[0], prices["date"].iloc[-1]
terms = securities.set_index("security")
market = prices.rename(columns={"security": "IDENTIFIER", "date": "DATE", "close": "CLOSE"})
market["SHARES_OUTSTANDING"] = market["IDENTIFIER"].map(terms["shares"])
market["FREE_FLOAT"] = market["IDENTIFIER"].map(terms["free_float"] / 100)
names = {"security": "IDENTIFIER", "date": "DATE_FROM", "name": "NAME", "currency": "CURRENCY"}
reference = securities[list(names)].rename(columns=names).assign(EXCHANGE="XNYS")
actions, method = (
    None,
    {"weighting_scheme": MarketCapWeighted(use_free_float=True), "max_constituent_weight": 0.1},
)
if (folder / "dividends.csv").exists():
    names = {"security": "IDENTIFIER", "date": "EX_DATE", "amount": "VALUE"}
    actions = CorporateActions(
        pd.read_csv(folder / "dividends.csv").rename(columns=names).assign(TYPE="DIVIDEND")
    )
    method = {
        "weighting_scheme": EqualWeighted(),
        "return_type": "NET_TOTAL_RETURN",
        "withholding_tax_rate": 0.3,
    }
rules = []
if sys.argv[2:]:
    size, window = map(int, sys.argv[2:])
    closes = prices.pivot(index="date", columns="security", values="close")
    first, closes.index = closes.index[window], pd.to_datetime(closes.index)
    volatilities = closes.pct_change().rolling(window).std()
    rules, method = [Calmest(size)], {"weighting_scheme": InverseVolatility("InverseVolatility")}
data = DataFetcher(MarketData.from_dataframe(market), ReferenceData.from_dataframe(reference), actions)
definition = IndexDefinition(
    index_id="PLAIN",
    index_name="Plain",
    base_date=first,
    base_value=1000.0,
    currency="USD",
    eligibility_rules=rules,
    rebalancing_frequency="QUARTERLY",
    calendar="24/5",
    universe_identifiers=list(terms.index),
    **method,
)
start = perf_counter()
levels = IndexCalculator(definition, data).run(end_date=last).index_levels
print(
    json.dumps({"calculating": perf_counter() - start, "days": len(levels), "level": float(levels.iloc[-1])})
)
