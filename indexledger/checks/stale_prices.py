"""Finds a security whose close has stopped arriving, or stopped changing, while its exchange is open."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date
from itertools import islice

from indexledger.checks.period_data import Evidence
from indexledger.checks.price_scan import LONGEST_LULL, LULL_DAYS
from indexledger.records.checks import Finding
from ledger.days import ONE_DAY, Calendar


def find(evidence: Evidence) -> Iterator[Finding]:
    history, tape = evidence.history, evidence.tape
    for slot, since in tape.lulls:
        security = history.market.id(slot)
        if security in history.view.cash:
            continue
        day = stale_on(evidence, since, history.calendar(security, since))
        if day is None or any(since < stirred <= day for stirred in tape.stirrings.get(slot, ())):
            continue
        # If no price at all moves, as in a made-up example, an unchanged close is not stale.
        lively = any(tape.lively[bisect_right(tape.days, since) - 1 : bisect_right(tape.days, day)])
        if lively and history.is_followed(security, day) and not history.is_suspended(security, since, day):
            detail = (
                f"The close has been missing or unchanged for {LULL_DAYS} business days since {since}. "
                "Import the missing prices, or record the suspension, delisting or holidays."
            )
            yield Finding(day, security, "stale_price", detail)


def stale_on(evidence: Evidence, since: date, calendar: Calendar) -> date | None:
    """The day on which a price or rate from `since` becomes stale, or None if not within the period.

    Only days on which some security has a price are counted, so a closure of the whole market is skipped even
    if no holiday is recorded.
    """
    priced = evidence.tape.days
    later = priced[bisect_right(priced, since) : bisect_right(priced, since + LONGEST_LULL)]
    if not priced:  # a ledger of benchmarks alone
        later = evidence.view.delivered_days(since + ONE_DAY, since + LONGEST_LULL)
    day = next(islice(filter(calendar.is_open, later), LULL_DAYS - 1, None), None)
    return day if day and evidence.covers(day) else None
