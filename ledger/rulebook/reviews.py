"""The settings that choose an index's members: its review, its stages, and what happens in between."""

from decimal import Decimal

from attrs import field, frozen

from ledger.descriptions import CITED, said_with, says
from ledger.errors import FieldError
from ledger.facts import SECOND_RELEASE, THIRD_RELEASE
from ledger.rulebook.dates import check_months, day_setting, lead_or, shift_setting
from ledger.rulebook.eligibility import GROUPS, measure_setting, month_count, places
from ledger.validators import (
    between,
    one_of,
    percentage,
    positive,
)

_SHORTEST_MONTH = 18  # in business days, with a holiday or two
_OVER_SIZE = "If a spin-off takes the index over its size"
_ORDERS = {"descending": "highest first", "ascending": "lowest first"}


@frozen
class Review:
    """The `[index.review]` table: when an index's members are chosen, and how a fixed size is kept."""

    months: tuple[int, ...] = field(
        metadata=says("Changes apply after the close of the {day:words} {:months}.")
    )
    cutoff: str | int = field(
        default="previous_month_end",
        validator=lead_or("previous_month_end", "four_weeks_before"),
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
        validator=places,
        metadata=says({1: "The index keeps one company.", ...: "The index keeps {} companies."}),
    )
    insert_at: int | None = field(
        default=None,
        validator=places,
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
        validator=places,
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
        metadata=says(
            "A vacancy goes to the largest reserve at the close {:lead}.", only_with="calls_largest_reserve"
        ),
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
            only_with="calls_largest_reserve",
        ),
    )
    country_ceiling: Decimal | None = field(
        default=None,
        validator=percentage,
        metadata=says({...: "While a country is above {}%, its smallest company is dropped."}),
    )
    rule: str = field(default="", metadata=CITED)
    day: str = day_setting(SECOND_RELEASE)
    rank_by: str | None = measure_setting(
        SECOND_RELEASE
        | says(
            {
                None: "Companies are ranked by full market value, {direction}.",
                ...: "Companies are ranked by {:words}, {direction}.",
            }
        )
    )
    order: str = field(
        default="descending", validator=one_of(*_ORDERS), metadata=THIRD_RELEASE | said_with("rank_by")
    )
    reserves_by: str = field(
        default="value",
        validator=one_of("value", "rank"),
        metadata=THIRD_RELEASE
        | says({"rank": "A vacancy goes to the first reserve on the list."}, only_with="reserves"),
    )
    shift: int = shift_setting()

    def __attrs_post_init__(self) -> None:
        check_months(self.months)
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

    @property
    def direction(self) -> str:
        return _ORDERS.get(self.order, self.order)

    @property
    def calls_largest_reserve(self) -> bool:
        return bool(self.reserves) and self.reserves_by == "value"

    def _check_cutoff(self) -> None:
        """Refuse a cut-off that falls before the previous review applies.

        Only one review can be pending at a time.
        """
        apart = min((later - month - 1) % 12 + 1 for month in self.months for later in self.months)
        longest = apart * _SHORTEST_MONTH - 1
        ends_the_month = self.day == "last_business_day" and self.shift >= 0
        at_the_last_review = ends_the_month and (self.cutoff, apart) == ("previous_month_end", 1)
        if at_the_last_review or (isinstance(self.cutoff, int) and self.cutoff > longest):
            raise FieldError(
                "cutoff",
                "would come before the previous review has applied; "
                f"give a number of business days before the review's day, up to {longest}",
            )


@frozen
class Stage:
    """An `[[index.stage]]` table: a ranking that narrows the companies left, before the review selects."""

    rank_by: str | None = measure_setting(
        says(
            {
                None: "A stage ranks the companies left by full market value, {direction}.",
                ...: "A stage ranks the companies left by {:words}, {direction}.",
            }
        )
    )
    order: str = field(default="descending", validator=one_of(*_ORDERS), metadata=said_with("rank_by"))
    per: str | None = field(
        default=None, validator=one_of(*GROUPS), metadata=says("Each {} is ranked by itself.")
    )
    keep: int | None = field(default=None, validator=places, metadata=says("It keeps the first {}."))
    keep_percent: Decimal | None = field(
        default=None, validator=[positive, percentage], metadata=says("It keeps the first {}%, rounded up.")
    )
    coverage: Decimal | None = field(
        default=None,
        validator=[positive, percentage],
        metadata=says("It keeps companies until they cover {}% of the investable value of those ranked."),
    )
    members: Decimal | None = field(
        default=None, validator=positive, metadata=says("For a member, that figure is {}.")
    )
    rule: str = field(default="", metadata=CITED)

    def __attrs_post_init__(self) -> None:
        given = [name for name in ("keep", "keep_percent", "coverage") if getattr(self, name)]
        if len(given) != 1:
            raise FieldError(given[-1] if given else "keep", "give one of keep, keep_percent and coverage")
        if self.members and self.keep and self.members % 1:
            raise FieldError("members", "is a rank, like keep; give a whole number")
        if self.members and not self.keep and self.members > 100:
            raise FieldError("members", f"is a percentage, like {given[0]}; give at most 100")

    @property
    def direction(self) -> str:
        return _ORDERS.get(self.order, self.order)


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
        default=0, validator=month_count, metadata=says("A spun-off member is not screened for {:month}.")
    )
    buyer_wait_months: int = field(
        default=0,
        validator=month_count,
        metadata=says("An outsider that buys a member waits {:month} to enter."),
    )
    target_wait_months: int = field(
        default=0,
        validator=month_count,
        metadata=says("A takeover's target that goes on trading waits {:month} to come back."),
    )
    low_float_target_wait_months: int = field(
        default=0,
        validator=month_count,
        metadata=says("A target whose free float fell to 15% or less waits {:month}."),
    )
    fast_entry_days: int | None = field(
        default=None,
        validator=between(1, 60),
        metadata=says("A new issue that passes the screens joins after {:day} of trading."),
    )
    rule: str = field(default="", metadata=CITED)
    spin_off_exempts_parent: bool = field(
        default=False,
        metadata=THIRD_RELEASE
        | says("A member that spins off a company is not screened for {spin_off_screen_months:month}."),
    )
    spin_off_must_qualify: bool = field(
        default=False,
        metadata=THIRD_RELEASE
        | says("A spun-off company stays only if it passes, that day, the screens for a fast entry."),
    )

    def __attrs_post_init__(self) -> None:
        if self.spin_off_exempts_parent and not self.spin_off_screen_months:
            raise FieldError(
                "spin_off_exempts_parent", "needs spin_off_screen_months; set that, or remove this key"
            )
