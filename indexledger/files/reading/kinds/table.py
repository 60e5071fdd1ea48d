"""Reading one grid, from its header and rows to its facts or prices."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from indexledger.files.reading.cells.parsing import is_blank
from indexledger.files.reading.columns import BASKETS, PRICES, QUOTED, TICKERS, WIDE, CellType, Column
from indexledger.files.reading.grid import Grid, Row, trimmed
from indexledger.files.reading.kinds.baskets import read_baskets
from indexledger.files.reading.kinds.detect_kind import TableForm, needed
from indexledger.files.reading.kinds.membership import read_membership
from indexledger.files.reading.kinds.prices import read_prices
from indexledger.files.reading.kinds.rates import read_quoted_rates, read_wide_rates
from indexledger.files.reading.kinds.records import read_records
from indexledger.files.reading.kinds.vendors import adjusted_close, is_vendor_layout
from indexledger.files.reading.kinds.wide import read_wide_prices
from indexledger.files.reading.tables.body import Body, gather
from indexledger.files.reading.tables.header import (
    Condition,
    Header,
    Places,
    check_match,
    match,
    rivalry,
    rivals,
    spare,
)
from indexledger.files.reading.tables.qualifiers import check_qualifiers, qualifier_places
from indexledger.files.reading.tables.request import ReadRequest
from indexledger.files.reading.tables.single_security import ABOUT_ONE, with_subject
from indexledger.files.reading.tables.unit_columns import check_scales, claim_signs, scale_places
from indexledger.files.reading.tables.values import parse_columns
from indexledger.files.tables import FactTable, PriceTable
from ledger.errors import InputError

# In these kinds, two equal rows may be two separate items. In other kinds they are one fact, repeated.
_ADDITIVE = ("dividends", "actions", "holdings", BASKETS)


def read_table(
    grid: Grid, header: Header, rows: Iterator[Row], form: TableForm, request: ReadRequest
) -> list[FactTable | PriceTable]:
    if form.form == WIDE:
        body = gather(grid, header, rows, range(len(header.headings)), full=True)
        if form.kind == PRICES:
            return [read_wide_prices(body, request)]
        return [read_wide_rates(body, request, form.stated)]

    places = match(header, form.columns)
    columns = _columns(grid, header, places, form, request)
    twins = rivals(header, columns, places)
    scales = [] if request.retract else scale_places(header, places, form.kind)
    check_match(header, columns, places, form.kind, grid.report, [*twins, *scales])
    qualifiers = [] if request.retract else qualifier_places(header, places, form.kind)
    telling = [*spare(header, places.values()), *(at for name, at in places.items() if name == "action")]
    places = {column.name: places[column.name] for column in columns if column.name in places}
    is_vendors = form.kind == PRICES and is_vendor_layout(header, places)
    for name in ("close", "per_usd"):
        if name in places and form.kind != BASKETS and not (is_vendors or header.is_constant(places[name])):
            # An empty cell may be a slip, but a full stop is how statisticians say that there is no figure.
            no_figure = Condition(int(header.origin(places[name])), False, {".": ""})
            header = evolve(header, conditions=[*header.conditions, no_figure])
    body = gather(
        grid,
        header,
        rows,
        [*places.values(), *twins, *scales, *qualifiers],
        full=is_vendors,
        telling=telling if form.kind in _ADDITIVE else (),
    )
    check_qualifiers(body, qualifiers, form.kind)
    _merge_twins(body, twins, places)
    if form.kind in ABOUT_ONE:
        body = with_subject(body, places, request, form.kind)
    if is_vendors:
        columns = [evolve(c, required=False) if c.name == "close" else c for c in columns]
    present = {
        places[c.name]: evolve(c, required=c.required or _is_subject(c, form))
        for c in columns
        if c.name in places
    }
    parsed = parse_columns(body, present, request.options)
    values = {column.name: parsed[place] for place, column in present.items()}
    check_scales(body, scales, values, form.kind)
    if not request.retract:
        claim_signs(body, values, places)

    tables: list[FactTable | PriceTable]
    if form.form:
        read = read_quoted_rates if form.form == QUOTED else read_membership
        tables = [read(body, places, values, request.retract)]
    elif form.kind in (PRICES, BASKETS):
        tables = (read_prices if form.kind == PRICES else read_baskets)(body, places, values, request)
    else:
        tables = [read_records(body, form.kind, places, values, request.retract)]
    for table in tables:
        table.by_ticker = "security" in places and body.header.words[places["security"]] in TICKERS
        table.is_of_one = "security" in places and body.header.is_constant(places["security"])
    return tables


def _is_subject(column: Column, form: TableForm) -> bool:
    return column.name == "security" and form.kind in ABOUT_ONE


def _columns(
    grid: Grid, header: Header, places: Places, form: TableForm, request: ReadRequest
) -> Sequence[Column]:
    """The columns to read from a table. A table about one security need not have a column that names it."""
    if form.form:
        return form.columns
    columns = list(needed(form.kind, request.retract))
    if form.kind == PRICES:
        adjusted = adjusted_close(header)
        if adjusted is not None and "close" not in places and not request.retract:
            message = (
                "is adjusted, and the ledger needs closes as traded; export the unadjusted close as well"
            )
            raise grid.report.refusal(message, header.line, header.headings[adjusted])
        # Retracting a vendor's file must withdraw exactly what importing it recorded, so read its closes and
        # actions as well as its keys.
        if request.retract and is_vendor_layout(header, places):
            columns = [evolve(c, required=c.required and c.key) for c in form.columns]
        if not request.options.with_actions:
            columns = [evolve(c, is_idle=True) if c.name in ("split", "dividend") else c for c in columns]
        elif adjusted is not None and adjusted not in places.values():
            places["adjusted"] = adjusted
            columns.append(Column("adjusted", CellType.FLOAT, required=False, is_lax=True, is_idle=True))
    return [evolve(c, required=False) if _is_subject(c, form) else c for c in columns]


def _merge_twins(body: Body, twins: dict[int, Column], places: Places) -> None:
    """Merge columns whose headings mean the same. Refuse the table if they disagree in any row."""
    for twin, column in twins.items():
        pairs = list(zip(body.cells[places[column.name]], body.cells[twin], strict=True))
        if any(
            trimmed(a) != trimmed(b) and not (is_blank(a, column) or is_blank(b, column)) for a, b in pairs
        ):
            raise InputError([rivalry(body.header, twin, column, places, body.grid.report)])
        body.put(places[column.name], [b if is_blank(a, column) and trimmed(b) else a for a, b in pairs])
