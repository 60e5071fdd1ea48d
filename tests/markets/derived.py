"""A layer to put on a seeded market: derived indices of every kind, and all that they need besides."""

import random
import tomllib
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

import tomli_w

from tests.markets.draft import decimal
from tests.reference import InvalidMarketError
from tests.reference.calendars import WEEKDAYS
from tests.reference.derived import calculate_derived
from tests.support import write_rows

CURRENCIES = ("USD", "EUR", "GBP", "JPY")
KINDS = ("currency", "hedged", "decrement", "leveraged", "volatility_target", "blend")
# What identifies a row of each table of a layer. The first two are rulebooks.
KEYS = {
    "index": ("code",),
    "derived": ("code",),
    "benchmarks": ("date", "benchmark"),
    "forwards": ("date", "currency"),
}
ATTEMPTS = 50


@dataclass(frozen=True)
class Layer:
    """It has indices with members of its own, so no mistake in the market's rulebook takes a source away."""

    index: tuple = ()
    derived: tuple = ()  # each after its sources
    benchmarks: tuple = ()
    forwards: tuple = ()

    def __bool__(self):
        return any(getattr(self, table) for table in KEYS)

    def __hash__(self):
        return hash(tuple(len(getattr(self, table)) for table in KEYS))

    @property
    def rules(self):
        return {each["code"]: each for each in self.index + self.derived}

    def until(self, day):
        arrived = {
            t: tuple(r for r in getattr(self, t) if r["date"] <= day) for t in ("benchmarks", "forwards")
        }
        return replace(self, **arrived)

    def steps_to(self, new):
        """What to retract, and what to import, to arrive at another revision."""
        gone, come = {}, {}
        for table in KEYS:
            was, now = ({_key(table, row): row for row in getattr(each, table)} for each in (self, new))
            gone[table] = tuple(row for name, row in was.items() if name not in now)
            come[table] = tuple(row for name, row in now.items() if was.get(name) != row)
        return Layer(**gone), Layer(**come)

    def write(self, folder, *, shuffle=None):
        """`shuffle` is a seed for the order of the rows and of the rulebooks."""
        folder, rng = Path(folder), random.Random(shuffle)
        folder.mkdir(parents=True, exist_ok=True)
        tables = {table: list(rows) for table in KEYS if (rows := getattr(self, table))}
        for rows in tables.values() if shuffle is not None else ():
            rng.shuffle(rows)
        if rulebook := {table: tables.pop(table) for table in ("index", "derived") if table in tables}:
            (folder / "layer.toml").write_text(tomli_w.dumps(rulebook), encoding="utf-8")
        for kind, rows in tables.items():
            write_rows(folder, kind, rows)
        return folder


def _key(table, row):
    return tuple(row[column] for column in KEYS[table])


@lru_cache(maxsize=16)
def expected(market, layer):
    """The reference's values by day, for each (code, figure) of the layer."""
    rulebook = tomli_w.dumps(tomllib.loads(market.rulebook) | {"index": list(layer.index)})
    return calculate_derived(market.replace(rulebook), layer.derived, layer.benchmarks, layer.forwards)


def is_valid(market, layer):
    try:
        expected(market, layer)
    except InvalidMarketError:
        return False
    return True


def random_layer(market, seed):
    """For a market with the feature `currencies`. Each kind comes at least once, often on top of another."""
    draft = _Draft(market, random.Random(f"layer {seed}"))
    for kind in [*draft.rng.sample(KINDS, len(KINDS)), *draft.rng.choices(KINDS, k=3)]:
        draft.derive(kind)
    if draft.rng.random() < 0.3:
        draft.wipe_out()
    return Layer(*map(tuple, (draft.index, draft.derived, draft.benchmarks, draft.forwards)))


@dataclass
class _Source:
    named: dict  # the settings that name it
    currency: str
    days: list
    is_derived: bool = False


class _Draft:
    def __init__(self, market, rng):
        self.market, self.rng = market, rng
        self.index, self.derived, self.benchmarks, self.forwards, self.sources = [], [], [], [], []
        dates = sorted({date.fromisoformat(row["date"]) for row in market.rows["prices"]})
        self.days = [day for day in dates if WEEKDAYS.is_open(day)]
        currency = rng.choice(CURRENCIES)  # which two sources share, so that they can be blended
        self._add_index("AT-OPEN", rng.choice(CURRENCIES), self._maybe(reinvest="open"))
        self._add_index("AT-CLOSE", currency, {"reinvest": "close"})
        self._add_benchmarks(currency)
        self._add_forwards()

    def _maybe(self, **settings):
        """Each with an even chance. A tuple gives its choices."""
        chosen = {name: value for name, value in settings.items() if self.rng.random() < 0.5}
        return {name: self.rng.choice(v) if isinstance(v, tuple) else v for name, v in chosen.items()}

    def _add_index(self, code, currency, settings):
        holidays = self.market.rows["holidays"]
        rules = {"code": code, "name": code, "currency": currency, "universe": "WORLD", **settings}
        rules |= {"base_date": self.days[0], "base_value": 1000, **self._maybe(decimals=(0, 2, 4))}
        if holidays:
            rules |= self._maybe(calendar=self.rng.choice(holidays)["calendar"])
        if self.market.rows["withholding"]:
            rules["net_return"] = True
        self.index.append(rules)
        closed = {row["date"] for row in holidays if row["calendar"] == rules.get("calendar")}
        days = [day for day in self.days if str(day) not in closed]
        figures = [{}, {"figure": "total_return"}, {"figure": "net_return"}][: 2 + ("net_return" in rules)]
        self.sources += [_Source({"of": code, **figure}, currency, days) for figure in figures]

    def _dates(self, first):
        """With gaps, and a few weekends."""
        later = (first + timedelta(days=n) for n in range(1, (self.days[-1] - first).days + 1))
        return [
            first,
            *(day for day in later if self.rng.random() < (0.85 if WEEKDAYS.is_open(day) else 0.1)),
        ]

    def _add_benchmarks(self, currency):
        dates, level = self._dates(self.days[0]), 250
        for day in dates:
            level *= self.rng.uniform(0.98, 1.02)
            self.benchmarks.append({"date": str(day), "benchmark": "BONDS", "value": decimal(level)})
        named = {"of": "BONDS", "source_currency": currency}
        self.sources += [_Source(named, currency, [day for day in dates if WEEKDAYS.is_open(day)])] * 2
        for day in self._dates(self.days[0]):
            rate = f"{self.rng.uniform(-1, 9):.3f}"
            self.benchmarks.append({"date": str(day), "benchmark": "OVERNIGHT", "value": rate})

    def _add_forwards(self):
        firsts = {row["currency"]: row for row in reversed(self.market.rows["fx"])}
        for currency, first in sorted(firsts.items()):
            for day in self._dates(date.fromisoformat(first["date"])):
                rate = decimal(float(first["per_usd"]) * self.rng.uniform(0.97, 1.03))
                self.forwards.append({"date": str(day), "currency": currency, "per_usd": rate})

    def derive(self, kind):
        rng = self.rng
        possible = [each for each in self.sources if len(each.days) > 8]
        stacked = [each for each in possible if each.is_derived]
        plain = [each for each in possible if not each.is_derived]
        source = rng.choice(stacked if stacked and kind != "hedged" and rng.random() < 0.6 else plain)
        settings, days = source.named | self._settings(kind), source.days
        if kind == "blend":
            alike = {each.named["of"]: each for each in possible if each.currency == source.currency}
            alike.pop(source.named["of"])
            parts = [source, *rng.sample(list(alike.values()), min(len(alike), rng.randint(1, 2)))]
            if len(parts) == 1:
                return self.derive(kind)
            settings = {"parts": [each.named | {"weight": rng.choice((1, 2.5, 60))} for each in parts]}
            settings |= self._maybe(months=(list(range(1, 13)), [1, 3, 5, 7, 9, 11]))
            first = max(each.days[0] for each in parts)
            days = sorted({day for each in parts for day in each.days if day >= first})
            if rng.random() < 0.4:  # start on a day when a part is shut
                shut = (day for day in days[:15] if any(day not in each.days for each in parts))
                days = days[days.index(next(shut, first)) :]
        history = max(settings["windows"]) + settings.get("lag", 2) - 1 if "windows" in settings else 0
        days = days[history + rng.choice((0, 0, 1, rng.randrange((len(days) - history) // 2))) :]
        code = self._add(kind, days[0], settings)
        self.sources.append(_Source({"of": code}, settings.get("currency", source.currency), days, True))
        return None

    def _settings(self, kind):
        rng, maybe = self.rng, self._maybe
        financing = maybe(rate="OVERNIGHT", funded=False, cost_percent=0.4, day_count=365)
        windows = rng.choice(([3], [2, 4], [4, 3]))
        return {
            "currency": {"currency": rng.choice(CURRENCIES)},
            "hedged": {"currency": rng.choice(CURRENCIES)} | maybe(hedge_percent=(50, 100)),
            "decrement": rng.choice(({"percent": 5}, {"points": 37.5})) | maybe(day_count=360),
            "leveraged": {"factor": rng.choice((-1, 0.5, 1, 1.5))} | financing,
            "volatility_target": {"target": rng.choice((10, 40)), "windows": windows}
            | maybe(lag=(1, 3), max_exposure=100)
            | financing,
            "blend": {},
        }[kind]

    def wipe_out(self):
        """An index that falls to zero within three weeks, and one derived from it."""
        start = self.days[0]
        doomed = self._add("decrement", start, {"of": "AT-OPEN", "points": 2000, "base_value": 100})
        self._add("leveraged", start, {"of": doomed, "factor": 0.5, "rate": "OVERNIGHT"})

    def _add(self, kind, base_date, settings):
        code = f"D{len(self.derived) + 1}-{kind.upper()[:5]}"
        rules = {"code": code, "name": code, "base_date": base_date, "base_value": 1000, "kind": kind}
        self.derived.append(rules | self._maybe(decimals=(0, 2, 6)) | settings)
        return code


def spoil_layer(market, layer, rng, table, how):
    """The layer with one mistake that leaves it valid: a wrong `value`, a `missing` row or an `extra` one."""
    rows = getattr(layer, table)
    for way in [how] * ATTEMPTS + ["value"] * ATTEMPTS:
        row = rng.choice(rows)
        changed = (_spoil_rules if "code" in row else _spoil_row)(layer, row, rng, way)
        spoiled = [new for each in rows for new in (changed if each is row else [each])]
        wrong = replace(layer, **{table: tuple(spoiled)})
        is_unique = len({_key(table, each) for each in spoiled}) == len(spoiled)
        if wrong != layer and is_unique and is_valid(market, wrong):
            return wrong
    raise ValueError(f"found no valid way to spoil {table}")


def _spoil_row(layer, row, rng, how):
    """Gives the rows to put in its place. The first day's stay, since a close would stop without them."""
    column = "value" if "value" in row else "per_usd"
    wrong = row | {column: f"{float(row[column]) * rng.choice((0.97, 1.0001, 1.03)):.6f}"}
    if how == "missing":
        return [row] * (row["date"] == layer.benchmarks[0]["date"])
    if how == "extra":
        day = str(date.fromisoformat(row["date"]) + timedelta(days=1))
        return [row, wrong | {"date": day}] if day < layer.benchmarks[-1]["date"] else [row]
    return [wrong]


def _spoil_rules(layer, rules, rng, how):
    if how == "missing":
        named = {part["of"] for each in layer.derived for part in each.get("parts", [each])}
        return [rules] * (rules["code"] in named or "kind" not in rules)
    if how == "extra":
        return [rules, rules | {"code": "STRAY-" + rules["code"][-5:].strip("-")}]
    changes = [{"base_value": 1250}, {"decimals": rng.choice((1, 3))}]
    if "kind" not in rules:
        changes += [{"reinvest": "open" if rules.get("reinvest") == "close" else "close"}] * 2
    numbers = ("percent", "factor", "target", "hedge_percent")
    changes += [{name: rules[name] / 2} for name in numbers if name in rules]
    return [rules | rng.choice(changes)]
