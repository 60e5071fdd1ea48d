"""A rulebook in words, for the explorer and the factsheet."""

from indexledger.rules.measures.formulas import terms_in
from ledger.descriptions import describe, in_months, listed
from ledger.rulebook import AnyRules, DerivedRules, IndexRules, SharePolicy

_HEADINGS = (
    "The index",
    "Calculation",
    "Measures",
    "Reviews",
    "Eligibility",
    "Weights",
    "Between reviews",
    "Suspensions and shares",
    "Publication",
    "Policy",
)


def summary(rules: AnyRules) -> str:
    """What the index holds and how often that changes, in two or three sentences, for a factsheet."""
    if isinstance(rules, DerivedRules):
        return f"It is {rules.method.words}."
    if not rules.universe:
        held = "the securities in its baskets"
    elif rules.is_carve_out:
        held = f"the members of {rules.universe}" + " that pass its screens" * bool(rules.screen)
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
        if table and table.months:
            schedules.setdefault(in_months(table.months), []).append(done)
    often = [f"It is {listed(done)} {months}." for months, done in schedules.items()]
    return " ".join([f"It holds {held}, weighted {rules.weighted}.", *often])


def sections(rules: AnyRules, shares: SharePolicy) -> dict[str, list[str]]:
    """The whole rulebook in words: paragraphs by heading."""
    found: dict[str, list[str]] = {heading: [] for heading in _HEADINGS}
    paragraphs = list(describe(rules, "The index"))
    if isinstance(rules, IndexRules):
        paragraphs += describe(shares, "Suspensions and shares")
        paragraphs += [("Measures", f"{term} is {term.words}.") for term in terms_in(rules.formulas)]
    for heading, paragraph in paragraphs:
        found.setdefault(heading, []).append(paragraph)
    return {heading: paragraphs for heading, paragraphs in found.items() if paragraphs}
