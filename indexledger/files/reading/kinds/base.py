"""What the readers of all kinds of table share, and the steps of reading one that has a row for each fact."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from attrs import evolve

from indexledger.files.reading.cells.money import currency_heading
from indexledger.files.reading.cells.parsing import NO_FIGURE, is_blank
from indexledger.files.reading.columns import BASKETS, PRICES, TICKERS, Column, kinds, squeezed
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.kinds.table import Table, fits
from indexledger.files.reading.protocol import Reader
from indexledger.files.reading.tables.advice import check_match, rivalry, way_to_supply
from indexledger.files.reading.tables.body import Body, gather
from indexledger.files.reading.tables.cash_lines import CashLines
from indexledger.files.reading.tables.column_options import dated, shaped
from indexledger.files.reading.tables.header import MONEY, Condition, Header, Places, match, rivals, spare
from indexledger.files.reading.tables.qualifiers import check_qualifiers, qualifier_places
from indexledger.files.reading.tables.single_security import ABOUT_ONE, with_subject
from indexledger.files.reading.tables.unit_columns import check_scales, claim_signs, scale_places
from indexledger.files.reading.tables.values import parse_columns
from indexledger.files.tables import FactTable, PriceTable
from ledger.errors import InputError

Tables = list[FactTable | PriceTable]
Values = dict[str, list[Any]]  # each column's values, by its own name

# In these kinds, two equal rows may be two separate items. In other kinds they are one fact, repeated.
_ADDITIVE = ("dividends", "actions", "holdings", BASKETS)


class TableReader(Reader[Tables]):
    """Reads a table as one kind of fact. It applies only those options that name its own columns."""

    def __init__(self, table: Table, kind: str) -> None:
        self.table, self.kind = table, kind
        self.request, self.report = table.request, table.grid.report

    @property
    def columns(self) -> Sequence[Column]:
        return kinds()[self.kind]

    def takes(self, name: str) -> bool:
        return squeezed(name) in {squeezed(column.name) for column in self.columns}

    @cached_property
    def header(self) -> Header:
        return dated(shaped(self.table.header, self.request.options, self.columns, self.takes))

    @cached_property
    def places(self) -> Places:
        return match(self.header, self.columns)

    @property
    def used(self) -> set[int]:
        """The places of the file's own columns that it would read."""
        return {at for at in map(self.header.origin, self.places.values()) if isinstance(at, int)}

    def begin(self) -> None:
        """Report that the table is this reader's."""
        self.report.reading.fitted.update(self.header.fitted)
        self.report.reading.kinds.add(self.kind)
        if (layout := self.request.layout) and (layout.note or not layout.adjusted_for):
            self.report.note(f"has the layout of {layout.title}" + f": {layout.note}" * bool(layout.note))


class RowReader(TableReader):
    """Reads a table that has a row for each fact. A subclass turns the rows' values into facts."""

    def claims(self) -> bool:
        return fits(self.header, self.kind, self.request.retract)

    @abstractmethod
    def convert(self, body: Body, places: Places, values: Values) -> Tables: ...

    def completed(self) -> Header:
        """The header, with any columns that the table lacks filled in from its headings or the launch."""
        header, places = self.header, self.places
        # Actions are left out, since most kinds of action must not have a currency.
        if "currency" not in places and self.kind in (PRICES, BASKETS, "dividends"):
            stated = {currency_heading(header.headings[places[name]]) for name in MONEY if name in places}
            if len(stated) == 1 and (code := stated.pop()):  # from a heading such as `Amount (p)`
                header = header.filling("currency", code)
        return self.for_launch(header) if self.kind == "universes" else header

    def for_launch(self, header: Header) -> Header:
        if (index := self.request.launching) is None:
            return header
        given = {"index": index.code, "universe": index.universe, "date": str(index.base_date or "")}
        places = match(header, self.columns)
        lacking = {column.name for column in self.columns} - places.keys()
        if "date" in lacking and not index.base_date:
            advice = way_to_supply(self.columns[0], list(spare(header, places.values()).values()))
            raise self.report.refusal(f"has no date; give `base_date=`. {advice}", header.line)
        for name in (name for name in given if name in lacking):
            header = header.filling(name, given[name])
        return header

    def wanted(self, header: Header, places: Places) -> Sequence[Column]:
        """The columns to read. It may add to `places`."""
        return [column for column in self.columns if column.key or not self.request.retract]

    def has_gaps(self, header: Header, places: Places) -> bool:
        """Whether the table is a vendor's export, in which an empty close means that there was none."""
        return False

    def extract(self) -> Tables:
        header, retract = self.completed(), self.request.retract
        places = match(header, self.columns)
        columns = self.wanted(header, places)
        is_of_one = self.kind in ABOUT_ONE  # the table then needs no column of securities
        optional = [evolve(c, required=False) if is_of_one and c.name == "security" else c for c in columns]
        twins = rivals(header, optional, places)
        scales = [] if retract else scale_places(header, places, self.kind)
        check_match(header, optional, places, self.kind, self.report, [*twins, *scales])
        qualifiers = [] if retract else qualifier_places(header, places, self.kind)
        telling = [*spare(header, places.values()), *(at for name, at in places.items() if name == "action")]
        places = {column.name: places[column.name] for column in columns if column.name in places}
        has_gaps = self.has_gaps(header, places)
        cash = CashLines(self.request.cash if self.kind == BASKETS else (), places.get("security", -1))
        # A layout that keeps only the shares keeps the cash too, but the user's own filter is the last word.
        filters = [each.place for each in header.conditions if cash.names and not self.request.has_own_filter]
        header = cash.spared_in(header) if filters else header
        body = gather(
            self.table.grid,
            header if has_gaps or self.kind == BASKETS else _without_no_figures(header, places),
            self.table.rows,
            dict.fromkeys([*places.values(), *twins, *scales, *qualifiers, *filters]),
            full=has_gaps,
            telling=telling if self.kind in _ADDITIVE else (),
        )
        check_qualifiers(body, qualifiers, self.kind, cash.keep(body, places, qualifiers, filters))
        _merge_twins(body, twins, places)
        if is_of_one:
            body = with_subject(body, places, self.request, self.kind)
        needed = {"security": True} if is_of_one else {}
        needed |= {"close": False} if has_gaps else {}
        present = {
            places[c.name]: evolve(c, required=needed.get(c.name, c.required))
            for c in columns
            if c.name in places
        }
        parsed = parse_columns(body, present, self.request.options)
        values = {column.name: parsed[place] for place, column in present.items()}
        check_scales(body, scales, values, self.kind)
        if not retract:
            claim_signs(body, values, places)
        tables = self.convert(body, places, values)
        for table in tables:
            table.by_ticker = "security" in places and body.header.words[places["security"]] in TICKERS
            table.is_of_one = "security" in places and body.header.is_constant(places["security"])
        return tables


def _without_no_figures(header: Header, places: Places) -> Header:
    """The header, with a filter for the rows that say they have no figure. An empty cell may be a slip."""
    origins = (header.origin(places[name]) for name in ("close", "per_usd") if name in places)
    filters = (Condition(at, False, dict.fromkeys(NO_FIGURE, "")) for at in origins if isinstance(at, int))
    return evolve(header, conditions=[*header.conditions, *filters])


def _merge_twins(body: Body, twins: dict[int, Column], places: Places) -> None:
    """Merge columns whose headings mean the same. Refuse the table if they disagree in any row."""
    for twin, column in twins.items():
        pairs = list(zip(body.cells[places[column.name]], body.cells[twin], strict=True))
        if any(
            trimmed(a) != trimmed(b) and not (is_blank(a, column) or is_blank(b, column)) for a, b in pairs
        ):
            raise InputError([rivalry(body.header, twin, column, places, body.grid.report)])
        body.put(places[column.name], [b if is_blank(a, column) and trimmed(b) else a for a, b in pairs])


class ReshapingReader(RowReader):
    """Reads a table whose rows are not yet those of its kind, such as spells of membership."""

    KIND: str
    COLUMNS: Sequence[Column]
    MARKS: Sequence[set[str]]  # a header must have one column from each of these sets

    def __init__(self, table: Table) -> None:
        super().__init__(table, self.KIND)

    @property
    def columns(self) -> Sequence[Column]:
        return self.COLUMNS

    def claims(self) -> bool:
        return all(mark & self.places.keys() for mark in self.MARKS)

    def wanted(self, header: Header, places: Places) -> Sequence[Column]:
        return self.columns
