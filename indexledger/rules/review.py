"""Deciding a review at its cut-off: screen, narrow and rank the companies, and choose among them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import chain, count, repeat
from math import isnan

import numpy as np

from indexledger.rules.country_ceiling import over_ceiling
from indexledger.rules.eligibility import Judgement, judge_companies
from indexledger.rules.frame import Frame, reason
from indexledger.rules.lookback import Lookback
from indexledger.rules.measures.formulas import longest_window
from indexledger.rules.measures.values import Measures
from indexledger.rules.selection import buffers, select
from indexledger.rules.series import standing
from indexledger.rules.stages import narrow, rank
from indexledger.rules.timetable import timetable_of
from indexledger.rules.valuation import Valuation, Valuer, exact_sum
from ledger.countries import country_key
from ledger.decisions import Reserve, ReviewDecided, Verdict
from ledger.descriptions import cite
from ledger.numbers import plain
from ledger.reasons import verdict_words
from ledger.rulebook import Review
from projections.arrays import Mask
from projections.index.day import IndexDay
from projections.schedule import effective_day, is_same_review_day, ratings_date

_OUTCOMES = {(True, True): "stay", (False, True): "add", (True, False): "delete", (False, False): "out"}


def decide_review(index_day: IndexDay, lookback: Lookback) -> list[ReviewDecided]:
    review, history, day = index_day.rules.review, index_day.index.history, index_day.day
    if review is None:
        return []
    launch_day = index_day.today.rulebooks.launch_day(index_day.index.code)
    if day == launch_day:
        launch = hold_review(index_day, lookback, review, None)
        if launch.verdicts and not (launch.members or index_day.rules.include):
            index_day.warn(_why_none(index_day, launch))
        return [launch]
    nominal = None if history.pending else timetable_of(index_day).review_cut_off(day)
    return [hold_review(index_day, lookback, review, nominal)] if nominal else []


def _why_none(index_day: IndexDay, launch: ReviewDecided) -> str:
    """The commonest reason why a launch found no company eligible."""
    reasons = Counter(verdict_words(launch, verdict) for verdict in launch.verdicts)
    ((why, times),), window = reasons.most_common(1), longest_window(index_day.rules.formulas)
    history = f" Its formulas look back up to {window:,} business days before the base date." * bool(window)
    return (
        f"no company is eligible. The reason for {times:,} of {len(launch.verdicts):,}: {why}.{history} "
        f'See `review("{launch.index}")`'
    )


def hold_review(
    index_day: IndexDay, lookback: Lookback, review: Review, friday: date | None
) -> ReviewDecided:
    """Decide a review with today as its cut-off. `friday` is its scheduled day, or None for a launch."""
    frame, universe, included = review_frame(index_day, lookback, review, friday)
    market, company = index_day.market, index_day.market.listings.company
    judgement = judge_companies(frame, universe[frame.slots])
    valuer = Valuer(index_day, lookback.close(index_day.day))
    valuation = Valuation(valuer, judgement.lines)
    narrow(frame, judgement, valuation)
    ranked = rank(frame, valuation, list(judgement.lines), review.rank_by, review.order)
    members = set(map(company.__getitem__, np.flatnonzero(index_day.index.since).tolist()))
    chosen = _select(frame, judgement, ranked, members)
    note = _apply_ceiling(frame, valuer, judgement, chosen) if review.country_ceiling else ""

    outright = sorted(set(map(company.__getitem__, np.flatnonzero(included).tolist())))
    failed = sorted(judgement.grounds.keys() - judgement.lines.keys())
    screened_out = tuple(
        name for name in failed if name in frame.standing.members and name not in judgement.fell_at
    )

    def lines(name: str) -> tuple[str, ...]:
        return tuple(map(market.id, judgement.lines[name]))

    slots = chain.from_iterable(judgement.lines[name] for name in ranked if chosen[name])
    return ReviewDecided(
        index_day.day,
        index_day.index.code,
        friday,
        ratings_date=frame.ratings_date,
        members=tuple(sorted(map(market.register.ids.__getitem__, slots))),
        reserves=tuple(
            Reserve(name, lines(name)) for name in [n for n in ranked if not chosen[n]][: review.reserves]
        ),
        at_risk={name: judgement.at_risk[name] for name in ranked if name in judgement.at_risk},
        screened_out=screened_out,
        barred=tuple(name for name in screened_out if name in judgement.barred),
        verdicts=_verdicts(frame, judgement, valuation, members, chosen, outright, failed),
        note=note,
        reasons=judgement.reasons,
        measures=tuple(frame.measures.formulas),
    )


def review_frame(
    index_day: IndexDay, lookback: Lookback, review: Review, friday: date | None
) -> tuple[Frame, Mask, Mask]:
    """The frame of a review, and masks by slot of its universe and of the index that it includes."""
    day, rules, occasion = index_day.day, index_day.rules, "review" if friday else "launch"
    effective = effective_day(review, friday, index_day.calendar) if friday else day
    included = _prospective(index_day, rules.include or "", friday)
    universe = _prospective(index_day, rules.universe, friday) & ~included
    rated_on = ratings_date(review, friday, day) if friday else day
    frame = Frame(
        index_day,
        lookback,
        occasion,
        index_day.market.register.in_order((universe | (index_day.index.since > 0)) & ~included),
        standing(index_day, occasion),
        Measures(rules, lookback, day, rated_on, lambda _: universe | included),
        index_day.market,
        cutoff=day,
        classified_on=day,
        friday=friday or day,
        effective=effective,
    )
    return frame, universe, included


def _select(frame: Frame, judgement: Judgement, ranked: list[str], members: set[str]) -> dict[str, bool]:
    """Whether each ranked company is chosen. The reason goes first among its grounds."""
    review = frame.review
    selected, (insert_at, delete_at) = select(ranked, members, review, judgement.kept), buffers(review)
    terms = {"size": review.size, "insert_at": insert_at, "delete_at": delete_at, "rule": review.rule}
    codes = dict.fromkeys(code for _, code in selected.values() if code)
    grounds = {code: judgement.ground(code, **terms) for code in codes}
    for name, (_, code) in selected.items() if grounds else ():
        judgement.grounds[name].insert(0, grounds[code])
    return {name: is_in for name, (is_in, _) in selected.items()}


def _verdicts(
    frame: Frame,
    judgement: Judgement,
    valuation: Valuation,
    members: set[str],
    chosen: dict[str, bool],
    included: list[str],
    failed: list[str],
) -> list[Verdict]:
    """A verdict on each company: those ranked, then those of an included index, and then the ineligible."""
    grounds, values = judgement.grounds, valuation.values
    figures = _figures(frame.measures, [*chosen, *included, *failed])
    outcomes = (_OUTCOMES[name in members, is_in] for name, is_in in chosen.items())
    steps: Iterable[str] = ("" if is_in else "selection" for is_in in chosen.values())
    verdicts = _rows(
        chosen, count(1), map(values.get, chosen), outcomes, steps, map(grounds.get, chosen), figures
    )
    for name in included:
        why = [judgement.ground("included", index=frame.index_day.rules.include)]
        verdicts.append(Verdict(name, None, None, _OUTCOMES[name in members, True], "", why, next(figures)))
    outcomes = (_OUTCOMES[name in members, False] for name in failed)
    steps = map(judgement.fell_at.get, failed, repeat("screen"))
    return verdicts + _rows(
        failed, repeat(None), repeat(None), outcomes, steps, map(grounds.get, failed), figures
    )


def _rows(*columns: Iterable[object]) -> list[Verdict]:
    """Verdicts from a column for each field, as many as the first has. `Verdict(...)` would be slower."""
    return list(map(tuple.__new__, repeat(Verdict), zip(*columns, strict=False)))


def _figures(measures: Measures, companies: list[str]) -> Iterator[Sequence[float | None]]:
    """Each company's values of the rulebook's formulas."""
    columns = (measures.of(name, companies).tolist() for name in measures.formulas)
    known = [[None if isnan(value) else value for value in column] for column in columns]
    return zip(*known, strict=True) if known else repeat(())


def _prospective(child: IndexDay, name: str, friday: date | None) -> Mask:
    """A mask of the securities in the universe or parent index `name`, for the review of `child`.

    If the parent has decided a review for the same day, the mask has the members that it chose.
    """
    today = child.today
    members, parent = today.members_of(name) > 0, today.index_days.get(name)
    if parent is None or friday is None:
        return members
    if parent.rules.review is None:
        coming = _prospective(child, parent.rules.universe, friday)
        coming &= members | (parent.universe == 0)
        return coming
    pending = parent.index.history.pending
    if pending is None or not is_same_review_day(
        child.rules.review, friday, parent.rules.review, pending.friday, child.calendar
    ):
        return members
    decided = _prospective(child, parent.rules.include or "", friday)
    decided[today.market.register.slots_of(pending.members)] = True
    return decided


def _apply_ceiling(frame: Frame, valuer: Valuer, judgement: Judgement, chosen: dict[str, bool]) -> str:
    """Drop companies from `chosen` until no country is above the ceiling. Return a note if that cannot be."""
    index_day, market, review = frame.index_day, frame.index_day.market, frame.review
    ceiling = review.country_ceiling or Decimal(100)

    def investable(slot: int) -> Fraction:
        return valuer.value(
            slot,
            market.quotes.price.item(slot),
            market.currency(slot),
            index_day.weighting.exact_units(market, slot),
        )

    country = {name: country_key(market.listings.country[judgement.lines[name][0]]) for name in chosen}
    values = {name: exact_sum(map(investable, judgement.lines[name])) for name in chosen}
    # Companies that a ruling keeps go to the front, so that they are the last to be dropped.
    dropped = over_ceiling(
        sorted(chosen, key=lambda name: name not in judgement.kept), country, values, ceiling
    )
    if dropped is None and chosen:
        note = f"too few countries can meet the ceiling of {plain(ceiling)}% each, so none is dropped for it"
        index_day.warn(note)
        for name in chosen:
            judgement.grounds[name].append(
                judgement.ground("no_ceiling", ceiling=plain(ceiling), rule=review.rule)
            )
        return note + cite(review.rule)
    for name, figures in (dropped or {}).items():
        why = reason("over_ceiling", ["country", "weight"], ceiling=plain(ceiling), rule=review.rule)
        chosen[name] = False
        judgement.grounds[name].insert(0, (judgement.place(why), *figures))
    return ""
