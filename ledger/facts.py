"""The facts that users record: one record for each row of an input file.

A record's fields are its file's columns, and one with a default may be missing. `KEY` names the fields
that identify a row: another value under the same key is a correction. `IDENTITY` says when two different
keys name one fact. Prices alone are not records, since a day's are one packed event.
"""

import datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any, ClassVar, Self, cast

from attrs import evolve, field, fields, frozen, has
from attrs.converters import optional

from ledger.actions import ACCEPTANCE_NEEDED, ACTION_COLUMNS, ALIASES, ENDINGS, ActionKind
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
    zero_or_positive,
)

KINDS: dict[str, type["Fact"]] = {}
"""Each record class, by the name of its kind of file."""

REGIONS = ("uk", "europe", "north_america", "latin_america", "asia_pacific", "middle_east_africa")
MARKETS = ("developed", "emerging")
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

_share_count = between(1, MAX_SHARES)


def keyword(text: str) -> str:
    """`Spin-off` and `spin off` are `spin_off`."""
    return text.lower().replace(" ", "_").replace("-", "_")


def _action_name(text: str) -> str:
    word = keyword(text)
    return ALIASES.get(word, word)


def _upper(text: str) -> str:
    return text.upper()


@frozen
class Fact:
    KIND: ClassVar[str]
    KEY: ClassVar[tuple[str, ...]]
    IDENTITY: ClassVar[Identity] = Identity()

    date: datetime.date = field(validator=in_date_range)  # the day on which it takes effect

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        KINDS[cls.KIND] = cls
        if len(cls.KEY) > 1:  # the same, several times faster. Given only one name, it would make no tuple.
            cls.key = property(attrgetter(*cls.KEY))  # type: ignore[assignment, method-assign]

    @property
    def key(self) -> Key:
        return tuple(getattr(self, name) for name in self.KEY)

    @property
    def occasion(self) -> Key:
        """The key in its standard spelling, without any reference."""
        return self.IDENTITY.occasion(self.key)

    def as_read_by(self, edition: int) -> Self:
        """Without the columns that the release of an earlier edition did not know."""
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
    """A security's first row lists it. A later one changes the cells that it fills."""

    KIND = "securities"
    KEY = ("date", "security")

    security: str = field(validator=identifier)
    name: str | None = None  # the first row needs a name and a currency
    currency: str | None = field(default=None, converter=optional(currency_code))
    shares: int | None = field(default=None, validator=_share_count)
    free_float: Decimal | None = field(default=None, validator=percentage)
    company: str | None = None  # lines of one company are ranked and capped together
    country: str | None = field(default=None, converter=optional(_upper))
    exchange: str | None = None  # also the name of the security's calendar
    subsector: str | None = None
    security_type: str | None = field(default=None, converter=optional(keyword))
    sedol: str | None = None
    isin: str | None = None
    cusip: str | None = None
    ticker: str | None = None
    sector: str | None = field(default=None, metadata=SECOND_RELEASE)


@frozen
class Rate(Fact):
    KIND = "fx"
    KEY = ("date", "currency")

    currency: str = field(converter=currency_code)
    per_usd: float = field(validator=positive)

    def __attrs_post_init__(self) -> None:
        if major(self.currency) != self.currency:
            raise FieldError("currency", f"is a minor unit of {major(self.currency)}; give that rate instead")
        if self.currency == USD and self.per_usd != 1:
            raise FieldError("per_usd", "rates are units per US dollar, so the dollar's own can only be 1")


@frozen
class Holiday(Fact):
    KIND = "holidays"
    KEY = ("date", "calendar")

    calendar: str = field(validator=identifier)


@frozen
class Classification(Fact):
    """A country's region and market."""

    KIND = "countries"
    KEY = ("date", "country")
    IDENTITY = Identity(spellings={KEY.index("country"): country_key})

    country: str = field(converter=_upper, validator=identifier)
    region: str = field(converter=keyword, validator=one_of(*REGIONS))
    market: str = field(converter=keyword, validator=one_of(*MARKETS))


@frozen
class UniverseChange(Fact):
    KIND = "universes"
    KEY = ("date", "universe", "security")

    universe: str = field(validator=identifier)
    security: str = field(validator=identifier)
    change: str = field(converter=keyword, validator=one_of("join", "leave"))


@frozen
class ShareReport(Fact):
    KIND = "shares"
    KEY = ("date", "security")

    security: str = field(validator=identifier)
    shares: int = field(validator=_share_count)  # the total in issue, not the change


@frozen
class FreeFloat(Fact):
    KIND = "free_float"
    KEY = ("date", "security")

    security: str = field(validator=identifier)
    free_float: Decimal = field(validator=percentage)
    foreign_limit: Decimal | None = field(default=None, validator=percentage)


@frozen
class Shareholding(Fact):
    """One holder's stake. It stands until that holder's next row; 0 ends it."""

    KIND = "holdings"
    KEY = ("date", "security", "holder")

    security: str = field(validator=identifier)
    holder: str = field(validator=identifier)
    kind: str = field(
        converter=keyword, validator=one_of(*ALWAYS_RESTRICTED, *RESTRICTED_WHEN_LARGE, *NEVER_RESTRICTED)
    )
    percent: Decimal = field(validator=percentage)


class VendorEvent:
    """A fact that a vendor announces, and may amend or cancel. Its key ends in its reference."""

    __slots__ = ()
    status: str

    @property
    def is_cancelled(self) -> bool:
        return self.status in ("cancelled", "canceled")


@frozen
class Dividend(Fact, VendorEvent):
    KIND = "dividends"
    KEY = ("date", "security", "code", "reference")
    IDENTITY = Identity(has_reference=True)

    security: str = field(validator=identifier)
    amount: Decimal = field(validator=positive)  # per share, after that day's actions
    code: str = field(default="M", converter=_upper, validator=one_of(*DIVIDEND_CODES))
    currency: str | None = field(default=None, converter=optional(currency_code))
    note: str = field(default="", metadata=SECOND_RELEASE)  # for the tracker file
    reference: str = field(default="", metadata=SECOND_RELEASE)  # the vendor's id for the event
    status: str = field(
        default="", converter=keyword, eq=False, metadata=SECOND_RELEASE
    )  # read, never stored


@frozen
class Action(Fact, VendorEvent):
    """A corporate action, a takeover, a delisting, or the start or end of a suspension."""

    KIND = "actions"
    KEY = ("date", "security", "action", "other", "reference")
    IDENTITY = Identity(has_reference=True)

    security: str = field(validator=identifier)
    action: str = field(converter=_action_name, validator=one_of(*map(str, ActionKind)))
    other: str = ""  # the spun-off security, or the acquirer
    new: Decimal | None = field(default=None, validator=positive)
    old: Decimal | None = field(default=None, validator=positive)
    price: Decimal | None = field(default=None, validator=zero_or_positive)
    amount: Decimal | None = field(default=None, validator=positive)
    currency: str | None = field(default=None, converter=optional(currency_code))  # of price or amount
    shares: int | None = field(default=None, validator=_share_count)
    acceptance: Decimal | None = field(default=None, validator=percentage)
    reference: str = field(default="", metadata=SECOND_RELEASE)  # the vendor's id for the event
    status: str = field(
        default="", converter=keyword, eq=False, metadata=SECOND_RELEASE
    )  # read, never stored

    def __attrs_post_init__(self) -> None:
        if self.is_cancelled:
            return  # its terms are of no account
        # A currency beside no money is harmless, and vendors fill it on every row.
        columns = ("other", "new", "old", "price", "amount", "shares", "acceptance")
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
        return ActionKind(self.action)

    @property
    def ends_security(self) -> bool:
        """A delisting, or a takeover with enough acceptances."""
        return self.kind in ENDINGS and (self.acceptance is None or self.acceptance >= ACCEPTANCE_NEEDED)


Announced = Action | Dividend


@frozen
class BasketRow(Fact):
    """The rows of one index and date are its whole membership from that open."""

    KIND = "baskets"
    KEY = ("date", "index", "security")

    index: str = field(validator=identifier)
    security: str = field(validator=identifier)
    weight: Decimal | None = field(default=None, validator=zero_or_positive)  # relative to the date's others
    units: Decimal | None = field(default=None, validator=zero_or_positive)  # after that open's actions

    def __attrs_post_init__(self) -> None:
        if self.weight is None and self.units is None:
            raise FieldError("weight", "a basket's row needs a weight or units; fill in one of the two")
        if self.weight is not None and self.units is not None:
            raise FieldError("units", "a basket's row has a weight or units, never both; keep one of the two")


@frozen
class Withholding(Fact):
    """The tax that a net return takes from the dividends of a country's securities."""

    KIND = "withholding"
    KEY = ("date", "country")
    IDENTITY = Identity(spellings={KEY.index("country"): country_key})

    country: str = field(converter=_upper, validator=identifier)
    percent: Decimal = field(validator=percentage)


@frozen
class Rating(Fact):
    KIND = "ratings"
    KEY = ("date", "company", "measure")

    company: str = field(validator=identifier)
    measure: str = field(converter=keyword, validator=identifier)
    value: str = field(converter=rating_value, validator=identifier)  # a number or a word

    def __attrs_post_init__(self) -> None:
        check_rating(self.measure, self.value)


@frozen
class Ruling(Fact):
    """A committee's judgement, which overrides the rules from the open of its date."""

    KIND = "rulings"
    KEY = ("date", "index", "security", "ruling")

    ruling: str = field(converter=keyword, validator=one_of(*_RULING_TERMS))
    reason: str
    index: str = ""  # none means all
    security: str = ""
    price: Decimal | None = field(default=None, validator=zero_or_positive)
    value: Decimal | None = field(default=None, validator=positive)
    until: datetime.date | None = field(default=None, validator=in_date_range)  # its last day in force
    # Set on recording and never read from a file, so it plays no part in telling a row from its repeat.
    short_notice: bool = field(default=False, eq=False, metadata={"derived": True})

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
        """How every answer that the ruling touched names it."""
        notice = " (short notice)" if self.short_notice else ""
        return f"ruling {self.ruling} of {self.date}: {self.reason}{notice}"


@frozen
class Acceptance(Fact):
    """A person looked at a finding of `check` and found the data right."""

    KIND = "accepted"
    KEY = ("date", "security", "check")

    security: str = field(validator=identifier)  # as the finding gives it: a security or a currency
    check: str = field(converter=keyword, validator=identifier)
    detail: str = field(default="", metadata=SECOND_RELEASE)  # as it read then, with the figure accepted


def _without_later_fields(record: Any, edition: int) -> Any:
    changes = {}
    for each in fields(type(record)):
        if each.metadata.get("since_edition", 1) > edition:
            changes[each.name] = each.default
        elif has(type(value := getattr(record, each.name))):
            changes[each.name] = _without_later_fields(value, edition)
    return evolve(record, **changes) if changes else record
