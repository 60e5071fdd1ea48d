"""A ceiling on each country's weight, met by dropping its smallest companies (FTSE4Good 7.2)."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from indexledger.rules.valuation import exact_sum, ranking


def over_ceiling(
    ranked: Sequence[str], country: Mapping[str, str], investable: Mapping[str, Fraction], ceiling: Decimal
) -> dict[str, tuple[str, str]] | None:
    """The companies to drop, each with its country and that country's weight in percent.

    None if dropping cannot meet the ceiling.
    """
    held: dict[str, list[str]] = {}
    for company in ranked:
        held.setdefault(country[company], []).append(company)
    weights = {
        name: exact_sum(investable[company] for company in companies) for name, companies in held.items()
    }
    dropped: dict[str, tuple[str, str]] = {}
    while len(weights) * ceiling >= 100:
        heaviest, whole = ranking(weights)[0], exact_sum(weights.values())
        if weights[heaviest] * 100 <= whole * Fraction(ceiling):
            return dropped
        company = held[heaviest].pop()
        share = float(weights[heaviest] / whole * 100)
        dropped[company] = heaviest, f"{share:.2f}"
        weights[heaviest] -= investable[company]
        if not held[heaviest]:
            del weights[heaviest]
    return None
