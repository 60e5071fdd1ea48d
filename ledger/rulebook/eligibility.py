"""The settings that decide who is eligible: named measures, screens, liquidity and seasoning."""

from decimal import Decimal
from typing import Any

from attrs import field, frozen
from attrs.converters import optional

from ledger.descriptions import CITED, listed, said_with, says, spaced
from ledger.errors import FieldError
from ledger.facts import CLASSIFICATIONS, MARKETS, keyword
from ledger.validators import (
    between,
    choices,
    identifier,
    one_of,
    percentage,
    positive,
    when_given,
)

ATTRIBUTES = (
    "country",
    "region",
    "market",
    *CLASSIFICATIONS,
    "security_type",
    "exchange",
    "currency",
    "free_float",
)
OCCASIONS = ("launch", "review", "fast_entry")
GROUPS = (*CLASSIFICATIONS, "country", "region")

month_count = between(0, 240)
places = between(1, 100_000)


def measure_setting(metadata: dict[str, Any]) -> Any:
    """Declare a setting that may name a measure."""
    return field(
        default=None, converter=optional(keyword), validator=when_given(identifier), metadata=metadata
    )


@frozen
class Measure:
    """One line of the `[index.measures]` table: a name for a formula.

    The formula is kept as it was written. `indexledger.rules.measures` checks and calculates it.
    """

    name: str = field(converter=keyword, validator=identifier, metadata=said_with("formula"))
    formula: str = field(metadata=says("The measure {name} is {}."))


@frozen
class Screen:
    """An `[[index.screen]]` table: one test that a security must pass to be eligible.

    It tests either a `measure`, which is a named formula or a rating, or an `attribute` such as a country.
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
        default=0, validator=month_count, metadata=says("A failing member has {:month} of grace.")
    )
    or_at_previous_review: bool = field(
        default=False, metadata=says("A failing member stays if it passed at the previous review.")
    )
    bar_months: int = field(
        default=0,
        validator=month_count,
        metadata=says("A member that this test removes stays out for {:month}."),
    )
    bar_until: str | None = field(
        default=None, metadata=says("A member that this test removes stays out until {tested} is {:words}.")
    )
    rule: str = field(default="", metadata=CITED)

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
    rule: str = field(default="", metadata=CITED)


@frozen
class Seasoning:
    """The `[index.seasoning]` table: how long a company must be in the universe before it may enter."""

    months: int = field(
        validator=between(1, 240), metadata=says("To enter, a company needs {:month} in the universe.")
    )
    per_region: int | None = field(
        default=None,
        validator=places,
        metadata=says("Of a region's newcomers, a review admits only the largest {}."),
    )
    rule: str = field(default="", metadata=CITED)
