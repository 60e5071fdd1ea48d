"""Runs the proof on each day of a replay, and turns its disagreements into findings."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta

from indexledger.queries.replaying import look_ahead
from indexledger.records.checks import Finding
from indexledger.rules.deciders import Administrator
from indexledger.rules.lookback import Lookback
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import DayClosed, Decision, Publication
from ledger.errors import CalculationError
from ledger.facts import Acceptance
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.fund.state import Marks
from projections.replay import Replay
from projections.state import State

FUND_CHECK = "fund_disagrees"

_RECENT = timedelta(days=21)  # enough for the usual price dates. Earlier ones are replayed.


class Prover:
    """Asks the proof of one replay about each day that it closes.

    `state_on` replays the market and the fund to an earlier close. By default it starts from the checkpoints.
    """

    def __init__(
        self, replay: Replay, lookback: Lookback, state_on: Callable[[date], State] | None = None
    ) -> None:
        self._replay, self._lookback, self._view = replay, lookback, replay.view
        self._state_on = state_on or (lambda day: resume(replay.view, day, only=(), fund=True).run(day))
        self._marks: dict[date, Marks] = {}

    def findings(self, publication: Publication, decided: Iterable[Decision]) -> list[Finding]:
        """One for each security on which the fund and any index disagree. `*` stands for none in particular.

        `publication` has the day's figures as they are to be recorded, and `decided` what the rules decided.
        """
        day, by_subject = publication.day, dict[str, list[str]]()
        for each in self._replay.proof.disagreements(publication.figures(), decided, self):
            by_subject.setdefault(each.subject or "*", []).append(each.words)
        if day.weekday() == 0:
            self._marks = {then: marks for then, marks in self._marks.items() if day - then <= _RECENT}
        self._marks[day] = _marks(self._replay.state)
        advice = (
            "The two methods of calculation disagree, so one of them is wrong. "
            "Check that day's actions and prices, and report it if they are right."
        )
        return [
            Finding(day, subject, FUND_CHECK, f"{'; '.join(words)}. {advice}")
            for subject, words in sorted(by_subject.items())
        ]

    def unaccepted(self, publication: Publication, decided: Iterable[Decision]) -> list[Finding]:
        found, day = self.findings(publication, decided), publication.day
        accepted = {row.key for row in self._view.facts(Acceptance, day, day)} if found else set()
        return [each for each in found if (each.date, each.security, each.check) not in accepted]

    def marks(self, day: date) -> Marks:
        if day not in self._marks:
            self._marks[day] = _marks(self._state_on(day))
        return self._marks[day]

    def region(self, country: str, day: date) -> str:
        classification = self._lookback.classification(country, day)
        return classification.region if classification else ""


def _marks(state: State) -> Marks:
    if state.fund is None:
        raise ValueError("this replay has no fund")
    return state.fund.at_close()


def refusal_to_publish(finding: Finding) -> CalculationError:
    return CalculationError(f"{finding} To publish that day all the same, `accept()` this finding.")


def fund_findings_on(view: LedgerView, day: date) -> Iterator[Finding]:
    """Those that `verify` finds on a closed day, or that a close would on an open one."""
    if not WEEKDAYS.is_open(day) or day < view.first_day:
        return
    ahead = look_ahead(view, day)
    late = [code for code in view.rulebooks.codes if code not in view.launches]
    decider = Administrator(
        ahead.lookback,
        lambda today, index_day: (
            ahead.scope(today, index_day) or bool(index_day and index_day.index.code in late)
        ),
    )
    replay = resume(view, min([day, *map(view.rulebooks.launch_day, late)]) - ONE_DAY, decider, fund=True)
    *_, today = replay.days(day)
    yield from Prover(replay, ahead.lookback).findings(DayClosed.of(day, today.figures), today.decisions)
