"""Narrowing the eligible companies after the screens: by the measure that weighs them, and then by stages."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import accumulate
from math import ceil, isnan

import numpy as np

from indexledger.rules.eligibility import Judgement
from indexledger.rules.frame import Frame, reason
from indexledger.rules.measures.companies import rounded
from indexledger.rules.measures.terms.float_cap import FloatCap
from indexledger.rules.screens.rank_measure import ranked_by, unranked
from indexledger.rules.valuation import Valuation
from ledger.numbers import plain
from ledger.rulebook import Stage


def narrow(frame: Frame, judgement: Judgement, valuation: Valuation) -> None:
    """Drop companies from `judgement`, step by step."""
    rules = frame.index_day.rules
    if rules.weight_by:
        _drop_weightless(frame, judgement, rules.weight_by)
    for number, stage in enumerate(rules.stage, 1):
        _apply_stage(frame, judgement, valuation, number, stage)
    # A company that the review cannot rank still takes up a place in the stages, so it is dropped only now.
    if rules.stage and (name := frame.review.rank_by):
        for company, score in _scores(frame, list(judgement.lines), name).items():
            if isnan(score):
                judgement.drop(company, "selection", (judgement.place(unranked(frame, name)),))
            else:
                judgement.grounds[company].append((judgement.place(ranked_by(name)), score))


def rank(
    frame: Frame, valuation: Valuation, companies: Sequence[str], by: str | None, order: str
) -> list[str]:
    """Companies from best to worst, with any that lack the measure last.

    Ties go to the larger full market value, and then to the lower id.
    """
    ranked = valuation.ranking(companies, ascending=order == "ascending" and not by)
    if not by:
        return ranked
    scores = frame.measures.of(by, ranked) * (1 if order == "ascending" else -1)
    return [ranked[place] for place in scores.argsort(kind="stable").tolist()]  # NaN sorts last


def _scores(frame: Frame, companies: Sequence[str], name: str) -> dict[str, float]:
    return dict(zip(companies, frame.measures.of(name, companies).tolist(), strict=True))


def _drop_weightless(frame: Frame, judgement: Judgement, name: str) -> None:
    weighted = judgement.place(reason("weighted_by", ["value"], name=name))
    for company, score in _scores(frame, list(judgement.lines), name).items():
        if score > 0:
            judgement.grounds[company].append((weighted, score))
        elif isnan(score):
            judgement.drop(company, "weight", judgement.ground("unweighted", name=name))
        else:
            judgement.drop(
                company, "weight", (judgement.place(reason("weightless", ["value"], name=name)), score)
            )


def _apply_stage(frame: Frame, judgement: Judgement, valuation: Valuation, number: int, stage: Stage) -> None:
    ranked, step = (
        rank(frame, valuation, list(judgement.lines), stage.rank_by, stage.order),
        f"stage {number}",
    )
    scores = _scores(frame, ranked, stage.rank_by) if stage.rank_by else valuation.values
    name, groups, group_of = (
        stage.rank_by or "full market value",
        dict[str, list[str]](),
        _groups(frame, stage),
    )
    for company in ranked:
        group = group_of.get(company, "") if stage.per else "all"
        if group and not isnan(scores[company]):
            groups.setdefault(group, []).append(company)
        else:
            lacks = judgement.ground(
                "stage_lacks", stage=number, name=f"value of {name}" if group else stage.per
            )
            judgement.drop(company, step, lacks)
    figures = [
        "group",
        "of",
        "place",
        "value",
        "as_member",
        "most",
        "passed",
        *["covered"] * bool(stage.coverage),
    ]
    why = judgement.place(reason("stage", figures, stage=number, name=name, per=stage.per, rule=stage.rule))
    for group, companies in groups.items():
        for place, (company, test) in enumerate(
            zip(companies, _tests(frame, stage, companies), strict=True), 1
        ):
            ground = (why, group, len(companies), place, scores[company], *test)
            if test[2]:
                judgement.grounds[company].append(ground)
            else:
                judgement.drop(company, step, ground)


def _groups(frame: Frame, stage: Stage) -> Mapping[str, str]:
    if not stage.per:
        return {}
    companies = frame.measures.companies
    groups, spellings = companies.groups(stage.per), dict[str, str]()
    if stage.per != "region":  # name each group as its first company's listing does
        listed = getattr(companies.market.listings, stage.per)
        groups = [
            spellings.setdefault(each, listed[slot])
            for each, slot in zip(groups, companies.main.tolist(), strict=True)
        ]
    return dict(zip(companies.names, groups, strict=True))


def _tests(frame: Frame, stage: Stage, ranked: list[str]) -> Iterator[tuple[object, ...]]:
    """For each company of one ranking: whether it is a member, its threshold, and whether it passes.

    A test of coverage also gives the percentage that those ranked before the company cover.
    """
    usual = Decimal(stage.keep or stage.keep_percent or stage.coverage or 0)
    most = {False: usual, True: stage.members or usual}
    if stage.keep_percent:
        most = {as_member: Decimal(ceil(each * len(ranked) / 100)) for as_member, each in most.items()}
    memberships = [company in frame.standing.members for company in ranked]
    if not stage.coverage:
        for place, as_member in enumerate(memberships, 1):
            yield as_member, int(most[as_member]), place <= most[as_member]
        return
    *before, whole = accumulate(np.nan_to_num(frame.measures.of(FloatCap(), ranked)).tolist(), initial=0.0)
    for as_member, covered in zip(
        memberships, rounded(np.array(before) * 100 / (whole or 1)).tolist(), strict=True
    ):
        yield as_member, plain(most[as_member]), covered < float(most[as_member]), covered
