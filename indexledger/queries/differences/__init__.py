"""`diff`: what differs for an index between two *states*, which are the ledger as known at two batches.

Each module compares the earlier state with the later. If the user asked the other way round, the two sides
are swapped at the end. Plain additions in the later state, such as years of new prices, are summarised in one
row for each kind.
"""

from attrs import evolve

from indexledger.queries.differences.decisions import decisions
from indexledger.queries.differences.facts import facts
from indexledger.queries.differences.outcomes import figures, membership
from indexledger.records.explanations import Difference
from indexledger.records.table import Records
from ledger.view import LedgerView


def diff(view: LedgerView, against: LedgerView, code: str) -> Records[Difference]:
    earlier, later = sorted((against, view), key=lambda view: view.batch)
    if not earlier.rulebooks.knows(code):
        later.rulebooks.launch_day(code)  # refuses an index that neither knows
    notes = [f"As known at {_state(view)}, against {_state(against)}."]
    if earlier.batch == later.batch:
        return Records(Difference, [], notes)
    codes = {each for view in (earlier, later) for each in view.rulebooks.with_ancestors([code])}
    rows = [
        *facts(earlier, later, codes),
        *decisions(earlier, later, codes),
        *membership(earlier, later, code),
        *figures(earlier, later, code),
    ]
    if view is earlier:
        rows = [_turned(row) for row in rows]
    return Records(Difference, map(_measured, rows), notes)


def _turned(row: Difference) -> Difference:
    return evolve(
        row,
        against=row.known_at,
        known_at=row.against,
        against_words=row.known_at_words,
        known_at_words=row.against_words,
    )


def _measured(row: Difference) -> Difference:
    if row.section == "levels" and row.kind != "days":
        against, known_at = (side and f"{float(side):,.6f}" for side in (row.against, row.known_at))
        row = evolve(row, against_words=against, known_at_words=known_at)
    if row.section == "levels" and row.against and row.known_at and float(row.against):
        return evolve(row, change_bp=(float(row.known_at) / float(row.against) - 1) * 10_000)
    return row


def _state(view: LedgerView) -> str:
    return f"batch {view.batch} ({f'closed through {view.closed}' if view.closed else 'no day closed'})"
