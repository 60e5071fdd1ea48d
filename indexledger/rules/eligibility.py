"""Putting the screens' findings together into a judgement of each company."""

from datetime import date

from attrs import Factory, define

from indexledger.rules.screens import SCREENINGS, basics
from indexledger.rules.screens.sitting import Candidate, Check, Finding, Result, Sitting, cite
from ledger.days import months_between
from projections.index import Cause
from projections.rulings import can_hold, protection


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
        for slot in slots:
            candidate = Candidate(slot, company, turn.index.holds(slot), company in sitting.standing.members)
            if slot in in_universe:
                eligible, reasons = _judge_line(sitting, candidate, checks, judgement)
            else:
                eligible, reasons = False, [f"is not in {turn.rules.universe} from this review"]
            if (
                candidate.held
                and can_hold(turn, slot)
                and (ruling := protection(turn, slot, against=Cause.REVIEW))
            ):
                eligible, judgement.kept = True, True
                reasons.append(f"is kept by the {ruling.cite()}")
            if eligible:
                judgement.lines.append(slot)
            elif len(slots) > 1:
                reasons = [f"{market.id(slot)}: {reason}" for reason in reasons]
            judgement.reasons += [reason for reason in reasons if reason not in judgement.reasons]
    return judgements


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
        return True, [*reasons, f"{state}, with {min(graces)} months' grace"]
    if ruling := turn.today.rulings.latest(
        ["extend_grace"], turn.index.code, turn.market.id(candidate.slot), turn.day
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
