"""The deadline on a suspension's last day (EO 6.4.2).

The market takes prices from the day of a resumption, whatever its time. Whether that time is too late is a
matter for each index, since rulebooks allow suspensions of different lengths.
"""

from attrs import evolve

from projections.index.day import IndexDay
from projections.market.suspensions import Spell


def is_late(index_day: IndexDay, slot: int, spell: Spell) -> bool:
    """Whether a suspension was lifted on the last day that the index allows, but after the deadline."""
    if spell.resumed is None or spell.resumed_at is None:
        return False
    settings = index_day.leader.rules.suspension
    is_last_day = spell.ticks + 1 == settings.days and index_day.market.calendar(slot).is_open(spell.resumed)
    return is_last_day and spell.resumed_at > settings.deadline


def as_counted(index_day: IndexDay, slot: int, spell: Spell) -> Spell:
    """A suspension as an index counts it. One that was lifted too late lasts until the next business day."""
    if spell.resumed is None or not is_late(index_day, slot, spell):
        return spell
    next_day = index_day.market.calendar(slot).after(spell.resumed)
    return evolve(spell, ticks=spell.ticks + 1, resumed=next_day, resumed_at=None)
