"""A market while it is being drawn: its days, its securities' lives and the rows so far."""

import math
import random
from dataclasses import dataclass, field
from datetime import date, timedelta

from tests.markets.market import KINDS, Market, key
from tests.reference.calendars import WEEKDAYS, cutoff_date, effective_date, friday

PER_USD = {"USD": 1.0, "EUR": 0.9, "GBP": 0.8, "GBX": 80.0, "JPY": 120.0, "ZAR": 15.0, "ZAc": 1500.0}
NEW_CURRENCY, NEW_PER_USD = "TRY", 1.35  # which has no rate until a security changes to it

SUNDAY_EXCHANGE = "GULF"

# Nothing departs, and no holiday falls, before this many weekdays, so that every lookback finds a close.
QUIET_DAYS = 8


@dataclass(eq=False)
class Line:
    """One security."""

    id: str
    company: str
    currency: str  # its first, in which all its prices are drawn
    exchange: str
    listed: date
    listing_date: date  # as written, which may be the weekend before
    shares: int = 0
    first_price: float = 0.0
    anchor: bool = False  # large and never leaves, so that no index empties
    twin: "Line | None" = None  # worth exactly as much on every day, so that ranks tie
    parents: list = field(default_factory=list)  # if it began by spin-off or merger
    joined: date = date.max  # when it first joins its universes
    when_issued: date | None = None  # a spin-off's close before its ex-date
    redenominated: date = date.max
    later_currency: str = ""
    fate: str = ""  # how it leaves, if it does
    fated: date = date.max
    fated_on: date = date.max  # as written, like the two dates of a suspension
    ends: date = date.max
    halted: date = date.max
    resumes: date = date.max
    universes: list = field(default_factory=list)
    busy_days: set = field(default_factory=set)  # on which another event is planned for it
    price: float = 0.0  # while prices are being drawn
    opens: dict = field(default_factory=dict)  # by date: the previous close, after that date's actions
    closes: dict = field(default_factory=dict)  # as the ledger will carry them
    share_ratios: dict = field(default_factory=dict)  # by ex-date

    @property
    def trades_sundays(self):
        return self.exchange == SUNDAY_EXCHANGE

    def currency_on(self, day):
        return self.later_currency if day >= self.redenominated else self.currency

    def as_quoted(self, price, day):
        return exchanged(price, self.currency, self.currency_on(day))

    def shares_on(self, day):
        """The listed count as actions have scaled it: index shares, until a report moves them."""
        return round(
            self.shares * math.prod(by for ex_date, by in self.share_ratios.items() if ex_date <= day)
        )


class Draft:
    def __init__(self, seed, days, features, flat):
        self.rng = random.Random(seed)
        self.features = features
        self.flat = flat  # prices move only as actions imply, and every exit is at the previous close
        self.month = self.rng.choice((3, 6, 9, 12))
        year = self.rng.randint(2015, 2023)
        first_cutoff = cutoff_date(WEEKDAYS, year, self.month, "four_weeks_before")
        self.days = [WEEKDAYS.before(first_cutoff, QUIET_DAYS + self.rng.randint(0, 3))]
        while len(self.days) < days:
            self.days.append(WEEKDAYS.after(self.days[-1]))
        self.cutoffs = [first_cutoff, cutoff_date(WEEKDAYS, year, self.month, "previous_month_end")]
        self.fridays = [friday(year, self.month, 2), friday(year, self.month, 3)]
        self.effective = effective_date(WEEKDAYS, year, self.month)
        self.currencies = list(PER_USD) if "currencies" in features else ["USD"]
        self.lines = []
        self.spin_offs = []  # date, parent and the line handed out
        self.mergers = []  # the merged lines
        self.holidays = {}
        self.indices = []
        self._rows = {kind: {} for kind in KINDS}

    def chance(self, probability, feature=None):
        return (feature is None or feature in self.features) and self.rng.random() < probability

    def times(self, feature, per_fifty_days):
        """A loop for drawing about that many facts, and at least one."""
        most = max(1, round(2 * per_fifty_days * len(self.days) / 50) - 1)
        return range(self.rng.randint(1, most) if feature in self.features else 0)

    def eventful_day(self):
        """Most often one on which a review or a capping is under way."""
        later = self.days[QUIET_DAYS:]
        window = self.rng.choice(
            [
                later,
                later,
                [day for day in later if self.cutoffs[0] < day < self.effective],
                [day for day in later if self.fridays[0] < day <= self.effective],
                [day for day in later if day in (*self.cutoffs, *self.fridays, self.effective)],
                [day for day in later if day.weekday() == 0 and "sundays" in self.features],
            ]
        )
        return self.rng.choice(window or later)

    def exposed(self):
        """The lines that may leave."""
        return [line for line in self.lines if line.joined == self.days[0] and not (line.anchor or line.twin)]

    def live_days(self, line):
        """The days on which it has a previous close and has not ended."""
        return [day for day in self.days if line.listed < day < line.ends]

    def dated(self, day):
        """A date that counts on this day."""
        if day.weekday() == 0 and day > self.days[0] and self.chance(0.4, "weekends"):
            return day - timedelta(days=self.rng.randint(1, 2))
        return day

    def add(self, kind, day, /, **cells):
        """The first row under a key stands."""
        row = {column: str(cell) for column, cell in {"date": day, **cells}.items() if cell is not None}
        self._rows[kind].setdefault(key(kind, row), row)

    def money(self, column, amount, line, day):
        """The cells for an amount, at times in another currency than the line's, and what they come to."""
        named = self.rng.choice(self.currencies) if self.chance(0.3) else None
        currency = named or line.currency_on(day)
        text = decimal(exchanged(amount, line.currency, currency))
        return {column: text, "currency": named}, exchanged(float(text), currency, line.currency)

    def market(self, rulebook, origin):
        return Market(rulebook, {kind: list(rows.values()) for kind, rows in self._rows.items()}, origin)


def exchanged(amount, source, target):
    """At the starting rates, from which the drawn ones stray little."""
    rates = PER_USD | {NEW_CURRENCY: NEW_PER_USD}
    return amount if source == target else amount * rates[target] / rates[source]


def decimal(number, digits=6):
    """Plain text with about this many significant digits, and never an exponent."""
    exponent = int(f"{number:e}".partition("e")[2])
    return f"{number:.{max(0, digits - 1 - exponent)}f}"
