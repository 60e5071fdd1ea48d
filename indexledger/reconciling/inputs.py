"""Reading input files for a comparison as `import` reads them, and what all their comparisons share."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property

from attrs import Factory, define, evolve

from indexledger.commands.input_files import unfit_options
from indexledger.commands.security_codes import Directory
from indexledger.files import reading
from indexledger.files.options import ReadOptions
from indexledger.files.reading.cells.ids import near_ids
from indexledger.files.reading.report import counted, listed
from indexledger.files.reading.tables.request import Members
from indexledger.files.rows import Source
from indexledger.files.tables import FactTable, MemberTable, PriceTable, Reading
from indexledger.tracker.comparing import MISSING, Gap
from indexledger.tracker.tally import Reconciliation
from ledger.errors import InputError, Problem
from ledger.view import LedgerView

PRESENT = "present"

_BP = 10_000
_NEAR_IDS_SOUGHT = 50  # each search goes through all the ids


@define(slots=False)
class Inputs:
    """The input files of one run of `reconcile`, with their tables by kind."""

    check: Reconciliation
    options: ReadOptions
    on: date | None
    are_members: bool
    problems: list[Problem] = Factory(list)
    prices: list[PriceTable] = Factory(list)
    facts: dict[str, list[FactTable]] = Factory(dict)
    files: list[Reading] = Factory(list)
    _compared: set[str] = Factory(set)  # the tables of which some row was compared, by source
    _obstacles: dict[str, list[str]] = Factory(dict)  # by source, what kept rows from being compared
    _unknowns: int = 0

    def __attrs_post_init__(self) -> None:
        self.notes = self.check.notes

    @property
    def before(self) -> LedgerView:
        return self.check.view

    @cached_property
    def directory(self) -> Directory:
        return Directory(self, self.check.view.listings)

    @property
    def tolerance(self) -> float:
        """The tolerance as a fraction. A plain number is in basis points, as no unit suits all columns."""
        given = self.check.tolerance
        return float(given.absolute / _BP + given.relative) if given else 0.0

    def read(self, source: Source) -> bool:
        """Read one file, and return whether its kind could be told."""
        options, directory = self.options, self.directory
        members = Members.LIKELY if self.check.index else Members.POSSIBLY
        members = Members.CERTAINLY if self.are_members else Members.NEVER if options.kind else members
        if self.on:
            options = evolve(options, set=(("date", str(self.on)), *options.set))
        read = reading.read(source, options, known=directory.ids, aliases=directory.aliases, members=members)
        self.files.append(read)
        self.notes += [*read.notes, *read.warnings]
        self.problems += read.problems
        if self.on and ("set", f"date={self.on}") not in read.fitted:
            self.notes.append(f"{read.name}: has its own dates, so `on=` was not used")
        directory.check_currencies(read.claims)
        for table in read.tables:
            if not isinstance(table, MemberTable):
                directory.with_ids(table)
            if isinstance(table, PriceTable):
                self.prices += [table] if len(table.day) else []
            elif table.lines and not table.is_implied:
                self.facts.setdefault(table.kind, []).append(table)
        return bool(read.kinds)

    def unfit_options(self) -> Iterator[Problem]:
        fitted = {option for read in self.files for option in read.fitted}
        misfits = {option: why for read in self.files for option, why in read.misfits.items()}
        return unfit_options(self.options, fitted, misfits)

    def id_of(self, name: str, codes: Iterable[str | None], day: date, *, by_ticker: bool) -> str:
        """The id of a security that has a name and other codes. It is the name if none of them is known."""
        found = self.directory.holders(name, day, by_ticker=by_ticker)
        if found == [name] and not by_ticker:
            return name
        # Two markets may use one ticker, so a SEDOL or an ISIN goes before it.
        by_code = (self.directory.holders(code, day, by_ticker=False) for code in codes if code)
        return next((each[0] for each in (*by_code, found) if len(each) == 1), name)

    def count(self, source: str, rows: int) -> None:
        self.check.compared += rows
        if rows:
            self._compared.add(source)

    def skip(self, what: str, source: str) -> None:
        """Note some of a file's rows that could not be compared."""
        self.check.skip(what, source)
        self._obstacles.setdefault(source, []).append(what)

    def unknown(self, source: str, item: str, rows: Iterable[tuple[str, date, int, int]]) -> None:
        """Report names that the ledger does not know: each once, with a day, a line and a count of rows."""
        if not (rows := list(rows)):
            return
        what = f"the rows of {listed([row[0] for row in rows])}, which the ledger does not know"
        if self.options.skip_unknown:
            self.skip(what, source)
            return
        self._obstacles.setdefault(source, []).append(what)
        for name, day, line, count in rows:
            self._unknowns += 1
            is_sought = item == "security" and self._unknowns <= _NEAR_IDS_SOUGHT
            near = near_ids(name, {*self.directory.ids, *self.directory.aliases}) if is_sought else []
            detail = f"unknown {item}, in {counted(count, 'row')}" + (f"; is it {near[0]}?" if near else "")
            self.check.add([Gap(item, PRESENT, MISSING)], day, None, name, source, line, detail)

    def known_rows(self, table: FactTable, column: str, known: Collection[str]) -> FactTable:
        """A table without the rows whose `column` names something unknown, which are reported."""
        kept, strangers = evolve(table, rows=[], lines=[]), dict[str, list[tuple[date, int]]]()
        for row, line in zip(table.rows, table.lines, strict=True):
            if (name := getattr(row, column)) and name not in known:
                strangers.setdefault(name, []).append((row.date, line))
            else:
                kept.rows.append(row)
                kept.lines.append(line)
        self.unknown(table.source, column, ((name, *own[0], len(own)) for name, own in strangers.items()))
        self.count(table.source, len(kept.rows))
        return kept

    def not_covered(
        self, tables: Sequence[FactTable | PriceTable], what: str, names: Collection[str], *days: date
    ) -> None:
        """Note whose rows the ledger has besides, in the files' period."""
        period = " to ".join(map(str, dict.fromkeys(days)))
        for table in tables if names else ():
            self.check.skip(f"the ledger's other {what} ({period}), of {listed(sorted(names))}", table.source)

    def refuse_uncompared(self) -> None:
        for read in self.files:
            sources = dict.fromkeys(table.source for table in read.tables)
            if self._compared.isdisjoint(sources):
                obstacles = [each for source in sources for each in self._obstacles.get(source, ())]
                why = f"it has only {'; and '.join(obstacles)}" if obstacles else "it has no rows"
                message = f"nothing in it could be compared, since {why}. Check the file and the ledger"
                self.problems.append(Problem(message, read.name))
        self.stop_on_problems()

    def stop_on_problems(self) -> None:
        if self.problems:
            raise InputError(dict.fromkeys(self.problems))
