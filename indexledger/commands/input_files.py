"""Reading an import's files. Files that list securities are read first, as the others refer to them."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import cast

from attrs import Factory, define, evolve

from indexledger.commands.security_codes import Directory
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.files import reading
from indexledger.files.options import ReadOptions
from indexledger.files.reading.messages.detect import MessageReading
from indexledger.files.reading.messages.message import Message
from indexledger.files.rows import Source
from indexledger.files.tables import FactTable, PriceTable, Reading
from ledger.errors import Problem
from ledger.events import SourceFile
from ledger.facts import CASH, BasketRow, Listing
from ledger.view import LedgerView

_LISTING_KINDS = (Listing.KIND, BasketRow.KIND)
_MAY_LIST_SECURITIES = 20_000_000  # bytes. A larger file is not read early unless its name gives its kind.
_SPELT = {
    "column": "`ReadOptions.column`",
    "set": "`ReadOptions.set`",
    "where": "`ReadOptions.where`",
    "ignore": "`ReadOptions.ignore`",
    "layout": "`ReadOptions.layout`",
}
_WHY_UNFIT = {
    "column": "none has that heading and is of a kind that takes that column",
    "set": "none lacks that column and is of a kind that takes it",
    "where": "none has that column",
    "ignore": "none has that heading",
    "layout": "none has the headings that it names",
}


@define
class FileIntake:
    """Reads the files of one import, starting with the files that list securities."""

    work: UnitOfWork
    sources: Sequence[Source]
    options: ReadOptions
    retract: bool
    lists: Sequence[Reading] = ()  # the lists of constituents that a launch has read already
    listing_failed: bool = False  # whether a file that lists securities had errors
    messages: list[Message] | None = None  # None unless some file is one of messages
    _early: dict[int, Reading] = Factory(dict)
    _cash: set[str] = Factory(set)
    _fitted: set[tuple[str, str]] = Factory(set)
    _misfits: dict[tuple[str, str], str] = Factory(dict)

    def listing_tables(self) -> list[FactTable]:
        self._cash = cash_names(self.work.batch.before)
        self._read_early(at for at, source in enumerate(self.sources) if self._may_list(source))
        new = [row for table in self._listings() for row in cast(list[Listing], table.rows)]
        known = set(self.work.batch.before.securities)
        if names := _names(row for row in new if row.security_type == CASH and row.security not in known):
            # A fund's holdings may have a line for cash that this same import lists.
            self._cash |= names
            self._read_early([at for at, read in self._early.items() if BasketRow.KIND in read.kinds])
        return self._listings()

    def _read_early(self, places: Iterable[int]) -> None:
        for at in places:
            self._early[at] = reading.read(
                self.sources[at], self.options, cash=self._cash, retract=self.retract
            )

    def _listings(self) -> list[FactTable]:
        tables = (table for read in (*self.lists, *self._early.values()) for table in read.tables)
        return [table for table in tables if isinstance(table, FactTable) and table.kind == Listing.KIND]

    def tables(self, directory: Directory) -> Iterator[FactTable | PriceTable]:
        """The tables of every file, with each security named by its id."""
        read: Reading | None
        for read in self.lists:
            yield from self._take(read, directory, may_list=True)
        for at, source in enumerate(self.sources):
            self.work.progress("Importing", at, len(self.sources))
            was_early = at in self._early
            read = self._early.pop(at) if was_early else None
            # Read the file again if need be, as the ids now known can show which securities its prices are
            # for.
            if read is None or read.problems or "prices" in read.kinds:
                known, aliases = directory.ids, directory.aliases
                read = reading.read(
                    source, self.options, known=known, aliases=aliases, cash=self._cash, retract=self.retract
                )
            yield from self._take(read, directory, may_list=was_early)
        if not self.work.problems:
            self.work.problems += unfit_options(self.options, self._fitted, self._misfits)

    def _take(self, read: Reading, directory: Directory, *, may_list: bool) -> list[FactTable | PriceTable]:
        work = self.work
        work.batch.sources.append(SourceFile(read.name, read.sha256))
        work.notes += read.notes
        work.warnings += read.warnings
        work.problems += read.problems
        if isinstance(read, MessageReading):
            self.messages = self.messages or []
            self.messages += read.messages
            return []
        self._fitted |= read.fitted
        self._misfits |= read.misfits
        if may_list and read.problems and (not read.kinds or read.kinds.intersection(_LISTING_KINDS)):
            self.listing_failed = True
        directory.check_currencies(read.claims)
        for table in read.tables:
            directory.with_ids(table)
            if may_list or not isinstance(table, FactTable) or table.kind != Listing.KIND:
                continue
            if not table.is_implied or unlisted(table, directory).rows:
                kind = BasketRow.KIND if table.is_implied else Listing.KIND
                work.problems.append(Problem(f"this lists securities; start its name with {kind}", read.name))
                self.listing_failed = True
        return read.tables

    def _may_list(self, source: Source) -> bool:
        hint = reading.kind_hint(Path(source.name), self.options)
        if not isinstance(source, Path):
            # With no kind in its name, only a frame's header can tell.
            is_unnamed = reading.kind_hint(Path(source.name), ReadOptions()) is None
            return hint in _LISTING_KINDS or (is_unnamed and len(source.data) < _MAY_LIST_SECURITIES)
        is_workbook = source.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")
        is_small = source.stat().st_size < _MAY_LIST_SECURITIES
        # A file named "holdings" may be a basket, since that is what funds call theirs.
        return hint in _LISTING_KINDS or is_workbook or (hint in (None, "holdings") and is_small)


def unfit_options(
    options: ReadOptions, fitted: Collection[tuple[str, str]], misfits: Mapping[tuple[str, str], str]
) -> Iterator[Problem]:
    """A problem for each read option that applied to no file.

    Otherwise a mistyped filter would silently let every row through.
    """
    given = [
        *((name, "=".join(pair)) for name in ("column", "set", "where") for pair in getattr(options, name)),
        *(("ignore", heading) for heading in options.ignore),
        *([("layout", str(options.layout))] if options.layout else []),
    ]
    for name, value in (option for option in given if option not in fitted):
        why = misfits.get((name, value), _WHY_UNFIT[name])
        yield Problem(f"{_SPELT[name]} {value} fits no file: {why}. Mend it, or leave it out")


def cash_names(view: LedgerView) -> set[str]:
    """The ids and tickers by which a file may name the ledger's cash."""
    return _names(row for row in view.listings if row.security in view.cash)


def _names(rows: Iterable[Listing]) -> set[str]:
    return {name for row in rows for name in (row.security, row.ticker) if name}


def unlisted(table: FactTable, directory: Directory) -> FactTable:
    """A copy of a table of listings, without the securities already known by id or by another code."""
    kept = [
        (row, line)
        for row, line in zip(cast(list[Listing], table.rows), table.lines, strict=True)
        if not directory.holders(row.security, row.date, by_ticker=False)
        and row.security not in directory.aliases
    ]
    return evolve(table, rows=[row for row, _ in kept], lines=[line for _, line in kept])
