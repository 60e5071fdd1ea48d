"""The settings that decide an index's weights: its weighting, its capping and its rebalance."""

from decimal import Decimal
from typing import NamedTuple, TypeVar

from attrs import field, frozen

from ledger.descriptions import listed, said_with, says
from ledger.errors import FieldError
from ledger.facts import SECOND_RELEASE, THIRD_RELEASE
from ledger.rulebook.dates import check_months, day_setting, lead, lead_or, shift_setting
from ledger.rulebook.eligibility import GROUPS
from ledger.rulebook.limits import Limit
from ledger.rulebook.limits.groups import Groups
from ledger.validators import (
    one_of,
    percentage,
    positive,
)

L = TypeVar("L", bound=Limit)

CAPPING, REBALANCE = "capping", "rebalance"

_LADDER = (
    "Each company is capped at 10%; "
    "then the next largest at 9, 8, 7 and 6% and the rest at 4%, as far as is needed"
)
_LADDER_LIMIT = Decimal(10)


class WeightingKind(NamedTuple):
    """A weighting method's description and traits. Its arithmetic is in `projections.index.weighting`."""

    words: str  # completes "The index is weighted ..."
    detail: str = ""  # follows `words` where there is room
    set_by: str = CAPPING  # the decision that sets its weights, or "" if no decision does
    needs_rulebook: bool = False  # whether it needs other settings, so that `launch` cannot offer it


WEIGHTINGS = {
    "market_cap": WeightingKind("by market value", ", adjusted for free float"),
    "price": WeightingKind("by price", ", with one share of each member"),
    "equal": WeightingKind("equally", set_by=REBALANCE),
    "basket": WeightingKind("as its basket says", set_by=REBALANCE),
    "measure": WeightingKind("by a measure", set_by=REBALANCE, needs_rulebook=True),
    "parent": WeightingKind("as in its parent index", set_by="", needs_rulebook=True),
}


@frozen
class Capping:
    """The `[index.capping]` table: the limits on weights, and when they are applied."""

    method: str = field(
        default="single",
        validator=one_of("single", "ladder_2012", "ladder_2019"),
        metadata=says(
            {
                "ladder_2012": f"{_LADDER} if those above 5% add up to more than 40%.",
                "ladder_2019": f"{_LADDER}.",
            }
        ),
    )
    months: tuple[int, ...] = field(
        default=(),
        metadata=says("Caps are set at the launch, and after the close of the {day:words} {:months}."),
    )
    limit: Decimal | None = field(
        default=None,
        validator=[positive, percentage],
        metadata=says("Each company is capped at {}%.", only_with="is_single"),
    )
    prices: str | int = field(
        default="second_friday",
        validator=lead_or("second_friday", "third_friday"),
        metadata=says(
            {
                "second_friday": "The prices are those of the second Friday.",
                "third_friday": "The prices are those of the third Friday.",
                ...: "The prices are taken {:lead}.",
            },
            only_with="months",
        ),
    )
    day: str = day_setting(SECOND_RELEASE)
    group: str | None = field(
        default=None,
        validator=one_of(*GROUPS),
        metadata=SECOND_RELEASE | says("Each {} is capped at {group_limit}%."),
    )
    group_limit: Decimal | None = field(
        default=None, validator=[positive, percentage], metadata=SECOND_RELEASE | said_with("group")
    )
    shift: int = shift_setting()
    largest: Decimal | None = field(
        default=None,
        validator=[positive, percentage],
        metadata=THIRD_RELEASE | says("The largest company is capped at {}% instead."),
    )
    # In the TOML file, each of these is a key of the capping table itself.
    limits: tuple[Limit, ...] = field(default=(), metadata=THIRD_RELEASE | says())
    relax: Decimal | None = field(
        default=None,
        validator=[positive, percentage],
        metadata=THIRD_RELEASE
        | says("If the limits cannot hold, the companies' and then the groups' rise in steps of {} points."),
    )
    cap_entrants: bool = field(
        default=False,
        metadata=THIRD_RELEASE | says("A company that joins between cappings is capped as it joins."),
    )

    def __attrs_post_init__(self) -> None:
        if self.months:
            check_months(self.months)
        if self.day == "first_business_day" and isinstance(self.prices, str):
            raise FieldError(
                "prices",
                f"the {self.prices} comes after the first_business_day; "
                "give a number of business days before that day, such as prices = 0",
            )
        if (self.group is None) != (self.group_limit is None):
            raise FieldError("group_limit" if self.group else "group", "group and group_limit go together")
        if self.is_single:
            self._check_limits()
        else:
            self._check_ladder()

    def _check_ladder(self) -> None:
        others = [name for name in ("group", "largest", "relax") if getattr(self, name)]
        for name in (*others, *(each.KEY for each in self.limits)):
            raise FieldError(name, 'a ladder caps companies alone, by its own steps; use method = "single"')
        if self.limit not in (None, _LADDER_LIMIT):
            raise FieldError(
                "limit", "a ladder always starts at 10; remove this key, or use the method single"
            )

    def _check_limits(self) -> None:
        for name in ("largest", "cap_entrants"):
            if getattr(self, name) and self.limit is None:
                raise FieldError(name, "needs limit, which is the most for each company; add it")
        if self.limit is None and not self.all_limits:
            raise FieldError("limit", "the method single needs a limit, in percent, or a group")
        if self.group and any(isinstance(each, Groups) for each in self.limits):
            raise FieldError("group", "cannot go with groups; put this limit in groups too")
        if self.largest and self.limit and self.largest < self.limit:
            raise FieldError("largest", f"is below limit ({self.limit}); it must be at least that")
        keys = {each.KEY for each in self.all_limits}
        for each in self.limits:
            if clashes := [key for key in each.EXCLUDES if key in keys]:
                raise FieldError(each.KEY, f"cannot go with {listed(clashes)}; remove one or the other")

    @property
    def is_single(self) -> bool:
        return self.method == "single"

    @property
    def company_limit(self) -> Decimal | None:
        """The most that a company may weigh, in percent."""
        return self.limit if self.is_single else _LADDER_LIMIT

    @property
    def all_limits(self) -> tuple[Limit, ...]:
        """`limits`, together with the limit that `group` and `group_limit` give."""
        return (*self.limits, Groups(**{self.group: self.group_limit})) if self.group else self.limits

    def find(self, kind: type[L]) -> L | None:
        return next((each for each in self.all_limits if isinstance(each, kind)), None)


@frozen
class Rebalance:
    """The `[index.rebalance]` table: when an index that holds units has its target weights restored."""

    months: tuple[int, ...] = field(
        metadata=says("Weights are restored after the close of the {day:words} {:months}.")
    )
    day: str = day_setting({})
    prices: int = field(default=0, validator=lead, metadata=says({...: "The prices are taken {:lead}."}))
    shift: int = shift_setting()

    def __attrs_post_init__(self) -> None:
        check_months(self.months)
