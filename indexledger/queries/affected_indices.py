"""Which indices a fact affects, whether its day is closed or still to come."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple, TypeVar

from indexledger.queries.replaying import horizon, lookback_of
from indexledger.rules.deciders import Administrator
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import CappingDecided, Decision, ReviewDecided
from ledger.errors import CalculationError
from ledger.facts import Action, Fact
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.day import IndexDay, ReplayDay
from projections.market.open_changes import Opening
from projections.market.state import Market

D = TypeVar("D", bound=Decision)


class Reach(NamedTuple):
    """The indices that one fact affects, and the market on that fact's day.

    `market` changes as the replay advances, so use it before asking for the next `Reach`.
    """

    indices: list[str]
    market: Market  # at the open of the fact's day, or as far as the replay could go
    opening: Opening | None  # the open of the fact's day, if the replay reached it


class _Foresight(Administrator):
    """A decider for future days. It applies the rules, but holds no new review or capping.

    The exception is the review that launches an index.
    """

    def by_the_rules(self, kind: type[D], today: ReplayDay, index_day: IndexDay | None) -> Sequence[D]:
        is_guess = kind is ReviewDecided and index_day is not None and index_day.previous.divisor
        return [] if is_guess or kind is CappingDecided else super().by_the_rules(kind, today, index_day)


def reaches(
    view: LedgerView, rows: Sequence[Fact], codes: Collection[str] | None, notes: list[str]
) -> Iterator[Reach]:
    """The `Reach` of each row. The rows must each name a security, and be in date order.

    If the replay cannot go as far as the last row, a note is added to `notes`.
    """
    days = [WEEKDAYS.on_or_after(row.date) for row in rows]
    if not days:
        return
    last, start = min(days[-1], horizon(view)), max(days[0], view.first_day) - ONE_DAY
    if view.is_closed(last):
        replay = resume(view, start, only=codes)
    else:
        foresight = _Foresight(lookback_of(view), lambda today, _: not view.is_closed(today.date))
        replay = resume(view, start, foresight, None if codes is None else view.rulebooks.with_kin(codes))
    opens, today = replay.opens(last), None
    for row, day in zip(rows, days, strict=True):
        while (today.date if today else date.min) < min(day, last):
            try:
                today = next(opens)
            except StopIteration:
                last = date.min
            except CalculationError as error:
                notes.append(
                    f"From {replay.next_day} the days cannot be calculated yet, so their rows go by the "
                    f"members until then. {error}"
                )
                last = date.min
        is_its_day = today is not None and today.date == day and last != date.min
        market, running = replay.state.market, replay.state.indices.running
        names = [getattr(row, name, "") for name in ("security", "other")]
        slots = [market.register.slots[name] for name in names if name in market.register.slots]
        holders = {code for code, index in running.items() if any(map(index.holds, slots))}
        if today and is_its_day and isinstance(row, Action):  # a member that left today still counts
            index_days = today.index_days.items()
            holders |= {code for code, each in index_days if any(move.slot in slots for move in each.moves)}
        wanted = sorted(code for code in holders if codes is None or code in codes)
        yield Reach(wanted, market, today.opening if today and is_its_day else None)
