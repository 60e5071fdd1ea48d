"""Work that the desk does in the background, so that it survives a reload of its page.

A job that writes has two runs: a dry run, and then, once its owner confirms, the write itself.
"""

import logging
import secrets
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

from indexledger import Ledger, LedgerError, NotFoundError, Records
from indexledger.api.commits import watching_commits
from indexledger.api.confirming import Confirmation
from indexledger.api.parameters import Form
from indexledger.records.authority import ProposalSummary
from indexledger.records.journal import CloseReceipt, ClosingLevel
from indexledger.records.previews import Preview
from indexledger.web.desk import forms, typed
from indexledger.web.desk.forms import Entry
from indexledger.web.desk.tasks import TASKS, Input
from indexledger.web.desk.wording import DESK, said
from indexledger.web.errors import FAILED, public_message

_KEPT = 20  # jobs for each person
_log = logging.getLogger("indexledger")


class Stage(StrEnum):
    WORKING = "working"
    TRIED = "dry run"
    RECORDING = "recording"
    DONE = "done"
    REFUSED = "refused"


class Job:
    def __init__(self, name: str, owner: str, entry: Entry) -> None:
        self.id, self.started = secrets.token_urlsafe(12), datetime.now(UTC)
        self.name, self.task, self.owner, self.entry = name, TASKS[name], owner, entry
        self.stage, self.progress = Stage.WORKING, ("Waiting for other work", 0, 0)
        self.answer: Any = None
        self.preview: Preview | None = None
        self.proposal: ProposalSummary | None = None  # the one that it approves or rejects
        self.published = Records(ClosingLevel, ())  # by a close, on all of its days
        self.notice = self.refusal = ""
        self.is_cancelled = False
        self._folder = TemporaryDirectory()
        self.folder = Path(self._folder.name)

    @property
    def is_running(self) -> bool:
        return self.stage in (Stage.WORKING, Stage.RECORDING)

    @property
    def batch(self) -> int | None:
        """The batch that it has recorded, if any."""
        return getattr(self.answer, "batch", None)

    @property
    def files(self) -> list[Path]:
        return sorted(self.folder.iterdir())

    def begin(self, ledger: Ledger) -> Stage:
        self._report("Working", 0, 0)
        self._confirmation = Confirmation(ledger, self._report, keeps_rows=self.task.shows_rows)
        self._arguments = self._read_form()
        self.answer = self._call(dry_run=True)
        if not (self.task.writes and self._confirmation.would_record):
            return Stage.DONE
        if self.task.shows_rows:
            self.preview = self._confirmation.preview()
        elif isinstance(self.answer, CloseReceipt):
            self.published = self._confirmation.levels_of_close()
        elif number := self._arguments.get("batch"):
            self.proposal = next((each for each in ledger.proposals() if each.batch == number), None)
            if self.proposal and self.proposal.status == "waiting":
                self.preview = self._confirmation.preview_of_proposal(number)
        return Stage.TRIED

    def record(self, ledger: Ledger) -> Stage:
        self._report("Recording", 0, 0)
        self.answer = self._call(dry_run=False)
        if self.answer.batch:
            with suppress(LedgerError):  # only a restatement or an amendment has a notice
                self.notice = ledger.notice(self.answer.batch)
        return Stage.DONE

    def discard(self) -> None:
        self._folder.cleanup()

    def _read_form(self) -> dict[str, Any]:
        task = self.task
        given = forms.arguments(task, self.entry) | {"actor": self.owner, "out": self.folder}
        if task.input is Input.ROW:
            given |= typed.write_row(self.entry, self.folder)
        elif task.input is Input.RULEBOOK:
            typed.write_rules(self.entry, self.folder)
        elif task.input is Input.UPLOAD and not self.files:
            raise LedgerError("Choose at least one file.")
        parameters = task.operation.parameters.values()
        return given | {each.name: self.files for each in parameters if each.form is Form.FILES}

    def _call(self, *, dry_run: bool) -> Any:
        return self.task.operation.call(self._confirmation.ledger, self._arguments | {"dry_run": dry_run})

    def _report(self, doing: str, done: int, total: int) -> None:
        if self.is_cancelled and self.stage is Stage.WORKING:
            raise LedgerError("The server is stopping.")
        self.progress = doing, done, total


class Jobs:
    """Each person's latest jobs. They are kept in memory, and so are lost when the server stops."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._lock = ledger, Lock()
        self._jobs: dict[str, list[Job]] = {}
        # A long backtest must not keep a close waiting.
        self._writer, self._asker = ThreadPoolExecutor(1), ThreadPoolExecutor(1)

    def of(self, owner: str) -> list[Job]:
        """A person's jobs, newest first."""
        return self._jobs.get(owner, [])

    def find(self, owner: str, wanted: str) -> Job:
        for job in self.of(owner):
            if job.id == wanted:
                return job
        raise NotFoundError(
            f"That work is not here. The desk keeps your last {_KEPT} pieces of work until the server stops. "
            "The Journal page shows all that was recorded."
        )

    def start(self, job: Job) -> Future[None]:
        with self._lock:
            jobs = [job, *self.of(job.owner)]
            old = [each for each in jobs[_KEPT:] if not each.is_running]
            self._jobs[job.owner] = [each for each in jobs if each not in old]
        for each in old:
            each.discard()
        return (self._writer if job.task.writes else self._asker).submit(self._run, job, job.begin)

    def confirm(self, job: Job) -> Future[None] | None:
        """Record a job after its dry run. A second click finds it past that stage, and does nothing."""
        with self._lock:
            if job.stage is not Stage.TRIED:
                return None
            job.stage, job.progress = Stage.RECORDING, ("Waiting for other work", 0, 0)
        return self._writer.submit(self._run, job, job.record)

    def stop(self) -> None:
        """Give up the dry runs and the questions, and wait for every write that has been confirmed."""
        jobs = [job for own in self._jobs.values() for job in own]
        for job in jobs:
            job.is_cancelled = True
        self._writer.shutdown()
        self._asker.shutdown()
        for job in jobs:
            job.discard()

    def _run(self, job: Job, step: Callable[[Ledger], Stage]) -> None:
        with watching_commits() as commits:
            try:
                job.stage = step(self._ledger)
                return
            except LedgerError as error:
                words = public_message(error, self._ledger, DESK)
            except Exception:
                _log.exception("A job of the desk failed.")
                words = FAILED
        job.refusal = " ".join([words, *(said(each.sentence) for each in commits)])
        job.stage = Stage.REFUSED
