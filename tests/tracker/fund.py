"""A fund that follows an index from its files alone. It shares no code with the product."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import pytest

HUNDREDTHS = {"GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS"}


def sections(path):
    """The rows of TRACK01, TRACK02 and TRACK03, by their headings."""
    parts = path.read_text(encoding="utf-8").split("\nYYYYYYYYYY\n")[:3]
    return [list(csv.DictReader(part.split("\n\n")[-1].split("\n"))) for part in parts]


def rates(path):
    rows = csv.reader(path.read_text(encoding="utf-8").splitlines()[3:-1])
    return {"USD": 1.0} | {currency: float(rate) for _, currency, rate in rows}


@dataclass
class Holding:
    currency: str
    price: float = 0
    shares: int = 0
    investability: float = 1
    factor: float = 1
    units: float | None = None  # in an equal index or a basket, where the notes give them
    written_off: bool = False


def shares_for_one(amendment, price):
    """How many shares the amendment turns one share into, counting any that are paid for."""
    if amendment["Amendment Code"] == "RI":
        new, old = map(float, re.search(r"([\d.]+) for ([\d.]+)", amendment["Amendment Notes"]).groups())
        return (old + new) / old
    is_split = amendment["Amendment Code"] in ("CI", "SB", "CN")
    return price / float(amendment["Adjusted Price"]) if is_split else 1


class Fund:
    def __init__(self, constituents, currency, weighting):
        self.currency, self.weighting = currency, weighting
        self.held = {
            row.security: Holding(
                row.currency, row.price, row.shares, row.investability, row.capping_factor, row.units
            )
            for row in constituents
        }

    def units(self, holding):
        if self.weighting in ("equal", "basket"):
            return holding.units
        return holding.factor * (1 if self.weighting == "price" else holding.shares * holding.investability)

    def cross(self, currency, per_usd):
        def rate(code):
            return per_usd[HUNDREDTHS[code]] * 100 if code in HUNDREDTHS else per_usd[code]

        return 1 if currency == self.currency else rate(self.currency) / rate(currency)

    def value(self, per_usd):
        return sum(h.price * self.units(h) * self.cross(h.currency, per_usd) for h in self.held.values())

    def income(self, dividends, per_usd):
        return sum(
            float(row["Dividend Amount"])
            * self.units(self.held[row["Cons Code"]])
            * self.cross(row["Currency Code"], per_usd)
            for row in dividends
        )

    def amend(self, amendments, per_usd):
        """Gives what it gained by selling at exit prices."""
        gain, weighting, splits = 0, self.weighting, defaultdict(lambda: 1)
        for row in amendments:
            security, code, note = row["Cons Code"], row["Amendment Code"], row["Amendment Notes"]
            if row["Closing Price"] and code != "CA":  # a weekend's close may come between two rows
                self.held[security].price = float(row["Closing Price"])
            if code == "CD":
                gone = self.held.pop(security)
                if row["Adjusted Price"]:
                    rise = float(row["Adjusted Price"]) - gone.price
                    gain += rise * splits[security] * self.units(gone) * self.cross(gone.currency, per_usd)
                continue
            if code == "CA":
                self.held[security] = Holding(row["Currency Code"])
            holding = self.held[security]
            if self.weighting == "price":
                splits[security] *= shares_for_one(row, holding.price)
            holding.currency = row["Currency Code"]
            holding.price = float(row["Adjusted Price"] or holding.price)
            holding.shares = int(row["New Shares In Issue"] or holding.shares or 0)
            if row["New Investability Weight"]:
                holding.investability = float(row["New Investability Weight"]) / 100
            if code in ("CA", "SW") and (factor := re.search(r"; capping factor ([\d.]+)", note)):
                holding.factor = float(factor[1])
            if units := re.search(r"; units ([\d.]+)", note):
                holding.units = float(units[1])
            if later := re.search(r"; it then closed at ([\d.]+)", note):
                holding.price = float(later[1])
            holding.written_off = code == "CA" and "; it closes at 0" in note
            if stated := re.search(r"; weighting (\w+)$", note):
                weighting = stated[1]
        self.weighting = weighting
        return gain

    def close(self, prices):
        for security, holding in self.held.items():
            holding.price = 0 if holding.written_off else prices.get(security, holding.price)


def follow(books, code, weighting, prices_on, folder):
    """Holds the fund against each figure of TRACK01. Gives its value at each close, and the codes it met."""
    base = books.level(code)[0]
    fund = Fund(books.constituents(code, on=base.date), base.currency, weighting)
    files = books.tracker(code, start=base.date, out=folder)
    values, codes, yesterday = {}, set(), base.date
    for tracker, exchange in zip(files[::2], files[1::2], strict=True):
        (index,), amendments, dividends = sections(Path(tracker.path))
        per_usd = rates(Path(exchange.path))
        given = {name: float(cell) for name, cell in list(index.items())[2:]}
        where = code, tracker.date

        assert len(fund.held) == given["Old Number of Constituents"], where
        before = values[yesterday] = fund.value(per_usd)
        assert before / 1e6 == pytest.approx(given["Previous Market Capitalisation"], rel=1e-6), where
        weekend = [prices_on(yesterday + timedelta(n)) for n in range(1, (tracker.date - yesterday).days)]
        for closes in weekend:
            fund.close(closes)
        before += fund.amend(amendments, per_usd)
        after = fund.value(per_usd)
        assert len(fund.held) == given["New Number of Constituents"], where
        assert after / 1e6 == pytest.approx(given["New Market Capitalisation"], rel=1e-6), where
        if before and after and not any(weekend):  # a weekend's move reaches the level, not the divisor
            assert given["New Divisor"] == pytest.approx(
                given["Previous Divisor"] * after / before, rel=2e-6
            ), where
            points = fund.income(dividends, per_usd) / 1e6 / given["New Divisor"]
            assert points == pytest.approx(given["XD Adjustment Value"], abs=0.00051, rel=1e-5), where

        fund.close(prices_on(tracker.date))
        yesterday = tracker.date
        codes |= {row["Amendment Code"] for row in amendments}
    return values, codes
