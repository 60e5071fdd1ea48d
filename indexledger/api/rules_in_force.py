"""An index's rules as the explorer needs them. This is not part of the public interface."""

from datetime import date
from typing import NamedTuple, Self

from ledger.reference_data import Rulebooks
from ledger.rulebook import IndexRules


class RulesInForce(NamedTuple):
    """An index's rules on one day, both as settings and in words."""

    settings: IndexRules
    summary: str  # two or three sentences
    sections: dict[str, list[str]]  # the whole rulebook, as paragraphs by heading

    @classmethod
    def of(cls, rulebooks: Rulebooks, index: str, day: date) -> Self:
        from indexledger.rules.wording import sections, summary  # the rules are slow to load

        rules = rulebooks.on(index, day)
        return cls(rules, summary(rules), sections(rules, rulebooks.share_policy(day)))
