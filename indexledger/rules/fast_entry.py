"""Fast entry: a new issue joins after its first few days, without waiting for a review (EO 6.1.1)."""

from datetime import date
from functools import lru_cache

import numpy as np

from indexledger.rules.eligibility import judge_companies
from indexledger.rules.lookback import Lookback
from indexledger.rules.new_issues import issued_on, parent_took
from indexledger.rules.screens.context import ScreenContext
from indexledger.rules.series import standing
from ledger.days import Calendar
from ledger.decisions import NewIssueAdded
from ledger.descriptions import cite
from projections.index.day import IndexDay
from projections.index.state import Cause


def decide_fast_entries(index_day: IndexDay, lookback: Lookback) -> list[NewIssueAdded]:
    settings, review, market = index_day.rules.between_reviews, index_day.rules.review, index_day.market
    days = settings.fast_entry_days
    if days is None or review is None:
        return []
    # A generous bound, in calendar days, on a wait of `days` business days.
    recent = market.quotes.first_day > index_day.day.toordinal() - 2 * days - 21
    recent[market.suspensions.recent] = True
    if parent := index_day.today.index_days.get(index_day.rules.universe):
        recent[[move.slot for move in parent.moves]] = True
    decisions, slots = [], np.flatnonzero(recent)
    outsiders = slots[(index_day.universe[slots] > 0) & (index_day.index.since[slots] == 0)]
    for slot in sorted(outsiders.tolist(), key=market.id):
        if last := _last_day_of_wait(index_day, slot, days):
            context = ScreenContext(
                index_day,
                lookback,
                review,
                "fast_entry",
                cutoff=last,
                ratings_date=last,
                classified_on=last,
                friday=last,
                effective=index_day.day,
                slots=[slot],
                standing=standing(index_day, "fast_entry"),
            )
            (judgement,) = judge_companies(context, {slot}).values()
            if judgement.lines:
                note = "; ".join(
                    [f"New issue, after the close of {last}{cite(settings.rule)}", *judgement.reasons]
                )
                decisions.append(NewIssueAdded(index_day.day, index_day.index.code, market.id(slot), note))
    return decisions


def _last_day_of_wait(index_day: IndexDay, slot: int, days: int) -> date | None:
    """The last day of a new issue's wait, or None if the security is not due to enter today.

    It is also due if a parent index has just added it as a new issue.
    """
    if parent_took(index_day, slot, Cause.NEW_ISSUE):
        return index_day.calendar.before(index_day.day)
    issued, calendar = issued_on(index_day, slot), index_day.market.calendar(slot)
    if issued is None:
        return None
    last, entry = _wait(issued, days, calendar, index_day.calendar)
    return last if entry == index_day.day else None


@lru_cache(maxsize=4096)  # called daily for each index and recent issue
def _wait(issued: date, days: int, exchange: Calendar, index: Calendar) -> tuple[date, date]:
    """The last day of a new issue's wait, and the index's next open after that day."""
    last = exchange.after(exchange.on_or_after(issued), days - 1)
    return last, index.after(last)
