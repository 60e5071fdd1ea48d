"""A plain market that the peer can run too: one currency, no actions, one index capped quarterly."""

from pathlib import Path

import numpy as np
import polars as pl

from indexledger import Ledger

CODE = "PLAIN"
FIRST_DAY = "1985-01-02"


def write_plain(folder: Path, securities: int, days: int, first_day: str = FIRST_DAY) -> Path:
    rng = np.random.default_rng(1)
    folder.mkdir(parents=True)
    ids = np.array([f"S{number:05}" for number in range(securities)])
    dates = np.busday_offset(first_day, np.arange(days), roll="forward")
    closes = 50 * np.exp(np.cumsum(rng.normal(0.0002, 0.01, (days, securities)), axis=0))
    prices = {
        "date": np.repeat(dates, securities),
        "security": pl.Series(ids).gather(np.tile(np.arange(securities), days)),
    }
    pl.DataFrame({**prices, "close": closes.round(4).ravel()}).write_csv(folder / "prices.csv")

    listed = pl.DataFrame({"date": np.repeat(dates[:1], securities), "security": ids})
    # Sizes fall off by rank, so that the largest few are over the cap.
    shares = (5e10 / np.arange(1, securities + 1) ** 1.1).astype(np.int64)
    details = {"name": pl.col("security") + " Inc", "currency": pl.lit("USD"), "shares": pl.Series(shares)}
    listed.with_columns(**details, free_float=pl.Series(rng.integers(40, 101, securities))).write_csv(
        folder / "securities.csv"
    )
    listed.with_columns(universe=pl.lit("ALL"), change=pl.lit("join")).write_csv(folder / "universes.csv")
    (folder / "rulebook.toml").write_text(
        f'[[index]]\ncode = "{CODE}"\nname = "Plain"\ncurrency = "USD"\nbase_date = {dates[0]}\n'
        'base_value = 1000\nuniverse = "ALL"\n'
        'capping = { method = "single", limit = 10, months = [3, 6, 9, 12] }\n'
    )
    return folder


def make_equal(folder: Path) -> Path:
    """The same market with quarterly dividends, in an equal index with a net return."""
    listed = pl.read_csv(folder / "securities.csv").with_columns(country=pl.lit("US"))
    listed.write_csv(folder / "securities.csv")
    days, ids = pl.read_csv(folder / "prices.csv")["date"].unique().sort(), listed["security"]
    paid = [(day, name, 0.1) for place, name in enumerate(ids) for day in days[1 + place % 63 :: 63]]
    pl.DataFrame(paid, ["date", "security", "amount"], orient="row").write_csv(folder / "dividends.csv")
    (folder / "withholding.csv").write_text(f"date,country,percent\n{days[0]},US,30\n")
    rules = (folder / "rulebook.toml").read_text().partition("capping =")[0]
    (folder / "rulebook.toml").write_text(
        f'{rules}weighting = "equal"\nnet_return = true\nrebalance = {{ months = [3, 6, 9, 12] }}\n'
    )
    return folder


def plain_ledger(folder: Path, securities: int, days: int) -> Ledger:
    ledger = Ledger(folder / "plain.db")
    ledger.import_files(write_plain(folder / "input", securities, days))
    ledger.publish()
    return ledger
