"""What the calculation carries from one day to the next."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from tests.reference.calendars import Calendar
from tests.reference.inputs import Inputs


@dataclass
class Security:
    id: str
    company: str
    currency: str
    calendar: Calendar
    listed: date
    country: str | None = None
    industry: str | None = None
    supersector: str | None = None
    sector: str | None = None
    subsector: str | None = None
    exchange: str | None = None
    security_type: str | None = None
    price: Fraction | None = None  # the last close, as adjusted since
    adjustment: Fraction = Fraction(1)  # the product of every price adjustment so far
    conversion: Fraction = Fraction(1)  # and of the rates at which it has changed currency
    volume: Fraction = Fraction(0)  # at the last close
    first_value: tuple | None = None  # the price and currency at which a spin-off or merger began
    index_shares: int | None = None
    reported_shares: int | None = None
    announced_shares: int | None = None
    announced_for: date | None = None
    free_float: Fraction = Fraction(100)
    foreign_limit: Fraction | None = None
    float_stated: bool = False
    band: int | None = 100
    band_stated: bool = False  # it came from a stated float
    was_in_universe: bool = False  # before today
    restricted: dict = field(default_factory=dict)  # percent, by holder
    suspended: bool = False
    ticks: int = 0
    removal_date: date | None = None

    @property
    def scale(self):
        """A past price, times the growth of this since, is in today's terms."""
        return self.adjustment * self.conversion


@dataclass(frozen=True)
class Payout:
    """A past dividend, with its line's currency and scale, and the rates, as it went ex."""

    date: date
    amount: Fraction
    currency: str
    line_currency: str
    scale: Fraction
    rates: dict


@dataclass
class Holder:
    """The owner of one share at the previous close. Money is in pairs of amount and currency."""

    shares: dict  # by security, in exact ratios
    units: dict  # likewise, for one unit of an equal index or a basket
    gains: list = field(default_factory=list)  # from a weekend's closes
    dividends: list = field(default_factory=list)  # which those closes reflect, each with its `Dividend`


@dataclass
class Dividend:
    security: str
    amount: Fraction  # for a share as it now stands
    currency: str
    claims: list  # each holder on its date, with the amount due
    withheld: Fraction | None  # in percent, if its country has a rate


@dataclass
class Basket:
    date: date
    day: date  # on which it counts
    in_units: bool
    amounts: dict


@dataclass
class World:
    """All that indices share."""

    inputs: Inputs
    day: date | None = None
    securities: dict = field(default_factory=dict)
    universes: dict = field(default_factory=lambda: defaultdict(set))
    rates: dict = field(default_factory=dict)  # the last close's
    past_rates: dict = field(default_factory=dict)
    past_closes: dict = field(default_factory=dict)  # by day: a copy of each security that had a price
    past_ratings: dict = field(default_factory=dict)
    past_countries: dict = field(default_factory=dict)
    payouts: dict = field(default_factory=lambda: defaultdict(list))  # by security
    ended: set = field(default_factory=set)
    baskets: dict = field(default_factory=dict)  # each index's latest
    withholding: dict = field(default_factory=dict)  # percent, by country
    countries: dict = field(default_factory=dict)  # each one's row
    ratings: dict = field(default_factory=dict)  # by company and measure
    # The rest concern today's open alone.
    exits: dict = field(default_factory=dict)  # security: its exit price, or None for the previous close
    spin_offs: dict = field(default_factory=dict)  # new security: parent
    handed_out: list = field(default_factory=list)  # parent and child, new or not
    mergers: dict = field(default_factory=dict)  # new security: its targets
    holders: dict = field(default_factory=dict)  # by the security held at the previous close
    dividends: list = field(default_factory=list)  # those that no close reflects yet
    grown: dict = field(default_factory=dict)  # the shares that one has become, by this date's actions

    def in_universe(self, name):
        return any(name in universe for universe in self.universes.values())


@dataclass
class PendingReview:
    """A review between its cut-off and its effective date."""

    month: tuple[int, int]
    cutoff: date
    effective: date
    size: int | None
    lines: set  # the decided members, less those lost since
    rejected: set  # the lines judged and not chosen
    replacements: dict = field(default_factory=dict)  # company: lines, in order of arrival
    newcomers: dict = field(default_factory=dict)  # by spin-off or merger: their parents


@dataclass
class Index:
    rules: dict
    calendar: Calendar
    parent: "Index | None" = None
    members: dict = field(default_factory=dict)  # security: capping factor, or units
    factors: dict = field(default_factory=dict)  # by company, at the previous close
    universe: set = field(default_factory=set)  # as last seen, to tell what has left it
    removed: set = field(default_factory=set)  # a mirror keeps these out until they join again
    bars: list = field(default_factory=list)
    deleted: set = field(default_factory=set)  # by a ruling, today
    reserves: dict = field(default_factory=dict)  # company: the lines that were eligible
    ranking: list = field(default_factory=list)  # the last review's
    size: int | None = None  # an amended one waits for a review
    past_universes: dict = field(default_factory=dict)  # at each close
    reweighted: bool = False  # by an amendment, today
    pending: PendingReview | None = None
    exits: dict = field(default_factory=dict)  # today's, as in World
    arrivals: set = field(default_factory=set)  # today's
    kept: set = field(default_factory=set)  # what a basket index held or was handed at this open
    value: Fraction | None = None  # what units set from weights at this open must be worth

    @property
    def weighting(self):
        return self.rules.get("weighting", "market_cap")

    @property
    def code(self):
        return self.rules["code"]

    @property
    def currency(self):
        return self.rules["currency"]

    @property
    def holds_units(self):
        """So that a rights issue keeps a holding's value."""
        return self.parent.holds_units if self.weighting == "parent" else not self.sets_factors

    @property
    def sets_factors(self):
        """Whether `members` holds capping factors."""
        return self.weighting in ("market_cap", "price")

    @property
    def banded(self):
        return self.rules.get("free_float") == "banded"

    def source(self, world):
        """The securities that it may draw on now."""
        if self.weighting == "basket":
            listed = world.baskets[self.code].amounts if self.code in world.baskets else ()
            return {*listed, *self.kept} - world.ended
        return set(self.parent.members if self.parent else world.universes[self.rules["universe"]])

    def is_barred(self, security, day):
        return any(bar["security"] == security and day <= bar.get("until", date.max) for bar in self.bars)


def by_company(world, securities):
    lines = {}
    for security in sorted(securities):
        lines.setdefault(world.securities[security].company, set()).add(security)
    return lines


def largest_first(values):
    """Companies by value; a tie goes to the lower id."""
    return sorted(values, key=lambda company: (-values[company], company))
