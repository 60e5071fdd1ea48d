"""Screening a spun-off company on its first day, for an index that it must qualify for at once (EO 6.3.3)."""

from collections.abc import Iterator

import numpy as np

from indexledger.rules.eligibility import Judgement, combine
from indexledger.rules.frame import Frame, Result
from indexledger.rules.lookback import Lookback
from indexledger.rules.measures.values import Measures
from indexledger.rules.screens import thresholds
from indexledger.rules.series import NO_STANDING
from ledger.decisions import MembersScreened
from ledger.descriptions import cite
from ledger.facts import keyword
from ledger.reasons import clauses
from projections.index.day import IndexDay
from projections.index.membership import spun_off_today
from projections.index.rulings import protection
from projections.index.state import Cause


def decide_qualification(index_day: IndexDay, lookback: Lookback) -> list[MembersScreened]:
    settings, failed = index_day.rules.between_reviews, {}
    if not (settings.spin_off_must_qualify and index_day.rules.review):
        return []
    for slot in spun_off_today(index_day):
        why = "; ".join(_failures(index_day, lookback, slot))
        if why and not protection(index_day, slot, against=Cause.UNIVERSE):
            security = index_day.market.id(slot)
            failed[security] = f"a spun-off company must qualify at once{cite(settings.rule)}; {why}"
            index_day.warn(f"{security} does not stay, since {failed[security]}")
    decision = MembersScreened(index_day.day, index_day.index.code, (), tuple(sorted(failed)), failed)
    return [decision] if failed else []


def _failures(index_day: IndexDay, lookback: Lookback, slot: int) -> Iterator[str]:
    """Each screen that a security fails as an entrant, in this index and in those from which it draws."""
    if index_day.included()[slot]:
        return  # an included index's members are held whatever this one's screens say
    day, rules = index_day.day, index_day.rules
    frame = Frame(
        index_day,
        lookback,
        "fast_entry",
        np.array([slot]),
        NO_STANDING,
        Measures.looking_back(index_day, lookback, day, day),
        index_day.market,
        cutoff=day,
        classified_on=day,
        friday=day,
        effective=day,
    )
    # Formulas are calculated at a close, and the company has not had one yet.
    screens = (each for each in rules.screen if rules.formulas.keys().isdisjoint(map(keyword, each.measure)))
    failures = [each for each in thresholds.results_of(frame, screens) if each.result is Result.FAIL]
    judgement = Judgement()
    _, (grounds,) = combine(frame, failures, judgement)
    yield from clauses(judgement.reasons, grounds)
    if index_day.parent:
        yield from _failures(index_day.parent, lookback, slot)
