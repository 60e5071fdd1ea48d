"""Fast entry: a new issue joins after its first few days, without waiting for a review (EO 6.1.1)."""

from datetime import date
from functools import lru_cache, partial

import numpy as np

from indexledger.rules.eligibility import judge_companies
from indexledger.rules.frame import Frame
from indexledger.rules.lookback import Lookback
from indexledger.rules.measures.values import Measures
from indexledger.rules.new_issues import issue_days, parent_took, relisted
from indexledger.rules.series import standing
from ledger.days import Calendar
from ledger.decisions import NewIssueAdded
from ledger.descriptions import cite
from projections.index.day import IndexDay
from projections.index.state import Cause


def decide_fast_entries(index_day: IndexDay, lookback: Lookback) -> list[NewIssueAdded]:
    settings, market, decisions = index_day.rules.between_reviews, index_day.market, []
    for slot in sorted(candidates(index_day), key=market.id):
        if last := _last_day_of_wait(index_day, slot, settings.fast_entry_days or 0):
            frame = Frame(
                index_day,
                lookback,
                "fast_entry",
                np.array([slot]),
                standing(index_day, "fast_entry", only=market.listings.company[slot]),
                Measures.looking_back(index_day, lookback, last, last, [slot]),
                market,
                cutoff=last,
                classified_on=last,
                friday=last,
                effective=index_day.day,
            )
            judgement = judge_companies(frame)
            for company in judgement.lines:
                lead = f"New issue, after the close of {last}{cite(settings.rule)}"
                note = "; ".join([lead, *judgement.words(company)])
                decisions.append(NewIssueAdded(index_day.day, index_day.index.code, market.id(slot), note))
    return decisions


def candidates(index_day: IndexDay) -> set[int]:
    """The non-members in the universe that may be new issues whose wait ends at this open."""
    days, calendar = index_day.rules.between_reviews.fast_entry_days, index_day.calendar
    if days is None or index_day.rules.review is None:
        return set()
    slots = index_day.today.remembered((_waited, days, calendar), partial(_waited, index_day, days))
    if (parent := index_day.parent) and parent.moves:
        slots = [*slots, *(move.slot for move in parent.moves)]
    if index_day.today.rulings.relisted:
        slots = [*slots, *set(relisted(index_day)).intersection(index_day.market.suspensions.recent)]
    return {slot for slot in slots if index_day.universe[slot] and not index_day.index.holds(slot)}


def _waited(index_day: IndexDay, days: int) -> list[int]:
    """The securities that had their first close `days` business days before this open."""
    market, day, calendar = index_day.market, index_day.day, index_day.calendar
    # A generous bound, in calendar days, on a wait of `days` business days.
    earliest = day.toordinal() - 2 * days - 21
    # A security that was priced before any index began is no new issue.
    launch_day = min(map(index_day.today.rulebooks.launch_day, index_day.today.index_days))
    recent = np.flatnonzero(market.quotes.first_day > max(earliest, launch_day.toordinal()))
    return [
        slot
        for slot in recent.tolist()
        if _wait(market.first_price_day(slot), days, market.calendar(slot), calendar)[1] == day
    ]


def _last_day_of_wait(index_day: IndexDay, slot: int, days: int) -> date | None:
    """The last day of a new issue's wait, or None if the security is not due to enter today.

    It is also due if a parent index has just added it as a new issue.
    """
    if parent_took(index_day, slot, Cause.NEW_ISSUE):
        return index_day.calendar.before(index_day.day)
    if not (issued := issue_days(index_day, np.array([slot])).item()):
        return None
    last, entry = _wait(date.fromordinal(issued), days, index_day.market.calendar(slot), index_day.calendar)
    return last if entry == index_day.day else None


@lru_cache(maxsize=4096)  # called daily for each index and recent issue
def _wait(issued: date, days: int, exchange: Calendar, index: Calendar) -> tuple[date, date]:
    """The last day of a new issue's wait, and the index's next open after that day."""
    last = exchange.after(exchange.on_or_after(issued), days - 1)
    return last, index.after(last)
