"""Deciding a review at its cut-off: screen and rank the companies, then choose members and reserves."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from indexledger.rules.country_ceiling import over_ceiling
from indexledger.rules.eligibility import Judgement, judge_companies
from indexledger.rules.lookback import Lookback
from indexledger.rules.screens.context import ScreenContext
from indexledger.rules.screens.rank_measure import score
from indexledger.rules.selection import select
from indexledger.rules.series import standing
from indexledger.rules.timetable import timetable_of
from indexledger.rules.valuation import Valuer, exact_sum, ranking
from ledger.countries import country_key
from ledger.decisions import Reserve, ReviewDecided, Verdict
from ledger.descriptions import cite
from ledger.numbers import plain
from ledger.rulebook import Review
from projections.arrays import Mask
from projections.index.day import IndexDay, ReplayDay
from projections.schedule import effective_day, ratings_date

_OUTCOMES = {(True, True): "stay", (False, True): "add", (True, False): "delete", (False, False): "out"}


def decide_review(index_day: IndexDay, lookback: Lookback) -> list[ReviewDecided]:
    review, history, day = index_day.rules.review, index_day.index.history, index_day.day
    if review is None:
        return []
    launch_day = index_day.today.rulebooks.launch_day(index_day.index.code)
    if day == launch_day:
        return [hold_review(index_day, lookback, review, None)]
    nominal = None if history.pending else timetable_of(index_day).review_cut_off(day)
    return [hold_review(index_day, lookback, review, nominal)] if nominal else []


def hold_review(
    index_day: IndexDay, lookback: Lookback, review: Review, friday: date | None
) -> ReviewDecided:
    """Decide a review with today as its cut-off. `friday` is its scheduled day, or None for a launch."""
    market, day, company = index_day.market, index_day.day, index_day.market.listings.company
    included = _prospective(index_day.today, index_day.rules.include or "", friday)
    universe = _prospective(index_day.today, index_day.rules.universe, friday) & ~included
    held = index_day.index.since > 0
    occasion = "review" if friday else "launch"
    context = ScreenContext(
        index_day,
        lookback,
        review,
        occasion,
        cutoff=day,
        ratings_date=ratings_date(review, friday, day) if friday else day,
        classified_on=day,
        friday=friday or day,
        effective=effective_day(friday, index_day.calendar) if friday else day,
        slots=market.register.in_order((universe | held) & ~included).tolist(),
        standing=standing(index_day, occasion),
    )
    judged = judge_companies(context, set(np.flatnonzero(universe).tolist()))
    members = {company[slot] for slot in index_day.members()}
    valuer = Valuer(index_day, lookback.close(day))
    values = {name: valuer.full_value(each.lines) for name, each in judged.items() if each.lines}
    ranked = ranking(values)
    if review.rank_by:
        # A member that is kept without the measure comes last. The sort is stable, so value breaks ties.
        scores = {name: score(context, name) for name in ranked}
        ranked.sort(key=lambda name: (scores[name] is not None, scores[name] or 0), reverse=True)
    chosen = select(ranked, members, review, {name for name in ranked if judged[name].kept})
    note = _apply_ceiling(context, valuer, judged, chosen) if review.country_ceiling else ""

    verdicts = []
    for rank, name in enumerate(ranked, 1):
        is_in, why = chosen[name]
        reasons = [why + cite(review.rule)] * bool(why) + judged[name].reasons
        reason = "; ".join([*reasons, note] if note else reasons) or "is eligible"
        verdicts.append(Verdict(name, rank, float(values[name]), _OUTCOMES[name in members, is_in], reason))
    for name in sorted({company[slot] for slot in np.flatnonzero(included).tolist()}):
        verdicts.append(
            Verdict(name, None, None, _OUTCOMES[name in members, True], f"is in {index_day.rules.include}")
        )
    failed = sorted(name for name in judged if name not in values)
    for name in failed:
        verdicts.append(
            Verdict(name, None, None, _OUTCOMES[name in members, False], "; ".join(judged[name].reasons))
        )

    def lines(name: str) -> tuple[str, ...]:
        return tuple(map(market.id, judged[name].lines))

    screened_out = tuple(name for name in failed if name in context.standing.members)
    return ReviewDecided(
        day,
        index_day.index.code,
        friday,
        ratings_date=context.ratings_date,
        members=tuple(sorted(line for name in ranked if chosen[name][0] for line in lines(name))),
        reserves=tuple(
            Reserve(name, lines(name)) for name in [n for n in ranked if not chosen[n][0]][: review.reserves]
        ),
        at_risk={name: since for name in ranked if (since := judged[name].at_risk_since)},
        screened_out=screened_out,
        barred=tuple(name for name in screened_out if judged[name].bars),
        verdicts=tuple(verdicts),
        note=note,
    )


def _prospective(today: ReplayDay, name: str, friday: date | None) -> Mask:
    """A mask of the securities in the universe or parent index `name`.

    If the parent has decided a review for the same `friday`, the mask has the members that it chose.
    """
    members, parent = today.members_of(name) > 0, today.index_days.get(name)
    if parent is None or friday is None:
        return members
    if parent.rules.review is None:
        coming = _prospective(today, parent.rules.universe, friday)
        coming &= members | (parent.universe == 0)
        return coming
    pending = parent.index.history.pending
    if pending is None or pending.friday != friday:
        return members
    decided = _prospective(today, parent.rules.include or "", friday)
    decided[today.market.register.slots_of(pending.members)] = True
    return decided


def _apply_ceiling(
    context: ScreenContext, valuer: Valuer, judged: dict[str, Judgement], chosen: dict[str, tuple[bool, str]]
) -> str:
    index_day, market, ceiling = (
        context.index_day,
        context.index_day.market,
        context.review.country_ceiling or Decimal(100),
    )

    def investable(slot: int) -> Fraction:
        return valuer.value(
            slot,
            market.quotes.price.item(slot),
            market.currency(slot),
            index_day.weighting.exact_units(market, slot),
        )

    country = {name: country_key(market.listings.country[judged[name].lines[0]]) for name in chosen}
    values = {name: exact_sum(map(investable, judged[name].lines)) for name in chosen}
    # Companies that a ruling keeps go to the front, so that they are the last to be dropped.
    dropped = over_ceiling(sorted(chosen, key=lambda name: not judged[name].kept), country, values, ceiling)
    if dropped is None and chosen:
        note = f"too few countries can meet the ceiling of {plain(ceiling)}% each, so none is dropped for it"
        index_day.warn(note)
        return note + cite(context.review.rule)
    chosen |= {name: (False, reason) for name, reason in (dropped or {}).items()}
    return ""
