"""Writing the *trail*: a list of a month's changes to each index and security.

Each checkpoint holds the trail of its own month, so that questions about history need no replay.
`trail_pages` reads it back.
"""

from collections.abc import Iterable, Sequence

from attrs import Factory, define

from ledger.codec import canonical
from ledger.decisions import IndexLaunched, SuspensionTicked
from ledger.facts import ShareReport
from projections.index.amendments import Amendment, Position, amendments
from projections.index.day import IndexDay, ReplayDay
from projections.market.changes import AmendmentKind
from projections.trail_pages import AMENDMENTS, STEPS, EventName, PageName, market_page


@define(eq=False)
class Trail:
    """The changes of the current month so far, as pages of JSON lines."""

    pages: dict[PageName, bytearray] = Factory(dict)

    def note_open(self, today: ReplayDay) -> None:
        for code, index_day in today.index_days.items():
            if index_day.has_changed:
                day, ids = today.date.isoformat(), today.market.register.ids
                rows = [_amendment_row(day, ids[each.slot], each) for each in amendments(index_day)]
                self._write((AMENDMENTS, code), rows)

    def note_close(self, today: ReplayDay) -> None:
        day, ids = today.date.isoformat(), today.market.register.ids
        rows: dict[PageName, list[tuple[str, ...]]] = {}
        for code, index_day in today.index_days.items():
            for slot, kind, words, source in _index_steps(index_day):
                rows.setdefault((STEPS, code), []).append((ids[slot], day, kind, words, *source))
        for slot, kind, words, source in _market_steps(today):
            rows.setdefault(market_page(slot), []).append((ids[slot], day, kind, words, *source))
        for name, own in rows.items():
            self._write(name, own)

    def _write(self, name: PageName, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            self.pages.setdefault(name, bytearray()).extend(canonical(rows) + b"\n")


def _amendment_row(day: str, security: str, amendment: Amendment) -> tuple[object, ...]:
    was, now = _cells(amendment.before), _cells(amendment.after)
    return (
        *(day, security, amendment.kind.code, amendment.note),
        *(was[0], now[0], was[1], now[1], was[2], now[2], was[3], now[3]),
        *(amendment.value_change, was[4], now[4]),
    )


def _cells(position: Position | None) -> tuple[float | None, ...]:
    if position is None:
        return (None,) * 5
    return position.price, position.shares or None, position.investability, position.factor, position.units


_Steps = Iterable[tuple[int, str, str, EventName]]  # (slot, kind, description, cause)


def _market_steps(today: ReplayDay) -> _Steps:
    for change in today.opening.changes:
        if change.before.shares != change.after.shares:
            words = f"Index shares {change.before.shares:,} to {change.after.shares:,}: {change.note}"
            tested = EventName(ShareReport.KIND, str(change.tested_on), "")
            yield change.slot, "share_change", words, EventName.of(change.cause) if change.cause else tested
    for each in today.decisions:
        if isinstance(each, SuspensionTicked):
            slot = today.market.register.slots[each.security]
            yield slot, "tick", f"Day {each.tick} of suspension", EventName.of(each)


def _index_steps(index_day: IndexDay) -> _Steps:
    for move in index_day.moves:
        price = "" if move.price is None else f"; at a price of {move.price:.10g}"
        kind = "join" if move.joined else "leave"
        yield move.slot, kind, move.note + price, EventName.of(move.source or index_day.rules)
    has_units, what = index_day.weighting.FACTOR is AmendmentKind.UNITS, index_day.weighting.FACTOR_NAME
    kind = "units" if has_units else "capping"
    entrants = {move.slot for move in index_day.moves} if has_units else set()  # entrants had no units before
    for each in index_day.reweightings:
        if each.slot not in entrants:
            words = f"{what} {each.before:.6g} to {each.after:.6g}: {each.note}"
            yield each.slot, kind, words, EventName.of(each.source or index_day.rules)
    if index_day.day == index_day.today.rulebooks.launch_day(index_day.index.code):
        source = EventName.of(IndexLaunched(index_day.day, index_day.index.code))
        yield from ((slot, "launch", "A member at launch", source) for slot in index_day.members())
