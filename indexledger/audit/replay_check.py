"""One of `verify`'s replays, which compares each day with the caches, the published figures and the rules."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial
from typing import cast

import sqlalchemy as sa
from attrs import Factory, define, evolve

from indexledger.audit import findings
from indexledger.audit.findings import AWAITING, CACHE, DRIFT, FUND, PUBLISHED, REPLAY, Findings
from indexledger.audit.replay_plan import PUBLICATIONS, Plan, Stretch
from indexledger.audit.trusted_checkpoints import TrustedCheckpoint, TrustedCheckpoints
from indexledger.queries.proving import Prover
from indexledger.queries.replaying import closed_scope
from indexledger.records.corrections import Drift
from indexledger.rules.deciders import D
from indexledger.rules.drift import Auditor
from indexledger.rules.lookback import Lookback
from ledger.days import ONE_DAY, WEEKDAYS, is_month_end
from ledger.editions import EDITION, confirmed_by
from ledger.entries import Entry
from ledger.errors import CalculationError
from ledger.publications import DayClosed, Publication, Published
from ledger.view import LedgerView
from projections.caches.checkpoints import USES, Checkpoints
from projections.caches.levels import LEVELS
from projections.caches.ratings_lookup import ratings_on
from projections.caches.state_codec import Packer, pack
from projections.figures import Figures
from projections.index.day import IndexDay, ReplayDay
from projections.replay import Replay
from projections.state import State

_DAYS_PER_READ = timedelta(days=90)


@define
class Outcome:
    """What one or more verifying replays have found."""

    findings: Findings = Factory(Findings)
    drift: list[Drift] = Factory(list)
    figures: int = 0
    complete: bool = True
    # For each (index, earlier edition): the days whose published figures this edition calculates differently
    # and that have not been restated, each with a description of the difference.
    mended: dict[tuple[str, int], dict[date, str]] = Factory(dict)
    unconfirmed: Counter[int] = Factory(
        Counter
    )  # for each earlier edition, how many of its published figures differ, restated or not

    def merge(self, other: "Outcome") -> None:
        self.findings.merge(other.findings)
        self.drift += other.drift
        self.figures += other.figures
        self.complete &= other.complete
        self.unconfirmed += other.unconfirmed
        for key, days in other.mended.items():
            self.mended.setdefault(key, {}).update(days)


class _PatientAuditor(Auditor):
    """An `Auditor` that reports a rule's failure as drift, and goes on with the recorded decision.

    Corrected facts can leave the rules unable to take a decision that they once took.
    """

    def decide(
        self, kind: type[D], today: ReplayDay, index_day: IndexDay | None, recorded: Sequence[D]
    ) -> Sequence[D]:
        try:
            return super().decide(kind, today, index_day, recorded)
        except CalculationError as error:
            detail = f"it could not be taken now: {error}"
            self.drift.append(
                Drift(today.date, index_day.index.code if index_day else None, kind.TOPIC, "", detail)
            )
            return recorded


class StretchCheck:
    """Replays one stretch of days, as known at one batch, and checks everything stored for those days."""

    def __init__(self, latest: LedgerView, plan: Plan, trusted: TrustedCheckpoints, stretch: Stretch) -> None:
        self._is_now = stretch.batch == latest.batch
        self._view = latest if self._is_now else latest.at(stretch.batch)
        self._plan, self._trusted, self._stretch = plan, trusted, stretch
        self._outcome, self._packer = Outcome(), Packer()
        self._found = self._outcome.findings
        self._read_through = date.min
        self._publications: dict[date, list[Entry]] = {}
        self._rows: dict[date, list[tuple[Figures, int, int | None]]] = {}
        self._checkpoints = defaultdict(list)
        for each in plan.checkpoints:
            self._checkpoints[each.day].append(each)

    def run(self, done: Callable[[], None]) -> Outcome:
        view, (_, first, last) = self._view, self._stretch
        auditor = _PatientAuditor(self._lookback(), closed_scope(view, first)) if self._is_now else None
        reached = first - ONE_DAY
        try:
            replay = Replay(view, self._trusted.latest(view, reached), auditor)
            prover = auditor and Prover(replay, auditor.lookback, self._fund_on)
            self._check_start(replay)
            for today in replay.days(last):
                if today.date >= first:
                    self._check_day(today.date, {each.code: each for each in today.figures}, replay.state)
                    if prover and auditor:
                        for finding in prover.unaccepted(
                            DayClosed.of(today.date, today.figures), auditor.collect()
                        ):
                            self._found.add(FUND, f"{finding.security}: {finding.detail}", day=finding.date)
                    done()
                    reached = today.date
                if not self._is_now and is_month_end(today.date):
                    self._trusted.keep(view, today.date, replay.state)
        except (sa.exc.DBAPIError, OSError, MemoryError):
            raise  # a failure of the machine, not a fault in the ledger
        except Exception as error:  # events that decode can still be nonsense
            self._note_failure(error, reached)
        for drift in auditor.drift if auditor else ():
            self._outcome.drift.append(drift)
            detail = f"{drift.decision} ({drift.companies}): {drift.detail}".replace(" ():", ":")
            self._found.add(DRIFT, detail, day=drift.date, index=drift.index)
        return self._outcome

    def _note_failure(self, error: Exception, reached: date) -> None:
        view, self._outcome.complete = self._view, False
        if not isinstance(error, CalculationError):
            self._found.add(REPLAY, f"as known at batch {view.batch}, the replay fails: {error!r}")
            return
        detail, outdated = (
            f"as known at batch {view.batch}, the replay fails: {error}",
            view.last_outdated_batch,
        )
        if outdated and not self._is_now and reached < (view.header(outdated).closed or date.min):
            # An earlier edition accepted facts that this edition refuses, and they were later corrected.
            self._found.add(
                findings.EDITION,
                f"{detail} That has been corrected, and {confirmed_by(view.edition(outdated))}.",
            )
        else:
            self._found.add(REPLAY, detail)

    def _lookback(self) -> Lookback:
        return Lookback(self._view, self._replay_from, partial(ratings_on, self._view))

    def _replay_from(self, day: date, *, fund: bool = False) -> Replay:
        state = self._trusted.latest(self._view, day, ())
        return Replay(self._view, evolve(state, fund=state.fund if fund else None, trail=None), only=())

    def _fund_on(self, day: date) -> State:
        return self._replay_from(day, fund=True).run(day)

    def _check_start(self, replay: Replay) -> None:
        """Check any days of the stretch that come before the replay's first day.

        A retraction can move the ledger's start later, and leave stored figures for days that now have no
        level.
        """
        for day in WEEKDAYS.days(self._stretch.first, min(replay.next_day - ONE_DAY, self._stretch.last)):
            self._check_day(day, {}, Replay(self._view, evolve(State.empty(), day=day)).state)

    def _check_day(self, day: date, figures: dict[str, Figures], state: State) -> None:
        if day > self._read_through:
            self._read(day, min(day + _DAYS_PER_READ, self._stretch.last))
        self._check_published(day, figures)
        self._check_levels(day, figures)
        for checkpoint in self._checkpoints.get(day, ()):
            if self._is_ours(day, checkpoint.batch):
                if problem := self._problem_with(checkpoint, state):
                    self._found.add(CACHE, f"the checkpoint {problem}", sort=problem, day=day)
                else:
                    self._trusted.confirmed.add(checkpoint)

    def _is_ours(self, day: date, batch: int) -> bool:
        return batch <= self._view.batch and self._plan.history.agree(day, batch, self._view.batch)

    def _read(self, first: date, last: date) -> None:
        self._read_through, self._publications, self._rows = last, defaultdict(list), defaultdict(list)
        # A past batch's replay checks only what was published since these days last changed. The present one
        # needs every publication, to find the figures that stand.
        after = 0 if self._is_now else self._plan.history.stands_since(first, self._view.batch) - 1
        for entry in self._view.entries(PUBLICATIONS, first, last, after=after):
            self._publications[cast(Publication, entry.event).day].append(entry)
        if self._plan.codes:
            # Naming the indices lets the database use the key, which starts with them.
            wanted = LEVELS.c.code.in_(self._plan.codes), LEVELS.c.day.between(first, last)
            columns = [LEVELS.c[name] for name in (*Figures._fields, "from_batch", "until_batch")]
            query = sa.select(*columns).where(*wanted).order_by(LEVELS.c.from_batch)
            for *cells, since, until in self._view.journal.connection.execute(query):
                row = Figures(*cells)
                self._rows[row.day].append((row, since, until))

    def _check_published(self, day: date, figures: dict[str, Figures]) -> None:
        standing: dict[str, tuple[Published, str | None]] = {}  # each with how it differs, if it does
        for entry in self._publications.get(day, ()):
            event, ours = cast(Publication, entry.event), self._is_ours(day, entry.batch)
            if not (ours or self._is_now):
                continue
            edition = self._view.edition(entry.batch)
            for each in event.figures():
                code, official = each.code, Published.of(each, entry.batch, edition)
                difference = _difference(official, figures.get(code))
                standing[code] = official, difference
                self._outcome.figures += ours
                if ours and difference and edition == EDITION:
                    detail = f"{difference}, and no correction accounts for it"
                    self._found.add(
                        PUBLISHED, detail, sort="differs", position=entry.position, day=day, index=code
                    )
                elif ours and difference:
                    self._outcome.unconfirmed[edition] += 1
        if self._is_now:
            self._check_standing(day, figures, standing)

    def _check_standing(
        self, day: date, figures: dict[str, Figures], standing: dict[str, tuple[Published, str | None]]
    ) -> None:
        """Note the figures that differ from the official ones, and so are waiting for `restate`."""
        differs = any(difference for _, difference in standing.values())
        now = self._view.published(day, day) if differs else {}
        for code, (official, difference) in standing.items():
            if difference and code in figures and now[code, day].was_left(figures[code]):
                continue
            if difference and not self._is_ours(day, official.batch):
                # Nothing can be restated for a day, or an index, that is no longer published.
                if code in figures and figures[code].business_day:
                    self._found.add(AWAITING, difference, sort="differs", day=day, index=code)
            elif difference and official.edition < EDITION:
                self._outcome.mended.setdefault((code, official.edition), {})[day] = difference
        for code in figures.keys() - standing.keys():
            if figures[code].business_day:
                kind = AWAITING if self._plan.history.was_corrected(day) else PUBLISHED
                self._found.add(kind, "no level was published", sort="missing", day=day, index=code)

    def _check_levels(self, day: date, figures: dict[str, Figures]) -> None:
        ends: dict[str, int | None] = {}
        for row, since, until in self._rows.get(day, ()):
            if not self._is_ours(day, since):
                continue
            code, true = str(row.code), figures.get(row.code)
            if true is None or (code in ends and (ends[code] or since + 1) > since):
                self._found.add(CACHE, "there is a cached level too many", sort="extra", day=day, index=code)
            elif row != true:
                name, was, now = next(
                    each for each in zip(row._fields, row, true, strict=True) if each[1] != each[2]
                )
                detail = (
                    f"the cached {name} is {was!r}, but as known at batch {since} the journal gives {now!r}"
                )
                self._found.add(CACHE, detail, sort="differs", day=day, index=code)
            ends[code] = until

    def _problem_with(self, checkpoint: TrustedCheckpoint, state: State) -> str | None:
        connection = self._view.journal.connection
        root, parts = self._packer.pack(state)
        try:
            stored = Checkpoints(connection).load(checkpoint.root)
            if checkpoint.root != root:
                # The checkpoint may have been saved with another number of securities. `Replay` resizes it.
                parts = pack(stored)[1]
                if pack(Replay(self._view, stored).state)[0] != root:
                    return "is not the state that the journal gives"
        except sa.exc.DBAPIError:
            raise
        except Exception:  # parts that match their digests can still be nonsense
            return "is damaged"
        listed = connection.scalars(sa.select(USES.c.digest).where(USES.c.root == checkpoint.root))
        return None if set(listed) == parts.keys() else "has a wrong list of parts"


def _difference(official: Published, true: Figures | None) -> str | None:
    if true is None:
        return f"the level was published as {official.level!r}, but the journal gives the index none"
    for name in official.differences(true):
        was, now = getattr(official, name), getattr(true, name)
        published = "was not published" if was is None else f"was published as {was!r}"
        calculated = "none" if now is None else now
        return f"the {name.replace('_', ' ')} {published}, but the journal gives {calculated}"
    return None
