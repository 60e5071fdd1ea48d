"""Suspensions of trading. A suspended security's price is frozen, and each business day adds a tick."""

from collections.abc import MutableMapping
from datetime import date, time, timedelta

from attrs import Factory, define, evolve, frozen

from ledger.days import Calendar

# How long a finished suspension stays in `recent`, since a deletion or reinstatement may still follow it.
_AFTERMATH = timedelta(days=21)


@frozen
class Spell:
    """One period of suspension. `ticks` counts its business days so far."""

    since: date
    ticks: int = 0
    resumed: date | None = None
    resumed_at: time | None = None  # at the exchange, if the `resume` row gave a time

    def covers(self, day: date) -> bool:
        return self.since <= day and (self.resumed is None or day < self.resumed)


@define(eq=False)
class Suspensions:
    """Each security's spells of suspension, by slot."""

    spells: MutableMapping[int, tuple[Spell, ...]] = Factory(dict)
    recent: list[int] = Factory(list)  # the slots that are suspended, or have recently resumed

    def is_suspended(self, slot: int) -> bool:
        return slot in self.spells and self.spells[slot][-1].resumed is None

    def suspended(self) -> list[int]:
        return [slot for slot in self.recent if self.spells[slot][-1].resumed is None]

    def last(self, slot: int) -> Spell:
        return self.spells[slot][-1]

    def covering(self, slot: int, day: date) -> Spell | None:
        """The spell of suspension that was running on a day, or that ended on that day."""
        spells = reversed(self.spells.get(slot, ()))
        return next((spell for spell in spells if spell.covers(day) or spell.resumed == day), None)

    def suspend(self, slot: int, day: date) -> None:
        if not self.is_suspended(slot):
            self.spells[slot] = (*self.spells.get(slot, ()), Spell(day))
            self.recent = sorted({*self.recent, slot})

    def resume(self, slot: int, day: date, at: time | None) -> None:
        if self.is_suspended(slot):
            self._amend(slot, evolve(self.last(slot), resumed=day, resumed_at=at))

    def tick(self, slot: int) -> None:
        """Count one more day of a suspension that has not ended."""
        spell = self.last(slot)
        self._amend(slot, Spell(spell.since, spell.ticks + 1))

    def _amend(self, slot: int, last: Spell) -> None:
        self.spells[slot] = (*self.spells[slot][:-1], last)

    def forget(self, day: date) -> None:
        self.recent = [slot for slot in self.recent if day - (self.last(slot).resumed or day) <= _AFTERMATH]

    def out_of_trading_since(self, slot: int, calendar: Calendar) -> date:
        """The day since which a security has in effect been suspended.

        Spells are counted as one if the gap between them was too short for any index to take the security
        back.
        """
        *earlier, spell = self.spells[slot]
        while earlier and spell.since <= calendar.after(earlier[-1].resumed or spell.since):
            spell = earlier.pop()
        return spell.since
