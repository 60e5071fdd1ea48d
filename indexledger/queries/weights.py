"""The raw and final weights that a capping or a rebalance recorded, and the limit that bound each."""

from datetime import date
from typing import cast

from ledger.decisions import CappingDecided, RebalanceDecided, Weights
from ledger.reasons import limit_words
from ledger.view import LedgerView


def weights_on(view: LedgerView, code: str, day: date) -> CappingDecided | RebalanceDecided | None:
    """The capping or rebalance that an index applied on a day, if any."""
    entries = view.decisions(day, day, [CappingDecided.TOPIC, RebalanceDecided.TOPIC], code)
    return cast(CappingDecided | RebalanceDecided, entries[-1].event) if entries else None


def weight_figures(weights: Weights) -> dict[str, tuple[float, float, str]]:
    """By company: its raw and final weights as fractions of 1, and the limit that bound it, in words."""
    return {
        company: (weights.raw[place] / 100, weights.final[place] / 100, limit_words(weights, place))
        for place, company in enumerate(weights.companies)
    }
