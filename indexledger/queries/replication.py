"""The fund that tracks an index: its returns beside the index's, and the days on which the two disagree."""

from collections.abc import Iterator
from datetime import date
from math import isnan

from indexledger.queries.dates import closed_range, not_running
from indexledger.queries.replaying import look_ahead
from indexledger.records.answers import Replication
from indexledger.records.checks import Finding
from indexledger.records.table import Records
from indexledger.rules.deciders import Administrator
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.errors import CalculationError
from ledger.facts import Acceptance
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.proof import Comparison, Proof

FUND_CHECK = "fund_disagrees"


def replicate(view: LedgerView, code: str, first: date | None, last: date | None) -> Records[Replication]:
    start, end = closed_range(view, code, first, last)
    # A return runs from one business day to the next, across any holidays between them.
    since = view.calendars[view.rulebooks.on(code, start).calendar].before(start)
    replay = resume(view, since, only=[code], fund=True)
    replay.run(since)
    rows, notes, index, fund, expected, turnover = [], [], 1.0, 1.0, 1.0, 0.0
    for today in replay.days(end):
        if today.date >= view.rulebooks.launch_day(code) and code not in today.index_days:
            not_running(view, code)
        if (day := replay.proof.comparison(code)) is None:
            continue
        index, fund, expected = index * day.total_return, fund * day.fund, expected * day.expected
        turnover += replay.proof.turnover(code)
        if not day.agrees:
            notes.append(f"{day.day}: {_in_words(day)}.")
        if today.index_days[code].calendar.is_open(today.date):
            difference, explained = (_basis_points(fund - other) for other in (index, expected))
            if today.date >= start:
                rows.append(Replication(today.date, index - 1, fund - 1, difference, turnover, explained))
            index, fund, expected, turnover = 1.0, 1.0, 1.0, 0.0
    if known := sum(bool(row.explained_bp) for row in rows):
        notes.append(
            f"On {known:,} of these days dividends met a gain before the open. The index's formula reinvests "
            "them at the previous level and a fund at the level of the open, which is explained_bp."
        )
    return Records(Replication, rows, notes)


def _basis_points(difference: float) -> float:
    return round(difference * 10_000, 8) + 0.0  # beyond that it is rounding, and may be -0.0


def fund_findings(proof: Proof) -> list[Finding]:
    """One for each security on which the fund and any index disagree. `*` stands for none in particular."""
    by_culprit: dict[str, list[Comparison]] = {}
    for each in proof.disagreements():
        by_culprit.setdefault(proof.culprit(each.code) or "*", []).append(each)
    return [
        Finding(
            days[0].day,
            security,
            FUND_CHECK,
            f"{'; '.join(map(_in_words, days))}. The two methods of calculation disagree, so one of them "
            "is wrong. Check that day's actions and prices, and report it if they are right.",
        )
        for security, days in sorted(by_culprit.items())
    ]


def unaccepted_fund_findings(view: LedgerView, proof: Proof) -> list[Finding]:
    found = fund_findings(proof)
    accepted = {row.key for row in view.facts(Acceptance, found[0].date, found[0].date)} if found else set()
    return [each for each in found if (each.date, each.security, each.check) not in accepted]


def refusal_to_publish(finding: Finding) -> CalculationError:
    return CalculationError(f"{finding} To publish that day all the same, `accept()` this finding.")


def fund_findings_on(view: LedgerView, day: date) -> Iterator[Finding]:
    """Those that `verify` finds on a closed day, or that a close would on an open one."""
    if not WEEKDAYS.is_open(day) or day < view.first_day:
        return
    ahead = look_ahead(view, day)
    late = [code for code in view.rulebooks.codes if code not in view.launches]
    decider = Administrator(
        ahead.lookback,
        lambda today, index_day: (
            ahead.scope(today, index_day) or bool(index_day and index_day.index.code in late)
        ),
    )
    replay = resume(view, min([day, *map(view.rulebooks.launch_day, late)]) - ONE_DAY, decider, fund=True)
    replay.run(day)
    yield from fund_findings(replay.proof)


def _in_words(day: Comparison) -> str:
    lead = f"the total return of {day.code} is {day.total_return - 1:+.4%}"
    if isnan(day.expected):
        return f"{lead}, and a fund that tracks it has a holding that it cannot value"
    gap = abs(day.total_return - day.expected) * 10_000
    return f"{lead}, but a fund that holds its shares makes it {day.expected - 1:+.4%}, {gap:.4g} bp apart"
