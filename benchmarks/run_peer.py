"""py-beacon-kit on the plain market's files. It runs in the peer's own environment, and prints its timing."""

import json
import logging
import sys
from pathlib import Path
from time import perf_counter

import pandas as pd
from beacon.data.base import MarketData, ReferenceData
from beacon.data.corporate_actions import CorporateActions
from beacon.data.fetcher import DataFetcher
from beacon.index.calculation import IndexCalculator
from beacon.index.constructor import IndexDefinition
from beacon.index.methodology import EqualWeighted, MarketCapWeighted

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
data = DataFetcher(MarketData.from_dataframe(market), ReferenceData.from_dataframe(reference), actions)
definition = IndexDefinition(
    index_id="PLAIN",
    index_name="Plain",
    base_date=first,
    base_value=1000.0,
    currency="USD",
    eligibility_rules=[],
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
