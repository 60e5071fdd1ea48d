"""Putting the screens' findings together into a judgement of each company."""

from datetime import date

from attrs import Factory, define

from indexledger.rules.schedule import next_friday
from indexledger.rules.screens import SCREENINGS, basics
from indexledger.rules.screens.sitting import Candidate, Check, Finding, Result, Sitting, cite
from ledger.days import add_months, months_between
from ledger.decisions import ReviewDecided
from projections.index import Cause
from projections.rulings import can_hold, protection
from projections.turn import Turn


@define
class Judgement:
    lines: list[int] = Factory(list)  # the eligible ones
    reasons: list[str] = Factory(list)
    at_risk_since: date | None = None
    bars: bool = False
    kept: bool = False  # by a ruling, whatever its rank


def judge_companies(sitting: Sitting, in_universe: set[int]) -> dict[str, Judgement]:
    turn, market = sitting.turn, sitting.turn.market
    checks = [check for screening in SCREENINGS if (check := screening(sitting))]
    judgements = {}
    for company, slots in market.listings.by_company(sitting.slots).items():
        judgement = judgements[company] = Judgement()
        as_member, said = company in sitting.standing.members, {}
        if as_member and not any(map(turn.index.holds, slots)) and turn.rules.series:
            judgement.reasons.append(f"is judged as a member of the {turn.rules.series} series")
        for slot in slots:
            candidate = Candidate(slot, company, turn.index.holds(slot), as_member)
            if slot in in_universe:
                eligible, reasons = _judge_line(sitting, candidate, checks, judgement)
            else:
                eligible, reasons = False, [_why_outside(turn, company)]
            if (
                candidate.held
                and can_hold(turn, slot)
                and (ruling := protection(turn, slot, against=Cause.REVIEW))
            ):
                eligible, judgement.kept = True, True
                reasons.append(f"is kept by the {ruling.cite()}")
            if eligible:
                judgement.lines.append(slot)
            said[market.id(slot)] = reasons
        judgement.reasons += _merged(said)
    return judgements


def _merged(said: dict[str, list[str]]) -> list[str]:
    """What holds for all of a company's lines is said once, and the rest under the line's id."""
    first, *others = said.values()
    common = [reason for reason in first if all(reason in reasons for reasons in others)]
    own = (
        f"{line}: {reason}" for line, reasons in said.items() for reason in reasons if reason not in common
    )
    return [*common, *own]


def _why_outside(turn: Turn, company: str) -> str:
    """With the parent index's own reason, if that is dropping the company at this same review."""
    for decision in turn.today.decisions:
        if isinstance(decision, ReviewDecided) and decision.index in turn.rules.sources:
            for verdict in decision.verdicts:
                if verdict.company == company and verdict.outcome == "delete":
                    return f"leaves {decision.index} at this review: {verdict.reason}"
    return f"is not in {' or '.join(turn.rules.sources)} from this review"


def _judge_line(
    sitting: Sitting, candidate: Candidate, checks: list[Check], judgement: Judgement
) -> tuple[bool, list[str]]:
    if exemption := _spin_off_exemption(sitting, candidate):
        findings = [*basics.screening(sitting)(candidate), Finding(Result.PASS, exemption)]
    else:
        findings = [finding for check in checks for finding in check(candidate)]
    if failures := [finding for finding in findings if finding.result is Result.FAIL]:
        judgement.bars |= any(finding.bars for finding in failures)
        return False, list(dict.fromkeys(finding.text for finding in failures))
    if risks := [finding for finding in findings if finding.result is Result.AT_RISK]:
        return _at_risk(sitting, candidate, risks, judgement)
    return True, [finding.text for finding in findings]


def _at_risk(
    sitting: Sitting, candidate: Candidate, risks: list[Finding], judgement: Judgement
) -> tuple[bool, list[str]]:
    """One clock runs for all causes, from the review that first found any (FTSE4Good 6.1.9)."""
    turn, reasons = sitting.turn, [risk.text for risk in risks]
    since = sitting.standing.at_risk.get(candidate.company, sitting.friday)
    judgement.at_risk_since = since
    graces = [risk.grace_months for risk in risks if risk.grace_months]
    state = f"at risk since the review of {since:%Y-%m}"
    if not graces:
        return True, [*reasons, state]
    if months_between(since, sitting.friday) < min(graces):
        last = next_friday(sitting.review.months, add_months(since, min(graces)).replace(day=1))
        return True, [*reasons, f"{state}, and leaves at that of {last:%Y-%m} if it still is"]
    # Grace is the company's, whichever of its lines the ruling names.
    for slot in turn.market.listings.lines(candidate.company):
        if ruling := turn.today.rulings.latest(
            ["extend_grace"], turn.index.code, turn.market.id(slot), turn.day
        ):
            return True, [*reasons, f"{state}, with its grace extended by the {ruling.cite()}"]
    return False, [*reasons, f"{state}, and its {min(graces)} months' grace is over"]


def _spin_off_exemption(sitting: Sitting, candidate: Candidate) -> str | None:
    settings = sitting.turn.rules.between_reviews
    spin_off = sitting.turn.market.quotes.spin_offs.get(candidate.slot)
    months = settings.spin_off_screen_months
    if months and spin_off and candidate.held and not sitting.has_waited(spin_off.day, months):
        return f"was spun off on {spin_off.day}, and is not screened for {months} months{cite(settings.rule)}"
    return None
