"""Which findings a person has accepted."""

from datetime import date

from indexledger.checks.index_days import BREACHES, MEMBER_MOVE
from indexledger.records.checks import SOURCES_DISAGREE, Finding
from ledger.events import fact_topics
from ledger.facts import Acceptance
from ledger.view import LedgerView

CHECKED_KINDS = (
    "prices",
    "securities",
    "fx",
    "shares",
    "free_float",
    "dividends",
    "actions",
    "baskets",
    "benchmarks",
    "forwards",
)


def identity(finding: Finding) -> tuple[date, str, str]:
    return finding.date, finding.security, finding.check


def unaccepted(view: LedgerView, findings: list[Finding]) -> list[Finding]:
    """The findings that nobody has accepted. `findings` must be in order of date."""
    if not findings:
        return []
    accepted = view.origins(Acceptance, findings[0].date, findings[-1].date)
    first_held = min((each.day for each in view.held.values()), default=date.max)

    def is_accepted(finding: Finding) -> bool:
        if identity(finding) not in accepted or finding.check == SOURCES_DISAGREE:
            return False
        row, entry, _ = accepted[identity(finding)]
        if finding.check not in BREACHES or (view.is_closed(finding.date) and finding.date < first_held):
            return True
        # Accepting a breach covers only the figure that was seen, so a changed figure must be accepted again.
        if row.detail:
            return _figure(finding.check, row.detail) == _figure(finding.check, finding.detail)
        return not view.entries(fact_topics(*CHECKED_KINDS), finding.date, finding.date, after=entry.batch)

    return [each for each in findings if not is_accepted(each)]


def _figure(check: str, detail: str) -> str:
    """The part of a breach's text that gives the figure. A member's move is the same for every index."""
    return detail.partition(", against")[0] if check == MEMBER_MOVE else detail
