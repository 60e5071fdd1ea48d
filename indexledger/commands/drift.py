"""Warning the user when, after a correction, the rules would no longer take the recorded decisions."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from indexledger.commands.unit_of_work import UnitOfWork, tracked
from indexledger.files.reading.report import counted, listed
from indexledger.queries.replaying import closed_scope, lookback_of
from indexledger.records.corrections import Drift
from indexledger.rules.deciders import D
from indexledger.rules.drift import Auditor
from ledger.authority import ProposalApproved
from ledger.batch import Batch
from ledger.decisions import ReviewDecided
from ledger.errors import CalculationError
from ledger.events import CORRECTED, PRICES, fact_topics
from projections.index.day import IndexDay, ReplayDay
from projections.replay import Replay

# A capping, rebalance or replacement uses prices from at most a few weeks before it is decided.
_PRICE_IS_READ_FOR = timedelta(days=31)


class DriftWatch(Auditor):
    """An `Auditor` that looks for drift while a correction is being recorded.

    A rule that fails gives a warning, so that the correction is still recorded.

    Running every rule doubles the time of a replay. So if the batch corrects only closing prices, reviews are
    checked only while those prices are in use, and other decisions for a month longer.
    """

    def __init__(self, batch: Batch, first: date) -> None:
        view = batch.view()
        super().__init__(lookback_of(view), closed_scope(view, first))
        self._failure = ""
        self._slots, self._last_corrected = _corrected_closes(batch)
        self._last_in_use = self._last_corrected  # a close is carried forward until the next one

    def decide(
        self, kind: type[D], today: ReplayDay, index_day: IndexDay | None, recorded: Sequence[D]
    ) -> Sequence[D]:
        if not (self._failure or (kind is ReviewDecided and today.date > self._last_in_use)):
            try:
                super().decide(kind, today, index_day, recorded)
            except CalculationError as error:
                self._failure = f"the decisions from {today.date} on cannot be checked by the rules: {error}"
        return recorded

    def saw_close(self, today: ReplayDay) -> None:
        super().saw_close(today)
        if (today.market.quotes.last_day[self._slots] <= self._last_corrected.toordinal()).any():
            self._last_in_use = max(self._last_in_use, today.date)

    def follow(self, replay: Replay, work: UnitOfWork, last: date, task: str) -> Iterator[ReplayDay]:
        """Yield the replay's days, checking decisions for as long as the correction could affect them."""
        replay.decider = self
        for today in tracked(replay, last, work.progress, task):
            yield today
            if self._failure or today.date - self._last_in_use > _PRICE_IS_READ_FOR:
                replay.decider = None

    def warnings(self) -> list[str]:
        return [each for each in (drift_words(self.drift), self._failure) if each]


def _corrected_closes(batch: Batch) -> tuple[list[int], date]:
    """The slots of the securities whose closes a batch corrects, and the last day corrected.

    If the batch changes anything other than closes, the result is `([], date.max)`. So it is if any index has
    formulas, since they can read a close for years.
    """
    topics, view = fact_topics(PRICES, changes=(CORRECTED,)), batch.view()
    span = view.span(topics, after=batch.before.batch)
    has_formulas = any(rules.measures for own in view.rulebooks.versions.values() for rules in own)
    if span is None or has_formulas or batch.topics - {*topics, ProposalApproved.TOPIC}:
        return [], date.max
    slots: set[int] = set()
    for was, now in zip(batch.before.prices(*span), view.prices(*span), strict=True):
        # A corrected volume can affect much later reviews, as a liquidity screen reads a year of volumes.
        if not np.array_equal(was.all_volumes(), now.all_volumes(), equal_nan=True):
            return [], date.max
        slots.update(now.numbers[was.closes != now.closes].tolist())
    return sorted(slots), span[1]


def drift_words(drift: Sequence[Drift]) -> str:
    """A message that says how many decisions have drifted and what to do, or "" if none has."""
    if not drift:
        return ""
    codes = sorted({each.index for each in drift if each.index})
    whose = f" for {listed(codes)}" if codes else ""
    return (
        f"The rules would now take {counted(len(drift), 'decision')} otherwise{whose}, from {drift[0].date} "
        "on. The levels still follow what was recorded. See the drift with `restate(dry_run=True)`, "
        "and decide again with `restate(redecide=True)`."
    )
