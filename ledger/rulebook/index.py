"""An index's whole rulebook, and the share policy that all indices have in common."""

import datetime
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from attrs import Attribute, field, fields, frozen

from ledger.currencies import currency_code
from ledger.descriptions import listed, said_with, says, spaced
from ledger.errors import FieldError
from ledger.facts import SECOND_RELEASE, THIRD_RELEASE, Fact, keyword
from ledger.rulebook.eligibility import OCCASIONS, Liquidity, Measure, Screen, Seasoning, measure_setting
from ledger.rulebook.life import Policy, check_life, end_date_setting, live_date_setting, policy_setting
from ledger.rulebook.operation import Hours, Suspension, Tolerances, check_names, decimals_setting
from ledger.rulebook.reviews import BetweenReviews, Review, Stage
from ledger.rulebook.weights import CAPPING, REBALANCE, WEIGHTINGS, Capping, Rebalance
from ledger.validators import (
    between,
    identifier,
    in_date_range,
    one_of,
    percentage,
    positive,
    when_given,
)


def _known_weighting(record: object, setting: "Attribute[Any]", value: str) -> None:
    one_of(*WEIGHTINGS)(record, setting, value)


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
    weight_by: str | None = measure_setting(
        THIRD_RELEASE | says("At each rebalance, a company's raw weight is its {:words}.", heading="Weights")
    )
    measures: tuple[Measure, ...] = field(default=(), metadata=THIRD_RELEASE | says(heading="Measures"))
    stage: tuple[Stage, ...] = field(default=(), metadata=THIRD_RELEASE | says(heading="Eligibility"))
    reinvest: str = field(
        default="open",
        validator=one_of("open", "close"),
        metadata=THIRD_RELEASE
        | says({"close": "Dividends are reinvested at the close of their ex-date."}, heading="Publication"),
    )
    decimals: int | None = decimals_setting()
    live_date: datetime.date | None = live_date_setting()
    end_date: datetime.date | None = end_date_setting()
    policy: Policy | None = policy_setting()

    def __attrs_post_init__(self) -> None:
        check_names(self)
        check_life(self)
        if (self.base_value is None) == (self.base_divisor is None):
            raise FieldError("base_value", "give either base_value or base_divisor")
        self._check_members()
        self._check_weighting()
        if self.capping:
            self._check_capping(self.capping)
        if self.is_carve_out:
            self._check_carve_out()

    def _check_members(self) -> None:
        if self.weighting == "basket":
            self._refuse(("universe", "review"), f"with {self._quoted} the baskets file gives the members")
        elif not self.universe:
            raise FieldError("universe", 'is missing; add it, or set weighting = "basket"')
        if self.review is None and not self.is_carve_out:
            for name in ("screen", "stage", "liquidity", "seasoning", "include", "series"):
                if getattr(self, name):
                    raise FieldError(name, "applies at reviews; add [index.review], or remove it")
        if self.between_reviews.spin_off_must_qualify and self.review is None:
            raise FieldError(
                "between_reviews", "spin_off_must_qualify needs a reviewed index; add [index.review]"
            )
        if self.between_reviews.fast_entry_days and (self.review is None or self.review.size or self.stage):
            raise FieldError(
                "between_reviews", "fast_entry_days needs a reviewed index with no fixed size and no stages"
            )
        for screen in self.screen:
            if screen.bar_until and any(keyword(name) in self.formulas for name in screen.measure):
                raise FieldError("bar_until", "waits for a rating, and this measure is a formula; remove it")

    def _check_weighting(self) -> None:
        if self.weighting != "measure":
            self._refuse(["weight_by"], 'needs weighting = "measure"')
        elif not self.weight_by:
            raise FieldError("weighting", "needs weight_by, the name of the measure to weight by; add it")
        elif not self.review:
            raise FieldError("weighting", "a measure's weights are set at reviews; add [index.review]")
        if self.weights_set_by != REBALANCE:
            if self.rebalance:
                others = (f'"{name}"' for name, kind in WEIGHTINGS.items() if kind.set_by == REBALANCE)
                raise FieldError(
                    "rebalance",
                    f"{self._quoted} has no weights to restore; remove it, or use {listed(others, 'or')}",
                )
        elif self.review and self.review.country_ceiling is not None:
            raise FieldError("review", f"country_ceiling weighs market values, which {self._quoted} does not")
        elif self.universe and self.base_divisor is not None:
            raise FieldError("base_divisor", f"{self._quoted} has no market value to divide; give base_value")

    def _check_capping(self, capping: Capping) -> None:
        if self.weighting == "basket" or self.is_carve_out:
            raise FieldError("capping", f"{self._quoted} sets the weights itself; remove [index.capping]")
        if capping.cap_entrants and self.weighting != "market_cap":
            raise FieldError("capping.cap_entrants", 'needs weighting = "market_cap"; remove it')
        if self.weights_set_by == CAPPING and not capping.months:
            raise FieldError("capping.months", "is missing; add it")
        for setting in fields(Capping) if self.weights_set_by == REBALANCE else ():
            is_a_date = setting.name in ("months", "day", "shift", "prices")
            if is_a_date and getattr(capping, setting.name) != setting.default:
                raise FieldError(
                    f"capping.{setting.name}",
                    f"with {self._quoted} the limits apply at each rebalance; "
                    "remove this key, or move it to [index.rebalance]",
                )

    def _check_carve_out(self) -> None:
        why = "a carve-out follows its parent index, and has only screens of its own"
        self._refuse(("review", "measures", "stage", "liquidity", "seasoning", "include", "series"), why)
        if self.suspension != Suspension():
            self._refuse(["suspension"], why)
        for screen in self.screen:
            names = ("grace_months", "or_at_previous_review", "bar_months", "bar_until")
            for name in [each for each in names if getattr(screen, each)] + ["at"] * (screen.at != OCCASIONS):
                raise FieldError(f"screen.{name}", "a carve-out is screened at every open; remove this key")

    def _refuse(self, names: Iterable[str], why: str) -> None:
        for name in names:
            if getattr(self, name):
                raise FieldError(name, f"{why}; remove it")

    @property
    def _quoted(self) -> str:
        return f'weighting = "{self.weighting}"'

    @property
    def weighted(self) -> str:
        """The weighting in words, such as "equally"."""
        kind = WEIGHTINGS[self.weighting]
        return f"by {spaced(self.weight_by)}" if self.weight_by else kind.words + kind.detail

    @property
    def weights_set_by(self) -> str:
        """The kind of decision that sets the weights: `CAPPING`, `REBALANCE`, or "" for none."""
        return WEIGHTINGS[self.weighting].set_by

    @property
    def weights_schedule(self) -> Capping | Rebalance | None:
        """The table that has the dates on which the weights are set, apart from those of reviews."""
        return self.capping if self.weights_set_by == CAPPING else self.rebalance

    @property
    def is_carve_out(self) -> bool:
        """Whether the index holds part of a parent index, in the parent's own units."""
        return self.weighting == "parent"

    @property
    def limits_give_way(self) -> bool:
        """Whether the rules are simple enough that limits which cannot hold give way, and stop no close."""
        capping = self.capping
        general = capping and (
            capping.largest or capping.limits or capping.relax or capping.cap_entrants or capping.shift
        )
        return not (general or self.measures or self.stage or self.weight_by)

    @property
    def measure_names(self) -> list[str]:
        """The measures that the settings name, whether they are formulas or ratings."""
        names = [keyword(name) for screen in self.screen for name in screen.measure]
        names += [name for limit in (self.capping.limits if self.capping else ()) for name in limit.measures]
        ranks = (each.rank_by for each in (*self.stage, self.review) if each)
        return list(dict.fromkeys(filter(None, [*names, *ranks, self.weight_by])))

    @property
    def formulas(self) -> dict[str, str]:
        """The formula of each named measure, in the order in which they are defined."""
        return {each.name: each.formula for each in self.measures}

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
