"""Whether a level that a close has calculated can be called sound."""

from collections import deque
from collections.abc import Iterable, Iterator

from attrs import evolve

from indexledger.checks.arrivals import FX, PRICES, Arrival, arrivals, other_needs
from indexledger.checks.price_dates import ALL
from indexledger.queries.price_coverage import first_few
from indexledger.records.checks import Finding
from indexledger.records.journal import ClosingLevel
from ledger.facts import Benchmark
from ledger.view import LedgerView
from projections.derived.steps import DerivedDay
from projections.index.day import ReplayDay

SOUND, UNCHECKED, INCOMPLETE, SUSPECT = _BEST_FIRST = "sound", "unchecked", "incomplete", "suspect"

_USUAL_MOVE = 5  # percent. It judges the move of an index that sets no `move_percent`, and stops no close.
_MISSING = {PRICES: "price", FX: "exchange rate", Benchmark.KIND: "level"}


class Verdicts:
    """Judges levels as a replay closes its days. Call `see` for every day, in order.

    A finding casts doubt on the later days too, since a wrong price may be repeated and is reported only
    once. `findings` are those that need no replay. No finding given here may be an accepted one.
    """

    def __init__(self, view: LedgerView, findings: Iterable[Finding]) -> None:
        self._view, self._ahead = view, deque(sorted(findings))
        self._seen: dict[str, set[str]] = {}  # the checks that have reported each subject
        self._concerning: dict[str, set[str]] = {}  # the reported subjects that each index has used

    def see(self, today: ReplayDay, derived: DerivedDay | None, found: Iterable[Finding]) -> None:
        """Take note of a day, and of the findings that its replay gave."""
        new = list(found)
        while self._ahead and self._ahead[0].date <= today.date:
            new.append(self._ahead.popleft())
        for each in new:
            self._seen.setdefault(each.security, set()).add(each.check)
        self._assign({each.security for each in new}, today, derived)

    def judged(
        self, levels: Iterable[ClosingLevel], today: ReplayDay, derived: DerivedDay | None
    ) -> list[ClosingLevel]:
        """The day's levels, with their doubts. Those that come as `unchecked` get their status."""
        self._assign(set(self._seen), today, derived)  # a suspect security may have joined since
        inputs, judged, verdicts = arrivals(self._view, today, derived), [], dict[str, str]()
        for level in levels:  # sources come before the indices derived from them
            doubts = list(self._doubts(level, inputs))
            for source in self._view.rulebooks.of(level.index, level.date).sources:
                if level.index not in today.index_days and verdicts.get(source, SOUND) != SOUND:
                    doubts.append((verdicts[source], f"Its source {source} is {verdicts[source]}."))
            verdicts[level.index] = max((each for each, _ in doubts), key=_BEST_FIRST.index, default=SOUND)
            status = verdicts[level.index] if level.status == UNCHECKED else level.status
            judged.append(evolve(level, status=status, doubts=" ".join(words for _, words in doubts)))
        return judged

    def is_unjudged(self, level: ClosingLevel) -> bool:
        """Whether a level makes an unusual move that no tolerance has tested."""
        tolerance = self._view.rulebooks.of(level.index, level.date).tolerance
        is_large = round(abs(level.change_percent or 0), 9) > _USUAL_MOVE
        return is_large and not (tolerance and tolerance.move_percent)

    def _doubts(self, level: ClosingLevel, inputs: list[Arrival]) -> Iterator[tuple[str, str]]:
        if subjects := sorted(self._concerning.get(level.index, ())):
            named = [f"{name} {check}" for name in subjects for check in sorted(self._seen[name])]
            yield SUSPECT, f"Findings: {first_few(named)}."
        for each in inputs:
            if names := sorted(
                name for name in lacking(self._view, each) if level.index in each.missing[name]
            ):
                yield INCOMPLETE, f"No {_MISSING[each.kind]} for {first_few(names)}."
        if self.is_unjudged(level):
            yield UNCHECKED, f"It moves over {_USUAL_MOVE}%, and no tolerance is set for its move."

    def _assign(self, subjects: set[str], today: ReplayDay, derived: DerivedDay | None) -> None:
        others = [name for name in subjects if name != ALL and name not in today.market.register.slots]
        needs = other_needs(self._view, today, derived).values() if others else ()
        for name in subjects:
            codes = {*today.holders([name]), *(code for each in needs for code in each.get(name, ()))}
            for code in self._view.rulebooks.published if name == ALL else (name, *codes):
                self._concerning.setdefault(code, set()).add(name)


def lacking(view: LedgerView, arrival: Arrival) -> list[str]:
    """The missing inputs that make a level incomplete. Interest rates and forwards may be carried."""
    if arrival.kind == Benchmark.KIND:
        return [name for name in arrival.missing if name in view.rulebooks.outside_sources]
    return list(arrival.missing) if arrival.kind in _MISSING else []
