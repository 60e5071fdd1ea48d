"""What befell an index on a day, in a few words: where to look when that day's return misses."""

from collections.abc import Collection, Iterator
from datetime import date

from indexledger.files.reading.report import listed
from indexledger.queries.replaying import opens
from ledger.days import WEEKDAYS
from ledger.view import LedgerView
from projections.index.amendments import amendments
from projections.index.day import IndexDay
from projections.index.levels import dividends_paid


def events_between(
    view: LedgerView, code: str, periods: Collection[tuple[date, date]]
) -> dict[tuple[date, date], str]:
    """For each period from one close to a later one, the securities concerned, by kind of event."""
    days = {period: list(WEEKDAYS.days(WEEKDAYS.after(period[0]), period[1])) for period in periods}
    wanted = {day for each in days.values() for day in each}
    index_days = opens(view, code, min(wanted), max(wanted)) if wanted else ()
    events = {each.day: list(_events(each)) for each in index_days if each.day in wanted}
    found = {}
    for period, own in days.items():
        kinds: dict[str, set[str]] = {}
        for kind, security in (event for day in own for event in events[day]):
            kinds.setdefault(kind, set()).add(security)
        found[period] = "; ".join(f"{kind}: {listed(sorted(kinds[kind]))}" for kind in sorted(kinds))
    return found


def _events(index_day: IndexDay) -> Iterator[tuple[str, str]]:
    market = index_day.market
    yield from ((each.kind.words, market.id(each.slot)) for each in amendments(index_day))
    yield from (("dividend", each.row.security) for each in dividends_paid(index_day))
    priced = {slot for block in index_day.today.events.prices for slot in block.numbers.tolist()}
    for slot in index_day.members() if index_day.calendar.is_open(index_day.day) else ():
        if market.suspensions.is_suspended(slot):
            yield "suspended", market.id(slot)
        elif slot not in priced:
            yield "no close", market.id(slot)
