"""Finding the id of a security that a file names by its ticker, ISIN or SEDOL on the row's date."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import Any, Protocol, cast

import numpy as np
from attrs import evolve

from indexledger.files.reading.cells.money import ANY_DOLLAR, NOT_DOLLARS
from indexledger.files.reading.report import listed
from indexledger.files.tables import CurrencyClaim, FactTable, PriceTable
from ledger.currencies import major
from ledger.errors import FieldError, Problem
from ledger.facts import KINDS, Acceptance, Action, Listing
from ledger.view import LedgerView

IdOf = Callable[[str, date, int], str]  # from a name, its day and its line

_OTHER_NAMES = ("ticker", "isin", "sedol")
_NAMING = ("security", "other")


class Work(Protocol):
    """The import or the comparison that a directory serves, and reports to."""

    notes: list[str]
    problems: list[Problem]

    @property
    def before(self) -> LedgerView: ...


class Directory:
    """Looks up each security's ticker, ISIN, SEDOL and currency on any day.

    For a day before a security's first row, the values of that first row are used.
    """

    def __init__(self, work: Work, listings: Sequence[Listing]) -> None:
        self._work = work
        self.ids = {row.security for row in listings}
        self._history: dict[tuple[str, str], list[tuple[date, str]]] = {}
        self.aliases: dict[str, set[tuple[str, str]]] = {}  # code -> each (security, column) that had it
        for row in sorted(listings, key=lambda row: row.date):
            for column in (*_OTHER_NAMES, "currency"):
                if value := getattr(row, column):
                    self._history.setdefault((row.security, column), []).append((row.date, value))
                    if column != "currency":
                        self.aliases.setdefault(value, set()).add((row.security, column))

    def value_on(self, security: str, column: str, day: date) -> str | None:
        history = self._history.get((security, column))
        return (
            history[max(bisect_right(history, day, key=lambda each: each[0]) - 1, 0)][1] if history else None
        )

    def holders(self, name: str, day: date, *, by_ticker: bool) -> list[str]:
        """The securities that a name could mean on a day.

        A security's id normally means that security. But with `by_ticker`, an id that is also a ticker means
        whichever security has that ticker on the day.
        """
        found = [
            security
            for security, column in sorted(self.aliases.get(name, ()))
            if self.value_on(security, column, day) == name
        ]
        if name in self.ids and not (by_ticker and found and name not in found and self._was_ticker(name)):
            return [name]
        if len(found := list(dict.fromkeys(found))) > 1:  # a ticker is reused once its holder has gone
            begun = [each for each in found if self._first_days[each] <= day] or found
            return [each for each in begun if day < self._ends.get(each, date.max)] or begun
        return found

    def _ever_holding(self, name: str) -> list[str]:
        return sorted({security for security, _ in self.aliases.get(name, ())})

    def check_isins(self, table: FactTable) -> None:
        """Refuse a row that names a known security but gives an ISIN which that security never had.

        The row may be about another security, since two markets can use the same ticker.
        """
        for row, line in zip(cast(list[Listing], table.rows), table.lines, strict=True):
            for security in self.holders(row.security, row.date, by_ticker=False)[:1]:
                own = self.value_on(security, "isin", row.date)
                if own and row.isin and security not in self._ever_holding(row.isin):
                    message = (
                        f"the ledger's {security} has the ISIN {own}. If this is another security, give it "
                        'another id, as `ReadOptions(column="security=ISIN")` does; '
                        "if the ISIN has changed, record that in a securities file"
                    )
                    self._work.problems.append(Problem(message, table.source, line, "isin", row.isin))

    def _was_ticker(self, security: str) -> bool:
        return (security, "ticker") in self.aliases.get(security, ())

    def _may_mean_another(self, name: str, by_ticker: bool) -> bool:
        if name in self.ids and not (by_ticker and self._was_ticker(name)):
            return False
        return any(security != name for security, _ in self.aliases.get(name, ()))

    @cached_property
    def _first_days(self) -> dict[str, date]:
        return {
            security: rows[0][0] for (security, column), rows in self._history.items() if column == "currency"
        }

    @cached_property
    def _ends(self) -> dict[str, date]:
        return {row.security: row.date for row in self._work.before.facts(Action) if row.ends_security}

    def with_ids(self, table: FactTable | PriceTable) -> None:
        """Replace a table's tickers and other codes with ids. Unknown names are kept, and refused later."""
        renamed: dict[str, str] = {}
        shared: set[str] = set()
        meant: list[str] = []  # for a table about one security, the ids that its names have matched

        def id_of(name: str, day: date, line: int) -> str:
            found = self.holders(name, day, by_ticker=table.by_ticker)
            if table.is_of_one and not found and len(ever := self._ever_holding(name)) == 1:
                found = ever  # vendors file a whole history under today's ticker
            if table.is_of_one:
                found = meant[:] = list(dict.fromkeys([*meant, *found]))
            if len(found) > 1 and name not in shared:
                shared.add(name)
                message = f"on {day} this could be any of {listed(found)}; name the security by its id"
                self._work.problems.append(Problem(message, table.source, line, "security", name))
            if found and found[0] != name:
                renamed.setdefault(name, found[0])
            return found[0] if found else name

        if isinstance(table, PriceTable):
            self._price_ids(table, id_of)
        elif self.aliases and table.kind not in (Listing.KIND, Acceptance.KIND):
            self._fact_ids(table, id_of)
        if renamed:
            pairs = listed([f"{name} as {security}" for name, security in renamed.items()])
            self._work.notes.append(f"{table.source}: read {pairs}, by ticker, ISIN or SEDOL on the day")

    def _price_ids(self, table: PriceTable, id_of: IdOf) -> None:
        doubtful = [
            at for at, name in enumerate(table.securities) if self._may_mean_another(name, table.by_ticker)
        ]
        if not doubtful:
            return
        places = {name: at for at, name in enumerate(table.securities)}
        order = np.argsort(table.security, kind="stable")
        bounds = np.searchsorted(table.security[order], np.arange(len(places) + 1))
        for at in doubtful:
            name, rows = table.securities[at], order[bounds[at] : bounds[at + 1]]
            # A name's meaning changes only on days when a security with that name is listed, renamed or
            # ended.
            periods = np.searchsorted(self._turns(name), table.day[rows], side="right")
            for period in np.unique(periods):
                some = rows[periods == period]
                security = id_of(name, date.fromordinal(table.day[some[0]]), int(table.lines[some[0]]))
                table.security[some] = places.setdefault(security, len(places))
        table.securities = list(places)

    def _turns(self, name: str) -> list[int]:
        holders = self.aliases[name]
        days = {day for holder in holders for day, _ in self._history[holder]}
        if len(holders) > 1:
            days |= {
                each[security]
                for each in (self._first_days, self._ends)
                for security, _ in holders
                if security in each
            }
        return sorted(day.toordinal() for day in days)

    def _fact_ids(self, table: FactTable, id_of: IdOf) -> None:
        key = KINDS[table.kind].KEY
        doubtful = {name for name in self.aliases if self._may_mean_another(name, table.by_ticker)}
        for column in (column for column in _NAMING if column in key):
            for at, row in enumerate(table.rows):
                if (name := getattr(row, column)) in doubtful:
                    change: dict[str, Any] = {column: id_of(name, row.date, table.lines[at])}
                    try:
                        table.rows[at] = evolve(row, **change)
                    except FieldError as error:
                        self._work.problems.append(
                            Problem(error.message, table.source, table.lines[at], column, name)
                        )
            place = key.index(column)
            for at, parts in enumerate(table.keys):
                if parts[place] in doubtful:
                    security = id_of(cast(str, parts[place]), cast(date, parts[0]), table.lines[at])
                    table.keys[at] = (*parts[:place], security, *parts[place + 1 :])

    def check_currencies(self, claims: Iterable[CurrencyClaim]) -> None:
        """Refuse figures that a file gives in a currency other than the security's."""
        judged = set()
        in_minor_units: dict[tuple[str, str, str], list[str]] = {}
        for claim in claims:
            for security in self.holders(claim.security, claim.day, by_ticker=False)[:1]:
                own = self.value_on(security, "currency", claim.day)
                if own in (None, claim.currency) or (claim.source, security) in judged:
                    continue
                if claim.currency == ANY_DOLLAR and own not in NOT_DOLLARS:
                    continue
                judged.add((claim.source, security))
                if claim.is_label and major(own) == claim.currency:
                    in_minor_units.setdefault((claim.source, claim.currency, own), []).append(security)
                    continue
                way_out = claim.way_out or "change its currency in a securities file"
                message = (
                    f"{security} is in {own} on {claim.day}, and this says {claim.currency}; "
                    f"give its figures in {own}, or {way_out}"
                )
                self._work.problems.append(
                    Problem(message, claim.source, claim.line, claim.heading, claim.currency)
                )
        self._work.notes += [
            f"{source}: says {label} for {listed(securities)}, "
            f"whose closes were taken to be in {own}, as listed"
            for (source, label, own), securities in in_minor_units.items()
        ]
