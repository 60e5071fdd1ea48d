"""Comparing the fund with the engine on each day of a replay, for `close`, `verify` and `replicate`."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta

from indexledger.queries.dates import closed_range, cut_short, not_running
from indexledger.queries.replaying import look_ahead, lookback_of
from indexledger.records.answers import Replication
from indexledger.records.checks import Finding
from indexledger.records.table import Records
from indexledger.rules.deciders import Administrator
from indexledger.rules.lookback import Lookback
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import Decision
from ledger.errors import CalculationError
from ledger.facts import Acceptance
from ledger.publications import DayClosed, Publication
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.fund.state import Marks
from projections.proof.disagreement import Disagreement
from projections.replay import Replay
from projections.state import State

FUND_CHECK = "fund_disagrees"

_RECENT = timedelta(days=21)  # how long to keep the fund's prices. Older price dates need a replay.


class Prover:
    """Reports disagreements between the fund and the engine as findings, for each day of one replay.

    `state_on(day)` gives the market and the fund at an earlier close. By default it replays from a
    checkpoint.
    """

    def __init__(
        self, replay: Replay, lookback: Lookback, state_on: Callable[[date], State] | None = None
    ) -> None:
        self._replay, self._lookback, self._view = replay, lookback, replay.view
        self._state_on = state_on or (lambda day: resume(replay.view, day, only=(), fund=True).run(day))
        self._marks: dict[date, Marks] = {}

    def findings(self, publication: Publication, decided: Iterable[Decision]) -> list[Finding]:
        """A finding for each security on which the fund disagrees with any index.

        A disagreement that no one security explains is reported under `*`. `publication` has the day's
        figures as they are to be recorded, and `decided` has the day's decisions.
        """
        return [finding for finding, _ in self._by_index(publication, decided)]

    def unaccepted(self, publication: Publication, decided: Iterable[Decision]) -> list[Finding]:
        return [finding for finding, _ in self.unaccepted_by_index(publication, decided)]

    def unaccepted_by_index(
        self, publication: Publication, decided: Iterable[Decision]
    ) -> list[tuple[Finding, list[str]]]:
        """The findings that nobody has accepted, each with the indices that it concerns."""
        found, day = self._by_index(publication, decided), publication.day
        accepted = {row.key for row in self._view.facts(Acceptance, day, day)} if found else set()
        return [(each, codes) for each, codes in found if (day, each.security, each.check) not in accepted]

    def _by_index(
        self, publication: Publication, decided: Iterable[Decision]
    ) -> list[tuple[Finding, list[str]]]:
        day, by_subject = publication.day, dict[str, list[Disagreement]]()
        for each in self._replay.proof.disagreements(publication.figures(), decided, self):
            by_subject.setdefault(each.subject or "*", []).append(each)
        if day.weekday() == 0:
            self._marks = {then: marks for then, marks in self._marks.items() if day - then <= _RECENT}
        self._marks[day] = _marks(self._replay.state)
        advice = (
            "The two methods of calculation disagree, so one of them is wrong. "
            "Check that day's actions and prices, and report it if they are right."
        )
        return [
            (
                Finding(day, subject, FUND_CHECK, f"{'; '.join(each.words for each in own)}. {advice}"),
                # A wrong exchange rate is no one index's, and so concerns them all.
                [each.code for each in own] if all(each.code for each in own) else list(publication.indices),
            )
            for subject, own in sorted(by_subject.items())
        ]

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
    """The fund's findings for one day, as `verify` would report them, or `close` if the day is not closed."""
    if not WEEKDAYS.is_open(day) or day < view.first_day:
        return
    ahead = look_ahead(view, day)
    late = [code for code in view.rulebooks.published if code not in view.launches]
    decider = Administrator(
        ahead.lookback,
        lambda today, code: ahead.scope(today, code) or code in late,
    )
    replay = resume(view, min([day, *map(view.rulebooks.launch_day, late)]) - ONE_DAY, decider, fund=True)
    *_, today = replay.days(day)
    yield from Prover(replay, ahead.lookback).findings(DayClosed.of(day, today.figures), today.decisions)


def replicate(view: LedgerView, code: str, first: date | None, last: date | None) -> Records[Replication]:
    start, end = closed_range(view, code, first, last)
    # A return runs from one business day to the next, across any holidays between them.
    since = view.calendars[view.rulebooks.on(code, start).calendar].before(start)
    replay = resume(view, since, only=[code], fund=True)
    replay.run(since)
    prover = Prover(replay, lookback_of(view))
    rows, notes, index, fund, expected, turnover = [], [], 1.0, 1.0, 1.0, 0.0
    for today in replay.days(end):
        if today.date >= view.rulebooks.launch_day(code) and code not in today.index_days:
            not_running(view, code)
        if (day := replay.proof.comparison(code)) is None:
            continue
        index, fund, expected = index * day.total_return, fund * day.fund, expected * day.expected
        turnover += replay.proof.turnover(code)
        disagreements = replay.proof.disagreements((), (), prover)
        notes += [f"{today.date}: {each.words}." for each in disagreements if each.code == code]
        if today.index_days[code].calendar.is_open(today.date):
            difference, explained = (_basis_points(fund - other) for other in (index, expected))
            if today.date >= start:
                rows.append(Replication(today.date, index - 1, fund - 1, difference, turnover, explained))
            index, fund, expected, turnover = 1.0, 1.0, 1.0, 0.0
    if known := sum(bool(row.explained_bp) for row in rows):
        notes.append(
            f"On {known:,} of these days dividends met a gain before the open. The index's formula reinvests "
            "them at the previous level and a fund at the level of the open, which is explained_bp."
        )
    return Records(Replication, rows, [*notes, *cut_short(view, code, last)])


def _basis_points(difference: float) -> float:
    return round(difference * 10_000, 8) + 0.0  # drop float noise; adding 0.0 turns -0.0 into 0.0
