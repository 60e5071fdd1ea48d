"""The *gate*: the conditions that a security must meet to enter an index, whatever rule would bring it in.

Only an `add` ruling and a write-off bypass the gate.
"""

from collections.abc import Iterator
from datetime import date

from ledger.descriptions import cite
from ledger.facts import Ruling
from projections.arrays import Mask
from projections.index.day import IndexDay
from projections.index.deadline import as_counted
from projections.market.free_float import MINIMUM_FLOAT
from projections.schedule import has_waited

NO_WEIGHT = "has too small a free float to have any weight"
TOO_LONG_SUSPENDED = "has been suspended for too long"


def can_hold(index_day: IndexDay, slot: int) -> bool:
    """Whether a security is listed, has a price and has not ended.

    These are the only conditions of the gate that a recorded decision must meet.
    """
    return _unfit(index_day, slot) is None


def has_resumed(index_day: IndexDay, slot: int) -> bool:
    """Whether a suspended security has resumed, and today is at least one business day later."""
    if slot not in index_day.market.suspensions.spells:  # the suspension has been retracted
        return False
    resumed = as_counted(index_day, slot, index_day.market.suspensions.last(slot)).resumed
    return resumed is not None and index_day.market.calendar(slot).after(resumed) <= index_day.day


def bar(index_day: IndexDay, slot: int) -> Ruling | None:
    return index_day.today.rulings.bar(index_day.index.code, index_day.market.id(slot), index_day.day)


def obstacle(index_day: IndexDay, slot: int, bought_member_on: date | None = None) -> str | None:
    """The first reason why a security cannot enter at this open, if there is one."""
    return next(obstacles(index_day, slot, index_day.day, bought_member_on), None)


def obstacles(
    index_day: IndexDay, slot: int, entry_day: date, bought_member_on: date | None
) -> Iterator[str]:
    """Every reason why a security could not enter on `entry_day`, as things stand.

    A security that is already a member has no waiting period to serve.
    """
    market = index_day.market
    if unfit := _unfit(index_day, slot):
        yield unfit
    if ruling := bar(index_day, slot):
        yield f"is barred by the {ruling.cite()}"
    elif entry_day == index_day.day and (ruling := _deletion(index_day, slot)):
        yield f"is deleted by the {ruling.cite()}"
    if market.listings.listed[slot] and not index_day.weighting.gives_weight(market, slot):
        yield NO_WEIGHT
    if not index_day.index.holds(slot):
        suspensions, rules = market.suspensions, index_day.rules
        ticks = suspensions.last(slot).ticks if suspensions.is_suspended(slot) else 0
        if ticks >= rules.suspension.days and not rules.is_carve_out:  # the parent decides for a carve-out
            yield TOO_LONG_SUSPENDED
        yield from _waits(index_day, slot, entry_day, bought_member_on)


def may_have_obstacles(index_day: IndexDay) -> Mask:
    """By slot: false where `obstacles` is sure to find nothing, unless the company has bought a member."""
    market = index_day.market
    listings, weighting = market.listings, index_day.weighting
    doubtful: Mask = (listings.listed == 0) | (listings.ended > 0) | (market.quotes.first_day == 0)
    doubtful |= ~(weighting.investability(market) > 0)
    ruled = market.register.slots_of(index_day.today.rulings.securities)
    doubtful[[*ruled, *market.suspensions.suspended(), *listings.takeovers]] = True
    return doubtful


def _deletion(index_day: IndexDay, slot: int) -> Ruling | None:
    rulings, security = (
        index_day.today.rulings.starting(index_day.index.code, index_day.day),
        index_day.market.id(slot),
    )
    return next((each for each in rulings if each.ruling == "delete" and each.security == security), None)


def _unfit(index_day: IndexDay, slot: int) -> str | None:
    market = index_day.market
    if not market.listings.listed[slot]:
        return "is not listed yet"
    if market.listings.ended[slot]:
        return "has ended"
    return None if market.quotes.has_price(slot) else "has no price yet"


def _waits(index_day: IndexDay, slot: int, entry_day: date, bought_member_on: date | None) -> Iterator[str]:
    """A phrase for each waiting period after a takeover that still keeps a security out.

    A wait may apply to the takeover's target, or to a non-member that bought a member.
    """
    settings, waits = index_day.rules.between_reviews, []
    if takeover := index_day.market.listings.takeovers.get(slot):
        if takeover.lowest_float <= MINIMUM_FLOAT and settings.low_float_target_wait_months:
            what = f"was taken over, leaving a free float of {takeover.lowest_float:g},"
            waits.append((what, takeover.day, settings.low_float_target_wait_months))
        else:
            waits.append(("was taken over", takeover.day, settings.target_wait_months))
    if bought_member_on:
        waits.append(("bought a member", bought_member_on, settings.buyer_wait_months))
    for what, since, months in waits:
        if months and not has_waited(since, months, entry_day, index_day.rules.review, index_day.calendar):
            yield f"{what} on {since}, and must wait {months} months{cite(settings.rule)}"
