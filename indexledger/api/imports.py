"""Recording facts and rulebooks."""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any

from attrs import evolve

from indexledger.api import arguments
from indexledger.api.arguments import Day, Files, day
from indexledger.api.commits import receipt_line
from indexledger.api.operations import Topic, documented, write
from indexledger.api.publication import PublicationMethods
from indexledger.files.options import ReadOptions
from indexledger.records.journal import NOT_CLOSED, ImportReceipt, Tally
from indexledger.records.table import Records
from ledger.errors import LedgerError
from ledger.events import CORRECTED, LATE, RECORDED, RETRACTED
from ledger.validators import LARGEST, SMALLEST

if TYPE_CHECKING:
    from indexledger.commands.unit_of_work import UnitOfWork


class ImportMethods(PublicationMethods):
    @write(
        Topic.RECORD,
        "import prices.csv dividends.csv --dry-run --reason Trial",
        'import correction --reason "The vendor swapped two digits"',
        command="import",
        route="import",
    )
    def import_files(
        self,
        paths: Files,
        *,
        options: ReadOptions | None = None,
        retract: bool = False,
        from_date: Day | None = None,
        base_date: Day | None = None,
        close: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> ImportReceipt:
        """Record facts and rulebooks from files, in one batch.

        Rows that are already recorded are skipped. A correction, a row for a day already closed, and a
        retraction all need a reason.

        Args:
            paths: Files or folders. A .toml file is a rulebook. In Python a DataFrame can stand for a file.
            retract: Withdraw the rows that the files name.
        """
        from indexledger.commands.importing import import_files
        from indexledger.files.reading import input_files

        files = input_files(arguments.sources(paths))
        dates = day(from_date), day(base_date)

        def do(work: "UnitOfWork") -> None:
            import_files(
                work, files, options or ReadOptions(), retract=retract, from_date=dates[0], base_date=dates[1]
            )

        return self._import("import", do, actor, reason, dry_run=dry_run, close=close)

    @documented
    def record(
        self,
        kind: str,
        rows: Iterable[Mapping[str, object]] | Any,
        *,
        options: ReadOptions | None = None,
        retract: bool = False,
        close: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> ImportReceipt:
        """Record rows that are in memory, as `import_files` records those of a file.

        Args:
            kind: The kind of input, such as "prices". The rows have the columns of that kind of file.
            rows: Mappings, or a pandas or polars DataFrame. A pandas index is a column if it has a name or
                holds dates.
            retract: Withdraw the rows named.
        """
        from indexledger.commands.importing import import_rows
        from indexledger.files.rows import given_rows

        given, options = given_rows(kind, rows), options or ReadOptions()
        settled = evolve(options, kind=kind, decimal=options.decimal or "point")

        def do(work: "UnitOfWork") -> None:
            import_rows(work, given, settled, retract=retract)

        return self._import("import", do, actor, reason, dry_run=dry_run, close=close)

    @write(
        Topic.START,
        "launch securities.csv prices.csv --code ALL --currency EUR --weighting equal --db new.db",
        flags={"code": "--code"},
    )
    def launch(
        self,
        paths: Files,
        code: str,
        *,
        name: str | None = None,
        currency: str | None = None,
        base_date: Day | None = None,
        base_value: Decimal | float | str = 1000,
        weighting: str | None = None,
        options: ReadOptions | None = None,
        close: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> ImportReceipt:
        """Define an index from a list of its constituents, in one batch.

        The list may be a committee's spreadsheet, a fund's holdings or an exchange's daily constituent file.

        Args:
            paths: The list, and any other files to import with it. In Python a DataFrame can stand for a
                file.
            code: The new index's code.
            name: The new index's name. By default its code.
            currency: The index's currency. It also serves for new securities that have none.
            base_date: The index's first day. By default the list's first date.
            base_value: The level on that day.
            weighting: Use equal, market_cap or price weights, in place of the list's own weights or units.
        """
        from indexledger.commands.launching import LaunchTerms, launch
        from indexledger.files.reading import input_files

        files = input_files(arguments.sources(paths))
        terms = LaunchTerms(
            code=code,
            name=name,
            currency=arguments.currency(currency),
            base_date=day(base_date),
            base_value=_base_value(base_value),
            weighting=weighting,
        )

        def do(work: "UnitOfWork") -> None:
            launch(work, files, options or ReadOptions(), terms)

        return self._import("launch", do, actor, reason, dry_run=dry_run, close=close)

    @write(Topic.RECORD, "define ftse4good-2019 --base-date 2024-03-01 --only 4G-EUROPE-50")
    def define(
        self,
        preset: str | Mapping[str, Any],
        *,
        base_date: Day | None = None,
        from_date: Day | None = None,
        only: Collection[str] = (),
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> ImportReceipt:
        """Record a built-in rulebook.

        Args:
            preset: The name of a built-in rulebook; `presets()` lists them. In Python it can also be your own
                rulebook, as TOML text or as a mapping.
            only: Record only these indices, and the indices that they draw on.
        """
        from indexledger.commands.importing import define, define_given

        codes, dates = [only] if isinstance(only, str) else only, (day(base_date), day(from_date))

        def do(work: "UnitOfWork") -> None:
            if isinstance(preset, str) and "=" not in preset:
                define(work, preset, base_date=dates[0], from_date=dates[1], only=codes)
            else:
                define_given(work, preset, base_date=dates[0], from_date=dates[1], only=codes)

        return self._import("define", do, actor, reason, dry_run=dry_run, close=False)

    def _import(
        self,
        command: str,
        do: "Callable[[UnitOfWork], None]",
        actor: str | None,
        reason: str | None,
        *,
        dry_run: bool,
        close: bool,
    ) -> ImportReceipt:
        if close and dry_run:
            raise LedgerError("A dry run records no prices to close on. Leave out `close=True`.")
        receipt = _import_receipt(*self._write(command, do, actor, reason, dry_run=dry_run, creates=True))
        if close and receipt.proposed:
            return evolve(receipt, warnings=(*receipt.warnings, NOT_CLOSED))
        try:
            return evolve(receipt, closed=self.publish(actor=actor)) if close else receipt
        except BaseException as error:
            if isinstance(error, LedgerError):
                batch = f", as batch {receipt.batch}" if receipt.batch else ""
                error.args = (f"The files are recorded{batch}, but no day was closed. {error}",)
                error.receipt = receipt if receipt.batch else None
            if receipt.batch:
                error.add_note(receipt_line(receipt))
            raise


def _base_value(given: Decimal | float | str) -> Decimal:
    with suppress(InvalidOperation):
        if SMALLEST <= (value := Decimal(str(given))) <= LARGEST:
            return value
    raise LedgerError(f"{given!r} is no base value. Give a number above zero, such as 1000.")


def _import_receipt(_: None, work: "UnitOfWork", receipt: dict[str, Any]) -> ImportReceipt:
    columns = (RECORDED, LATE, CORRECTED, RETRACTED, "unchanged")
    tallies = [
        Tally(kind, *(counts[name] for name in columns))
        for kind, counts in work.tallies.items()
        if counts.total()
    ]
    return ImportReceipt(**receipt, tallies=Records(Tally, tallies))
