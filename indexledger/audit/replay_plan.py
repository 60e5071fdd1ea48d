"""Planning the replays that are needed to check every cached row and every figure ever published."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import sqlalchemy as sa
from attrs import Factory, define

from indexledger.audit.batch_ranges import BatchHistory
from indexledger.audit.findings import CACHE, HEAD, PUBLISHED, Findings
from indexledger.audit.storage import check_snapshots
from indexledger.audit.trusted_checkpoints import TrustedCheckpoint
from ledger.days import ONE_DAY
from ledger.entries import JOURNAL
from ledger.publications import DayClosed, LevelsRestated
from ledger.view import LedgerView
from projections.caches.checkpoints import CHECKPOINTS, PARTS, USES
from projections.caches.levels import LEVELS
from projections.caches.store import caches_of, dropped_tables

PUBLICATIONS = (DayClosed.TOPIC, LevelsRestated.TOPIC)


class Stretch(NamedTuple):
    """A run of days to check, by a replay as known at one batch."""

    batch: int
    first: date
    last: date


@define
class Plan:
    """The stretches that `verify` must replay, and the stored checkpoints that it must confirm."""

    history: BatchHistory
    checkpoints: list[TrustedCheckpoint] = Factory(list)  # stored, and not yet confirmed
    codes: list[str] = Factory(list)  # of the indices that have cached levels
    _spans: dict[int, tuple[date, date]] = Factory(dict)

    def cover(self, day: date, batch: int) -> None:
        view = self.history.stands_through(day, batch)
        first, last = self._spans.get(view, (day, day))
        self._spans[view] = min(first, day), max(last, day)

    def stretches(self) -> list[Stretch]:
        """The stretches to replay, newest batch first.

        That order lets an older batch's replay start from a checkpoint that a newer batch's replay confirmed.
        """
        return [Stretch(batch, *span) for batch, span in sorted(self._spans.items(), reverse=True)]

    def partitions(self, count: int) -> list[list[Stretch]]:
        """The stretches, divided into jobs for `count` workers.

        The stretches of past batches are short, so several share a job.
        """
        pieces = list(self._pieces(count))
        past = [each for each in pieces if each.batch != self.history.latest]
        size = len(past) // count + 1
        now = [[each] for each in pieces if each.batch == self.history.latest]
        return now + [past[start : start + size] for start in range(0, len(past), size)]

    def _pieces(self, count: int) -> Iterator[Stretch]:
        """The stretches, each cut at checkpoints into at most `count` pieces."""
        for batch, first, last in self.stretches():
            within = (each for each in self.checkpoints if first <= each.day < last)
            inside = sorted({each.day for each in within if self.history.agree(each.day, each.batch, batch)})
            cuts = {inside[len(inside) * place // count] for place in range(1, count)} if inside else set()
            for before, end in pairwise([first - ONE_DAY, *sorted(cuts), last]):
                yield Stretch(batch, before + ONE_DAY, end)


def plan(view: LedgerView, findings: Findings) -> Plan:
    """Plan the replays, and add a finding for each stored row that names an impossible batch or day."""
    found, connection = Plan(BatchHistory(view)), view.journal.connection
    if view.closed:
        found.cover(view.first_day, view.batch)
        found.cover(view.closed, view.batch)
    published = sa.select(JOURNAL.c.day, JOURNAL.c.batch, JOURNAL.c.position)
    for day, batch, position in connection.execute(published.where(JOURNAL.c.topic.in_(PUBLICATIONS))):
        if found.history.was_closed(day, batch):
            found.cover(day, batch)
        else:
            detail = "figures were published for a day that was not closed"
            findings.add(PUBLISHED, detail, sort="open", position=position, day=day)
    try:
        _plan_caches(found, connection, findings, current=caches_of(view.journal).are_current)
        check_snapshots(view, findings)
    except (ValueError, TypeError):  # SQLite lets a date or a number be anything
        findings.add(CACHE, "a cached row has a day or a batch that cannot be read")
        found.codes, found.checkpoints = [], []  # only the published figures can be checked
    return found


def _plan_caches(found: Plan, connection: sa.Connection, findings: Findings, *, current: bool) -> None:
    """Add the cached rows to the plan.

    Outdated caches are read too, since a row that names a missing batch shows that the journal was cut off.
    """

    def sound(what: str, day: date, since: int, until: int | None) -> bool:
        history = found.history
        last = history.latest if until is None else until - 1
        closed = history.was_closed(day, since)
        if closed:
            found.cover(day, since)
        if (newest := max(since, until or 0)) > history.latest:
            # Report a fault of the head, not of the cache. A cache fault would prompt a rebuild, which would
            # destroy the only sign that batches were lost.
            detail = (
                f"a cache names batch {newest}, but the journal ends at {history.latest}: was it cut off?"
            )
            findings.add(HEAD, detail, sort="beyond", day=day)
        elif not closed or not since <= last <= history.stands_through(day, since):
            span = f"from {since} " + ("on" if until is None else f"to {last}")
            detail = f"{what} is marked as true for the batches {span}, which it cannot be"
            findings.add(CACHE, detail, sort=f"range of {what}", day=day)
        return closed

    if dropped := dropped_tables(connection):
        for name in dropped:
            findings.add(CACHE, f"the table {name} is gone", sort="dropped")
        return
    if current:
        found.codes = list(connection.scalars(sa.select(LEVELS.c.code).distinct()))
    ranges = sa.select(LEVELS.c.day, LEVELS.c.from_batch, LEVELS.c.until_batch).distinct()
    for day, since, until in connection.execute(ranges).all():
        sound("a cached level", day, since, until)
    for day, since, until, root in connection.execute(sa.select(CHECKPOINTS)).all():
        if sound("a checkpoint", day, since, until) and current:
            found.checkpoints.append(TrustedCheckpoint(day, since, str(root)))
    # A later checkpoint would reuse a stored part without checking it, so a stray part is a fault.
    used = sa.select(USES.c.digest).where(USES.c.root.in_(sa.select(CHECKPOINTS.c.root)))
    if connection.execute(sa.select(PARTS.c.digest).except_(used).limit(1)).first():
        findings.add(CACHE, "there are stored parts that belong to no checkpoint")
