"""`verify`: check the hash chain, and if it is sound, replay the ledger."""

import re
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import sqlalchemy as sa

from indexledger.audit.chain import Chain
from indexledger.audit.cluster import Cluster, Results
from indexledger.audit.findings import CACHE, CHAIN, CLOCK, EDITION, HEAD, SIGNATURE, STORAGE, Findings
from indexledger.audit.raw_rows import RAW_JOURNAL, read_rows
from indexledger.audit.replay_check import Outcome, StretchCheck
from indexledger.audit.replay_plan import Plan, Stretch, plan
from indexledger.audit.storage import check_guards, check_structure
from indexledger.audit.trusted_checkpoints import TrustedCheckpoint, TrustedCheckpoints
from indexledger.progress import Progress, quiet
from indexledger.queries.fact_cells import runs_of
from indexledger.records.audit import AuditFinding, Verification
from indexledger.records.table import Records
from ledger import editions
from ledger.days import WEEKDAYS
from ledger.errors import LedgerError
from ledger.events import Event
from ledger.journal import Journal
from ledger.subjects import stored_subjects, subjects_of
from ledger.view import LedgerView

_PIECES_PER_WORKER = 2  # so that one slow piece does not leave the other workers idle
_Replayed = tuple[Outcome, set[TrustedCheckpoint]]  # what was found, and the checkpoints that were confirmed


class Anchors(NamedTuple):
    """What an auditor has kept outside the ledger to check it against: an earlier head, or a public key."""

    head: str | None = None
    public_key: str | None = None


def earlier_head(text: str | None) -> str | None:
    if text is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", text.strip()):
        raise LedgerError(f"{text[:80]!r} is not a head. Give all 64 digits of a hash that `log()` showed.")
    return text and text.strip().lower()


def verify(
    connection: sa.Connection, anchors: Anchors, progress: Progress, cluster: Cluster | None = None
) -> Verification:
    return report(*examine(connection, anchors, progress, cluster))


def examine(
    connection: sa.Connection, anchors: Anchors, progress: Progress, cluster: Cluster | None = None
) -> tuple[Chain, Outcome]:
    """Check the chain, and replay. A cluster starts at once, but its work is dropped if a hash is wrong."""
    outcome = Outcome()
    with ExitStack() as stack:
        planned, results = _start(connection, cluster, stack) if cluster else (None, None)
        chain = _follow_chain(connection, anchors, outcome.findings, progress)
        check_guards(connection, outcome.findings)
        outcome.findings.merge(chain.findings)
        if chain.findings:
            return chain, outcome
        view, todo, findings = planned or _plan(connection)
        outcome.findings.merge(findings)
        if isinstance(results, LedgerError):
            raise results
        fanned = _merged(results(progress, "Replaying"), todo) if results else None
    outcome.merge(fanned or _replay(view, todo, todo.stretches(), (), progress)[0])
    _report_mended_days(outcome)
    return chain, outcome


class _Planned(NamedTuple):
    """The replays that a ledger needs, and the faults that were found in planning them."""

    view: LedgerView
    todo: Plan
    findings: Findings

    def jobs(self, workers: int) -> list[tuple[Plan, list[Stretch]]]:
        return [(self.todo, partition) for partition in self.todo.partitions(workers * _PIECES_PER_WORKER)]


def _plan(connection: sa.Connection) -> _Planned:
    view, findings = LedgerView.latest(Journal(connection)), Findings()
    return _Planned(view, plan(view, findings), findings)


def _start(
    connection: sa.Connection, cluster: Cluster, stack: ExitStack
) -> tuple[_Planned | None, Results[_Replayed] | LedgerError | None]:
    """Start the replays on a cluster. No error is raised yet, since it would hide a broken chain."""
    try:
        planned = _plan(connection)
    except Exception:  # a damaged journal can fail in any way, and the chain's check will say why
        return None, None
    if not planned.view.closed:
        return planned, None
    try:
        return planned, stack.enter_context(cluster.started(planned.view, _replay_partition, planned.jobs))
    except LedgerError as error:
        return planned, error


def _report_mended_days(outcome: Outcome) -> None:
    for (code, edition), days in outcome.mended.items():
        first = min(days)
        detail = (
            f"published by edition {edition}, and calculated differently by edition {editions.EDITION}: "
            f"{runs_of(days)}. On the first, {days[first]}"
        )
        outcome.findings.add(EDITION, detail, day=first, index=code)


def report(chain: Chain, outcome: Outcome) -> Verification:
    findings = outcome.findings.listed()
    notes = [
        f"Figures of edition {edition} that edition {editions.EDITION} does not reproduce: {count:,}. "
        f"That is no damage, and {editions.confirmed_by(edition)}."
        for edition, count in sorted(outcome.unconfirmed.items())
    ]
    return Verification(
        ok=not any(each.fault for each in findings),
        head=None if chain.findings or not chain.events else chain.head,
        batches=chain.batches,
        events=chain.events,
        figures=outcome.figures,
        first_bad_position=min(
            (each.position for each in findings if each.position is not None), default=None
        ),
        findings=Records(AuditFinding, findings, notes),
        signed=chain.authority.signed,
    )


def _follow_chain(
    connection: sa.Connection, anchors: Anchors, findings: Findings, progress: Progress
) -> Chain:
    chain, head = Chain(_subject_check(connection, findings)), anchors.head
    holds_head = head is None
    try:
        total = connection.scalar(sa.select(sa.func.max(RAW_JOURNAL.c.position))) or 0
        for row in read_rows(connection):
            chain.follow(row)
            holds_head |= row.hash == head and not chain.findings
            progress("Checking the chain", chain.events, total)
        chain.end()
    except sa.exc.DatabaseError as error:
        _unreadable(connection, error, chain.findings, CHAIN, chain.position + 1)
    try:
        check_structure(connection, chain.findings)
    except sa.exc.DatabaseError as error:
        _unreadable(connection, error, chain.findings, STORAGE, None)
    if not holds_head:
        why = "it was cut off or rewritten, or that head is another ledger's"
        findings.add(HEAD, f"no unbroken chain leads to {head}: {why}")
    if anchors.public_key and anchors.public_key not in chain.authority.last_signed:
        findings.add(
            SIGNATURE, "the key that you gave has signed no batch, so nothing ties this ledger to it"
        )
    for batch in chain.untimed:
        detail = f"the clock was behind at batch {batch}, so its time is only a lower bound"
        findings.add(CLOCK, detail, sort=CLOCK)
    return chain


def _subject_check(connection: sa.Connection, findings: Findings) -> Callable[[int, Event], None]:
    """A function that checks an event against its cached subjects: the securities or index it is about.

    `Chain` calls the function, so that each event is decoded only once.
    """
    subjects = {}
    try:
        subjects = stored_subjects(connection)
    except sa.exc.DatabaseError as error:
        _unreadable(connection, error, findings, CACHE, None)

    def check(position: int, event: Event) -> None:
        if position in subjects and subjects[position] != subjects_of(event):
            findings.add(CACHE, "the cached subjects of an event are not its own", sort="subjects")

    return check


def _unreadable(
    connection: sa.Connection,
    error: sa.exc.DatabaseError,
    findings: Findings,
    kind: str,
    position: int | None,
) -> None:
    if connection.dialect.name != "sqlite":
        raise error  # a server that has gone away is no finding
    findings.add(kind, f"the database cannot be read here: {str(error.orig)[:100]}", position=position)


def _replay(
    view: LedgerView,
    todo: Plan,
    stretches: list[Stretch],
    assumed: Iterable[TrustedCheckpoint],
    progress: Progress,
) -> _Replayed:
    view, outcome, done = view.revisiting(), Outcome(), count(1)
    total = sum(WEEKDAYS.count(each.first, each.last) for each in stretches)
    with TemporaryDirectory() as scratch:
        trusted = TrustedCheckpoints(todo.history, Path(scratch), assumed)
        for stretch in stretches:
            check = StretchCheck(view, todo, trusted, stretch)
            outcome.merge(check.run(lambda: progress("Replaying", next(done), total)))
    return outcome, trusted.confirmed


def _merged(results: list[_Replayed], todo: Plan) -> Outcome | None:
    """What a cluster's workers found, or None if the caller must replay serially after all.

    Each worker starts from a stored checkpoint that another worker is still checking. If any checkpoint is
    not confirmed, the workers' results cannot be trusted.
    """
    outcome, confirmed = Outcome(), set[TrustedCheckpoint]()
    for found, checkpoints in results:
        outcome.merge(found)
        confirmed |= checkpoints
    return outcome if outcome.complete and confirmed == set(todo.checkpoints) else None


def _replay_partition(view: LedgerView, job: tuple[Plan, list[Stretch]]) -> _Replayed:
    todo, partition = job
    return _replay(view, todo, partition, todo.checkpoints, quiet)
