"""Ways into the one replay loop, from the nearest checkpoint."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta

from indexledger.queries.dates import not_running
from indexledger.rules.deciders import Administrator, Remit
from indexledger.rules.hindsight import Hindsight
from ledger.days import ONE_DAY
from ledger.decisions import DayClosed
from ledger.errors import NotFoundError
from ledger.known import Known
from projections.caches.keeper import resume
from projections.index import Index
from projections.replay import Replay
from projections.state import State
from projections.turn import Day, Turn

_FURTHEST_AHEAD = timedelta(days=366)


def state_on(known: Known, day: date, only: Collection[str] | None = None) -> State:
    """At a day's close, under the recorded decisions. With `only=()`, the market alone."""
    return resume(known, day, only=only).run(day)


def index_on(known: Known, code: str, day: date) -> tuple[State, Index]:
    state = state_on(known, day, [code])
    if code not in state.indices.running:
        not_running(known, code)
    return state, state.indices.running[code]


def hindsight(known: Known) -> Hindsight:
    return Hindsight(known, lambda day: state_on(known, day, ()).market)


def closed_remit(known: Known, first: date) -> Remit:
    """The decisions that past closes took, from `first` on: to check them, or to take them again."""
    launched, span = known.launches, known.span([DayClosed.TOPIC])
    first = max(first, span[0]) if span else date.max
    return lambda today, turn: today.date >= first and (turn is None or turn.index.code in launched)


def look_ahead(known: Known, day: date) -> Administrator:
    """Decides the days not yet closed as a close would, up to `day`. Nothing is recorded."""
    horizon = max(known.closed or date.min, known.last_price_day or known.first_day) + _FURTHEST_AHEAD
    if day > horizon:
        raise NotFoundError(f"{day} is more than a year beyond the last prices. Check the date.")

    def remit(today: Day, turn: Turn | None) -> bool:
        return not known.is_closed(today.date)

    return Administrator(hindsight(known), remit)


def replay_before(known: Known, first: date, last: date, codes: Collection[str]) -> Replay:
    """Standing at the close before `first`, and able to go on to `last` whether that is closed or not."""
    if known.is_closed(last):
        replay = resume(known, first - ONE_DAY, only=codes)
    else:
        # Deciding needs every index, since a review looks at the whole series.
        replay = resume(known, first - ONE_DAY, look_ahead(known, last))
    replay.run(first - ONE_DAY)
    return replay


def opens(known: Known, code: str, first: date, last: date) -> Iterator[Turn]:
    """An index's turn on each weekday, between that day's open and its close. The base date has none."""
    replay = replay_before(known, first, last, [code])
    for facts in known.weekdays(replay.next_day, last):
        today = replay.open(facts)
        if code in today.turns:
            yield today.turns[code]
        replay.close(today)
        if code not in today.turns and today.date >= known.rulebooks.launch_day(code):
            not_running(known, code)
