"""The share reports of days that are not closed yet, and the changes of shares that are due after a close."""

from collections.abc import Callable, Iterator
from datetime import date

from indexledger.records.answers import Upcoming
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.facts import Listing, ShareReport
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.day import IndexDay, ReplayDay
from projections.market.changes import AmendmentKind
from projections.market.shares import next_share_change
from projections.replay import Replay

SHARE_REPORT = "share report"


def shares_ahead(
    view: LedgerView, today: ReplayDay, index_days: list[IndexDay], horizon: date
) -> Iterator[Upcoming]:
    """The reports and changes of the members whose shares some index follows."""
    market, followers = today.market, [each for each in index_days if each.leader.weighting.follows_shares()]

    def is_followed(slot: int) -> bool:
        return any(each.index.holds(slot) for each in followers)

    due = {
        slot: coming.day
        for slot in {*market.shares.gapped().tolist(), *market.shares.announced}
        if is_followed(slot) and (coming := next_share_change(market, slot, today.date, view.rulebooks))
    }
    for row, slot, applies in _open_reports(view, today, is_followed, horizon):
        yield row
        if applies:
            due[slot] = max(applies, due.get(slot, applies))
    if not due:
        return
    for opened in _market_after(view, today.date).opens(max(due.values())):
        for change in opened.opening.changes:
            if change.kind is AmendmentKind.SHARES and change.cause is None and change.slot in due:
                if opened.date >= due[change.slot]:
                    del due[change.slot]
                detail = f"From {change.before.shares:,} to {change.after.shares:,}: {change.note}"
                yield Upcoming(opened.date, "share change", None, market.id(change.slot), detail)


def _open_reports(
    view: LedgerView, today: ReplayDay, is_followed: Callable[[int], bool], horizon: date
) -> Iterator[tuple[Upcoming, int, date | None]]:
    """Each report that no close has taken yet, with its security's slot and the day on which it applies."""
    first = (view.closed or today.date) + ONE_DAY
    rows: list[Listing | ShareReport] = [
        *view.facts(Listing, first, horizon),
        *view.facts(ShareReport, first, horizon),
    ]
    by_day: dict[date, dict[int, date]] = {}
    for row in rows:
        if row.shares and is_followed(slot := today.market.register.slots[row.security]):
            by_day.setdefault(WEEKDAYS.on_or_after(row.date), {})[slot] = row.date
    for closed in _market_after(view, today.date).days(max(by_day)) if by_day else ():
        market = closed.market
        for slot, dated in by_day.get(closed.date, {}).items():
            held, reported = market.shares.index.item(slot), market.shares.reported.item(slot)
            coming = next_share_change(market, slot, closed.date, view.rulebooks)
            detail = f"{reported:,} shares, " + (
                "as in use" if reported == held else f"{reported / held - 1:+.2%} on the {held:,} in use"
            )
            if coming:
                detail += f". The count changes at the open of {coming.day}, by the {coming.rule} test"
            elif reported != held:
                detail += ". The gap is too small to apply"
            yield (
                Upcoming(dated, SHARE_REPORT, None, market.id(slot), detail),
                slot,
                coming.day if coming else None,
            )


def _market_after(view: LedgerView, day: date) -> Replay:
    replay = resume(view, day, only=())
    replay.run(day)
    return replay
