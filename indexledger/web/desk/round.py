"""The desk's first page: the day's round in order, with whatever waits at each step."""

from itertools import groupby

from indexledger.api.codes import person
from indexledger.records.authority import ProposalSummary
from indexledger.records.checks import SOURCES_DISAGREE
from indexledger.records.sources import Conflict
from indexledger.web.desk import results
from indexledger.web.desk.results import NOW, Item, Section
from indexledger.web.explorer import formats
from indexledger.web.explorer.tables import PAGE_SIZE
from indexledger.web.explorer.view import View

_NOTICES = 5


def day_round(view: View, name: str) -> dict[str, object]:
    ledger, today = view.ledger, view.today
    proposals = view.remember(ledger.proposals, answered=True, known_at=view.batch)
    disputed = [each for each in view.remember(ledger.conflicts, known_at=view.batch) if each.settled == "no"]
    conflicts = [_conflict(list(own)) for _, own in groupby(disputed, lambda each: each.security)]
    findings = [each for each in today.findings if each.check != SOURCES_DISAGREE]
    approved = {
        each.answered_in for each in proposals if (each.command, each.status) == ("restate", "approved")
    }
    restated = [each for each in view.recent if each.command == "restate" or each.batch in approved]
    return {
        "today": today,
        "notes": [each for each in today.notes if "`proposals()`" not in each],  # they are listed in full
        "closed": view.seal.closed,
        "proposals": [_proposal(each, name) for each in proposals if not each.answered_in],
        "deliveries": results.section(f"Inputs for {today.date}", today.deliveries),
        "conflicts": Section("", len(conflicts), items=conflicts[:PAGE_SIZE]),
        "findings": Section("", len(findings), items=[*map(results.finding, findings[:PAGE_SIZE])]),
        "levels": results.section("What a close would give", today.open_levels),
        "awaiting": results.section("Published figures that corrections have changed", today.awaiting),
        "leaving": today.awaiting and results.leaving(today.awaiting),
        "notices": restated[::-1][:_NOTICES],
    }


def _conflict(versions: list[Conflict]) -> Item:
    """One security's disputed events, with a link for each version."""
    first = versions[0]
    is_one_event = len({each.source for each in versions}) == len(versions)
    links = {
        f"Prefer {each.source}"
        + f", {formats.spaced(each.action)} of {each.date}" * (not is_one_event): NOW.link(
            "/desk/prefer", security=each.security, date=each.date, source=each.source, action=each.action
        )
        for each in versions
    }
    kind = "dividends" if first.action == "dividend" else "actions"
    links["Correct"] = NOW.link(
        "/desk/correct", of=kind, date=first.date, about=first.security, action=first.action
    )
    lines = [
        f"{each.source}: {formats.spaced(each.action)} on {each.date}, {each.terms}." for each in versions
    ]
    return Item(f"{first.security}, {first.date}", "sources disagree", lines, links)


def _proposal(proposal: ProposalSummary, name: str) -> Item:
    is_own = person(proposal.author) == person(name)
    links = {"Withdraw" if is_own else "Reject": NOW.link("/desk/reject", batch=proposal.batch)}
    approvable = proposal.batch if proposal.status == "waiting" and not is_own else None
    lines = [proposal.reason and f"“{proposal.reason}”", proposal.changes, proposal.effect]
    title = f"Batch {proposal.batch}: {proposal.command} by {proposal.author}"
    return Item(title, proposal.status, [each for each in lines if each], links, approvable)
