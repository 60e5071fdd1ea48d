"""`replicate`: the returns of the fund that tracks an index, beside the index's own."""

from datetime import date

from indexledger.queries.dates import closed_range, not_running
from indexledger.queries.proving import Prover
from indexledger.queries.replaying import lookback_of
from indexledger.records.answers import Replication
from indexledger.records.table import Records
from ledger.view import LedgerView
from projections.caches.writer import resume


def replicate(view: LedgerView, code: str, first: date | None, last: date | None) -> Records[Replication]:
    start, end = closed_range(view, code, first, last)
    # A return runs from one business day to the next, across any holidays between them.
    since = view.calendars[view.rulebooks.on(code, start).calendar].before(start)
    replay = resume(view, since, only=[code], fund=True)
    replay.run(since)
    prover = Prover(replay, lookback_of(view))
    rows, notes, index, fund, expected, turnover = [], [], 1.0, 1.0, 1.0, 0.0
    for today in replay.days(end):
        if today.date >= view.rulebooks.launch_day(code) and code not in today.index_days:
            not_running(view, code)
        if (day := replay.proof.comparison(code)) is None:
            continue
        index, fund, expected = index * day.total_return, fund * day.fund, expected * day.expected
        turnover += replay.proof.turnover(code)
        disagreements = replay.proof.disagreements((), (), prover)
        notes += [f"{today.date}: {each.words}." for each in disagreements if each.code == code]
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
