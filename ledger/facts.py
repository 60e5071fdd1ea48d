"""The facts that users record: one record for each row of an input file.

A record's fields are its file's columns, and a column whose field has a default may be left out. `KEY` names
the fields that identify a row, so a different row with the same key is a correction. `IDENTITY` says when two
different keys name the same fact. Prices have no record here, because a day's prices are one packed event.
"""

import datetime
import re
from decimal import Decimal
from operator import attrgetter
from typing import Any, ClassVar, Self, cast

from attrs import evolve, field, fields, frozen, has
from attrs.converters import optional

from ledger.actions import ACCEPTANCE_NEEDED, ACTION_COLUMNS, ALIASES, ENDINGS, SUBDIVIDING, ActionKind
from ledger.countries import country_key
from ledger.currencies import USD, currency_code, major
from ledger.errors import FieldError
from ledger.identity import Identity, Key
from ledger.numbers import MAX_SHARES
from ledger.rating_scales import check_rating, rating_value
from ledger.validators import (
    between,
    identifier,
    in_date_range,
    one_of,
    percentage,
    positive,
    when_given,
    zero_or_positive,
)

KINDS: dict[str, type["Fact"]] = {}
"""Each record class, by the name of its kind of file."""

REGIONS = ("uk", "europe", "north_america", "latin_america", "asia_pacific", "middle_east_africa")
MARKETS = ("developed", "emerging")
# The columns of `securities` that classify a business, broadest first, as the ICB has them (EO 7.1).
CLASSIFICATIONS = ("industry", "supersector", "sector", "subsector")
CANCELLED = "cancelled"
OLD, NEW = "old", "new"  # the values of `basis`
CASH = "cash"  # the type of a security whose price is always 1
DIVIDEND_CODES = tuple("FIQDRTHJKSMY")

ALWAYS_RESTRICTED = ("government", "director", "employee_plan", "public_company", "locked_in", "strategic")
RESTRICTED_WHEN_LARGE = ("sovereign_fund", "founder", "private")
NEVER_RESTRICTED = ("portfolio", "nominee", "investment_company", "etf")

_RULING_TERMS = {
    "add": (("security",), ("until",)),
    "delete": (("security",), ("price", "until")),
    "retain": (("security",), ("until",)),
    "bar": (("security",), ("price", "until")),
    "extend_grace": (("security",), ("until",)),
    "new_issue": (("security",), ()),
    "recap": ((), ()),
    "capping_factor": (("security", "value"), ("until",)),
    "liquidity_threshold": (("value",), ("until",)),
}

# Marks a column or a setting that the first release did not record.
SECOND_RELEASE = {"since_edition": 2}
THIRD_RELEASE = {"since_edition": 3}

CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?", re.IGNORECASE | re.ASCII)

_share_count = between(1, MAX_SHARES)
_BASES = (OLD, "", NEW)  # in the order in which a day's actions of one kind apply
_KINDS_IN_ORDER = list(ActionKind)
_KINDS_BY_NAME = {kind.value: kind for kind in ActionKind}  # quicker than calling the enum


def _basis(_: object, __: object, value: str) -> None:
    if value not in _BASES:  # with no guess at a misspelling, since a vendor's `net` does not mean `new`
        raise FieldError("basis", "says which shares the terms are for, so it must be old, new or empty")


def keyword(text: str) -> str:
    """A word in its standard spelling: `Spin-off` and `spin off` both become `spin_off`."""
    return text.lower().replace(" ", "_").replace("-", "_")


def _action_name(text: str) -> str:
    word = keyword(text)
    return ALIASES.get(word, word)


def _upper(text: str) -> str:
    return text.upper()


def _time_of_day(text: str) -> str:
    """A time in its standard spelling: `2:30 pm` and `14:30:00` both become `14:30`."""
    if not text:
        return text
    if found := CLOCK.fullmatch(text):
        hour, minute, second, half = int(found[1]), int(found[2]), int(found[3] or 0), found[4]
        if (1 <= hour <= 12 if half else hour < 24) and minute < 60 and second < 60:
            hour = hour % 12 + 12 * (half.lower() == "pm") if half else hour
            return f"{hour:02}:{minute:02}" + f":{second:02}" * bool(second)
    raise FieldError(
        "time", "is not a time of day; write the exchange's local time, like 14:30, with no zone"
    )


@frozen
class Fact:
    """The base of the rows that users record. A subclass's `KIND` is the name of its kind of file."""

    KIND: ClassVar[str]
    KEY: ClassVar[tuple[str, ...]]
    IDENTITY: ClassVar[Identity] = Identity()
    # The only fields that `__attrs_post_init__` reads, if naming them saves checking a file row by row.
    CHECKED_TOGETHER: ClassVar[tuple[str, ...]] = ()

    date: datetime.date = field(validator=in_date_range)
    """The day on which the fact takes effect."""

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        KINDS[cls.KIND] = cls
        # `attrgetter` is several times faster, but makes a tuple only from two names or more.
        if len(cls.KEY) > 1:
            cls.key = property(attrgetter(*cls.KEY))  # type: ignore[assignment, method-assign]

    @property
    def key(self) -> Key:
        return tuple(getattr(self, name) for name in self.KEY)

    @property
    def occasion(self) -> Key:
        """The key in its standard spelling, without the vendor's reference."""
        return self.IDENTITY.occasion(self.key)

    def as_read_by(self, edition: int) -> Self:
        """This fact as the release of an earlier edition would have read it, without any newer columns."""
        return cast(Self, _without_later_fields(self, edition))

    def _check_terms(self, what: str, terms: tuple[tuple[str, ...], ...], columns: tuple[str, ...]) -> None:
        needed, allowed = terms
        for name in columns:
            filled = getattr(self, name) not in (None, "")
            if name in needed and not filled:
                raise FieldError(name, f"{what} needs {', '.join(needed)}; fill in {name}")
            if filled and name not in needed and name not in allowed:
                raise FieldError(name, f"{what} takes no {name}; leave the cell empty")


@frozen
class Listing(Fact):
    """A security's details. The first row lists the security. A later row changes only the cells it fills."""

    KIND = "securities"
    KEY = ("date", "security")

    security: str = field(validator=identifier)
    """The security's id, by which every other file names it."""
    name: str | None = None
    """The security's name. The first row must give one."""
    currency: str | None = field(default=None, converter=optional(currency_code))
    """The currency of its prices. The first row must give one."""
    shares: int | None = field(default=None, validator=_share_count)
    """The number of shares in issue."""
    free_float: Decimal | None = field(default=None, validator=percentage)
    """The percentage of the shares that the public can buy; at first 100."""
    company: str | None = None
    """The issuer's id; at first the security's own. A company's securities are ranked and capped together."""
    country: str | None = field(default=None, converter=optional(_upper))
    """The ISO 3166 code of its country."""
    exchange: str | None = None
    """The exchange on which it trades, which is also the name of its calendar of holidays."""
    subsector: str | None = None
    """Its subsector, in any classification."""
    security_type: str | None = field(default=None, converter=optional(keyword))
    """The kind of share; at first `ordinary`. A security whose first row says `cash` has a price of 1."""
    sedol: str | None = None
    """Its SEDOL, the British identifier."""
    isin: str | None = None
    """Its ISIN, the international identifier."""
    cusip: str | None = None
    """Its CUSIP, the North American identifier."""
    ticker: str | None = None
    """Its symbol on the exchange."""
    sector: str | None = field(default=None, metadata=SECOND_RELEASE)
    """Its sector, in any classification."""
    industry: str | None = field(default=None, metadata=THIRD_RELEASE)
    """Its industry, in any classification."""
    supersector: str | None = field(default=None, metadata=THIRD_RELEASE)
    """Its supersector, in any classification."""


@frozen
class Rate(Fact):
    """A currency's exchange rate against the US dollar, at one day's close."""

    KIND = "fx"
    KEY = ("date", "currency")

    currency: str = field(converter=currency_code)
    """The currency's ISO 4217 code."""
    per_usd: float = field(validator=positive)
    """The amount of the currency for one US dollar."""

    def __attrs_post_init__(self) -> None:
        if major(self.currency) != self.currency:
            raise FieldError("currency", f"is a minor unit of {major(self.currency)}; give that rate instead")
        if self.currency == USD and self.per_usd != 1:
            raise FieldError("per_usd", "rates are units per US dollar, so the dollar's own can only be 1")


@frozen
class Holiday(Fact):
    """A weekday that is not a business day in one calendar."""

    KIND = "holidays"
    KEY = ("date", "calendar")

    calendar: str = field(validator=identifier)
    """The calendar's name, as a security's `exchange` or a rulebook's `calendar` spells it."""


@frozen
class Classification(Fact):
    """A country's region and kind of market, which screens and caps may use."""

    KIND = "countries"
    KEY = ("date", "country")
    IDENTITY = Identity(spellings={KEY.index("country"): country_key})

    country: str = field(converter=_upper, validator=identifier)
    """The country's ISO 3166 code."""
    region: str = field(converter=keyword, validator=one_of(*REGIONS))
    """One of `REGIONS`."""
    market: str = field(converter=keyword, validator=one_of(*MARKETS))
    """`developed` or `emerging`."""


@frozen
class UniverseChange(Fact):
    """A security joins or leaves a universe, which is a list from which indices choose their members."""

    KIND = "universes"
    KEY = ("date", "universe", "security")

    universe: str = field(validator=identifier)
    """The universe's name."""
    security: str = field(validator=identifier)
    """The security's id."""
    change: str = field(converter=keyword, validator=one_of("join", "leave"))
    """`join` or `leave`."""


@frozen
class ShareReport(Fact):
    """A company's report of its shares in issue. The share policy decides when the indices use the number."""

    KIND = "shares"
    KEY = ("date", "security")

    security: str = field(validator=identifier)
    """The security's id."""
    shares: int = field(validator=_share_count)
    """The total number of shares in issue, not the change."""


@frozen
class FreeFloat(Fact):
    """A security's free float, as stated."""

    KIND = "free_float"
    KEY = ("date", "security")

    security: str = field(validator=identifier)
    """The security's id."""
    free_float: Decimal = field(validator=percentage)
    """The percentage of the shares that the public can buy."""
    foreign_limit: Decimal | None = field(default=None, validator=percentage)
    """The largest percentage that foreigners may own, if there is a limit."""


@frozen
class Shareholding(Fact):
    """One holder's stake, which may reduce the free float. It lasts until that holder's next row."""

    KIND = "holdings"
    KEY = ("date", "security", "holder")

    security: str = field(validator=identifier)
    """The security's id."""
    holder: str = field(validator=identifier)
    """The holder's name."""
    kind: str = field(
        converter=keyword, validator=one_of(*ALWAYS_RESTRICTED, *RESTRICTED_WHEN_LARGE, *NEVER_RESTRICTED)
    )
    """The kind of holder, which decides whether the stake is restricted."""
    percent: Decimal = field(validator=percentage)
    """The percentage of the shares held. 0 ends the stake."""


class VendorEvent:
    """The base of the facts that a data vendor announces, and may later amend or cancel.

    The last field of such a fact's key is the vendor's reference.
    """

    __slots__ = ()
    status: str

    @property
    def is_cancelled(self) -> bool:
        return self.status in (CANCELLED, "canceled")


@frozen
class Dividend(Fact, VendorEvent):
    """A cash dividend. Its date is the ex-date."""

    KIND = "dividends"
    KEY = ("date", "security", "code", "reference")
    IDENTITY = Identity(has_reference=True)

    security: str = field(validator=identifier)
    """The id of the security that pays."""
    amount: Decimal = field(validator=positive)
    """The amount for each share as it stands after that day's corporate actions, unless `basis` is `old`."""
    code: str = field(default="M", converter=_upper, validator=one_of(*DIVIDEND_CODES))
    """The tracker file's letter for the kind of dividend, such as `F` for final or `I` for interim."""
    currency: str | None = field(default=None, converter=optional(currency_code))
    """The currency of the amount; by default the security's."""
    note: str = field(default="", metadata=SECOND_RELEASE)
    """Text that is copied into tracker files."""
    reference: str = field(default="", metadata=SECOND_RELEASE)
    """The vendor's id for the event."""
    status: str = field(default="", converter=keyword, eq=False, metadata=SECOND_RELEASE)
    """The vendor's status. `cancelled` withdraws the event, and any other means that it is live."""
    basis: str = field(default="", converter=keyword, validator=_basis, metadata=THIRD_RELEASE)
    """`old` if the terms are for the shares held the night before, and otherwise `new` or empty."""
    source: str = field(default="", validator=when_given(identifier), eq=False, metadata=THIRD_RELEASE)
    """The vendor or custodian that announced it. If it is empty, the row is the desk's own."""
    sent: str = field(default="", eq=False, metadata=THIRD_RELEASE | {"derived": True})
    """For a row from a message, when the message was made, so that an older message replaces no newer one."""


@frozen
class Action(Fact, VendorEvent):
    """A corporate action, a takeover, a delisting, or the start or end of a suspension."""

    KIND = "actions"
    KEY = ("date", "security", "action", "other", "reference")
    IDENTITY = Identity(has_reference=True)

    security: str = field(validator=identifier)
    """The id of the security that the action is about."""
    action: str = field(converter=_action_name, validator=one_of(*map(str, ActionKind)))
    """The kind of action, which is an `ActionKind`. It decides which other columns must be filled."""
    other: str = ""
    """The id of the security that is spun off, or of the buyer in a takeover."""
    new: Decimal | None = field(default=None, validator=positive)
    """With `old`, the ratio: `new` shares are given for every `old`, or replace them in a split."""
    old: Decimal | None = field(default=None, validator=positive)
    """The number of existing shares in that ratio."""
    price: Decimal | None = field(default=None, validator=zero_or_positive)
    """The price of the rights or of the spun-off share, an adjusted close, or an exit price."""
    amount: Decimal | None = field(default=None, validator=positive)
    """The cash paid for each share, in a capital repayment or a takeover."""
    currency: str | None = field(default=None, converter=optional(currency_code))
    """The currency of `price` or `amount`."""
    shares: int | None = field(default=None, validator=_share_count)
    """For a `share_change`, the new total of shares in issue."""
    acceptance: Decimal | None = field(default=None, validator=percentage)
    """For a takeover, the percentage of the shares for which the offer has been accepted."""
    reference: str = field(default="", metadata=SECOND_RELEASE)
    """The vendor's id for the event."""
    status: str = field(default="", converter=keyword, eq=False, metadata=SECOND_RELEASE)
    """The vendor's status. `cancelled` withdraws the event, and any other means that it is live."""
    basis: str = field(default="", converter=keyword, validator=_basis, metadata=THIRD_RELEASE)
    """`old` if the terms are for the shares held the night before, and otherwise `new` or empty."""
    time: str = field(default="", converter=_time_of_day, metadata=THIRD_RELEASE)
    """For a `resume`, the local time at the exchange at which trading resumed, such as `14:30`."""
    source: str = field(default="", validator=when_given(identifier), eq=False, metadata=THIRD_RELEASE)
    """The vendor or custodian that announced it. If it is empty, the row is the desk's own."""
    sent: str = field(default="", eq=False, metadata=THIRD_RELEASE | {"derived": True})
    """For a row from a message, when the message was made, so that an older message replaces no newer one."""

    def __attrs_post_init__(self) -> None:
        if self.is_cancelled:
            return  # a cancelled action's terms do not matter
        # `currency` is not checked: it is harmless without a price or amount, and vendors always fill it.
        columns = ("other", "new", "old", "price", "amount", "shares", "acceptance", "time")
        article = "an" if self.action[0] in "aeiou" else "a"
        self._check_terms(f"{article} {self.action}", ACTION_COLUMNS[self.kind], columns)
        if (self.new is None) != (self.old is None):
            raise FieldError("new" if self.new is None else "old", "terms need both new and old")
        if self.kind is ActionKind.TAKEOVER and self.new is not None and not self.other:
            raise FieldError("other", "a takeover for shares needs the acquirer's id")
        if self.other == self.security:
            raise FieldError("other", "must be another security")
        if self.price == 0 and self.kind not in ENDINGS:
            raise FieldError(
                "price", "must be above zero" + "; free shares are a bonus issue" * bool(self.new)
            )

    @property
    def kind(self) -> ActionKind:
        return _KINDS_BY_NAME.get(self.action) or ActionKind(self.action)

    @property
    def turn(self) -> tuple[int, int]:
        """Its place among the actions of its date. Within a kind, terms for the old shares come first."""
        return _KINDS_IN_ORDER.index(self.kind), _BASES.index(self.basis) if self.kind in SUBDIVIDING else 0

    @property
    def has_terms_per_share(self) -> bool:
        """Whether it gives a ratio, an amount or an exit price for each share, and so can have a basis."""
        return bool(self.new or self.amount or (self.price and self.kind in ENDINGS))

    @property
    def ends_security(self) -> bool:
        """Whether this is a delisting, or a takeover with enough acceptances to count."""
        return self.kind in ENDINGS and (self.acceptance is None or self.acceptance >= ACCEPTANCE_NEEDED)


Announced = Action | Dividend


@frozen
class BasketRow(Fact):
    """One member of a basket index. The rows of one index and date are all its members from that open."""

    KIND = "baskets"
    KEY = ("date", "index", "security")

    index: str = field(validator=identifier)
    """The index's code."""
    security: str = field(validator=identifier)
    """The security's id."""
    weight: Decimal | None = field(default=None, validator=zero_or_positive)
    """The member's weight, in proportion to the other weights of that date."""
    units: Decimal | None = field(default=None, validator=zero_or_positive)
    """In place of a weight, the number of shares held, after that open's corporate actions."""

    def __attrs_post_init__(self) -> None:
        if self.weight is None and self.units is None:
            raise FieldError("weight", "a basket's row needs a weight or units; fill in one of the two")
        if self.weight is not None and self.units is not None:
            raise FieldError("units", "a basket's row has a weight or units, never both; keep one of the two")


@frozen
class Withholding(Fact):
    """The tax that a net return deducts from the dividends of a country's securities."""

    KIND = "withholding"
    KEY = ("date", "country")
    IDENTITY = Identity(spellings={KEY.index("country"): country_key})

    country: str = field(converter=_upper, validator=identifier)
    """The country's ISO 3166 code."""
    percent: Decimal = field(validator=percentage)
    """The rate of tax, in percent."""


@frozen
class Benchmark(Fact):
    """Another publisher's index level, or an interest rate, from which an index may be derived."""

    KIND = "benchmarks"
    KEY = ("date", "benchmark")

    benchmark: str = field(validator=identifier)
    """The name by which rulebooks refer to it."""
    value: float = field(validator=between(-1000, 10**15))
    """The level at that day's close, or the rate in percent a year."""


@frozen
class Forward(Fact):
    """A currency's one-month forward rate against the US dollar at one day's close, for hedged indices."""

    KIND = "forwards"
    KEY = ("date", "currency")

    currency: str = field(converter=currency_code)
    """The currency's ISO 4217 code."""
    per_usd: float = field(validator=positive)
    """The outright rate, and not the forward points: the amount of the currency for one US dollar."""

    def __attrs_post_init__(self) -> None:
        Rate(self.date, self.currency, self.per_usd)  # refuses a minor unit, and a dollar that is not 1


@frozen
class Rating(Fact):
    """One measure of a company, such as an ESG score, which screens test and reviews may rank by."""

    KIND = "ratings"
    KEY = ("date", "company", "measure")
    CHECKED_TOGETHER = ("measure", "value")

    company: str = field(validator=identifier)
    """The company's id."""
    measure: str = field(converter=keyword, validator=identifier)
    """The name of what is rated, such as `esg`."""
    value: str = field(converter=rating_value, validator=identifier)
    """The rating, which is a number or a word."""

    def __attrs_post_init__(self) -> None:
        check_rating(self.measure, self.value)


@frozen
class Ruling(Fact):
    """A committee's judgement, which overrides the rules from the open of its date."""

    KIND = "rulings"
    KEY = ("date", "index", "security", "ruling")

    ruling: str = field(converter=keyword, validator=one_of(*_RULING_TERMS))
    """The kind of ruling, such as `add` or `delete`. It decides which other columns must be filled."""
    reason: str
    """The committee's reason."""
    index: str = ""
    """The code of the index concerned. If it is empty, the ruling is for all indices."""
    security: str = ""
    """The id of the security concerned."""
    price: Decimal | None = field(default=None, validator=zero_or_positive)
    """For a `delete` or a `bar`, the price at which the member leaves."""
    value: Decimal | None = field(default=None, validator=positive)
    """A capping factor as a fraction of 1, or a liquidity threshold in percent."""
    until: datetime.date | None = field(default=None, validator=in_date_range)
    """The last day on which the ruling is in force."""
    short_notice: bool = field(default=False, eq=False, metadata={"derived": True})
    """Whether it was recorded with too little notice. The ledger sets this, and ignores it in comparisons."""

    def __attrs_post_init__(self) -> None:
        columns = ("security", "price", "value", "until")
        self._check_terms(f"the ruling {self.ruling}", _RULING_TERMS[self.ruling], columns)
        if not self.reason:
            raise FieldError("reason", "a ruling needs its reason")
        if self.until is not None and self.until < self.date:
            raise FieldError("until", "is before the ruling's date; give its last day in force, or none")
        if self.ruling == "capping_factor" and self.value is not None and self.value > 1:
            raise FieldError("value", "a capping factor is a fraction of 1; write 0.5 for half")

    def cite(self) -> str:
        """The text that cites this ruling in an answer, with its kind, date and reason."""
        notice = " (short notice)" if self.short_notice else ""
        return f"ruling {self.ruling} of {self.date}: {self.reason}{notice}"


@frozen
class Acceptance(Fact):
    """A person's statement that the data behind a finding of `check` is right."""

    KIND = "accepted"
    KEY = ("date", "security", "check")

    security: str = field(validator=identifier)
    """The subject of the finding: a security's id, or a currency."""
    check: str = field(converter=keyword, validator=identifier)
    """The name of the check."""
    detail: str = field(default="", metadata=SECOND_RELEASE)
    """The finding's text when it was accepted, which includes the figure that was accepted."""


def _without_later_fields(record: Any, edition: int) -> Any:
    changes = {}
    for each in fields(type(record)):
        if each.metadata.get("since_edition", 1) > edition:
            changes[each.name] = each.default
        elif has(type(value := getattr(record, each.name))):
            changes[each.name] = _without_later_fields(value, edition)
    return evolve(record, **changes) if changes else record
