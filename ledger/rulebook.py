"""A rulebook's settings: one class for each table of the TOML file.

A table that contradicts itself cannot be built. Each setting says what it means in its `metadata`, from which
the explorer describes a rulebook; `ledger.descriptions` explains the notation.
"""

import datetime
import re
from decimal import Decimal
from typing import Any, NamedTuple

from attrs import Attribute, field, frozen
from attrs.converters import optional

from ledger.currencies import currency_code
from ledger.descriptions import describe, in_months, listed, said_with, says, spaced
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
GROUPS = ("sector", "subsector", "country", "region")
LONGEST_LEAD = 60  # business days from a cut-off or a price date to its day
_SHORTEST_MONTH = 18  # in business days, with a holiday or two

_SAFE_NAME = re.compile(r"[^\W_][\w.&+ -]*")
_months = between(0, 240)
_places = between(1, 100_000)
_lead = between(0, LONGEST_LEAD)

_HEADINGS = (
    "The index",
    "Reviews",
    "Eligibility",
    "Weights",
    "Between reviews",
    "Suspensions and shares",
    "Publication",
)
_CITED = said_with(
    "the first sentence of its table"
)  # `rule`, the number of the ground rule that reasons cite
_LADDER = (
    "Each company is capped at 10%; "
    "then the next largest at 9, 8, 7 and 6% and the rest at 4%, as far as is needed"
)
_OVER_SIZE = "If a spin-off takes the index over its size"


class WeightingKind(NamedTuple):
    """A weighting method's description and traits. Its arithmetic is in `projections.index.weighting`."""

    words: str  # completes "The index is weighted ..."
    detail: str = ""  # follows `words` where there is room
    sets_units: bool = False  # whether it sets target weights, which are rebalanced and never capped


WEIGHTINGS = {
    "market_cap": WeightingKind("by market value", ", adjusted for free float"),
    "price": WeightingKind("by price", ", with one share of each member"),
    "equal": WeightingKind("equally", sets_units=True),
    "basket": WeightingKind("as its basket says", sets_units=True),
}


def _known_weighting(record: object, setting: "Attribute[Any]", value: str) -> None:
    one_of(*WEIGHTINGS)(record, setting, value)


def _check_months(months: tuple[int, ...]) -> None:
    if not months or len(set(months)) != len(months) or not all(1 <= month <= 12 for month in months):
        raise FieldError("months", "must list months from 1 to 12, each once")


def _lead_or(*words: str) -> Validator:
    """A validator for a number of business days before the scheduled day, or for one of these words."""

    def validate(record: object, setting: "Attribute[Any]", value: str | int) -> None:
        if isinstance(value, int):
            _lead(record, setting, value)
        elif value not in words:
            hint = f"give a whole number of business days, without quotes, or else {choices(value, words)}"
            raise FieldError(setting.name, f"unknown {setting.name}; {hint}")

    return validate


@frozen
class Review:
    """The `[index.review]` table: when an index's members are chosen, and how a fixed size is kept."""

    months: tuple[int, ...] = field(
        metadata=says("Changes apply after the close of the {day:words} {:months}.")
    )
    cutoff: str | int = field(
        default="previous_month_end",
        validator=_lead_or("previous_month_end", "four_weeks_before"),
        metadata=says(
            {
                "previous_month_end": "The data is cut off at the end of the month before.",
                "four_weeks_before": "The data is cut off four weeks before the changes take effect.",
                ...: "The data is cut off {:lead}.",
            }
        ),
    )
    ratings_date: str = field(
        default="cutoff",
        validator=one_of("cutoff", "mid_month_friday"),
        metadata=says(
            {"mid_month_friday": "Ratings are those of the Friday nearest the 15th, two months before."}
        ),
    )
    size: int | None = field(
        default=None,
        validator=_places,
        metadata=says({1: "The index keeps one company.", ...: "The index keeps {} companies."}),
    )
    insert_at: int | None = field(
        default=None,
        validator=_places,
        metadata=says(
            {
                None: "An outsider enters at rank {size} or better.",
                ...: "An outsider enters at rank {} or better.",
            },
            only_with="size",
        ),
    )
    delete_at: int | None = field(
        default=None,
        validator=_places,
        metadata=says(
            {
                None: "A member leaves once its rank is worse than {size}.",
                ...: "A member leaves at rank {} or worse.",
            },
            only_with="size",
        ),
    )
    reserves: int = field(
        default=0,
        validator=between(0, 1000),
        metadata=says("Each review names {:reserve}, to fill vacancies until the next."),
    )
    lookback_days: int = field(
        default=1,
        validator=between(1, 60),
        metadata=says("A vacancy goes to the largest reserve at the close {:lead}.", only_with="reserves"),
    )
    reserves_from: str = field(
        default="cutoff",
        validator=one_of("cutoff", "effective"),
        metadata=says(
            {
                "cutoff": "A new list of reserves is used from its cut-off.",
                "effective": "A new list of reserves is used from the day on which its review applies.",
            },
            only_with="reserves",
        ),
    )
    pending_reserves: str = field(
        default="previous_close",
        validator=one_of("previous_close", "lookback"),
        metadata=SECOND_RELEASE
        | says(
            {"previous_close": "While a review is pending, reserves are ranked at the previous close."},
            only_with="reserves",
        ),
    )
    country_ceiling: Decimal | None = field(
        default=None,
        validator=percentage,
        metadata=says({...: "While a country is above {}%, its smallest company is dropped."}),
    )
    rule: str = field(default="", metadata=_CITED)
    day: str = field(
        default="third_friday", validator=one_of(*DAYS), metadata=SECOND_RELEASE | said_with("months")
    )
    rank_by: str | None = field(
        default=None,
        converter=optional(keyword),
        validator=when_given(identifier),
        metadata=SECOND_RELEASE
        | says(
            {
                None: "Companies are ranked by full market value, highest first.",
                ...: "Companies are ranked by {:words}, highest first.",
            }
        ),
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
        """Refuse a cut-off that falls before the previous review applies.

        Only one review can be pending at a time.
        """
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
    """The `[index.capping]` table: the limits on weights, and when they are applied."""

    method: str = field(
        validator=one_of("single", "ladder_2012", "ladder_2019"),
        metadata=says(
            {
                "ladder_2012": f"{_LADDER} if those above 5% add up to more than 40%.",
                "ladder_2019": f"{_LADDER}.",
            }
        ),
    )
    months: tuple[int, ...] = field(
        metadata=says("Caps are set at the launch, and after the close of the {day:words} {:months}.")
    )
    limit: Decimal | None = field(
        default=None,
        validator=[positive, percentage],
        metadata=says("Each company is capped at {}%.", only_with="is_single"),
    )
    prices: str | int = field(
        default="second_friday",
        validator=_lead_or("second_friday", "third_friday"),
        metadata=says(
            {
                "second_friday": "The prices are those of the second Friday.",
                "third_friday": "The prices are those of the third Friday.",
                ...: "The prices are taken {:lead}.",
            }
        ),
    )
    day: str = field(
        default="third_friday", validator=one_of(*DAYS), metadata=SECOND_RELEASE | said_with("months")
    )
    group: str | None = field(
        default=None,
        validator=one_of(*GROUPS),
        metadata=SECOND_RELEASE | says("Each {} is capped at {group_limit}%."),
    )
    group_limit: Decimal | None = field(
        default=None, validator=[positive, percentage], metadata=SECOND_RELEASE | said_with("group")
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

    @property
    def is_single(self) -> bool:
        return self.method == "single"


@frozen
class Rebalance:
    """The `[index.rebalance]` table: when equal weights, or a basket's latest weights, are restored."""

    months: tuple[int, ...] = field(
        metadata=says("Weights are restored after the close of the {day:words} {:months}.")
    )
    day: str = field(default="third_friday", validator=one_of(*DAYS), metadata=said_with("months"))
    prices: int = field(default=0, validator=_lead, metadata=says({...: "The prices are taken {:lead}."}))

    def __attrs_post_init__(self) -> None:
        _check_months(self.months)


@frozen
class Screen:
    """An `[[index.screen]]` table: one test that a security must pass to be eligible.

    It tests either a `measure`, which is a rating of the company, or an `attribute` such as its country.
    """

    measure: tuple[str, ...] = field(default=(), metadata=said_with("at_least"))
    attribute: str | None = field(default=None, validator=one_of(*ATTRIBUTES), metadata=said_with("at_least"))
    at_least: Decimal | None = field(
        default=None, metadata=says({...: "For {whom}, {tested} must be at least {}."})
    )
    above: Decimal | None = field(
        default=None, metadata=says({...: "For {whom}, {tested} must be above {}."})
    )
    at_most: Decimal | None = field(
        default=None, metadata=says({...: "For {whom}, {tested} must be at most {}."})
    )
    below: Decimal | None = field(
        default=None, metadata=says({...: "For {whom}, {tested} must be below {}."})
    )
    one_of: tuple[str, ...] = field(default=(), metadata=says("For {whom}, {tested} must be {:either}."))
    none_of: tuple[str, ...] = field(default=(), metadata=says("For {whom}, {tested} must not be {:either}."))
    applies_to: str = field(default="all", metadata=said_with("at_least"))
    at: tuple[str, ...] = field(
        default=OCCASIONS,
        metadata=says(
            {OCCASIONS: "", (): "The test is never applied.", ...: "The test applies at {:either}."}
        ),
    )
    market: str | None = field(default=None, metadata=said_with("at_least"))
    missing: str = field(default="fail", metadata=says({"pass": "A company with no value passes."}))
    grace_months: int = field(
        default=0, validator=_months, metadata=says("A failing member has {:month} of grace.")
    )
    or_at_previous_review: bool = field(
        default=False, metadata=says("A failing member stays if it passed at the previous review.")
    )
    bar_months: int = field(
        default=0, validator=_months, metadata=says("A member that this test removes stays out for {:month}.")
    )
    bar_until: str | None = field(
        default=None, metadata=says("A member that this test removes stays out until {tested} is {:words}.")
    )
    rule: str = field(default="", metadata=_CITED)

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

    @property
    def tested(self) -> str:
        """What the screen tests, in words."""
        names = [spaced(each) for each in self.measure or [self.attribute or ""]]
        return names[0] if len(names) == 1 else f"the highest of {listed(names)}"

    @property
    def whom(self) -> str:
        """Whom the screen applies to, in words."""
        whom = "all companies" if self.applies_to == "all" else self.applies_to
        return f"{whom} in {self.market} markets" if self.market else whom

    def _check_bounds(self) -> None:
        if len(self.measure) > 1 and (self.one_of or self.none_of):
            raise FieldError("measure", "the highest of several measures is a number; test it with bounds")
        for low in (self.at_least, self.above):
            for high in (self.at_most, self.below):
                if low is not None and high is not None and low > high:
                    raise FieldError("at_least", "the lower bound is above the upper, so nothing could pass")


@frozen
class Liquidity:
    """The `[index.liquidity]` table: how much a security must trade to enter the index, and to stay."""

    entry_percent: Decimal = field(
        validator=[positive, percentage],
        metadata=says(
            "To enter, a security's median day must trade {}% of its investable shares "
            "in {entry_months:month} of twelve."
        ),
    )
    entry_months: int = field(validator=between(1, 12), metadata=said_with("entry_percent"))
    stay_percent: Decimal = field(
        validator=percentage,
        metadata=says({...: "To stay, it must trade {}% in {stay_months:month} of twelve."}),
    )
    stay_months: int = field(validator=between(1, 12), metadata=said_with("stay_percent"))
    new_issue_days: int = field(
        default=20, validator=between(0, 260), metadata=says("A new issue needs {:day} of trading.")
    )
    rule: str = field(default="", metadata=_CITED)


@frozen
class Seasoning:
    """The `[index.seasoning]` table: how long a company must be in the universe before it may enter."""

    months: int = field(
        validator=between(1, 240), metadata=says("To enter, a company needs {:month} in the universe.")
    )
    per_region: int | None = field(
        default=None,
        validator=_places,
        metadata=says("Of a region's newcomers, a review admits only the largest {}."),
    )
    rule: str = field(default="", metadata=_CITED)


@frozen
class BetweenReviews:
    """The `[index.between_reviews]` table: how mergers, spin-offs and new issues are treated."""

    spin_off: str = field(
        default="keep",
        validator=one_of("keep", "smallest_leaves", "smallest_to_reserves", "smallest_after_notice"),
        metadata=says(
            {
                "keep": f"{_OVER_SIZE}, all stay until the next review.",
                "smallest_leaves": f"{_OVER_SIZE}, the smallest company leaves that day.",
                "smallest_to_reserves": f"{_OVER_SIZE}, the smallest company becomes a reserve that day.",
                "smallest_after_notice": f"{_OVER_SIZE}, the smallest company at the first close "
                "leaves at the fourth open.",
            },
            only_with="size",
        ),
    )
    spin_off_screen_months: int = field(
        default=0, validator=_months, metadata=says("A spun-off member is not screened for {:month}.")
    )
    buyer_wait_months: int = field(
        default=0, validator=_months, metadata=says("An outsider that buys a member waits {:month} to enter.")
    )
    target_wait_months: int = field(
        default=0,
        validator=_months,
        metadata=says("A takeover's target that goes on trading waits {:month} to come back."),
    )
    low_float_target_wait_months: int = field(
        default=0,
        validator=_months,
        metadata=says("A target whose free float fell to 15% or less waits {:month}."),
    )
    fast_entry_days: int | None = field(
        default=None,
        validator=between(1, 60),
        metadata=says("A new issue that passes the screens joins after {:day} of trading."),
    )
    rule: str = field(default="", metadata=_CITED)


@frozen
class Suspension:
    """The `[index.suspension]` table: when a suspended member is deleted, and at what price."""

    days: int = field(
        default=10,
        validator=between(1, 260),
        metadata=says("A member is deleted once it has been suspended for {:business day}."),
    )
    exit_price: str = field(
        default="zero",
        validator=one_of("zero", "halt"),
        metadata=says(
            {
                "zero": "It leaves at a price of zero.",
                "halt": "It leaves at the price at which it was halted.",
            }
        ),
    )
    reinstate: bool = field(default=False, metadata=says("It comes back at that price when trading resumes."))


@frozen
class Hours:
    """The `[index.hours]` table: when the live level is calculated, and how large a move holds it."""

    open: datetime.time = field(
        default=datetime.time(0, 30),
        metadata=says({...: "The live level runs from {:time} to {close:time}, {timezone}."}),
    )
    close: datetime.time = field(default=datetime.time(21, 10), metadata=said_with("open"))
    timezone: str = field(default="Europe/London", metadata=said_with("open"))
    hold_percent: Decimal | None = field(
        default=None, validator=[positive, percentage], metadata=says("A move of more than {}% holds it.")
    )

    def __attrs_post_init__(self) -> None:
        if self.open.tzinfo or self.close.tzinfo:
            raise FieldError("open", "takes no offset; name the zone in timezone")
        if self.open >= self.close:
            raise FieldError("close", f"must be later in the day than open ({self.open})")
        if self.timezone not in zone_names():
            raise FieldError("timezone", "unknown time zone; use a name such as Europe/London")


@frozen
class Tolerances:
    """The `[index.tolerance]` table: limits on missing prices and on a day's moves.

    A breach stops `close` before that day, until the data is mended or the finding is accepted.
    """

    priced_percent: Decimal | None = field(
        default=None,
        validator=[positive, percentage],
        metadata=says("A close stops if less than {}% of the value that should have a price has one."),
    )
    move_percent: Decimal | None = field(
        default=None, validator=positive, metadata=says("A close stops if the level moves more than {}%.")
    )
    member_move_percent: Decimal | None = field(
        default=None, validator=positive, metadata=says("A close stops if any member moves more than {}%.")
    )


@frozen
class IndexRules(Fact):
    """An `[[index]]` table: one index's rules from `date`, which is its base date or an amendment's date."""

    KIND = "rulebook"
    KEY = ("date", "code")

    code: str = field(validator=identifier, metadata=said_with("name"))
    name: str = field(metadata=says("{} ({code}) is calculated in {currency}."))
    currency: str = field(converter=currency_code, metadata=said_with("name"))
    base_date: datetime.date = field(validator=in_date_range, metadata=says("It starts at the close of {}."))
    universe: str = field(
        default="", validator=when_given(identifier), metadata=says("Its members come from {}.")
    )
    base_value: Decimal | None = field(
        default=None, validator=positive, metadata=says("Its first level is {:number}.")
    )
    base_divisor: Decimal | None = field(
        default=None, validator=positive, metadata=says("Its first divisor is {:number}.")
    )
    include: str | None = field(
        default=None, metadata=says("It also holds every member of {}, outside any fixed size.")
    )
    series: str | None = field(
        default=None,
        metadata=says("A member of any index of the series {} is judged as a member of this one."),
    )
    calendar: str | None = field(
        default=None,
        metadata=says(
            {
                None: "A level and a total return are published every weekday.",
                ...: "A level and a total return are published each business day of {}.",
            },
            heading="Publication",
        ),
    )
    weighting: str = field(
        default="market_cap",
        validator=_known_weighting,
        metadata=says("The index is weighted {weighted}.", heading="Weights"),
    )
    free_float: str = field(
        default="as_given",
        validator=one_of("as_given", "banded"),
        metadata=says(
            {
                "banded": "Free float is banded at 20, 30, 40, 50, 75 and 100%. "
                "A float of 15% or less fails a review."
            },
            heading="Weights",
        ),
    )
    tracker_prefix: str | None = field(
        default=None, metadata=says("The names of its tracker files start with {}.", heading="Publication")
    )
    tracker_notice: str = field(
        default="", metadata=says("Its tracker files carry the notice “{}”.", heading="Publication")
    )
    review: Review | None = field(default=None, metadata=says(heading="Reviews"))
    capping: Capping | None = field(default=None, metadata=says(heading="Weights"))
    screen: tuple[Screen, ...] = field(default=(), metadata=says(heading="Eligibility"))
    liquidity: Liquidity | None = field(default=None, metadata=says(heading="Eligibility"))
    seasoning: Seasoning | None = field(default=None, metadata=says(heading="Eligibility"))
    between_reviews: BetweenReviews = field(
        default=BetweenReviews(), metadata=says(heading="Between reviews", only_with="review")
    )
    suspension: Suspension = field(default=Suspension(), metadata=says(heading="Suspensions and shares"))
    hours: Hours = field(default=Hours(), metadata=says(heading="Publication"))
    tolerance: Tolerances | None = field(default=None, metadata=says(heading="Publication"))
    rebalance: Rebalance | None = field(default=None, metadata=says(heading="Weights"))
    net_return: bool = field(
        default=False,
        metadata=SECOND_RELEASE
        | says("A return net of withholding tax is published too.", heading="Publication"),
    )

    def __attrs_post_init__(self) -> None:
        # The code and the tracker prefix are used in file names and URLs.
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
        if not WEIGHTINGS[self.weighting].sets_units:
            if self.rebalance:
                others = listed((f'"{name}"' for name, kind in WEIGHTINGS.items() if kind.sets_units), "or")
                raise FieldError(
                    "rebalance", f"{weighting} has no weights to restore; remove it, or use {others}"
                )
        elif self.capping:
            raise FieldError("capping", f"{weighting} sets the weights itself; remove [index.capping]")
        elif self.review and self.review.country_ceiling is not None:
            raise FieldError("review", f"country_ceiling weighs market values, which {weighting} does not")
        elif self.weighting == "equal" and self.base_divisor is not None:
            raise FieldError("base_divisor", f"{weighting} has no market value to divide; give base_value")

    @property
    def weighted(self) -> str:
        """The weighting in words, such as "equally"."""
        kind = WEIGHTINGS[self.weighting]
        return kind.words + kind.detail

    @property
    def size(self) -> int | None:
        return self.review.size if self.review else None

    @property
    def sources(self) -> tuple[str, ...]:
        """The universes or indices that members come from."""
        return tuple(filter(None, (self.universe, self.include)))


@frozen
class SharePolicy(Fact):
    """The `[shares]` table: when reported share counts become index shares. It applies to all indices."""

    KIND = "share_policy"
    KEY = ("date",)

    quarterly_percent: Decimal = field(
        default=Decimal(1),
        validator=percentage,
        metadata=says(
            {...: "A gap of more than {}% between reported and index shares is applied each quarter."}
        ),
    )
    interim_percent: Decimal = field(
        default=Decimal(10),
        validator=positive,
        metadata=says(
            "A gap of at least {}%, or worth USD {interim_usd:number}, is applied between quarters."
        ),
    )
    interim_usd: Decimal = field(
        default=Decimal(2_000_000_000), validator=positive, metadata=said_with("interim_percent")
    )
    notice_days: int = field(
        default=4,
        validator=between(0, 60),
        metadata=says({...: "Such a change has notice of {:clear business day}."}),
    )


def summary(rules: IndexRules) -> str:
    """What the index holds and how often that changes, in two or three sentences, for a factsheet."""
    if not rules.universe:
        held = "the securities in its baskets"
    elif rules.review:
        held = f"{rules.size or 'the'} eligible companies of {rules.universe}"
    else:
        held = f"every security of {rules.universe}"
    held += f" and all of {rules.include}" if rules.include else ""
    schedules: dict[str, list[str]] = {}
    for table, done in (
        (rules.review, "reviewed"),
        (rules.capping, "capped"),
        (rules.rebalance, "rebalanced"),
    ):
        if table:
            schedules.setdefault(in_months(table.months), []).append(done)
    often = [f"It is {listed(done)} {months}." for months, done in schedules.items()]
    return " ".join([f"It holds {held}, weighted {rules.weighted}.", *often])


def sections(rules: IndexRules, shares: SharePolicy) -> dict[str, list[str]]:
    """The whole rulebook in words: paragraphs by heading."""
    found: dict[str, list[str]] = {heading: [] for heading in _HEADINGS}
    for heading, paragraph in (*describe(rules, "The index"), *describe(shares, "Suspensions and shares")):
        found.setdefault(heading, []).append(paragraph)
    return {heading: paragraphs for heading, paragraphs in found.items() if paragraphs}
