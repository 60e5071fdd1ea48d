"""Each security's details on a day, and whether it was trading, without a replay.

A replay stops at the first missing rate, and costs several times as much as all the checks. So this module
starts from the newest checkpoint, if there is one, and looks through the few rows since.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from indexledger.queries.baskets import baskets
from ledger.days import FIRST_DATE, ONE_DAY, WEEKDAYS, Calendar
from ledger.events import fact_topics
from ledger.facts import Action, BasketRow, Listing, UniverseChange
from ledger.view import LedgerView
from projections.caches.writer import resume

# How far a check may look from a finding's date. Closes further apart than BEHIND are not compared.
BEHIND = timedelta(days=35)
AHEAD = timedelta(days=28)

Row = TypeVar("Row", Action, Listing, UniverseChange)


class End(NamedTuple):
    """The day on which a security ended, and how."""

    day: date
    delisted: bool  # rather than taken over, after which it may go on trading


class SecurityHistory:
    """The securities' details, suspensions and endings, from `first - BEHIND` to `last + AHEAD`."""

    def __init__(self, view: LedgerView, first: date, last: date) -> None:
        state = resume(view, first - BEHIND - ONE_DAY, only=()).state
        self.view, self.last, self.market = view, last, state.market
        self.since = state.day + ONE_DAY if state.day else FIRST_DATE  # `market` covers earlier days
        self.slots = self.market.register.slots
        self.listings = _by_security(view.facts(Listing, self.since, last + AHEAD))
        self.actions = _by_security(view.facts(Action, self.since, last + AHEAD + BEHIND))

    def detail(self, security: str, name: str, day: date) -> str:
        """One of a security's details as it was on a day, such as its currency, or an empty string."""
        for row in reversed(self.listings.get(security, ())):
            if row.date <= day and (value := getattr(row, name)):
                return str(value)
        slot = self.slots.get(security)
        if slot is None or not self.market.listings.listed[slot]:
            return ""
        return self.market.currency(slot) if name == "currency" else getattr(self.market.listings, name)[slot]

    def calendar(self, security: str, day: date) -> Calendar:
        return self.view.calendars[self.detail(security, "exchange", day)]

    def actions_between(self, security: str, after: date, through: date) -> list[Action]:
        return [row for row in self.actions.get(security, ()) if after < row.date <= through]

    def end(self, security: str, day: date) -> End | None:
        """The security's delisting or takeover by that day, if there was one."""
        slot, listings = self.slots[security], self.market.listings
        ended = listings.ended.item(slot)
        end = End(date.fromordinal(ended), listings.is_delisted(slot)) if ended else None
        endings = [row for row in self.actions_between(security, date.min, day) if row.ends_security]
        if not end and not endings:
            return None
        joins = [row for row in self._universe_rows(security, day) if row.change == "join"]
        rows: list[UniverseChange | Action] = [*joins, *endings]
        for row in sorted(rows, key=lambda row: row.date):
            if isinstance(row, Action):
                delisted = row.action == "delist" or bool(end and end.delisted)
                end = End(end.day if end else WEEKDAYS.on_or_after(row.date), delisted)
            elif end and not end.delisted:
                end = None
        return end

    def endings(self) -> Iterator[tuple[str, date]]:
        """Each security that ended in or shortly before the period, with the day. Others may be included."""
        ended = self.market.listings.ended
        for slot in np.flatnonzero(ended > (self.since - BEHIND).toordinal()).tolist():
            yield self.market.id(slot), date.fromordinal(ended.item(slot))
        for security, rows in self.actions.items():
            yield from ((security, WEEKDAYS.on_or_after(row.date)) for row in rows if row.ends_security)

    @cached_property
    def suspensions(self) -> dict[str, list[tuple[date, date]]]:
        """Each security's suspensions, as (first day, day of resuming). A current one ends at `date.max`."""
        spells = {
            self.market.id(slot): [(each[-1].since, each[-1].resumed or date.max)]
            for slot, each in self.market.suspensions.spells.items()
        }
        for security, rows in self.actions.items():
            for row in rows:
                if row.action in ("suspend", "resume"):
                    _suspend_or_resume(spells.setdefault(security, []), row)
        return spells

    def is_suspended(self, security: str, first: date, last: date) -> bool:
        """Whether the security is suspended on any day from `first` to `last`."""
        return any(since <= last and first < until for since, until in self.suspensions.get(security, ()))

    def is_followed(self, security: str, day: date) -> bool:
        """Whether the security needs prices: it is in a universe or a basket, or the ledger has neither."""
        slot = self.slots[security]
        inside = {name: bool(days[slot]) for name, days in self.market.universes.items()}
        inside |= {row.universe: row.change == "join" for row in self._universe_rows(security, day)}
        is_wanted = any(inside.values()) or self._is_in_a_basket(security, day) or not self._has_universes
        return is_wanted and not self.end(security, day)

    def has_joined(self, security: str, day: date) -> bool:
        """Whether the security has been in any universe or basket by that day."""
        slot = self.slots.get(security)
        earlier = slot is not None and self.market.listings.followed[slot]
        earlier = earlier or any(since <= day for since, _ in self._basket_spells.get(security, ()))
        return bool(earlier) or any(row.change == "join" for row in self._universe_rows(security, day))

    @cached_property
    def spin_offs(self) -> dict[str, list[date]]:
        """By security, the days on which another company spins it off."""
        days = defaultdict(list)
        for rows in self.actions.values():
            for row in rows:
                if row.action == "spin_off":
                    days[row.other].append(row.date)
        return dict(days)

    def _universe_rows(self, security: str, day: date) -> list[UniverseChange]:
        return [row for row in self._universes.get(security, ()) if row.date <= day]

    @cached_property
    def _universes(self) -> dict[str, list[UniverseChange]]:
        return _by_security(self.view.facts(UniverseChange, self.since, self.last + AHEAD))

    @cached_property
    def _has_universes(self) -> bool:
        return self.view.span(fact_topics(UniverseChange.KIND, BasketRow.KIND)) is not None

    def _is_in_a_basket(self, security: str, day: date) -> bool:
        return any(since <= day < until for since, until in self._basket_spells.get(security, ()))

    @cached_property
    def _basket_spells(self) -> dict[str, list[tuple[date, date]]]:
        """Each security's periods in baskets, as (day of joining, day of leaving or `date.max`)."""
        spells: dict[str, list[tuple[date, date]]] = defaultdict(list)
        running = {
            code: dict.fromkeys(map(self.market.id, basket.slots.tolist()), basket.day)
            for code, basket in self.market.baskets.items()
        }
        for rows in baskets(self.view, self.since, self.last + AHEAD):
            day, former = rows[0].date, running.get(rows[0].index, {})
            running[rows[0].index] = {
                row.security: former.pop(row.security, day) for row in rows if row.units or row.weight
            }
            for security, since in former.items():
                spells[security].append((since, day))
        for members in running.values():
            for security, since in members.items():
                spells[security].append((since, date.max))
        return spells


def _suspend_or_resume(spells: list[tuple[date, date]], row: Action) -> None:
    """Start or end a suspension on the row's own date, even at a weekend, since some markets trade then."""
    day, running = row.date, bool(spells) and spells[-1][1] == date.max
    if row.action == "suspend" and not running:
        spells.append((day, date.max))
    elif row.action == "resume" and running:
        spells[-1] = spells[-1][0], day


def _by_security(rows: Iterable[Row]) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row.security].append(row)
    return dict(found)
