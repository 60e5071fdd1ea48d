"""A rulebook's settings. A record that contradicts itself cannot be built."""

import datetime
import re
from decimal import Decimal
from typing import Any

from attrs import Attribute, field, frozen
from attrs.converters import optional

from ledger.currencies import currency_code
from ledger.errors import FieldError
from ledger.facts import MARKETS, SECOND_RELEASE, Fact, keyword
from ledger.validators import (
    Validator,
    between,
    choices,
    identifier,
    in_date_range,
    one_of,
    percentage,
    positive,
    when_given,
)
from ledger.zones import zone_names

ATTRIBUTES = (
    "country",
    "region",
    "market",
    "sector",
    "subsector",
    "security_type",
    "exchange",
    "currency",
    "free_float",
)
OCCASIONS = ("launch", "review", "fast_entry")
DAYS = ("third_friday", "last_business_day", "first_business_day")
WEIGHTINGS = ("market_cap", "price", "equal", "basket")
GROUPS = ("sector", "subsector", "country", "region")
LONGEST_LEAD = 60  # business days from a cut-off or a price date to its day
_SHORTEST_MONTH = 18  # in business days, with a holiday or two

_SAFE_NAME = re.compile(r"[^\W_][\w.&+ -]*")
_months = between(0, 240)
_places = between(1, 100_000)
_lead = between(0, LONGEST_LEAD)


def _check_months(months: tuple[int, ...]) -> None:
    if not months or len(set(months)) != len(months) or not all(1 <= month <= 12 for month in months):
        raise FieldError("months", "must list months from 1 to 12, each once")


def _lead_or(*words: str) -> Validator:
    """A number of business days before the schedule's day, or one of these words."""

    def validate(record: object, setting: "Attribute[Any]", value: str | int) -> None:
        if isinstance(value, int):
            _lead(record, setting, value)
        elif value not in words:
            hint = f"give a whole number of business days, without quotes, or else {choices(value, words)}"
            raise FieldError(setting.name, f"unknown {setting.name}; {hint}")

    return validate


@frozen
class Review:
    """When an index is reviewed, and how a fixed size is kept."""

    months: tuple[int, ...]
    cutoff: str | int = field(
        default="previous_month_end", validator=_lead_or("previous_month_end", "four_weeks_before")
    )
    # "mid_month_friday" is the Friday nearest the 15th, two months before the review's month.
    ratings_date: str = field(default="cutoff", validator=one_of("cutoff", "mid_month_friday"))
    size: int | None = field(default=None, validator=_places)  # in companies
    insert_at: int | None = field(default=None, validator=_places)
    delete_at: int | None = field(default=None, validator=_places)
    reserves: int = field(default=0, validator=between(0, 1000))
    lookback_days: int = field(default=1, validator=between(1, 60))
    # Whether a review's reserve list serves from its cut-off, or only once its changes apply.
    reserves_from: str = field(default="cutoff", validator=one_of("cutoff", "effective"))
    # At which close reserves rank between a cut-off and its review taking effect.
    pending_reserves: str = field(
        default="previous_close", validator=one_of("previous_close", "lookback"), metadata=SECOND_RELEASE
    )
    country_ceiling: Decimal | None = field(default=None, validator=percentage)
    rule: str = ""  # the ground rule that reasons cite
    day: str = field(default="third_friday", validator=one_of(*DAYS), metadata=SECOND_RELEASE)
    # A measure of the ratings, highest first, in place of full market value.
    rank_by: str | None = field(
        default=None, converter=optional(keyword), validator=when_given(identifier), metadata=SECOND_RELEASE
    )

    def __attrs_post_init__(self) -> None:
        _check_months(self.months)
        self._check_cutoff()
        if self.size is None:
            for name in ("insert_at", "delete_at", "reserves"):
                if getattr(self, name):
                    raise FieldError(name, "needs a size; set one, or remove this key")
        elif self.insert_at is not None and self.insert_at > self.size:
            raise FieldError("insert_at", f"is beyond size ({self.size}); it must be at most that")
        elif self.delete_at is not None and self.delete_at <= self.size:
            raise FieldError("delete_at", f"is within size ({self.size}); it must be more than that")
        elif self.country_ceiling is not None:
            raise FieldError("country_ceiling", "drops companies, so it cannot go with a fixed size")

    def _check_cutoff(self) -> None:
        """Only one review can be pending at a time."""
        apart = min((later - month - 1) % 12 + 1 for month in self.months for later in self.months)
        longest = apart * _SHORTEST_MONTH - 1
        at_the_last_review = (self.cutoff, self.day, apart) == ("previous_month_end", "last_business_day", 1)
        if at_the_last_review or (isinstance(self.cutoff, int) and self.cutoff > longest):
            raise FieldError(
                "cutoff",
                "would come before the previous review has applied; "
                f"give a number of business days before the review's day, up to {longest}",
            )


@frozen
class Capping:
    method: str = field(validator=one_of("single", "ladder_2012", "ladder_2019"))
    months: tuple[int, ...]
    limit: Decimal | None = field(default=None, validator=[positive, percentage])
    prices: str | int = field(default="second_friday", validator=_lead_or("second_friday", "third_friday"))
    day: str = field(default="third_friday", validator=one_of(*DAYS), metadata=SECOND_RELEASE)
    group: str | None = field(default=None, validator=one_of(*GROUPS), metadata=SECOND_RELEASE)
    group_limit: Decimal | None = field(
        default=None, validator=[positive, percentage], metadata=SECOND_RELEASE
    )

    def __attrs_post_init__(self) -> None:
        _check_months(self.months)
        if self.day == "first_business_day" and isinstance(self.prices, str):
            raise FieldError(
                "prices",
                f"the {self.prices} comes after the first_business_day; "
                "give a number of business days before that day, such as prices = 0",
            )
        if (self.group is None) != (self.group_limit is None):
            raise FieldError("group_limit" if self.group else "group", "group and group_limit go together")
        if self.group and self.method != "single":
            raise FieldError("group", 'a ladder caps companies alone; use method = "single"')
        if self.method == "single" and self.limit is None and not self.group:
            raise FieldError("limit", "the method single needs a limit, in percent, or a group")
        if self.method != "single" and self.limit not in (None, 10):
            raise FieldError(
                "limit", "a ladder always starts at 10; remove this key, or use the method single"
            )


@frozen
class Rebalance:
    """When equal weights, or a basket's latest weights, are restored."""

    months: tuple[int, ...]
    day: str = field(default="third_friday", validator=one_of(*DAYS))
    prices: int = field(default=0, validator=_lead)  # business days before that day

    def __attrs_post_init__(self) -> None:
        _check_months(self.months)


@frozen
class Screen:
    """One test that a security must pass to be eligible."""

    measure: tuple[str, ...] = ()  # a rating; of several, the highest counts
    attribute: str | None = field(default=None, validator=one_of(*ATTRIBUTES))
    at_least: Decimal | None = None
    above: Decimal | None = None
    at_most: Decimal | None = None
    below: Decimal | None = None
    one_of: tuple[str, ...] = ()
    none_of: tuple[str, ...] = ()
    applies_to: str = "all"  # or "entrants", or "members"
    at: tuple[str, ...] = OCCASIONS
    market: str | None = None  # only for companies of this market
    missing: str = "fail"  # or "pass": a flag that nobody has raised
    grace_months: int = field(default=0, validator=_months)  # a failing member is at risk for this long
    or_at_previous_review: bool = False  # a failing member stays if it passed last time
    bar_months: int = field(default=0, validator=_months)  # a member that it removes stays out this long
    bar_until: str | None = None  # and until the measure has taken this value
    rule: str = ""

    def __attrs_post_init__(self) -> None:
        if bool(self.measure) == bool(self.attribute):
            raise FieldError(
                "measure", "a screen tests either a measure or an attribute; give one of the two"
            )
        bounds = [
            bound for bound in (self.at_least, self.above, self.at_most, self.below) if bound is not None
        ]
        if bool(bounds) == bool(self.one_of or self.none_of):
            raise FieldError(
                "at_least", "give either bounds (at_least, above, at_most, below) or one_of/none_of"
            )
        self._check_bounds()
        for name, values, known in (
            ("applies_to", [self.applies_to], ("all", "entrants", "members")),
            ("missing", [self.missing], ("fail", "pass")),
            ("market", [self.market] if self.market else [], MARKETS),
            ("at", self.at, OCCASIONS),
        ):
            if unknown := [value for value in values if value not in known]:
                raise FieldError(name, f"unknown value; {choices(unknown[0], known)}")
        for name in ("grace_months", "or_at_previous_review", "bar_months"):
            if getattr(self, name) and self.applies_to == "entrants":
                raise FieldError(name, 'concerns members, but the screen has applies_to = "entrants"')
        for name in ("or_at_previous_review", "bar_until"):
            if getattr(self, name) and not self.measure:
                raise FieldError(name, "needs a measure, not an attribute")

    def _check_bounds(self) -> None:
        if len(self.measure) > 1 and (self.one_of or self.none_of):
            raise FieldError("measure", "the highest of several measures is a number; test it with bounds")
        for low in (self.at_least, self.above):
            for high in (self.at_most, self.below):
                if low is not None and high is not None and low > high:
                    raise FieldError("at_least", "the lower bound is above the upper, so nothing could pass")


@frozen
class Liquidity:
    """Months, out of twelve, in which the median day must trade a percentage of the investable shares."""

    entry_percent: Decimal = field(validator=[positive, percentage])
    entry_months: int = field(validator=between(1, 12))
    stay_percent: Decimal = field(validator=percentage)
    stay_months: int = field(validator=between(1, 12))
    new_issue_days: int = field(default=20, validator=between(0, 260))
    rule: str = ""


@frozen
class Seasoning:
    """Time in the universe before entry."""

    months: int = field(validator=between(1, 240))
    per_region: int | None = field(default=None, validator=_places)  # newcomers admitted at one review
    rule: str = ""


@frozen
class BetweenReviews:
    """What a reviewed index does about mergers, spin-offs and new issues."""

    spin_off: str = field(
        default="keep",
        validator=one_of("keep", "smallest_leaves", "smallest_to_reserves", "smallest_after_notice"),
    )
    spin_off_screen_months: int = field(default=0, validator=_months)  # a spin-off goes unscreened this long
    buyer_wait_months: int = field(default=0, validator=_months)  # a non-member that bought a member
    target_wait_months: int = field(default=0, validator=_months)  # a target that goes on trading
    low_float_target_wait_months: int = field(default=0, validator=_months)
    fast_entry_days: int | None = field(default=None, validator=between(1, 60))
    rule: str = ""


@frozen
class Suspension:
    days: int = field(default=10, validator=between(1, 260))  # ticks before deletion
    exit_price: str = field(default="zero", validator=one_of("zero", "halt"))
    reinstate: bool = False  # when trading resumes, at the price at which it left


@frozen
class Hours:
    """The official hours of the live level, and the move that holds it."""

    open: datetime.time = datetime.time(0, 30)
    close: datetime.time = datetime.time(21, 10)
    timezone: str = "Europe/London"
    hold_percent: Decimal | None = field(default=None, validator=[positive, percentage])

    def __attrs_post_init__(self) -> None:
        if self.open.tzinfo or self.close.tzinfo:
            raise FieldError("open", "takes no offset; name the zone in timezone")
        if self.open >= self.close:
            raise FieldError("close", f"must be later in the day than open ({self.open})")
        if self.timezone not in zone_names():
            raise FieldError("timezone", "unknown time zone; use a name such as Europe/London")


@frozen
class Tolerances:
    """A breach stops `close` before its day, until the data is mended or the finding accepted."""

    priced_percent: Decimal | None = field(default=None, validator=[positive, percentage])
    move_percent: Decimal | None = field(default=None, validator=positive)
    member_move_percent: Decimal | None = field(default=None, validator=positive)


@frozen
class IndexRules(Fact):
    """An index's rules from `date`: its base date, or the day of an amendment."""

    KIND = "rulebook"
    KEY = ("date", "code")

    code: str = field(validator=identifier)
    name: str
    currency: str = field(converter=currency_code)
    base_date: datetime.date = field(validator=in_date_range)
    # A name in the universes file, or another index's code. A basket has none.
    universe: str = field(default="", validator=when_given(identifier))
    base_value: Decimal | None = field(default=None, validator=positive)
    base_divisor: Decimal | None = field(default=None, validator=positive)
    include: str | None = None  # an index all of whose members are held too, outside any fixed size
    series: str | None = None  # a member of one index of a series is judged as a member by all of them
    calendar: str | None = None
    weighting: str = field(default="market_cap", validator=one_of(*WEIGHTINGS))
    free_float: str = field(default="as_given", validator=one_of("as_given", "banded"))
    tracker_prefix: str | None = None
    tracker_notice: str = ""  # the publisher's own words on a tracker file's first line
    review: Review | None = None
    capping: Capping | None = None
    screen: tuple[Screen, ...] = ()
    liquidity: Liquidity | None = None
    seasoning: Seasoning | None = None
    between_reviews: BetweenReviews = BetweenReviews()
    suspension: Suspension = Suspension()
    hours: Hours = Hours()
    tolerance: Tolerances | None = None
    rebalance: Rebalance | None = None
    net_return: bool = field(default=False, metadata=SECOND_RELEASE)

    def __attrs_post_init__(self) -> None:
        # Both end up in file names and addresses.
        for name in ("code", "tracker_prefix"):
            if getattr(self, name) is not None and not _SAFE_NAME.fullmatch(getattr(self, name)):
                raise FieldError(
                    name, "start with a letter or digit, and go on with those, spaces or . & + - _"
                )
        if not self.name:
            raise FieldError("name", "is empty; give the index a name")
        if (self.base_value is None) == (self.base_divisor is None):
            raise FieldError("base_value", "give either base_value or base_divisor")
        if self.review is None:
            for name in ("screen", "liquidity", "seasoning", "include", "series"):
                if getattr(self, name):
                    raise FieldError(name, "applies at reviews; add [index.review], or remove it")
        if self.between_reviews.fast_entry_days and (self.review is None or self.review.size):
            raise FieldError("between_reviews", "fast_entry_days needs a reviewed index with no fixed size")
        self._check_weighting()

    def _check_weighting(self) -> None:
        weighting = f'weighting = "{self.weighting}"'
        if self.weighting == "basket":
            for name in ("universe", "review"):
                if getattr(self, name):
                    raise FieldError(name, f"with {weighting} the baskets file gives the members; remove it")
        elif not self.universe:
            raise FieldError("universe", 'is missing; add it, or set weighting = "basket"')
        if self.weighting not in ("equal", "basket"):
            if self.rebalance:
                raise FieldError(
                    "rebalance",
                    f'{weighting} has no weights to restore; remove it, or use "equal" or "basket"',
                )
        elif self.capping:
            raise FieldError("capping", f"{weighting} sets the weights itself; remove [index.capping]")
        elif self.review and self.review.country_ceiling is not None:
            raise FieldError("review", f"country_ceiling weighs market values, which {weighting} does not")
        elif self.weighting == "equal" and self.base_divisor is not None:
            raise FieldError("base_divisor", f"{weighting} has no market value to divide; give base_value")

    @property
    def size(self) -> int | None:
        return self.review.size if self.review else None

    @property
    def sources(self) -> tuple[str, ...]:
        """The universes or indices that members come from."""
        return tuple(filter(None, (self.universe, self.include)))


@frozen
class SharePolicy(Fact):
    """When reported share changes reach the indices. One policy serves the whole ledger."""

    KIND = "share_policy"
    KEY = ("date",)

    quarterly_percent: Decimal = field(default=Decimal(1), validator=percentage)
    interim_percent: Decimal = field(default=Decimal(10), validator=positive)
    interim_usd: Decimal = field(default=Decimal(2_000_000_000), validator=positive)
    notice_days: int = field(default=4, validator=between(0, 60))  # clear business days


def cite(rule: str) -> str:
    """A setting's `rule`, as the end of a reason."""
    several = any(joint in rule for joint in (", ", " and ", " to "))
    return f" ({'rules' if several else 'rule'} {rule})" if rule else ""
