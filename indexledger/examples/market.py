"""The demo's market: fictional European companies on seeded random walks, with the events of `plot.toml`."""

import datetime
import tomllib
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from importlib.resources import files
from itertools import accumulate, product
from math import exp
from random import Random

import cattrs
from attrs import frozen

from indexledger.files.writing import rows_to_csv

CORRECTION = "correction/prices-corrected.csv"

_STARTS = [
    "Alder",
    "Bryn",
    "Calder",
    "Dorn",
    "Elm",
    "Fenn",
    "Garrow",
    "Hazel",
    "Isen",
    "Jorn",
    "Kest",
    "Lark",
]
_ENDS = ["wick", "mere", "holt", "vane", "stad", "combe"]
_SECTORS = {
    "Water": "Utilities",
    "Foods": "Consumer staples",
    "Rail": "Industrials",
    "Optics": "Technology",
    "Health": "Health care",
    "Paper": "Materials",
    "Cables": "Industrials",
    "Bank": "Financials",
    "Shipping": "Industrials",
    "Software": "Technology",
    "Glass": "Materials",
}
_TRADES = list(_SECTORS)
_HOMES = [("DE", "EUR"), ("GB", "GBX"), ("FR", "EUR"), ("CH", "CHF"), ("NL", "EUR")]
_PER_USD = {"CHF": 0.88, "EUR": 0.92, "GBP": 0.79}
_POORLY_RATED = 12  # every twelfth company is rated too low to enter the index


@frozen
class Incident:
    rank: int
    date: datetime.date
    figure: float = 0.0


@frozen
class Plot:
    seed: int
    preset: str
    index: str
    benchmark: str
    universe: str
    first: datetime.date
    last: datetime.date
    split: Incident
    downgrade: Incident
    suspension: Incident
    takeover: Incident
    share_report: Incident
    error: Incident
    wrong_close: float


def read_plot() -> Plot:
    converter = cattrs.Converter()
    converter.register_structure_hook(datetime.date, lambda day, _: day)  # TOML has dates of its own
    text = files(__package__).joinpath("plot.toml").read_text(encoding="utf-8")
    return converter.structure(tomllib.loads(text), Plot)


@frozen
class Company:
    id: str
    name: str
    country: str
    currency: str
    shares: int
    free_float: int
    esg: float
    closes: dict[date, float]  # the correct closes, without the vendor's error

    @property
    def sector(self) -> str:
        return _SECTORS[self.name.split()[-1]]


class DemoMarket:
    def __init__(self, plot: Plot) -> None:
        self.plot, self._random = plot, Random(plot.seed)
        days = (plot.first + timedelta(days=n) for n in range((plot.last - plot.first).days + 1))
        self.days = [day for day in days if day.weekday() < 5]
        self._trend = self._walk(0.005)
        self._rates = {currency: self._walk(0.002) for currency in _PER_USD}
        stems = list(product(_STARTS, _ENDS))
        self._random.shuffle(stems)
        self.companies = [self._company(rank, *stem) for rank, stem in enumerate(stems, 1)]

    def cast(self, incident: Incident) -> Company:
        return self.companies[incident.rank - 1]

    @property
    def offer(self) -> float:
        *_, last_close = self.cast(self.plot.takeover).closes.values()
        return round(last_close * self.plot.takeover.figure, 2)

    def files(self) -> dict[str, str]:
        """Each input file's text, by its path within the demo's folder."""
        plot, first, companies = self.plot, self.plot.first, self.companies
        reporter = self.cast(plot.share_report)
        regions = {country: "uk" if country == "GB" else "europe" for country, _ in _HOMES}
        ratings = [(first, each.id, "esg", each.esg) for each in companies]
        ratings.append((plot.downgrade.date, self.cast(plot.downgrade).id, "esg", plot.downgrade.figure))
        return {
            "securities.csv": _csv(
                "date,security,name,country,currency,shares,free_float,sector",
                (
                    (first, c.id, c.name, c.country, c.currency, c.shares, c.free_float, c.sector)
                    for c in companies
                ),
            ),
            "universes.csv": _csv(
                "date,universe,security,change", ((first, plot.universe, c.id, "join") for c in companies)
            ),
            "countries.csv": _csv(
                "date,country,region,market", ((first, *each, "developed") for each in regions.items())
            ),
            "ratings.csv": _csv("date,company,measure,value", ratings),
            "prices.csv": _csv("date,security,close", self._prices()),
            "fx.csv": _csv("date,currency,per_usd", self._fx()),
            "dividends.csv": _csv("date,security,amount", sorted(self._dividends())),
            "actions.csv": _csv("date,security,action,new,old,price", self._actions()),
            "shares.csv": _csv(
                "date,security,shares",
                [(plot.share_report.date, reporter.id, round(reporter.shares * plot.share_report.figure))],
            ),
            CORRECTION: _csv(
                "date,security,close", [(plot.error.date, self.cast(plot.error).id, plot.error.figure)]
            ),
        }

    def _walk(self, volatility: float) -> dict[date, float]:
        steps = (self._random.gauss(0, volatility) for _ in self.days[1:])
        return dict(zip(self.days, map(exp, accumulate(steps, initial=0.0)), strict=True))

    def _company(self, rank: int, start: str, end: str) -> Company:
        plot, draw = self.plot, self._random
        country, currency = _HOMES[(rank - 1) % len(_HOMES)]
        path = {day: own * self._trend[day] for day, own in self._walk(0.009).items()}
        price = draw.uniform(20, 120) * (10 if currency == "GBX" else 1)
        if rank == plot.error.rank:
            price = plot.error.figure / path[plot.error.date]
        closes = {day: price * growth for day, growth in path.items()}
        if rank == plot.split.rank:
            closes |= {
                day: close / plot.split.figure for day, close in closes.items() if day >= plot.split.date
            }
        for ending in (plot.suspension, plot.takeover):
            if rank == ending.rank:
                closes = {day: close for day, close in closes.items() if day < ending.date}
        dollars = price / (_PER_USD["GBP"] * 100 if currency == "GBX" else _PER_USD[currency])
        return Company(
            (start[:3] + end[0]).upper(),
            f"{start}{end} {_TRADES[rank % len(_TRADES)]}",
            country,
            currency,
            int(round(60e9 / rank**0.8 / dollars, -5)),
            draw.choice((65, 80, 90, 100, 100)),
            round(draw.uniform(3.4, 4.8) if rank % _POORLY_RATED else draw.uniform(2.2, 3.1), 1),
            {day: round(close, 2) for day, close in closes.items()},
        )

    def _prices(self) -> Iterator[tuple[date, str, float]]:
        wrong = {(self.plot.error.date, self.cast(self.plot.error).id): self.plot.wrong_close}
        for day, company in product(self.days, self.companies):
            if day in company.closes:
                yield day, company.id, wrong.get((day, company.id), company.closes[day])

    def _fx(self) -> Iterator[tuple[date, str, float]]:
        for day, currency in product(self.days, _PER_USD):
            yield day, currency, round(_PER_USD[currency] * self._rates[currency][day], 4)

    def _dividends(self) -> Iterator[tuple[date, str, float]]:
        for place, company in enumerate(self.companies):
            day = self.days[10 + place * 7 % (len(self.days) - 10)]
            if day in company.closes:
                yield day, company.id, round(company.closes[day] * 0.012, 2)

    def _actions(self) -> Iterator[tuple[object, ...]]:
        plot = self.plot
        yield plot.split.date, self.cast(plot.split).id, "split", f"{plot.split.figure:g}", 1, None
        yield plot.suspension.date, self.cast(plot.suspension).id, "suspend", None, None, None
        yield plot.takeover.date, self.cast(plot.takeover).id, "takeover", None, None, self.offer


def _csv(header: str, rows: Iterable[Iterable[object]]) -> str:
    return rows_to_csv(header.split(","), rows)
