"""What approving a proposal would do to the closed days, in words for the approver."""

from collections.abc import Iterator
from datetime import date, timedelta
from math import inf, isinf
from typing import NamedTuple, cast

from indexledger.commands.closing import catch_up
from indexledger.commands.what_if import recorded_in_memory
from indexledger.queries.replaying import closed_scope, lookback_of
from indexledger.records.corrections import Drift
from indexledger.rules.drift import Auditor
from ledger.batch import Batch
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import DecisionsSuperseded
from ledger.descriptions import spaced
from ledger.editions import EDITION
from ledger.errors import LedgerError, StorageError
from ledger.events import FactsRecorded, PricesRecorded
from ledger.publications import FIGURES, RETURNS, LevelsRestated, Official, Published, RestatementMade
from ledger.view import LedgerView
from projections.caches.writer import resume

# A review looks ahead to its effective date, so a row for an open day can change a closed day's decision.
_LOOK_AHEAD = timedelta(days=100)

_Figures = dict[tuple[str, date], Published]


class _ClosedDays(NamedTuple):
    """The calculated figures and the drift of some closed days."""

    figures: _Figures
    drift: list[Drift]


def effect(approval: Batch) -> str:
    """What an approval would change, in words. `approval` is its batch, which has been run in memory.

    For a restatement, the words describe the change in published figures. For any other proposal, they
    describe the change in calculated figures. The batch is left sealed.
    """
    if RestatementMade.TOPIC in approval.topics:
        words = " ".join(_of_restatement(approval))
        approval.seal()
        return words or "No level changes."
    before, closed = approval.before, approval.before.closed
    days = [each.day for each in approval.appended() if isinstance(each, FactsRecorded | PricesRecorded)]
    gone = sorted(set(before.rulebooks.published) - set(approval.view().rulebooks.published))
    sentences = [_removal(before, code) for code in gone]
    approval.seal()
    if closed and days and (first := min(days) - _LOOK_AHEAD) <= closed:
        sentences += _of_facts(before, LedgerView.latest(approval.journal), first, gone)
    return " ".join(sentences) or ("No level changes." if approval.reaches_back else "No closed day changes.")


def _of_restatement(approval: Batch) -> Iterator[str]:
    events = approval.appended()
    restated = [each for each in events if isinstance(each, LevelsRestated)]
    new = {(each.code, event.day): _official(each) for event in restated for each in event.figures()}
    old = approval.before.published(restated[0].day, restated[-1].day) if restated else {}
    yield from _differences({key: each for key, each in old.items() if key in new}, new)
    for event in (each for each in events if isinstance(each, DecisionsSuperseded)):
        yield f"The decisions from {event.day} on are taken again."


def _removal(view: LedgerView, code: str) -> str:
    days = sorted(day for _, day in view.published(None, None, code))
    return f"{code} is removed" + (f", with its published levels on {_span(days)}." if days else ".")


def _of_facts(before: LedgerView, after: LedgerView, first: date, gone: list[str]) -> Iterator[str]:
    try:
        old = _closed_days(before, first)
    except StorageError:
        raise
    except LedgerError:  # the proposal may mend facts that only an earlier edition could calculate
        old = _ClosedDays(before.published(first, None), [])
    try:
        new = _closed_days(after, first)
    except StorageError:
        raise
    except LedgerError as error:
        yield f"The closed days could not then be calculated and checked: {error}"
        return
    yield from _differences(
        {key: each for key, each in old.figures.items() if key[0] not in gone}, new.figures
    )
    if drift := [each for each in new.drift if each not in old.drift]:
        names = ", ".join(sorted({each.index or each.companies for each in drift}))
        days = sorted({each.date for each in drift})
        yield (
            f"The rules would now decide otherwise for {names}, on {_span(days)}. "
            "The recorded decisions stand until they are taken again, which may move levels."
        )


def _closed_days(view: LedgerView, first: date) -> _ClosedDays:
    """The figures and drift of the closed days from `first` on.

    Any new index is first calculated for those days in memory, as the next close would do.
    """
    view, _ = recorded_in_memory(view, catch_up, "")
    first = WEEKDAYS.on_or_after(max(first, view.first_day))
    auditor = Auditor(lookback_of(view), closed_scope(view, first))
    figures = {
        (each.code, each.day): _official(each)
        for today in resume(view, first - ONE_DAY, auditor).days(cast(date, view.closed))
        for each in today.figures
        if each.business_day and today.date >= first
    }
    return _ClosedDays(figures, auditor.drift)


def _official(figures: Official) -> Published:
    return Published.of(figures, 0, EDITION)


def _differences(old: _Figures, new: _Figures) -> Iterator[str]:
    by_index: dict[str, list[date]] = {}
    for code, day in sorted(old.keys() | new.keys()):
        by_index.setdefault(code, []).append(day)
    for code, days in by_index.items():
        if lost := [day for day in days if (code, day) not in new]:
            yield f"{code} loses its level on {_span(lost)}."
        if gained := [day for day in days if (code, day) not in old]:
            yield f"{code} gains a level on {_span(gained)}."
        pairs = {
            day: (old[code, day], new[code, day]) for day in days if (code, day) in old and (code, day) in new
        }
        yield from _moves(code, pairs)


def _moves(code: str, pairs: dict[date, tuple[Published, Published]]) -> Iterator[str]:
    """Sentences that say how an index's figures change.

    A change in the total or net return is mentioned only for days when the level is unchanged.
    """
    moved: dict[str, dict[date, tuple[float | None, float | None]]] = {name: {} for name in FIGURES}
    for day, (was, now) in pairs.items():
        names = was.differences(cast(Official, now))
        if "level" in names:
            moved["level"][day] = max(
                ((getattr(was, name), getattr(now, name)) for name in names if name != "divisor"),
                key=lambda pair: abs(_move_bp(*pair)),
            )
        else:
            for name in names:
                moved[name][day] = getattr(was, name), getattr(now, name)
    subjects = {"level": code} | {name: f"The {spaced(name)} of {code}" for name in RETURNS}
    for name, subject in subjects.items():
        if moved[name]:
            largest = max((_move_bp(*pair) for pair in moved[name].values()), key=abs)
            size = "to or from nothing" if isinf(largest) else f"by up to {largest:+,.2f} bp"
            size = "by less than 0.01 bp" if abs(largest) < 0.005 else size
            yield f"{subject} moves {size}, on {_span(list(moved[name]))}."
    if moved["divisor"]:
        yield f"{code} keeps its level and changes its divisor, on {_span(list(moved['divisor']))}."


def _move_bp(was: float | None, now: float | None) -> float:
    return (now / was - 1) * 10_000 if was and now else inf


def _span(days: list[date]) -> str:
    return f"{len(days):,} day{'s' * (len(days) > 1)} from {days[0]}"
