"""Comparing a list of constituents with an index at that day's close, and a basket with the recorded one."""

from collections.abc import Iterator
from datetime import date
from typing import Any, cast

import numpy as np
from attrs import asdict, frozen

from indexledger.files.reading.report import counted, listed
from indexledger.files.tables import FactTable, MemberTable
from indexledger.queries.constituents import constituents
from indexledger.queries.dates import last_closed
from indexledger.queries.fact_cells import runs_of
from indexledger.reconciling.figures import Figures, floats, gap, shown
from indexledger.reconciling.inputs import PRESENT, Inputs
from indexledger.reconciling.scales import Scale, best_scale, proportional
from indexledger.tracker.comparing import MISSING, Gap
from ledger.currencies import currency_code, major, per_major
from ledger.errors import FieldError, InputError, NotFoundError, Problem
from ledger.facts import BasketRow

Member = dict[str, Any]  # the ledger's figures for one member, by the names of `Constituent`

_BASKET_COLUMNS = ("date", "index", "security", "weight", "units")
_LEDGERS_NAMES = {"close": "price", "free_float": "investability"}
_FIGURES = (
    "close",
    "shares",
    "free_float",
    "investability",
    "capping_factor",
    "rate",
    "units",
    "market_value",
)
_FRACTIONS = ("investability", "capping_factor", "weight")  # which a file may give as percentages
_CODES = ("isin", "sedol", "price_date")
_WORDING = ("name", "company", "ticker", "country", "sector")  # which providers word as they please
_UNHELD = ("exchange", "subsector", "cusip")
_MOST_LACKING = 20  # a list that lacks more members than this, and most of them, is taken for an extract


def compare_members(inputs: Inputs, tables: list[FactTable]) -> None:
    for table in tables:
        if isinstance(table, MemberTable):
            _compare_table(inputs, table, is_basket=False)
        else:
            cells = {name: [getattr(row, name) for row in table.rows] for name in _BASKET_COLUMNS}
            _compare_table(
                inputs, MemberTable(table.kind, table.source, lines=table.lines, cells=cells), True
            )


def _compare_table(inputs: Inputs, table: MemberTable, is_basket: bool) -> None:
    view, cells, unanswered = inputs.check.view, table.cells, dict[str, list[date]]()
    lists = _lists(inputs, table)
    days = [day for _, day in lists]
    baskets: dict[tuple[str, date], dict[str, Member]] = {}
    for row in view.facts(BasketRow, min(days), max(days)) if is_basket or table.may_be_baskets else ():
        baskets.setdefault((row.index, row.date), {})[row.security] = asdict(row)
    if not is_basket and baskets.keys() >= lists.keys():
        is_basket = True
        inputs.notes.append(f"{table.source}: compared with the baskets that are recorded for its dates")
    figures = {name: Figures.of(cells[name]) for name in (*_FIGURES, "weight") if name in cells}
    if "close" in figures:
        figures["close"] = Figures.of_floats(figures["close"].values)
    for (code, day), rows in lists.items():
        if is_basket:
            held = baskets.get((code, day), {})
        else:
            try:
                held = {each.security: asdict(each) for each in constituents(view, code, day)}
            except NotFoundError:
                unanswered.setdefault(code, []).append(day)
                continue
        _Comparison(inputs, table, figures, code, day, held).run(rows)
    for code, days in unanswered.items():
        inputs.skip(f"the rows of {runs_of(days)}, when {code} has no closed day in the ledger", table.source)
    if unheld := [name for name in _UNHELD if name in cells]:
        inputs.check.skip(listed(unheld), table.source)


def _lists(inputs: Inputs, table: MemberTable) -> dict[tuple[str, date], list[int]]:
    """The places of a table's rows, by the ledger's code for their index and by date."""
    check, blank = inputs.check, [None] * len(table.lines)
    codes, days = table.cells.get("index", blank), table.cells.get("date")
    if days is None:
        days = [last_closed(check.view)] * len(blank)
        inputs.notes.append(f"{table.source}: has no date, so {days[0]} was taken; `on=` gives another")
    if None in days:
        raise InputError([Problem("has no date; fill it in", table.source, table.lines[days.index(None)])])
    known = list(check.view.rulebooks.codes)
    default = check.index or (known[0] if len(known) == 1 else None)
    if None in codes and default is None:
        advice = f"give `index=`, with one of {listed(known)}" if known else "and the ledger has none"
        raise InputError([Problem(f"does not say which index it is of; {advice}", table.source)])
    codes = [code or default for code in codes]
    ours, lists = check.matched(table.source, list(dict.fromkeys(codes))), dict[tuple[str, date], list[int]]()
    for row, (code, day) in enumerate(zip(codes, days, strict=True)):
        if code in ours:
            lists.setdefault((ours[code], day), []).append(row)
    return lists


@frozen
class _Comparison:
    """One index's members on one day, as a table has them and as the ledger does."""

    inputs: Inputs
    table: MemberTable
    figures: dict[str, Figures]
    code: str
    day: date
    held: dict[str, Member]

    def run(self, rows: list[int]) -> None:
        shared = self._paired(rows)
        self._lacking(rows, shared)
        for security, row in shared.items():
            self._add(self._text_gaps(row, self.held[security]), security, row)
        for column in self.figures:
            self._compare_column(column, shared)

    def _cell(self, name: str, row: int) -> Any:
        return self.table.cells[name][row] if name in self.table.cells else None

    def _add(
        self, found: Iterator[Gap] | list[Gap], security: str, row: int | None, detail: str = ""
    ) -> None:
        line = 0 if row is None else self.table.lines[row]
        self.inputs.check.add(found, self.day, self.code, security, self.table.source, line, detail)

    def _paired(self, rows: list[int]) -> dict[str, int]:
        """The row of each member that both sides have. The table's other rows are reported."""
        inputs, table, shared, strangers = self.inputs, self.table, dict[str, int](), []
        for row in rows:
            codes = (self._cell(name, row) for name in ("sedol", "isin"))
            security = inputs.id_of(self._cell("security", row), codes, self.day, by_ticker=table.by_ticker)
            if security not in inputs.directory.ids:
                strangers.append((security, self.day, table.lines[row], 1))
            elif security in self.held and security not in shared:
                shared[security] = row
            else:
                detail = f"repeats line {table.lines[shared[security]]}" if security in shared else ""
                self._add([Gap("member", PRESENT, MISSING)], security, row, detail)
        inputs.unknown(table.source, "security", strangers)
        inputs.count(table.source, len(rows) - len(strangers))
        return shared

    def _lacking(self, rows: list[int], shared: dict[str, int]) -> None:
        lacking = [security for security in self.held if security not in shared]
        total = np.nansum(self.figures["weight"].values[rows]) if "weight" in self.figures else 0
        is_whole = any(abs(total / whole - 1) < 0.02 for whole in (1, 100))
        if len(lacking) > max(_MOST_LACKING, len(rows)) and not is_whole:
            what = f"{counted(len(lacking), 'other member')} of {self.code}, since it seems to be an extract"
            self.inputs.check.skip(what, self.table.source)
            return
        for security in lacking:
            weight = self.held[security]["weight"]
            detail = f"weight {weight:.4%}" if isinstance(weight, float) else ""
            self._add([Gap("member", MISSING, PRESENT)], security, None, detail)

    def _text_gaps(self, row: int, member: Member) -> Iterator[Gap]:
        for name in (*_CODES, *_WORDING):
            if (theirs := self._cell(name, row)) in (None, member.get(name)):
                continue
            if not member[name] or name in _WORDING:
                self.inputs.check.skip(f"{name}, where the ledger has other words or none", self.table.source)
            else:
                yield gap(name, theirs, member[name])
        if "price" in member and self._price(row, member) is None:
            yield gap("currency", self._cell("currency", row), member["currency"])

    def _price(self, row: int, member: Member) -> float | None:
        """A member's price in the row's currency, or None if that is neither its own nor the index's."""
        price, own = cast(float, member["price"]), member["currency"]
        try:
            currency = currency_code(self._cell("currency", row) or own)
        except FieldError:
            return None
        if major(currency) == major(own):
            # Vendors write GBP beside prices in pence as well as beside prices in pounds.
            converted, given = (
                price * per_major(currency) / per_major(own),
                float(self._cell("close", row) or 0),
            )
            return (
                min(converted, price, key=lambda each: abs(each - given))
                if currency == major(own)
                else converted
            )
        is_converted = currency == self.inputs.check.view.rulebooks.on(self.code, self.day).currency
        return price * member["rate"] if is_converted else None

    def _compare_column(self, column: str, shared: dict[str, int]) -> None:
        names = [security for security, row in shared.items() if self._cell(column, row) is not None]
        if not names:
            return
        rows = [shared[security] for security in names]
        theirs = self.figures[column].take(rows)
        scale = best_scale(theirs, list(self._scales(column, theirs, names, rows)), self.inputs.tolerance)
        if scale.is_fitted:
            what = scale.item.replace("_", " ")
            self.inputs.notes.append(
                f"{self.table.source}: {what} was compared in proportion, "
                "since the file's figures add up to another total than the ledger's"
            )
        is_listed = theirs.differ(scale.ours, self.inputs.tolerance)
        is_listed |= np.isnan(scale.ours) & (column != "close")  # which is listed as another currency
        for at in np.flatnonzero(is_listed).tolist():
            ours = None if np.isnan(scale.ours[at]) else scale.ours.item(at)
            detail = f"the ledger's figure times {shown(float(f'{scale.factor:.6g}'))}" * scale.is_fitted
            self._add([gap(scale.item, self._cell(column, rows[at]), ours)], names[at], rows[at], detail)

    def _scales(self, column: str, theirs: Figures, names: list[str], rows: list[int]) -> Iterator[Scale]:
        """The ways in which a column could be meant, the plainest first."""
        members, item = [self.held[security] for security in names], _LEDGERS_NAMES.get(column, column)
        if item == "price":
            yield Scale(item, floats([self._price(*each) for each in zip(rows, members, strict=True)]))
            return
        ours = floats([member[item] for member in members])
        yield Scale(item, ours)
        if item in _FRACTIONS:
            yield Scale(item, ours, 100)
        if item == "shares" and self.table.shares_may_be_units:
            item, ours = "units", floats([member["units"] for member in members])
            yield Scale(item, ours)
        if item in ("weight", "units", "market_value"):
            yield from proportional(item, theirs, ours)
