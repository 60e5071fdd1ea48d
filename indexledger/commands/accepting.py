"""`accept`: record that a person looked at a finding and found the data right."""

from datetime import date

from indexledger.checks import short_notice
from indexledger.checks.acceptance import identity
from indexledger.checks.holds import held_findings
from indexledger.checks.index_days import BREACHES
from indexledger.checks.run_checks import survey_with_indices
from indexledger.commands.recording import Sourced, record_rows
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.queries.proving import FUND_CHECK, fund_findings_on
from indexledger.queries.replaying import horizon
from indexledger.records.checks import CANNOT_CALCULATE, LIMITS_CANNOT_HOLD, SHORT_NOTICE, SOURCES_DISAGREE
from ledger.errors import LedgerError, NotFoundError
from ledger.facts import Acceptance, keyword


def accept(work: UnitOfWork, day: date, security: str, check: str) -> None:
    if not work.batch.reason:
        raise LedgerError("Say why the data is right with `reason=`. It is kept with the acceptance.")
    view = work.batch.before
    if keyword(check) == FUND_CHECK:
        found = [*fund_findings_on(view, day), *held_findings(view)]
    elif keyword(check) == SHORT_NOTICE and day > horizon(view):  # too far ahead to calculate the indices
        found = list(short_notice.find(view, day, day))
    else:
        found = survey_with_indices(view, day, day)[0]
    matching = [each for each in found if identity(each) == (day, security, keyword(check))]
    if not matching:
        others = ", ".join(f"{each.security} {each.check}" for each in found[:10])
        raise NotFoundError(
            f"There is no finding {check!r} for {security!r} on {day}. "
            + (f"That day has: {others}." if found else "`check()` lists them.")
        )
    if matching[0].check in (LIMITS_CANNOT_HOLD, CANNOT_CALCULATE):
        raise LedgerError(
            f"That finding cannot be accepted, since there is nothing to publish. {matching[0].detail}"
        )
    if matching[0].check == SOURCES_DISAGREE:
        raise LedgerError("That finding cannot be accepted. Say which source is right with `prefer()`.")
    detail = matching[0].detail if matching[0].check in BREACHES else ""
    if record_rows(work, Acceptance, [Sourced(Acceptance(*identity(matching[0]), detail), "accept", 0)]):
        work.notes.append(f"Accepted: {matching[0]}")
