"""One grid, from its header to its facts or prices."""

from collections.abc import Collection, Iterator

from indexledger.files.options import ReadOptions
from indexledger.files.reading.body import gather
from indexledger.files.reading.columns import PRICES, CellType, Column, kinds
from indexledger.files.reading.grid import Grid, Row
from indexledger.files.reading.header import Header, Places, check_match, match
from indexledger.files.reading.kind import Layout, needed
from indexledger.files.reading.prices import read_prices
from indexledger.files.reading.records import read_records
from indexledger.files.reading.vendors import adjusted_close, is_vendor_layout
from indexledger.files.reading.wide import read_wide_prices, read_wide_rates
from indexledger.files.tables import FactTable, PriceTable


def read_table(
    grid: Grid,
    header: Header,
    rows: Iterator[Row],
    layout: Layout,
    options: ReadOptions,
    known: Collection[str],
    retract: bool,
) -> list[FactTable | PriceTable]:
    if layout.wide:
        body = gather(grid, header, rows, range(len(header.headings)), full=True)
        if layout.kind == PRICES:
            return [read_wide_prices(body, options, retract)]
        return [read_wide_rates(body, options, layout.stated, retract)]

    places = match(header, kinds()[layout.kind])
    columns = list(needed(layout.kind, retract))
    if layout.kind == PRICES:
        columns = _price_columns(grid, header, places, options, retract)
    else:
        check_match(header, columns, places, layout.kind, grid.report)
    wanted = [places[column.name] for column in columns if column.name in places]
    if layout.kind == PRICES:
        body = gather(grid, header, rows, wanted, full=is_vendor_layout(header, places))
        return read_prices(body, columns, places, options, known, retract)
    body = gather(grid, header, rows, wanted, full=False)
    return [read_records(body, layout.kind, columns, places, options, retract)]


def _price_columns(
    grid: Grid, header: Header, places: Places, options: ReadOptions, retract: bool
) -> list[Column]:
    adjusted = adjusted_close(header)
    if adjusted is not None and "close" not in places and not retract:
        message = "is adjusted, and the ledger needs closes as traded; export the unadjusted close as well"
        raise grid.report.refusal(message, header.line, header.headings[adjusted])
    check_match(header, needed(PRICES, retract), places, PRICES, grid.report)
    if retract and not is_vendor_layout(header, places):
        return list(needed(PRICES, retract))
    # A vendor's file withdraws just what it recorded, so its gaps and actions are read even then.
    columns = list(kinds()[PRICES])
    if adjusted is not None and options.with_actions:
        places["adjusted"] = adjusted
        columns.append(Column("adjusted", CellType.FLOAT, required=False))
    return columns
