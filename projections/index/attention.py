"""Which indices need a step of their own at an open. On most days, most indices need none."""

from collections.abc import Collection

import numpy as np

from projections.index.day import IndexDay, ReplayDay
from projections.index.membership import has_moved


class Attention:
    """Finds the members that an open has touched, for all the indices at once.

    A member whose shares, float or details have changed only needs its units worked out again. Whatever could
    bring a security in, take one out or change a factor must be a reason in `is_needed`.
    """

    def __init__(self, today: ReplayDay) -> None:
        opening = today.opening
        self._has_rulings = today.rulings.any_starting(today.date)
        self.acted_on: set[str] = set()  # the indices with a member that needs more than new units
        # A former member that left while suspended follows its own actions, and may be due back.
        self._watched: Collection[int] = ()
        if opening.price_effects or opening.unit_effects or today.market.suspensions.recent:
            self._watched = {*today.resumed, *opening.entitlements.shares, *dict(opening.price_effects)}
        if today.index_days and (opening.changes or opening.endings or opening.unit_effects):
            self._note_members(today)

    def _note_members(self, today: ReplayDay) -> None:
        """Fill in `acted_on`, and each index's `touched`."""
        opening, changed = today.opening, today.opening.changes_by_slot()
        acted = {*opening.endings, *opening.weightless}
        acted.update(slot for each in opening.unit_effects for slot in (each.giver, each.taker))
        acted.update(slot for each in opening.newcomers for slot in each.parents)
        slots = np.array(sorted(acted.union(changed)), np.intp)
        _, places, starts = today.book.holders(slots)
        members = slots[places].tolist()
        for index_day, start, end in zip(today.index_days.values(), starts, starts[1:], strict=False):
            if start < end:
                index_day.touched = own = members[start:end]
                if not acted.isdisjoint(own):
                    self.acted_on.add(index_day.index.code)
                    index_day.touched = [slot for slot in own if slot in changed]

    def is_needed(self, index_day: IndexDay) -> bool:
        """Whether anything but a decision could change an index's members or factors. Ask parents first."""
        index, rules = index_day.index, index_day.rules
        return bool(
            index.code in self.acted_on
            or self._has_rulings
            or rules is not index_day.previous.rules
            or index.waiting
            or index.written_off
            or index.own_factors
            or index.ruled_factors
            or index.code in index_day.today.opening.baskets
            or rules.is_carve_out
            or has_moved(index_day, rules.universe)
            or (rules.include and has_moved(index_day, rules.include))
            or (self._watched and self._has_suspended_leaver(index_day))
        )

    def _has_suspended_leaver(self, index_day: IndexDay) -> bool:
        departures = map(index_day.index.history.departures.get, self._watched)
        return any(left.suspended for left in filter(None, departures))
