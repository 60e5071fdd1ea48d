"""A meeting's market: its facts, and what is true of each security on each day.

Prices are kept in dollars, and rates never move. A price changes only by an event's terms, so every
gain or loss of a holder is on record in `gains`.
"""

from collections import defaultdict
from copy import copy, deepcopy
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from tests.meetings.days import DAY, Calendar, days_from, weekday_before, weekday_from
from tests.meetings.families import BASKET, EXCHANGE, WITHHOLDING, rules_of
from tests.meetings.timetable import Timetable

PER_USD = {"USD": 1, "EUR": 0.8, "GBX": 50, "TRY": 8}
KEYS = {
    "securities": ("date", "security"),
    "prices": ("date", "security"),
    "fx": ("date", "currency"),
    "countries": ("date", "country"),
    "universes": ("date", "universe", "security"),
    "shares": ("date", "security"),
    "free_float": ("date", "security"),
    "dividends": ("date", "security"),
    "actions": ("date", "security", "action"),
    "ratings": ("date", "company", "measure"),
    "rulings": ("date", "index", "security", "ruling"),
    "withholding": ("date", "country"),
    "baskets": ("date", "index", "security"),
}

# Millions of dollars, country and currency. The top index of six starts with KEPT, PEER, THIRD, FOURTH,
# DELETED and DROPPED. Its review adds ADDED and ENTRANT, in place of the last two.
CAST = {
    "KEPT": (1000, "USA", "USD"),
    "ADDED": (900, "USA", "USD"),
    "PEER": (700, "DEU", "EUR"),
    "ENTRANT": (650, "DEU", "USD"),
    "THIRD": (600, "USA", "USD"),
    "FOURTH": (500, "USA", "USD"),
    "DELETED": (450, "DEU", "USD"),
    "DROPPED": (400, "USA", "USD"),
    "RESERVE": (300, "GBR", "GBX"),
    "SPARE": (250, "USA", "USD"),
    "SMALL": (200, "DEU", "USD"),
    "STRANGER": (800, "USA", "USD"),  # in no universe
    "ABROAD": (350, "DEU", "EUR"),  # in the second universe
}
# A rating to weigh by. Some tie, and a newcomer has none.
TILTS = {name: len(name) for name in CAST}


@dataclass
class Security:
    price: float  # the last close, carried through the actions since
    shares: float
    country: str
    currency: str
    universes: frozenset = frozenset()
    opening: float = 0  # the price at today's open
    adjusted: float = 1  # the product of all price adjustments
    move: float = 1  # what the next close will multiply the price by
    paid: float = 0  # today's dividend, as a fraction of the price
    free_float: float = 100
    priced: bool = False
    ended: str = ""  # the action that ended it
    ticks: int = 0  # of the suspension in force
    parents: tuple = ()  # that it was spun off or merged from
    origin: str = ""  # spin_off, merger or new_issue
    listed: date | None = None
    first_price: float = 0


@dataclass(frozen=True)
class Gain:
    security: str
    multiple: float | None  # of a holding's value; none where it depends on the index
    at_open: bool  # so that it falls to the members of the day before


class Version(NamedTuple):
    """A row as somebody sends it, once the ledger has closed a day."""

    closed: date | None  # none for the first import
    cells: dict  # that differ from the true row's
    approved: date | None = None  # the day that is closed before it is approved, if that is a later one


class Market(Calendar):
    def __init__(self, family):
        super().__init__(set())
        self.family, self.base = family, family.base
        self.rules = rules_of(family)
        self.amendments = {}  # date: the rules from then on
        self.rows = defaultdict(dict)
        self.played = []  # the day, step and function of each event
        self.versions = {}  # kind and key of a row that is not simply in the first import: how it arrives
        self.mistaken_days = {}  # a holiday that is missing, or a false one: the close before that is mended
        self.other_calendars = {}  # a day on which one differs: the first and last day that indices use it
        self.redecided = set()  # the closes after which `restate --redecide` is run
        self.four_eyes = False
        self.payouts = defaultdict(list)  # security: weekday, and shares and money paid in per old share
        self.halted = defaultdict(set)  # security: weekdays
        self.gains = defaultdict(list)  # weekday: gains
        self.transfers = defaultdict(list)  # weekday: giver, taker, units for each unit, and the action
        self.baskets = {}  # date: security: its weight or units
        self.now = {}  # security: its state as the days are played
        self.closes = {}  # weekday: security: its state at that close
        self.event_days = []  # of every fact that is not part of the setting
        self._set_the_scene()

    def _set_the_scene(self):
        family, base = self.family, self.base
        for country, region in {"USA": "north_america", "DEU": "europe", "GBR": "uk"}.items():
            self.row("countries", base, country=country, region=region, market="developed")
            self.row("withholding", base, country=country, percent=WITHHOLDING)
        self.row("fx", base, currency="EUR", per_usd=PER_USD["EUR"])
        self.row("fx", base, currency="GBP", per_usd=PER_USD["GBX"] / 100)
        for place, (name, (millions, country, currency)) in enumerate(CAST.items()):
            price = (4, 5, 8, 10)[place % 4]
            universes = {"STRANGER": [], "ABROAD": [family.second_universe]}.get(name, [family.universe])
            self.list(base, name, Security(price, millions * 1e6 / price, country, currency), universes)
            self.rate(base, name, {"tilt": TILTS[name]})
        for name in ("ADDED", "ENTRANT"):
            self.rate(base, name, family.poor)
            self.rate(base + DAY, name, family.good)
        self.rate(base + DAY, "DELETED", family.expelling)
        self.basket(base, ["KEPT", "PEER", "THIRD", "FOURTH", "DELETED", "DROPPED"])
        self.event_days.clear()
        # So that a rebalance has something to put right.
        self.played.append((base + DAY, 0, lambda: setattr(self.now["THIRD"], "move", 1.05)))

    # Writing facts

    def row(self, kind, day, **cells):
        row = {"date": day, **cells}
        self.rows[kind].setdefault(tuple(row.get(column) for column in KEYS[kind]), {}).update(row)
        if kind != "prices" and day > self.base:
            self.event_days.append(weekday_from(day))

    def list(self, day, name, security, universes):
        security.listed, security.first_price = day, security.price
        self.now[name] = security
        cells = {"currency": security.currency, "shares": round(security.shares), "country": security.country}
        self.row("securities", day, security=name, name=name.title(), exchange=EXCHANGE, **cells)
        self.rate(day, name, self.family.good)
        for universe in sorted(universes):
            self.join(day, name, universe)

    def rate(self, day, company, ratings):
        """A review whose ratings date precedes the launch is given its ratings by that date as well."""
        early = self.family.ratings_date if day <= self.family.cutoff else None
        for measure, value in ratings.items():
            for each in filter(None, (day, early)):
                self.row("ratings", each, company=company, measure=measure, value=value)

    def join(self, day, name, universe):
        self.now[name].universes |= {universe}
        self.row("universes", day, universe=universe, security=name, change="join")

    def leave(self, day, name, universe):
        if universe in self.now[name].universes:
            self.now[name].universes -= {universe}
            self.row("universes", day, universe=universe, security=name, change="leave")

    def act(self, day, name, action, *, price_by=1, shares_by=1, **terms):
        if "price" in terms or "amount" in terms:
            terms["currency"] = "USD"
        self.row("actions", day, security=name, action=action, **terms)
        if "new" in terms:
            taker = terms.get("other", name)
            ratio = 1 / price_by if taker == name else terms["new"] / terms["old"]
            self.transfers[weekday_from(day)].append((name, taker, ratio, action))
        security = self.now[name]
        if price_by != 1:
            paid_in = security.price * (price_by * shares_by - 1)
            self.payouts[name].append((weekday_from(day), shares_by, paid_in))
        security.price *= price_by
        security.adjusted *= price_by
        security.shares *= shares_by

    def basket(self, day, names):
        """Those that have ended are left out, since the rows would be refused."""
        amounts = self.baskets.setdefault(day, {})
        for name in (name for name in names if not self.now[name].ended):
            amounts[name] = len(name) + 2 * len(self.baskets)
            column = "units" if self.family.in_units else "weight"
            self.row("baskets", day, index=BASKET, security=name, **{column: amounts[name]})

    def gain(self, day, name, multiple, *, at_open):
        self.gains[weekday_from(day)].append(Gain(name, multiple, at_open))

    def amend(self, day, change):
        self.amendments.setdefault(day, deepcopy(self.rules_on(day)))
        for since, rules in self.amendments.items():
            if since >= day:
                change(rules)
        self.event_days.append(day)

    # Playing the days

    def play(self):
        """Run the events in order, with a close on each day, until all has had its effect."""
        latest = [day for day, _, _ in self.played] + self.event_days
        self.last = max(self.after(self.family.friday, 5), self.after(max(latest), 6))
        for day in days_from(self.base, self.last):
            today = sorted((each for each in self.played if each[0] == day), key=lambda each: each[1])
            for _, _, happen in today:
                happen()
            if day.weekday() < 5:
                for name in self.now:
                    self._suspend(day, name)
                    self.trade(day, name)
                self.closes[day] = {name: copy(security) for name, security in self.now.items()}
        self.timetable = Timetable(self)

    def _suspend(self, day, name):
        halted = self.halted[name]
        if (day in halted) != (weekday_before(day) in halted):
            self.row("actions", day, security=name, action="suspend" if day in halted else "resume")
        self.now[name].ticks = self.now[name].ticks + self.is_open(day) if day in halted else 0

    def trade(self, day, name):
        security, weekend = self.now[name], day.weekday() > 4
        security.opening, paid, security.paid = security.price, security.paid, 0
        halted = (weekday_before(day) if weekend else day) in self.halted[name]
        if halted or day in self.holidays or security.ended == "delist":
            if paid:  # the holder has the dividend, and the price cannot fall until it next trades
                self.gain(day, name, None, at_open=weekend)
            return
        if abs(security.move + paid - 1) > 1e-12:
            self.gain(day, name, None if paid else security.move, at_open=weekend)
        security.price, security.move, security.priced = security.price * security.move, 1, True
        close = security.price * PER_USD[security.currency]
        self.row("prices", day, security=name, close=close, volume=round(security.shares / 100))

    # What the checks ask

    def days_of_events(self):
        return sorted({day for day in self.event_days if day <= self.last})

    def rulings(self, code, security, *names, by):
        """The dates of those that were made about a security in an index, up to a day."""
        return [
            row["date"]
            for row in self.facts("rulings", security=security)
            if row["ruling"] in names and row.get("index", code) == code and row["date"] <= by
        ]

    def facts(self, kind, **cells):
        rows = self.rows.get(kind, {}).values()
        return [row for row in rows if all(row.get(column) == value for column, value in cells.items())]

    def rules_on(self, day):
        return self.amendments.get(
            max((each for each in self.amendments if each <= day), default=0), self.rules
        )

    def basket_on(self, day):
        """The latest, after its date."""
        since = max(each for each in self.baskets if each <= day)
        return since, self.baskets[since]

    def weighting(self, code, day):
        return self.rules_on(day)[code].get("weighting", "market_cap")

    def changes_weighting(self, code, day):
        return self.weighting(code, day) != self.weighting(code, weekday_before(day))

    def holds_units(self, code, day):
        return self.weighting(code, day) in ("equal", "measure", "basket")

    def holidays_as_known(self, day, closed):
        """The indices' holidays on a day, as the ledger has them once it has `closed` another."""
        if any(each >= day for each in self.redecided):
            closed = max(closed, *self.redecided)
        mistaken = {each for each, mended in self.mistaken_days.items() if mended > closed}
        return self.holidays ^ (mistaken | self.differences(day))

    def differences(self, day):
        """The days on which the indices' calendar that is then in force differs from the exchange's."""
        return {each for each, (first, last) in self.other_calendars.items() if first <= day <= last}

    @property
    def cutoff(self):
        return self.timetable.cutoff

    @property
    def effective(self):
        return self.timetable.effective or date.max

    def occasions(self, code):
        return self.timetable.occasions[code]
