"""The decisions that are in effect in one state of the ledger and not in the other."""

from collections.abc import Iterator
from datetime import date
from typing import cast

from indexledger.queries.differences.rows import Additions, one
from indexledger.queries.log import summarise
from indexledger.queries.sentences import Sides, event_sentence
from indexledger.records.explanations import Difference
from indexledger.rules.drift import effects
from ledger.decisions import DECISION_TOPICS, Decision, DecisionsSuperseded, MemberDecision, SuspensionTicked
from ledger.entries import Entry
from ledger.view import LedgerView

_SECTION = "decisions"
_Occasion = tuple[date, str, str]  # the day, the index if any, and the topic


def decisions(earlier: LedgerView, later: LedgerView, codes: set[str]) -> Iterator[Difference]:
    span = later.span([*DECISION_TOPICS, DecisionsSuperseded.TOPIC], after=earlier.batch)
    if span is None:
        return
    former, present = (_by_occasion(view, span[0], codes) for view in (earlier, later))
    supersessions = later.entries([DecisionsSuperseded.TOPIC], after=earlier.batch)
    additions: dict[tuple[str, str], Additions] = {}
    for occasion in sorted({*former, *present}):
        day, code, topic = occasion
        was, now = former.get(occasion, []), present.get(occasion, [])
        if was or (earlier.is_closed(day) and (not code or code in earlier.launches)):
            yield from _compared(occasion, was, now, (now or supersessions)[-1].batch)
            continue
        added = additions.setdefault((code, topic), Additions(_SECTION, topic, "decisions", code or None))
        added.listed += [_new(later, entry, occasion) for entry in now if added.add(day)]
    yield from sorted((row for added in additions.values() for row in added.rows()), key=lambda row: row.date)


def _by_occasion(view: LedgerView, first: date, codes: set[str]) -> dict[_Occasion, list[Entry]]:
    found: dict[_Occasion, list[Entry]] = {}
    for entry in view.decisions(first):
        decision = cast(Decision, entry.event)
        code = getattr(decision, "index", "")
        if not code or code in codes:
            found.setdefault((decision.day, code, decision.TOPIC), []).append(entry)
    return found


def _compared(
    occasion: _Occasion, former: list[Entry], present: list[Entry], batch: int
) -> Iterator[Difference]:
    day, code, topic = occasion
    sides = [[cast(Decision, entry.event) for entry in entries] for entries in (former, present)]
    if sides[0] == sides[1]:
        return  # the decision may have been taken again, but to the same effect
    was, now = ({name: what for each in side for name, what in effects(each).items()} for side in sides)
    names = sorted(name for name in {*was, *now} if was.get(name) != now.get(name))
    for name in names:
        yield one(
            _SECTION,
            topic,
            day,
            name,
            Sides.worded(was.get(name, ""), now.get(name, "")),
            batch,
            code or None,
        )
    if not names:
        words = (
            ("taken", "taken on other terms") if all(sides) else ("taken", "") if former else ("", "taken")
        )
        yield one(_SECTION, topic, day, "", Sides.worded(*words), batch, code or None)


def _new(view: LedgerView, entry: Entry, occasion: _Occasion) -> Difference:
    (day, code, topic), decision = occasion, cast(Decision, entry.event)
    if isinstance(decision, MemberDecision | SuspensionTicked):
        ((name, words),) = effects(decision).items()
    else:
        name, words = (
            "",
            effects(decision).get(code) or str(summarise(view, decision)).removeprefix(f"{code}: "),
        )
    sentence = (event_sentence(decision) or words).removeprefix(f"{code}: ")
    sides = Sides("", words, "", words if name else sentence)
    return one(_SECTION, topic, day, name, sides, entry.batch, code or None)
