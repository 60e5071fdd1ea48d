"""What 100 derived indices add to the close of the world's whole history."""

import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import polars as pl
import tomli_w

from benchmarks.measure import Row, command, share
from benchmarks.world import FIRST_DAY, PRESETS, Size
from indexledger import Ledger
from tests.world import write_world

MOST = 0.1
SETS = 10  # of ten indices each
HISTORY = 70  # weekdays before the base date, which the windows of a volatility target need
SOURCES = ("4G-DEVELOPED", "EO-ALL", "4G-EMERGING", "4G-DEVELOPED-100", "4G-ASIA-PACIFIC")  # all in dollars
CURRENCIES = ("EUR", "GBP", "JPY", "CHF")


def derived_cost(folder: Path, size: Size) -> Iterator[Row]:
    """The two closes run side by side, so that a change in the machine's speed reaches both."""
    plain, derived = folder / "plain.db", folder / "derived.db"
    made = write_world(folder / "input", securities=size.securities, start=FIRST_DAY, days=size.days, seed=1)
    extras = _write_extras(folder / "extras", pl.read_csv(made.folder / "fx.csv", try_parse_dates=True))
    command("import", made.folder, "--db", plain)
    shutil.rmtree(made.folder)
    for preset in PRESETS:
        command("define", preset, "--base-date", made.first, "--db", plain)
    shutil.copyfile(plain, derived)
    command("import", extras, "--db", derived)
    with ThreadPoolExecutor(2) as pool:
        without, with_them = pool.map(lambda db: command("close", "--db", db), (plain, derived))
    with Ledger(derived) as ledger:
        added = [each for each in ledger.indices() if each.index.startswith("D-")]
    assert len(added) == 10 * SETS
    assert all(each.level and (made.last - (each.date or date.min)).days < 7 for each in added)
    yield share(
        f"{size.securities:,} × {size.days:,}: what {len(added)} derived indices add to `close`",
        f"{with_them.processor_seconds:.1f} s of processor time against {without.processor_seconds:.1f} s",
        with_them.processor_seconds / without.processor_seconds - 1,
        MOST,
    )


def _write_extras(folder: Path, spots: pl.DataFrame) -> Path:
    """The rulebook, and for each day every currency's forward, an interest rate and an outside index."""
    folder.mkdir()
    rng, days = np.random.default_rng(1), spots["date"].unique().sort()
    forwards = spots["per_usd"] * rng.normal(1.001, 0.0002, len(spots))
    spots.with_columns(per_usd=forwards.round_sig_figs(7)).write_csv(folder / "forwards.csv")
    series = {
        "OVERNIGHT": 2 + rng.normal(0, 0.01, len(days)).cumsum(),
        "BONDS": 100 * rng.lognormal(0.0001, 0.003, len(days)).cumprod(),
    }
    pl.concat(
        pl.DataFrame({"date": days, "benchmark": name, "value": values.round(4)})
        for name, values in series.items()
    ).write_csv(folder / "benchmarks.csv")
    rulebooks = [
        {"code": f"D-{number}-{name}", "name": name, "base_date": days[HISTORY], "base_value": 1000} | rules
        for number, (source, currency) in enumerate(islice(zip(cycle(SOURCES), cycle(CURRENCIES)), SETS))
        for name, rules in _ten_of(source, currency, f"D-{number}").items()
    ]
    (folder / "rulebook.toml").write_text(tomli_w.dumps({"derived": rulebooks}))
    return folder


def _ten_of(code: str, currency: str, prefix: str) -> dict[str, dict[str, object]]:
    source = {"of": code, "figure": "total_return"}
    financed = source | {"rate": "OVERNIGHT"}
    parts = [{**source, "weight": 60}, {"of": "BONDS", "source_currency": "USD", "weight": 40}]
    return {
        "CONVERTED": {"kind": "currency", "currency": currency, **source},
        "HEDGED": {"kind": "hedged", "currency": currency, **source},
        "HALF-HEDGED": {"kind": "hedged", "of": code, "currency": currency, "hedge_percent": 50},
        "LESS-5": {"kind": "decrement", "of": f"{prefix}-HEDGED", "percent": 5, "decimals": 2},
        "LESS-POINTS": {"kind": "decrement", "points": 20, **source},
        "DOUBLE": {"kind": "leveraged", "factor": 2, **financed},
        "INVERSE": {"kind": "leveraged", "factor": -1, **financed},
        "CALM": {"kind": "volatility_target", "target": 10, **financed},
        "CALMER": {"kind": "volatility_target", "of": code, "target": 5, "windows": [21]},
        "BLEND": {"kind": "blend", "parts": parts, "months": [3, 6, 9, 12]},
    }
