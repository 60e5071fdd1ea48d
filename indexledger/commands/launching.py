"""`launch`: define an index from a list of its constituents, in one batch."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any, cast

import numpy as np
from attrs import define, evolve, frozen

from indexledger.commands.importing import import_files, input_sources, is_rulebook
from indexledger.commands.input_files import cash_names
from indexledger.commands.recording import UNCHANGED
from indexledger.commands.security_codes import Directory
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.files import reading
from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import WEIGHT_FACTOR, squeezed
from indexledger.files.reading.kinds.constituent_lists import constituent_lists
from indexledger.files.reading.report import counted, listed
from indexledger.files.reading.tables.advice import as_typed
from indexledger.files.reading.tables.request import NewIndex
from indexledger.files.rows import Source
from indexledger.files.rulebooks import Rulebook, parse_rulebook
from indexledger.files.tables import FactTable, PriceTable, Reading
from ledger.currencies import major
from ledger.days import WEEKDAYS
from ledger.errors import InputError, LedgerError
from ledger.facts import BasketRow, Fact, FreeFloat, Listing, ShareReport, UniverseChange
from ledger.rulebook import WEIGHTINGS
from ledger.validators import choices
from projections.index.weighting.base import CLASSES

_NO_SHARE = re.compile(r"\bcash$|\bfutures\b|\be-?mini\b|\b(mar|jun|sep|dec) ?\d\d$", re.IGNORECASE)
_WEIGHT = re.compile(r"weight|wgt|^wt|wt$")


@frozen(kw_only=True)
class LaunchTerms:
    """What the user chose for a new index. A setting that is None is worked out from the list."""

    code: str
    name: str | None
    currency: str | None
    base_date: date | None
    base_value: Decimal
    weighting: str | None


def launch(work: UnitOfWork, files: list[Source], options: ReadOptions, terms: LaunchTerms) -> None:
    if terms.weighting in WEIGHTINGS and WEIGHTINGS[terms.weighting].needs_rulebook:
        raise LedgerError(
            f"The weighting {terms.weighting} needs other settings, so write a rulebook and import that."
        )
    if terms.weighting not in (None, *WEIGHTINGS):
        raise LedgerError(
            f"There is no weighting {terms.weighting!r}; {choices(terms.weighting or '', WEIGHTINGS)}"
        )
    _rulebook(terms, "USD", date(2000, 1, 3), "price", "any")  # refuse a bad code before reading files
    with input_sources(files, options) as sources:
        paths = constituent_lists([path for path in sources if not is_rulebook(path)], options)
        index = NewIndex(terms.code, f"{terms.code} members", terms.base_date, is_one_file=len(paths) == 1)
        cash = cash_names(work.batch.before)
        lists = [reading.read(path, options, cash=cash, launching=index) for path in paths]
        if problems := [problem for read in lists for problem in read.problems]:
            raise InputError(problems)
        plan = _Launch(work, lists, terms, index.universe)
        plan.settle()
        others = [path for path in sources if path not in paths]
        import_files(work, others, options, retract=False, from_date=None, base_date=None, launch=plan)


@define
class _Launch:
    """The steps that turn lists of constituents into facts and a rulebook, during an import."""

    work: UnitOfWork
    lists: Sequence[Reading]
    terms: LaunchTerms
    universe: str
    base_date: date = date.min
    weighting: str = ""
    members: Sequence[str] = ()  # at the base date, as the list names them

    def _tables(self, *kinds: str) -> list[FactTable]:
        tables = (table for read in self.lists for table in read.tables)
        return [table for table in tables if isinstance(table, FactTable) and table.kind in kinds]

    def settle(self) -> None:
        """Choose the base date and the weighting, and convert the lists into rows for that weighting."""
        if not self._tables(BasketRow.KIND, UniverseChange.KIND):
            self._join_at_first_rows()
        else:
            self._list_members()
        days = {row.date for table in self._tables(BasketRow.KIND, UniverseChange.KIND) for row in table.rows}
        if not days:
            names = listed([read.name for read in self.lists]) or "these files"
            raise LedgerError(
                f"There are no constituents in {names}. A list has a row for each, with its id or ticker."
            )
        self._warn_of_joined_lists()
        self.base_date = self.terms.base_date or min(days)
        is_weighted = bool(self._tables(BasketRow.KIND)) and not any(read.unweighted for read in self.lists)
        self.weighting = self.terms.weighting or ("basket" if is_weighted else "market_cap")
        if self.weighting == "basket" and not is_weighted:
            raise LedgerError(f"The list gives no weights or units. {self._ways_to_weight()}")
        if self.base_date < min(days):
            self._backdate(days)
        if self.weighting == "basket":
            self._drop(ShareReport.KIND, FreeFloat.KIND)
            rows = cast(
                list[BasketRow], [row for table in self._tables(BasketRow.KIND) for row in table.rows]
            )
            first = max(row.date for row in rows if row.date <= self.base_date)
            self.members = sorted({row.security for row in rows if row.date == first})
        else:
            self._as_universe()

    def _join_at_first_rows(self) -> None:
        """With no list of members, make every security in the files a permanent member from its first row."""
        for read in self.lists:
            for table in list(read.tables):
                if not (firsts := dict(_first_rows(table))):
                    continue
                lines = [line for _, line in firsts.values()]
                joins: list[Fact] = [
                    UniverseChange(day, self.universe, name, "join") for name, (day, _) in firsts.items()
                ]
                read.tables.append(FactTable(UniverseChange.KIND, table.source, joins, lines=lines))
                if isinstance(table, PriceTable):
                    listings: list[Fact] = [Listing(day, name) for name, (day, _) in firsts.items()]
                    read.tables.append(
                        FactTable(Listing.KIND, table.source, listings, lines=lines, is_implied=True)
                    )
                read.notes.append(f"{table.source}: took each security to be a member from its first row on")

    def _list_members(self) -> None:
        """Add a listing for each security that a file of universe changes names."""
        for table in self._tables(UniverseChange.KIND):
            rows = zip(cast(list[UniverseChange], table.rows), table.lines, strict=True)
            if lines := {row.security: line for row, line in rows}:
                day = min(row.date for row in table.rows)
                listings: list[Fact] = [Listing(day, name) for name in lines]
                read = next(read for read in self.lists if any(each is table for each in read.tables))
                read.tables.append(
                    FactTable(
                        Listing.KIND, table.source, listings, lines=list(lines.values()), is_implied=True
                    )
                )

    def _warn_of_joined_lists(self) -> None:
        sources: dict[date, list[str]] = {}
        for table in self._tables(BasketRow.KIND):
            for day in {row.date for row in table.rows}:
                sources.setdefault(day, []).append(table.source)
        if shared := [day for day in sources if len(sources[day]) > 1]:
            day = min(shared)
            self.work.warnings.append(f"{listed(sources[day])} were taken together as the list of {day}")

    def _backdate(self, days: set[date]) -> None:
        """Move a single list back to the base date, so that today's members can be run over past prices."""
        rows = (row for table in self._tables(BasketRow.KIND) for row in table.rows)
        if len(days) > 1 or (self.weighting == "basket" and any(cast(BasketRow, row).units for row in rows)):
            raise LedgerError(f"The list starts on {min(days)}, so `base_date=` cannot be earlier.")
        for table in self._tables(BasketRow.KIND, UniverseChange.KIND, Listing.KIND):
            table.rows = [evolve(row, date=self.base_date) for row in table.rows]
        self.work.notes.append(f"The list is of {min(days)}, and was taken to hold from {self.base_date}.")

    def _drop(self, *kinds: str) -> None:
        for read in self.lists:
            read.tables = [table for table in read.tables if getattr(table, "kind", "") not in kinds]

    def _as_universe(self) -> None:
        """Convert the full list of members on each date into joins to, and leaves from, a universe."""
        dated: dict[date, dict[str, tuple[FactTable, int]]] = {}
        for table in self._tables(BasketRow.KIND):
            for row, line in zip(cast(list[BasketRow], table.rows), table.lines, strict=True):
                dated.setdefault(row.date, {})[row.security] = table, line
            table.kind, table.rows, table.lines = UniverseChange.KIND, [], []
        held: dict[str, tuple[FactTable, int]] = {}
        for day, now in sorted(dated.items()):
            for security in sorted(held.keys() ^ now.keys()):
                table, line = now.get(security) or held[security]
                table.rows.append(
                    UniverseChange(day, self.universe, security, "join" if security in now else "leave")
                )
                table.lines.append(line)
            if len(held) > 2 and 2 * len(held.keys() & now.keys()) < len(held):
                self.work.warnings.append(
                    f"most members leave on {day}, since the rows of a date are the whole membership. "
                    "If the dates are those of joining, start the file's name with securities"
                )
            held = now
        changes = cast(
            list[UniverseChange], [row for table in self._tables(UniverseChange.KIND) for row in table.rows]
        )
        if len(names := sorted({row.universe for row in changes})) > 1:
            raise LedgerError(
                f'The list holds {listed(names)}. Choose one with `ReadOptions(where="universe={names[0]}")`.'
            )
        self.universe = names[0]
        if self.universe == self.terms.code:  # an index cannot be its own universe
            self.universe += " members"
            for table in self._tables(UniverseChange.KIND):
                table.rows = [evolve(cast(UniverseChange, row), universe=self.universe) for row in table.rows]
        last = {
            row.security: row.change
            for row in sorted(changes, key=lambda row: row.date)
            if row.date <= self.base_date
        }
        self.members = [security for security, change in last.items() if change == "join"]

    def completed(self, row: Listing) -> Listing:
        """A new security's first row, with a name and a currency filled in if the files left them out."""
        return evolve(
            row, name=row.name or row.company or row.security, currency=row.currency or self.terms.currency
        )

    def rulebook(self, directory: Directory) -> Rulebook | None:
        """The new index's rulebook, or None if the import has problems or a member is not listed."""
        day, terms = self.base_date, self.terms
        members = [
            each for name in self.members for each in directory.holders(name, day, by_ticker=False)[:1]
        ]
        currencies = {major(directory.value_on(security, "currency", day) or "") for security in members}
        if len(members) < len(self.members) or self.work.problems:
            return None
        if "" in currencies:
            raise LedgerError("The list does not say which currency its securities are in. Give `currency=`.")
        if terms.currency is None and len(currencies) != 1:
            raise LedgerError(
                f"The members are in {listed(sorted(currencies))}. Choose the index's with `currency=`."
            )
        if CLASSES[self.weighting].NEEDS_SHARES and (lacking := self._without_shares(members)):
            raise LedgerError(
                f"The list gives no weights or units, and no shares for {listed(lacking)}. "
                f"{self._ways_to_weight()}"
            )
        if terms.weighting is None and (heading := self._unread_weights()):
            raise LedgerError(
                f"The list would be weighted by market value, without its column {heading}. "
                f'If that is a percentage of free float, give `ReadOptions(column="free_float={heading}")`; '
                f'if it is the weight, `ReadOptions(column="weight={heading}")`; '
                f'and to do without it, `ReadOptions(ignore="{heading}")`.'
            )
        self._refuse_another_list()
        currency = major(terms.currency) if terms.currency else currencies.pop()
        self.work.warnings += self._doubts(members, directory)
        self.work.notes.append(
            f"{terms.code} starts on {day} at {terms.base_value:f} in {currency}, "
            f"with {counted(len(members), 'member')} from {listed([read.name for read in self.lists])}, "
            f"weighted {WEIGHTINGS[self.weighting].words}."
        )
        return _rulebook(terms, currency, day, self.weighting, self.universe)

    def _unread_weights(self) -> str | None:
        headings = (heading for read in self.lists for heading in read.unread)
        words = {squeezed(heading): as_typed(heading) for heading in headings}
        likely = (as_typed(heading) for read in self.lists for heading in read.likely_weights)
        return next(
            chain((words[w] for w in words if WEIGHT_FACTOR.search(w) or _WEIGHT.search(w)), likely), None
        )

    def _ways_to_weight(self) -> str:
        unread = list(dict.fromkeys(heading for read in self.lists for heading in read.unread))
        likely = (each for each in unread if _WEIGHT.search(squeezed(each)) or "value" in squeezed(each))
        heading = as_typed(next(likely, "HEADING"))
        among = f"If they are among {listed(unread)}, say which" if unread else "Name their column"
        return f'{among}, as in `ReadOptions(column="weight={heading}")`, or give `weighting="equal"`.'

    def _refuse_another_list(self) -> None:
        """Refuse to launch an existing index from a different list, since the two lists would be merged."""
        tallies = [self.work.tallies.get(kind, Counter()) for kind in (BasketRow.KIND, UniverseChange.KIND)]
        code = self.terms.code
        if code in self.work.batch.before.rulebooks and any(t.total() > t[UNCHANGED] for t in tallies):
            raise LedgerError(
                f"{code} is defined already, from another list. Choose another code, or import this "
                "as a later list of its members."
            )

    def _without_shares(self, members: list[str]) -> list[str]:
        view = self.work.batch.view()
        rows: list[Listing | ShareReport] = [*view.listings, *view.facts(ShareReport)]
        return sorted(set(members) - {row.security for row in rows if row.shares})

    def _doubts(self, members: list[str], directory: Directory) -> Iterator[str]:
        view = self.work.batch.view()
        names = {row.security: row.name for row in view.listings if row.name}
        cash = [
            security
            for security in members
            if security.strip("-") in ("", directory.value_on(security, "currency", self.base_date))
            or "cash" in security.lower().split("_")
            or _NO_SHARE.search(names.get(security, ""))
        ]
        if cash := [security for security in cash if security not in view.cash]:
            option = f'`ReadOptions(where="security!={cash[0]}")`'
            yield f"{listed(cash)} may be cash or futures, and not shares; {option} leaves one out"
        reports = (row for table in self._tables(ShareReport.KIND) for row in table.rows)
        counts = Counter(cast(ShareReport, row).security for row in reports)
        if CLASSES[self.weighting].NEEDS_SHARES and (
            changed := [name for name in counts if counts[name] > 1]
        ):
            yield (
                f"the list changes the shares of {listed(changed)}, and the index takes a reported change "
                "only when it falls due. If they are the index's own shares, which count from each date, "
                'name their column as in `ReadOptions(column="units=HEADING")`'
            )
        if not WEEKDAYS.is_open(self.base_date):
            yield f"{self.base_date} is no weekday, so the base value is that of the next close"


def _first_rows(table: FactTable | PriceTable) -> Iterator[tuple[str, tuple[date, int]]]:
    """Yield (security, (day, line)) pairs, from which `dict` gives each security's earliest row.

    A security may be yielded more than once, in which case its earliest row comes last.
    """
    if isinstance(table, PriceTable):
        order = np.argsort(table.day, kind="stable")
        for at in order[np.unique(table.security[order], return_index=True)[1]]:
            yield (
                table.securities[table.security[at]],
                (date.fromordinal(table.day[at]), int(table.lines[at])),
            )
    elif table.kind == Listing.KIND:
        rows = zip(cast(list[Listing], table.rows), table.lines, strict=True)
        for row, line in sorted(rows, key=lambda each: each[0].date, reverse=True):
            yield row.security, (row.date, line)


def _rulebook(terms: LaunchTerms, currency: str, base_date: date, weighting: str, universe: str) -> Rulebook:
    import tomli_w

    index: dict[str, Any] = {
        "code": terms.code,
        "name": terms.name or terms.code,
        "currency": currency,
        "base_date": base_date,
        "base_value": int(terms.base_value) if terms.base_value % 1 == 0 else terms.base_value,
        "weighting": weighting,
    }
    if weighting != "basket":
        index["universe"] = universe
    try:
        return parse_rulebook(tomli_w.dumps({"index": [index]}), "launch")
    except InputError as error:
        raise InputError(evolve(problem, file="", line=None) for problem in error.problems) from None
