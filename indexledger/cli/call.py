"""One run of a command: the operation, what the user gave it, and how its answer is printed by default."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from getpass import getpass
from pathlib import Path
from typing import Any

from attrs import define

from indexledger import Ledger, LedgerError, ReadOptions, Records
from indexledger.api.operations import Kind, Operation, operations
from indexledger.cli.options import Style
from indexledger.cli.output import emit, say_notes, say_verbatim, show, warn
from indexledger.cli.receipts import acknowledge, acknowledge_copy
from indexledger.display import printable
from indexledger.files.writing import record_to_csv, record_to_json
from indexledger.records.audit import Copy
from indexledger.records.journal import NOT_CLOSED, Receipt
from indexledger.spelling import COMMAND_LINE, respell_notes

_DATED = re.compile(r"(.+)@(\d{4}-\d\d-\d\d)")


@define
class Call:
    operation: Operation
    given: dict[str, Any]  # the user's arguments, by parameter name
    db: str | None
    key: Path | None = None
    supposed: Sequence[Path] = ()  # the files of `--with`
    style: Style = Style.TABLE
    supposed_source: str | None = None  # whose announcements those files are

    @property
    def dry_run(self) -> bool:
        return bool(self.given.get("dry_run"))

    def run(self, name: str | None = None, **changes: Any) -> Any:
        """Run the command's operation, or the one called `name`. `changes` override the user's arguments."""
        operation = operations(Ledger)[name] if name else self.operation
        is_long = operation.slow or operation.kind is Kind.WRITE
        with _opened(self.db, self.key, shows_progress=is_long) as ledger:
            if self.supposed_source and not self.supposed:
                raise LedgerError(
                    "--source names the source of the files of --with. Add --with, or leave it out."
                )
            if not (self.supposed and operation.kind is Kind.QUERY):
                return operation.call(ledger, self.given | changes)
            with _what_if(ledger, self.supposed, self.supposed_source) as supposed:
                return operation.call(supposed, self.given | changes)

    def run_and_show(self) -> Any:
        if not self.given.get("close"):
            self.show(answer := self.run())
            return answer
        if self.dry_run:
            raise LedgerError(
                "A dry run records no prices to close on. Import them, and then try `close --dry-run`."
            )
        # The close runs separately, so that the import's receipt is shown even if the close fails.
        self.show(receipt := self.run(close=False))
        if receipt.proposed:
            warn([NOT_CLOSED])
        else:
            self.show(self.run("publish", reason=None))
        return receipt

    def show(self, answer: Any) -> None:
        if isinstance(answer, Records):
            show(answer, self.style)
        elif isinstance(answer, Receipt):
            acknowledge(answer, dry_run=self.dry_run, style=self.style)
        elif isinstance(answer, Copy):
            acknowledge_copy(
                self.operation.name,
                answer,
                self.given.get("path"),
                Ledger(self.db).name,
                dry_run=self.dry_run,
            )
        elif isinstance(answer, str):
            for line in answer.splitlines():
                say_verbatim(line)  # if it were wrapped, part of a user's text could start a line
        elif self.style is Style.TABLE:
            show(Records(type(answer), [answer]), self.style)
        else:
            emit(
                record_to_csv(answer)
                if self.style is Style.CSV
                else record_to_json(respell_notes(answer, COMMAND_LINE))
            )
            if self.style is Style.CSV:  # CSV has no place for notes
                say_notes(getattr(answer, "notes", ()), style=self.style)


@cache  # so that an import and its close ask for the passphrase only once
def ask_passphrase() -> str:
    return getpass("The key's passphrase: ") if sys.stdin and sys.stdin.isatty() else ""


@contextmanager
def _what_if(ledger: Ledger, paths: Sequence[Path], source: str | None) -> Iterator[Ledger]:
    dated = {path: found for path in paths if not path.exists() and (found := _DATED.fullmatch(str(path)))}
    days = {found[2] for found in dated.values()}
    if len(days) > 1:
        raise LedgerError("--with takes one date for all of its rulebooks.")
    files = [dated[path][1] if path in dated else path for path in paths]
    try:
        yield ledger.supposing(files, options=ReadOptions(source=source), from_date=next(iter(days), None))
    except LedgerError as error:
        message = str(error).replace("`from_date=`", "--with FILE@DATE")
        if "`ReadOptions" in message:
            message += "\nOnly `import_files()` takes that option. Try the file with its --dry-run."
        raise LedgerError(message) from error


@contextmanager
def _opened(db: str | None, key: Path | None, *, shows_progress: bool) -> Iterator[Ledger]:
    """Open the ledger, with a progress bar if `shows_progress` is set and standard error is a terminal."""
    if not (shows_progress and sys.stderr.isatty()):
        with Ledger(db, key=key, passphrase=ask_passphrase) as ledger:
            yield ledger
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Working", total=None)

        def passphrase() -> str:
            bar.stop()
            try:
                return ask_passphrase()
            finally:
                bar.start()

        with Ledger(
            db,
            key=key,
            passphrase=passphrase,
            progress=lambda what, done, total: bar.update(
                task, description=escape(printable(what)), completed=done, total=total
            ),
        ) as ledger:
            yield ledger
