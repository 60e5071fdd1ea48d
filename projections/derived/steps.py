"""One day of each derived index: note its sources and quotes, and then apply its kind's formula."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from itertools import groupby
from math import isfinite
from typing import TYPE_CHECKING, NamedTuple

from ledger.days import WEEKDAYS
from ledger.decisions import IndexLaunched
from ledger.derivations.base import Derivation, MissingQuoteError, Past, Reading, Source
from ledger.errors import CalculationError
from ledger.rulebook import DerivedRules
from projections.derived.errors import Troubles
from projections.derived.quotes import DayQuotes
from projections.derived_state import DerivedIndex, Memory
from projections.figures import Figures
from projections.index.day import ReplayDay

if TYPE_CHECKING:
    from ledger.view import LedgerView

# Given a derived index's launch as the facts would have it, the launch to apply, or None if it must wait.
Launcher = Callable[[IndexLaunched], IndexLaunched | None]


class Step(NamedTuple):
    """What one derived index did on one of its days. On its base date it has no `past`."""

    rules: DerivedRules
    past: Past | None
    now: Reading

    @property
    def is_moving(self) -> bool:
        """False on the base date, and once the index or all its sources have fallen to zero."""
        return self.past is not None and _can_move(self.past)


class DerivedDay(NamedTuple):
    """The derived indices on one weekday."""

    steps: dict[str, Step]  # for each index that was calculated, sources first
    quotes: DayQuotes


class _Spell(NamedTuple):
    """One method of calculation, which may last through several versions of an index's rules."""

    key: str  # of its memory
    method: Derivation
    sources: Sequence[Source]
    history: int
    watched: date  # from when its sources are noted
    first: date  # when it comes into force
    until: date  # when the next one does


class DerivedIndices:
    """Steps some derived indices through the days of a replay. `codes` has sources before their users."""

    def __init__(self, view: "LedgerView", codes: Iterable[str]) -> None:
        self._rulebooks, self._troubles = view.rulebooks, Troubles(view)
        self._spells = {code: self._spells_of(code) for code in codes}

    def _spells_of(self, code: str) -> list[_Spell]:
        firsts = [
            next(run) for _, run in groupby(self._rulebooks.derived[code], lambda each: each.method.terms)
        ]
        ends = [*(rules.date for rules in firsts[1:]), date.max]
        return [
            _Spell(
                str(rules.date),
                rules.method,
                rules.method.sources,
                rules.method.history,
                self._rulebooks.watching_from(rules),
                WEEKDAYS.on_or_after(rules.date),
                until,
            )
            for rules, until in zip(firsts, ends, strict=True)
        ]

    def leave_out(self, code: str) -> None:
        self._spells.pop(code, None)

    def close(self, today: ReplayDay, launcher: Launcher) -> DerivedDay:
        """Calculate each index, and add its figures to the day's."""
        found, day, states = DerivedDay({}, DayQuotes(today)), today.date, today.indices.derived
        figures = {each.code: each for each in today.figures}
        for code, spells in self._spells.items():
            if (index := states.get(code)) is None:
                if not min(each.watched for each in spells) <= day <= self._rulebooks.launch_day(code):
                    continue
                index = DerivedIndex()
            rules = self._rulebooks.of(code, day)
            assert isinstance(rules, DerivedRules)
            try:
                step = self._close(today, rules, index, figures, found.quotes, launcher)
            except (MissingQuoteError, CalculationError) as error:
                refusal = (
                    self._troubles.missing(rules, error) if isinstance(error, MissingQuoteError) else error
                )
                refusal.blame(code, day)
                raise refusal from None
            if step:
                found.steps[code] = step
            if index.level is not None:
                figures[code] = Figures(code, day, step is not None, index.level, decimals=rules.decimals)
                today.figures.append(figures[code])
            # An index that has noted nothing, or that was not launched, must leave no trace in a checkpoint.
            if index.level is not None or (index.memories and day < self._rulebooks.launch_day(code)):
                states[code] = index
            else:
                states.pop(code, None)
        return found

    def _close(
        self,
        today: ReplayDay,
        rules: DerivedRules,
        index: DerivedIndex,
        figures: dict[str, Figures],
        quotes: DayQuotes,
        launcher: Launcher,
    ) -> Step | None:
        day, step = today.date, None
        for spell in self._spells[rules.code]:
            if not spell.watched <= day < spell.until:
                index.memories.pop(spell.key, None)
                continue
            if day >= spell.first and spell.method is not rules.method:
                spell = spell._replace(method=rules.method)
            memory = index.memories.get(spell.key) or Memory()
            now = self._read(today, rules, spell, memory, figures, quotes)
            if day == spell.first == self._rulebooks.launch_day(rules.code):
                step = self._launch(today, rules, spell, memory, now, launcher)
            elif day >= spell.first and index.level is not None:
                step = now and self._step(rules, spell, memory, index.level, now)
            elif now:
                _note(memory, now, spell.history)
            if memory.recent:
                index.memories[spell.key] = memory
            if step:
                index.level = step.now.level
        return step

    def _read(
        self,
        today: ReplayDay,
        rules: DerivedRules,
        spell: _Spell,
        memory: Memory,
        figures: dict[str, Figures],
        quotes: DayQuotes,
    ) -> Reading | None:
        """A method's reading, or None if this is none of its days. A shut source keeps its last value."""
        values, is_open, day = [], False, today.date
        for place, source in enumerate(spell.sources):
            if (own := figures.get(source.of)) is not None:
                value, is_own_day = getattr(own, source.figure), own.business_day
                if value is None and day >= spell.first:
                    raise self._troubles.no_figure(rules, source, day)
            elif (
                source.of in self._rulebooks.history
                or (row := today.market.outside.levels.get(source.of)) is None
            ):
                return None
            else:
                value, is_own_day = row.value, row.day == day
                if value <= 0:
                    raise self._troubles.not_a_level(rules, source, row.day, value)
            if value is None:
                return None
            values.append(value if is_own_day or not memory.recent else memory.recent[-1].values[place])
            is_open |= is_own_day
        if not is_open:
            return None
        read = spell.method.read(quotes, values, _past(memory, spell.method, day))
        return Reading(day, tuple(values), {name: each for name, each in read.items() if each is not None})

    def _launch(
        self,
        today: ReplayDay,
        rules: DerivedRules,
        spell: _Spell,
        memory: Memory,
        now: Reading | None,
        launcher: Launcher,
    ) -> Step | None:
        running = {each.code for each in today.figures}
        # An index that starts later is the rulebook's fault, and is an error below.
        started = (
            name
            for name in rules.sources
            if self._rulebooks.knows(name) and self._rulebooks.launch_day(name) <= today.date
        )
        idle = next((name for name in started if name not in running), None)
        why = f"its source {idle} has no levels" if idle else ""
        if (launch := launcher(IndexLaunched(today.date, rules.code, why))) is None:
            return None
        if skipped := launch.skipped or why:
            today.indices.skipped[rules.code] = skipped
            today.opening.warnings.append(f"{rules.code}: skipped, since {skipped}")
            return None
        if now is None or rules.base_date != today.date:
            raise self._troubles.too_early(rules)
        _note(memory, now, spell.history)
        past = self._start(rules, spell, memory, float(rules.base_value))
        if _can_move(past):
            spell.method.level(past, past.last)  # a trial, so that a missing rate stops the base date itself
        return Step(rules, None, past.last)

    def _start(self, rules: DerivedRules, spell: _Spell, memory: Memory, level: float) -> Past:
        """Bring a method into force from its last reading, at which the index had `level`."""
        if len(memory.recent) < spell.history:
            raise self._troubles.too_early(rules)
        memory.reset = memory.before_reset = memory.recent[-1] = memory.recent[-1]._replace(level=level)
        return Past(memory.recent[:], memory.reset, memory.before_reset)

    def _step(self, rules: DerivedRules, spell: _Spell, memory: Memory, level: float, now: Reading) -> Step:
        if memory.reset is None:  # an amendment brings in this method
            self._start(rules, spell, memory, level)
        past = _past(memory, spell.method, now.day)
        assert past is not None
        if _can_move(past):
            level = max(spell.method.level(past, now), 0.0)
            if not isfinite(level):
                raise self._troubles.overflow(rules, now.day)
        now = Reading(now.day, now.values, now.quotes, level)
        memory.reset, memory.before_reset, memory.previous = past.reset, past.before_reset, past.last
        _note(memory, now, spell.history)
        return Step(rules, past, now)


def _past(memory: Memory, method: Derivation, day: date) -> Past | None:
    """A method's past as `day` sees it. Only now can it be known that the last reading was a reset."""
    if not memory.recent:
        return None
    last = memory.recent[-1]
    if memory.reset is None or memory.before_reset is None or method.resets(last.day, day):
        return Past(memory.recent, last, memory.previous or last)
    return Past(memory.recent, memory.reset, memory.before_reset)


def _note(memory: Memory, now: Reading, history: int) -> None:
    """Add a reading. The list is replaced, so that a `Past` made earlier stays as it was."""
    memory.recent = [*memory.recent[1 - history :], now] if history > 1 else [now]


def _can_move(past: Past) -> bool:
    return past.last.level > 0 and any(past.last.values)
