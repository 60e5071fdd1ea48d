"""The events marked under a chart. They come from the journal and the levels, so nothing is replayed."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from indexledger.records.answers import Level
from indexledger.web.explorer import formats
from indexledger.web.explorer.charts import Lane
from indexledger.web.explorer.view import View

_DIVISOR_MARKS = 40  # a broad index's divisor moves nearly every day


def lanes(view: View, rows: Sequence[Level]) -> list[Lane]:
    code, days = rows[0].index, [row.date for row in rows]

    def notes(topics: dict[str, str], index: str | None = code) -> dict[date, str]:
        return {
            _shown_on(event.date, days): words
            for topic, words in topics.items()
            for event in view.ledger.events(
                topic=topic, index=index, start=days[0], end=days[-1], known_at=view.batch
            )
            if event.date
        }

    corrections = {
        "late": "A fact was recorded late",
        "retracted": "A fact was retracted",
        "corrected": "A fact was corrected",
    }
    rebalances = notes({"rebalance.decided": "Weights were restored"})
    return [
        Lane("Review", "review", notes({"review.applied": "A review took effect"})),
        Lane("Rebalance", "capping", rebalances)
        if rebalances
        else Lane("Capping", "capping", notes({"capping.decided": "Weights were capped"})),
        Lane("Divisor", "divisor", _divisor_moves(rows)),
        Lane("Correction", "correction", notes(corrections, None)),
    ]


def _shown_on(day: date, days: Sequence[date]) -> date:
    """The day on which an event shows in the chart: its own day, or the next business day after a holiday."""
    return days[bisect_left(days, day)]


def _divisor_moves(rows: Sequence[Level]) -> dict[date, str]:
    moves = [
        ((row.divisor / last.divisor - 1) * 100, row.date)
        for last, row in pairwise(rows)
        if last.divisor and row.divisor is not None
    ]
    largest = sorted(moves, key=lambda move: -abs(move[0]))[:_DIVISOR_MARKS]
    return {day: f"The divisor moved {formats.signed(move, 4)}%" for move, day in largest if round(move, 4)}
