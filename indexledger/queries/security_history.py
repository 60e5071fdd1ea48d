"""One security's prices, weights and shares over a period.

For speed, the weights and shares of a long period are given only for a sample of days.
"""

from bisect import insort
from collections.abc import Iterator
from datetime import date, timedelta
from math import ceil

from indexledger.queries.dates import closed_day, refuse_backwards
from indexledger.queries.facts import facts
from indexledger.queries.sentences import fact_sentence
from indexledger.queries.shares import share_gap
from indexledger.records.history import SecurityFact, SecuritySample, SecuritySeries
from indexledger.records.table import Records
from ledger.days import WEEKDAYS, add_months, is_month_end
from ledger.events import PRICES
from ledger.facts import Action, Dividend, FreeFloat, Listing, Shareholding, ShareReport
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.levels import member_values, portfolio
from projections.replay import register_of
from projections.state import State

_DAILY = timedelta(days=100)  # the longest period that is replayed whole
_MONTH_ENDS = 24
_REPORTS = 6  # how many of the latest share reports and actions get their own samples
_WORTH_REPLAYING = timedelta(days=10)  # across a longer gap, loading a checkpoint is quicker


def security_history(
    view: LedgerView, code: str, security: str, first: date | None, last: date | None
) -> SecuritySeries:
    refuse_backwards(first, last)
    slot, end = register_of(view).slot(security), closed_day(view, code, last)
    start = min(first or add_months(end, -12), end)
    found = sorted(_facts(view, security, start, end), key=lambda fact: fact.date)
    listed = min((fact.date for fact in found if fact.kind == Listing.KIND), default=end + timedelta(days=1))
    days, notes = list(WEEKDAYS.days(max(start, listed), end)), []
    reports: list[date] = []
    if days and days[-1] - days[0] > _DAILY:
        dated = {
            WEEKDAYS.on_or_after(each.date) for each in found if each.kind in (Action.KIND, ShareReport.KIND)
        }
        reports = sorted(day for day in dated if day >= days[0])[-_REPORTS:]
        month_ends = [day for day in reversed(days) if is_month_end(day)]
        step = ceil(len(month_ends) / _MONTH_ENDS)
        days = sorted({*month_ends[::step], *reports, days[0], end})
        notes.append(
            f"Weights and shares are sampled at {'month ends' if step == 1 else f'one month end in {step}'}, "
            "and at the latest share reports and actions. Three months or less have every day."
        )
    samples = Records(SecuritySample, _samples(view, code, slot, days, reports))
    prices = facts(view, PRICES, security, start, end)
    return SecuritySeries(prices, samples, Records(SecurityFact, found), tuple(notes))


def _facts(view: LedgerView, security: str, start: date, end: date) -> Iterator[SecurityFact]:
    for record in (Listing, Action, Dividend, Shareholding, FreeFloat, ShareReport):
        first = start if record is Dividend else None
        for row, entry, line in view.origins(record, first, end, mentioning=security).values():
            owner = getattr(row, "security", "")
            if security in (owner, getattr(row, "other", None)):
                words = f"{owner}: " * (owner != security) + fact_sentence(row)
                yield SecurityFact(row.date, row.KIND, words, entry.position, line)


def _samples(
    view: LedgerView, code: str, slot: int, days: list[date], reports: list[date]
) -> Iterator[SecuritySample]:
    """The security's weight and shares on each of `days`.

    A sample is added for the day when each share report is due to apply, to show the index shares catching
    up.
    """
    replay = None
    while days:
        day = days.pop(0)
        if replay is None or day - replay.next_day > _WORTH_REPLAYING:
            replay = resume(view, day, only=[code])
        state = replay.run(day)
        market, weight = state.market, _weight(view, state, code, slot, day)
        if not market.shares.index[slot] or market.listings.ended[slot]:
            yield SecuritySample(day, weight, None, None, None, None)
            continue
        gap = share_gap(view, market, slot, day)
        yield SecuritySample(day, weight, gap.index_shares, gap.reported_shares, gap.gap_percent, gap.gap_usd)
        if day in reports and gap.due and days and gap.due < days[-1] and gap.due not in days:
            insort(days, gap.due)


def _weight(view: LedgerView, state: State, code: str, slot: int, day: date) -> float | None:
    index = state.indices.running.get(code)
    if index is None or not index.holds(slot):
        return None
    rules = view.rulebooks.on(code, day)
    values = member_values(state.market, index, rules)
    value: float = values[portfolio(state.market, index, rules).slots == slot].item()
    return value / index.market_value if value else 0.0
