"""bt on the plain market's prices: the least volatile, by inverse volatility. It runs as `run_peer` does."""

import json
import sys
from pathlib import Path
from time import perf_counter

import bt
import pandas as pd

size, window = map(int, sys.argv[2:])
rows = pd.read_csv(Path(sys.argv[1], "prices.csv"), parse_dates=["date"])
start = perf_counter()
closes = rows.pivot(index="date", columns="security", values="close")
steps = [
    bt.algos.RunAfterDays(window),
    bt.algos.RunQuarterly(),
    bt.algos.SetStat(closes.pct_change().rolling(window).std()),
    bt.algos.SelectN(size, sort_descending=False),
    bt.algos.WeighInvVol(lookback=pd.DateOffset(years=1)),
    bt.algos.Rebalance(),
]
test = bt.Backtest(bt.Strategy("Calm", steps), closes, integer_positions=False, progress_bar=False)
test.run()
levels = test.strategy.prices[closes.index[window] :]
print(
    json.dumps({"calculating": perf_counter() - start, "days": len(levels), "level": float(levels.iloc[-1])})
)
