"""Steps the world through its weekdays, and writes it as a user's input files."""

from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from pathlib import Path

import numpy as np
import polars as pl

from tests.world import events
from tests.world.geography import COUNTRIES, PER_USD, holidays
from tests.world.market import COLUMNS, Market, digits
from tests.world.ratings import Agency


@dataclass(frozen=True)
class World:
    folder: Path
    first: date  # every security then listed has a price, so it serves as a base date
    last: date
    securities: int  # all that were ever listed
    prices: int


def write_world(folder, *, securities=700, start=date(2016, 1, 4), days=1040, seed=1):
    """About `securities` trade on each of `days` weekdays. 700 are enough to fill every preset index.

    Prices go in one Parquet file a year and the rest in CSV. There is no rulebook: `define` the presets.
    """
    folder, rng = Path(folder), np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    weekdays = np.busday_offset(str(start), np.arange(days), roll="forward").tolist()
    room = int(securities * (1.1 + days / 261 * 0.05)) + 50
    with ExitStack() as stack:
        files = {kind: stack.enter_context((folder / f"{kind}.csv").open("w")) for kind in COLUMNS}
        for kind, header in COLUMNS.items():
            files[kind].write(header + "\n")
        clock = _Clock(Market(rng, room, files), Agency(rng, room, securities), securities, weekdays)
        prices = 0
        for year, its_days in groupby(weekdays, key=lambda day: day.year):
            table = pl.concat([clock.step(day) for day in its_days])
            ids = pl.Series(clock.market.ids).gather(table["security"])
            table.with_columns(security=ids).write_parquet(folder / f"prices-{year}.parquet")
            prices += len(table)
    return World(folder, weekdays[0], weekdays[-1], len(clock.market.ids), prices)


class _Clock:
    def __init__(self, market, agency, securities, weekdays):
        self.market, self.agency, self.securities, self.first = market, agency, securities, weekdays[0]
        self.closed = holidays(market.rng, range(weekdays[0].year, weekdays[-1].year + 1))
        self.closed.pop(self.first, None)
        self.rates = np.array(list(PER_USD.values()), dtype=float)

    def step(self, day):
        """Write the day's facts, and give its prices."""
        market, known = self.market, len(self.market.ids)
        market.day = day
        for country in self.closed.get(day, ()):
            market.write("holidays", COUNTRIES[country].exchange)
        if day == self.first:
            self._populate()
        else:
            self._open()
        self._rate(known)
        return self._close()

    def _is_open(self):
        return ~np.isin(self.market.country, self.closed.get(self.market.day, []))

    def _populate(self):
        market = self.market
        for place, country in enumerate(COUNTRIES):
            market.write("countries", country.code, country.region, country.market)
            count = round(self.securities * country.share / sum(each.share for each in COUNTRIES))
            for number in range(count):
                second_line = number % 30 == 29
                line = market.list(place, company=len(market.ids) - 1 if second_line else None)
                if market.rng.random() < 0.97:
                    market.set_regions(line, member=True)

    def _open(self):
        market, day, is_open = self.market, self.market.day, self._is_open()
        market.trading = market.listed & is_open & (market.suspended_for == 0)
        events.resume(market, is_open)
        # The Monday after the third Friday.
        if day.month % 3 == 0 and day.weekday() == 0 and 18 <= day.day <= 24:
            events.reconstitute(market)
        for event, per_year in events.RATES.items():
            for place in market.draw(per_year):
                event(market, place)

    def _rate(self, known):
        """New companies at once, and the others on one day of their own month."""
        market, day = self.market, self.market.day
        places = np.arange(len(market.listed))
        due = places >= known
        if day.weekday() == 0 and day.day <= 7:
            due |= places % 12 == day.month - 1
        for company in np.flatnonzero(due & market.listed & (market.company == places)).tolist():
            self.agency.rate(market, company)

    def _close(self):
        market, rng = self.market, self.market.rng
        self.rates *= rng.lognormal(0, 0.004, len(self.rates))
        for currency, rate in zip(PER_USD, self.rates, strict=True):
            if currency != "USD":
                market.write("fx", currency, digits(rate))
        places = np.flatnonzero(market.listed & self._is_open() & (market.suspended_for == 0))
        common = rng.normal(0.0003, 0.007) + rng.normal(0, 0.004, len(COUNTRIES))
        moves = common[market.country[places]] + rng.normal(0, 0.013, len(places))
        market.price[places] = np.round(market.price[places] * np.exp(moves), 4).clip(0.01)
        usual = (market.shares * market.free_float / 100 * market.turnover)[places]
        volumes = np.rint(usual * rng.lognormal(0, 0.5, len(places))).astype(np.int64)
        table = pl.DataFrame({"security": places, "close": market.price[places], "volume": volumes})
        return table.select(pl.lit(market.day).alias("date"), pl.all())
