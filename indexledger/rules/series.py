"""Who is screened as a member: an index's own members, and those of its series (FTSE4Good 6.1.10)."""

from collections.abc import Collection
from datetime import date
from functools import reduce
from operator import or_

from attrs import frozen

from projections.index.day import IndexDay
from projections.index.state import Cause


@frozen
class SeriesStanding:
    """The companies that an index treats as members, as at risk, and as barred, allowing for its series."""

    members: frozenset[str]  # companies
    at_risk: dict[str, date]
    barred: dict[str, date]


_FEW = 20  # companies that are quicker to look up than to find among an index's members
NO_STANDING = SeriesStanding(frozenset(), {}, {})  # every company is judged as an entrant


def kin(index_day: IndexDay) -> list[IndexDay]:
    """This index, followed by the other indices of its series."""
    series, today = index_day.rules.series, index_day.today
    others = map(today.index_days.get, today.rulebooks.series[series] if series else ())
    return [
        index_day,
        *(each for each in others if each and each is not index_day and each.rules.series == series),
    ]


def standing(
    index_day: IndexDay, occasion: str, moving: Collection[str] = (), only: str | None = None
) -> SeriesStanding:
    """Which companies count as members, as at risk and as barred, across an index's series.

    Only reviews that have taken effect are read, so the order of one day's reviews does not matter. `moving`
    has the companies that are coming from another index of the series at this open. With `only`, the answer
    is right for that company alone, which is quicker.
    """
    listings, index, own = index_day.market.listings, index_day.index, index_day.index.history
    company = listings.company
    series = kin(index_day)
    if occasion == "launch":
        series = [each for each in series if each.today.rulebooks.launch_day(each.index.code) < index_day.day]
    held = reduce(or_, (each.index.since > 0 for each in {index_day, *series}))
    slots = filter(held.item, listings.lines(only)) if only else held.nonzero()[0].tolist()
    present = set(map(company.__getitem__, slots))
    at_risk: dict[str, date] = {}
    barred = dict(own.barred)
    for history in (each.index.history for each in series):
        at_risk |= {name: min(since, at_risk.get(name, since)) for name, since in history.at_risk.items()}
        barred |= {name: max(day, barred.get(name, day)) for name, day in history.barred.items()}
    # Each index counts its own members' time at risk, so that an index reviewed more often cannot shorten the
    # grace. The series' earlier date is used only for a company that is new to this index.
    if only:
        at_risk = {only: at_risk[only]} if only in at_risk else {}
    lines = (slot for name in at_risk for slot in sorted(listings.lines(name), key=index_day.market.id))
    members = filter(index.holds, lines) if len(at_risk) < _FEW else index_day.members()
    joined = {company[slot]: index.since.item(slot) for slot in members}
    at_risk = {
        name: since
        for name, since in at_risk.items()
        if name not in joined or (since < own.applied and joined[name] == own.applied.toordinal())
    }
    present.update(_moved(index_day, series, only), moving)
    return SeriesStanding(frozenset(present), at_risk | own.at_risk, barred)


def _moved(index_day: IndexDay, series: list[IndexDay], only: str | None) -> set[str]:
    """The companies that have moved from one universe of the series to another since the last cut-off.

    A company that was also screened out, or deleted for another reason, is left out.
    """
    company, cutoff = index_day.market.listings.company, index_day.index.history.cutoff
    moved, deleted, lines = set[str](), set[str](), index_day.market.listings.lines(only) if only else None
    for each in series:
        deleted.update(each.index.history.screened_out)
        departures = each.index.history.departures
        asked = (
            departures.items()
            if lines is None
            else [(slot, departures[slot]) for slot in lines if slot in departures]
        )
        for slot, left in [pair for pair in asked if pair[1].day > cutoff]:
            if left.cause is not Cause.UNIVERSE:
                deleted.add(company[slot])
            elif not each.universe[slot] and _joined_since(series, slot, cutoff):
                moved.add(company[slot])
    return moved - deleted


def _joined_since(series: list[IndexDay], slot: int, day: date) -> bool:
    return any(each.universe[slot] > day.toordinal() for each in series)


def is_moving_in(index_day: IndexDay, slot: int, since: date) -> bool:
    """Whether a security is moving here from the universe of another index in the series.

    The answer is the same whether or not the replay has yet opened the other index today.
    """
    for other in kin(index_day)[1:]:
        left = other.index.history.departures.get(slot)
        has_left = left is not None and left.day >= since and left.cause is Cause.UNIVERSE
        if not other.universe[slot] and (has_left or other.index.holds(slot)):
            return True
    return False


def bought_member_on(index_day: IndexDay, slot: int) -> date | None:
    """The day on which a security's company last bought a member of the series.

    None if the company has bought no member, or is a member itself.
    """
    listings, series = index_day.market.listings, kin(index_day)
    days = [day for each in series if (day := each.index.history.buyers.get(listings.company[slot]))]
    if not days or any(
        each.index.holds(line) for line in listings.lines(listings.company[slot]) for each in series
    ):
        return None
    return max(days)
