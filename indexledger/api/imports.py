"""Recording facts and rulebooks."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from indexledger.api import arguments
from indexledger.api.arguments import Day, PathLike, day
from indexledger.api.session import Session
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.files.options import ReadOptions
from indexledger.records.journal import ImportReceipt, Tally
from indexledger.records.table import Records
from ledger.events import CORRECTED, LATE, RECORDED, RETRACTED


class ImportMethods(Session):
    def import_files(
        self,
        paths: PathLike | Iterable[PathLike],
        *,
        options: ReadOptions | None = None,
        retract: bool = False,
        from_date: Day | None = None,
        base_date: Day | None = None,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> ImportReceipt:
        """Record files, or the files of folders. `from_date` makes rulebooks amend indices that exist."""
        from indexledger.commands.importing import import_files
        from indexledger.files.reading import input_files

        files = input_files(arguments.paths(paths))
        dates = day(from_date), day(base_date)

        def do(work: UnitOfWork) -> None:
            import_files(
                work, files, options or ReadOptions(), retract=retract, from_date=dates[0], base_date=dates[1]
            )

        return _import_receipt(*self._write("import", do, actor, reason, dry_run=dry_run, creates=True))

    def record(
        self,
        kind: str,
        rows: Iterable[Mapping[str, object]],
        *,
        retract: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> ImportReceipt:
        """Record rows with the columns of a kind of file, just as if they were that file."""
        from indexledger.files.rows import write_rows

        with TemporaryDirectory() as folder:
            path = write_rows(Path(folder), kind, rows)
            options = ReadOptions(kind=kind, decimal="point")
            return self.import_files(
                path, options=options, retract=retract, actor=actor, reason=reason, dry_run=dry_run
            )

    def define(
        self,
        preset: str,
        *,
        base_date: Day | None = None,
        from_date: Day | None = None,
        only: Collection[str] = (),
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> ImportReceipt:
        """Record a built-in rulebook, or `only` some of its indices with their parents."""
        from indexledger.commands.importing import define

        codes, dates = [only] if isinstance(only, str) else only, (day(base_date), day(from_date))

        def do(work: UnitOfWork) -> None:
            define(work, preset, base_date=dates[0], from_date=dates[1], only=codes)

        return _import_receipt(*self._write("define", do, actor, reason, dry_run=dry_run, creates=True))


def _import_receipt(_: None, work: UnitOfWork, receipt: dict[str, Any]) -> ImportReceipt:
    columns = (RECORDED, LATE, CORRECTED, RETRACTED, "unchanged")
    tallies = [
        Tally(kind, *(counts[name] for name in columns))
        for kind, counts in work.tallies.items()
        if counts.total()
    ]
    return ImportReceipt(**receipt, tallies=Records(Tally, tallies))
