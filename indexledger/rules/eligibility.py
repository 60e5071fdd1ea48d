"""Combining the screens' results into one judgement of each company."""

from datetime import date

from attrs import Factory, define

from indexledger.rules.screens import SCREENINGS, basics
from indexledger.rules.screens.context import Candidate, Result, ScreenContext, ScreenResult, ScreenTest
from ledger.days import add_months, months_between
from ledger.decisions import ReviewDecided
from ledger.descriptions import cite
from projections.index.day import IndexDay
from projections.index.gate import can_hold
from projections.index.rulings import protection
from projections.index.state import Cause
from projections.schedule import next_nominal_day

_PASS, _FAIL = Result.PASS, Result.FAIL  # an enum's members are slow to look up


@define
class Judgement:
    """Whether a company is eligible at a review: which of its securities are, and the reasons."""

    lines: list[int] = Factory(list)  # the slots of its eligible securities
    reasons: list[str] = Factory(list)
    at_risk_since: date | None = None
    bars: bool = False  # whether a failed screen also bars it for a time
    kept: bool = False  # whether a ruling keeps it, whatever its rank


def judge_companies(context: ScreenContext, in_universe: set[int]) -> dict[str, Judgement]:
    index_day, market = context.index_day, context.index_day.market
    checks = [check for screening in SCREENINGS if (check := screening(context))]
    companies: dict[str, list[Candidate]] = {}
    for each in context.candidates:
        companies.setdefault(each.company, []).append(each)
    judgements = {}
    for company, lines in companies.items():
        judgement = judgements[company] = Judgement()
        said = {}
        if lines[0].as_member and index_day.rules.series and not any(line.held for line in lines):
            judgement.reasons.append(f"is judged as a member of the {index_day.rules.series} series")
        for candidate in lines:
            slot = candidate.slot
            if slot in in_universe:
                eligible, reasons = _judge_line(context, candidate, checks, judgement)
            else:
                eligible, reasons = False, [_why_outside(index_day, company)]
            if (
                candidate.held
                and (ruling := protection(index_day, slot, against=Cause.REVIEW))
                and can_hold(index_day, slot)
            ):
                eligible, judgement.kept = True, True
                reasons.append(f"is kept by the {ruling.cite()}")
            if eligible:
                judgement.lines.append(slot)
            said[market.id(slot)] = reasons
        judgement.reasons += _merged(said)
    return judgements


def _merged(said: dict[str, list[str]]) -> list[str]:
    """The reasons for all of a company's securities, as one list.

    A reason that holds for every security appears once. Any other is prefixed with its security's id.
    """
    first, *others = said.values()
    if not others:
        return first
    common = [reason for reason in first if all(reason in reasons for reasons in others)]
    own = (
        f"{line}: {reason}" for line, reasons in said.items() for reason in reasons if reason not in common
    )
    return [*common, *own]


def _why_outside(index_day: IndexDay, company: str) -> str:
    """Why a company is outside the universe.

    If a parent index is dropping it, the parent's reason is given.
    """
    for decision in index_day.today.decisions:
        if isinstance(decision, ReviewDecided) and decision.index in index_day.rules.sources:
            for verdict in decision.verdicts:
                if verdict.company == company and verdict.outcome == "delete":
                    return f"leaves {decision.index} at this review: {verdict.reason}"
    return f"is not in {' or '.join(index_day.rules.sources)} from this review"


def _judge_line(
    context: ScreenContext, candidate: Candidate, checks: list[ScreenTest], judgement: Judgement
) -> tuple[bool, list[str]]:
    if exemption := _spin_off_exemption(context, candidate):
        findings = [*basics.screening(context)(candidate), ScreenResult(Result.PASS, exemption)]
    else:
        findings = [finding for check in checks for finding in check(candidate)]
    doubts = [finding for finding in findings if finding.result is not _PASS]
    if failures := [finding for finding in doubts if finding.result is _FAIL]:
        judgement.bars |= any(finding.bars for finding in failures)
        return False, list(dict.fromkeys(finding.text for finding in failures))
    if doubts:
        return _at_risk(context, candidate, doubts, judgement)
    return True, [finding.text for finding in findings]


def _at_risk(
    context: ScreenContext, candidate: Candidate, risks: list[ScreenResult], judgement: Judgement
) -> tuple[bool, list[str]]:
    """Whether a failing member is still within its grace, and the reasons.

    The grace runs from the review that first found the company failing any screen (FTSE4Good 6.1.9).
    """
    index_day, reasons = context.index_day, [risk.text for risk in risks]
    since = context.standing.at_risk.get(candidate.company, context.friday)
    judgement.at_risk_since = since
    graces = [risk.grace_months for risk in risks if risk.grace_months]
    state = f"at risk since the review of {since:%Y-%m}"
    if not graces:
        return True, [*reasons, state]
    if months_between(since, context.friday) < min(graces):
        month = add_months(since, min(graces)).replace(day=1)
        last = next_nominal_day(context.review, index_day.calendar, month)
        return True, [*reasons, f"{state}, and leaves at that of {last:%Y-%m} if it still is"]
    # A ruling on any one of a company's lines extends the whole company's grace.
    for slot in index_day.market.listings.lines(candidate.company):
        if ruling := index_day.today.rulings.latest(
            ["extend_grace"], index_day.index.code, index_day.market.id(slot), index_day.day
        ):
            return True, [*reasons, f"{state}, with its grace extended by the {ruling.cite()}"]
    return False, [*reasons, f"{state}, and its {min(graces)} months' grace is over"]


def _spin_off_exemption(context: ScreenContext, candidate: Candidate) -> str | None:
    settings = context.index_day.rules.between_reviews
    months = settings.spin_off_screen_months
    if (
        months
        and candidate.held
        and (spin_off := context.index_day.market.quotes.origins.get(candidate.slot))
        and not spin_off.merged
        and not context.has_waited(spin_off.day, months)
    ):
        return f"was spun off on {spin_off.day}, and is not screened for {months} months{cite(settings.rule)}"
    return None
