"""The indices' rules as the explorer needs them. This is not part of the public interface."""

from datetime import date
from typing import NamedTuple, Self

from ledger.descriptions import describe
from ledger.numbers import half_up
from ledger.reference_data import Rulebooks
from ledger.rulebook import AnyRules, DerivedRules, IndexRules

__all__ = ["AllRules", "Extent", "IndexRules", "Ingredient", "Rounded", "RulesInForce", "in_words"]


class RulesInForce(NamedTuple):
    """An index's rules on one day, in words."""

    summary: str  # two or three sentences
    sections: dict[str, list[str]]  # the whole rulebook, as paragraphs by heading


class Ingredient(NamedTuple):
    """One figure from which a derived index is calculated."""

    code: str
    figure: str
    name: str | None  # None for an outside benchmark


class Extent(NamedTuple):
    """What can be asked about, as known at one batch."""

    batch: int
    position: int  # of the batch's last event
    securities: tuple[str, ...]
    closed: date | None  # the ledger's last close
    priced: date | None  # the last day that has prices, closed or not
    spans: dict[str, tuple[date, date] | None]  # each index's first and last close, or None if it has none
    derived: frozenset[str]  # the indices that have no members


class Rounded(float):
    """A figure rounded as its index publishes it, which remembers how many decimals to show."""

    decimals: int

    @classmethod
    def of(cls, value: float, decimals: int) -> Self:
        rounded = cls(half_up(value, decimals))
        rounded.decimals = decimals
        return rounded


def in_words(settings: object) -> str:
    """One table of a rulebook, such as a screen or the capping, in sentences."""
    return " ".join(paragraph for _, paragraph in describe(settings, ""))


class AllRules:
    """Every index's rules, as known at one batch. A day of None means the latest rules."""

    def __init__(self, rulebooks: Rulebooks) -> None:
        self._rulebooks = rulebooks

    def in_force(self, index: str, day: date | None) -> RulesInForce:
        from indexledger.rules.wording import sections, summary  # the rules are slow to load

        rules, shares = self._of(index, day), self._rulebooks.share_policy(day or date.max)
        return RulesInForce(summary(rules), sections(rules, shares))

    def knows(self, index: str) -> bool:
        return self._rulebooks.knows(index)

    def has_members(self, index: str) -> bool:
        return index in self._rulebooks

    def of_members(self, index: str, day: date | None) -> IndexRules:
        """The settings of an index that must have members. A derived index is refused."""
        return self._rulebooks.on(index, day or date.max)

    def underneath(self, index: str, day: date | None) -> list[str]:
        """The indices with members on which a derived index rests, through any number of others."""
        roots = self._rulebooks.roots(index, day or date.max)
        return [name for name in roots if name != index and self.has_members(name)]

    def ingredients(self, index: str, day: date) -> list[Ingredient]:
        """What a derived index is calculated from. An index with members has none."""
        rules = self._of(index, day)
        return [
            Ingredient(each.of, each.figure, self._of(each.of, day).name if self.knows(each.of) else None)
            for each in (rules.method.sources if isinstance(rules, DerivedRules) else ())
        ]

    def rates(self, index: str, day: date) -> list[str]:
        """The interest rates that a derived index reads."""
        rules = self._of(index, day)
        return list(rules.method.rates) if isinstance(rules, DerivedRules) else []

    def rounded(self, index: str, day: date | None, value: float | None) -> float | None:
        """A figure as the index would publish it on a day."""
        decimals = self._of(index, day).decimals
        return value if value is None or decimals is None else Rounded.of(value, decimals)

    def _of(self, index: str, day: date | None) -> AnyRules:
        return self._rulebooks.of(index, day or date.max)
