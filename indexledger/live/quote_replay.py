"""Playing a file of quotes through a desk, as fast as possible."""

from collections.abc import Iterable

from indexledger.files.quotes import Instant
from indexledger.live.desk import Desk
from indexledger.records.following import LiveLevel
from indexledger.records.table import Records


def replay(desk: Desk, tape: Iterable[Instant], index: str | None) -> Records[LiveLevel]:
    rows: list[LiveLevel] = []
    shown: dict[str, tuple[float, str, float, bool]] = {}
    notes: dict[str, None] = {}
    ignored = 0
    for at, quotes in tape:
        receipt = desk.take(quotes, at=at)
        notes |= dict.fromkeys(receipt.warnings)
        ignored += receipt.stale + receipt.frozen
        for row in desk.levels(at=at):
            figures = row.level, row.status, row.firm_percent, row.official
            if index in (None, row.index) and shown.get(row.index) != figures:
                shown[row.index] = figures
                rows.append(row)
    if ignored:
        notes[f"Quotes ignored, being for suspended securities or for days with no index: {ignored:,}."] = (
            None
        )
    return Records(LiveLevel, rows, notes)
