"""Prices with a row for each close: of many securities, or of the one that the file is about."""

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date

import attrs

from indexledger.files.options import ReadOptions
from indexledger.files.reading.body import Body
from indexledger.files.reading.columns import Column
from indexledger.files.reading.header import Places
from indexledger.files.reading.report import Report, counted, listed
from indexledger.files.reading.values import BAD, parse_columns
from indexledger.files.reading.vendors import is_vendor_layout, note_layout, vendor_actions
from indexledger.files.tables import FactTable, PriceTable
from ledger.errors import FieldError
from ledger.facts import ShareReport
from ledger.fields import identifier

PriceRow = tuple[int, date, str, float | None, float | None]  # line, day, security, close, volume


def id_fault(security: str) -> str | None:
    try:
        identifier(None, attrs.fields(ShareReport).security, security)
    except FieldError as error:
        return error.message
    return None


def price_table(rows: Iterable[PriceRow], report: Report, *, with_volume: bool) -> PriceTable:
    from array import array

    import numpy as np

    places: dict[str, int] = {}
    lines, days, securities, closes, volumes = array("i"), array("i"), array("i"), array("d"), array("d")
    for line, day, security, close, volume in rows:
        if security not in places and (fault := id_fault(security)):
            report.problem(fault, line, "security", security)
            continue
        lines.append(line)
        days.append(day.toordinal())
        securities.append(places.setdefault(security, len(places)))
        closes.append(np.nan if close is None else close)
        volumes.append(np.nan if volume is None else volume)
    return PriceTable(
        source=report.source,
        securities=list(places),
        security=np.array(securities, np.int32),
        day=np.array(days, np.int32),
        close=np.array(closes, np.float64),
        volume=np.array(volumes, np.float64) if with_volume else None,
        lines=np.array(lines, np.int32),
    )


def read_prices(
    body: Body,
    columns: Sequence[Column],
    places: Places,
    options: ReadOptions,
    known: Collection[str],
    retract: bool,
) -> list[FactTable | PriceTable]:
    report = body.grid.report
    may_lack_close = is_vendor_layout(body.header, places)
    required = {"date": True, "security": True, "close": not may_lack_close}
    present = {
        places[column.name]: attrs.evolve(column, required=required.get(column.name, False))
        for column in columns
        if column.name in places and places[column.name] in body.cells
    }
    parsed = parse_columns(body, present, options)
    values = {column.name: parsed[place] for place, column in present.items()}
    if "security" not in values:
        values["security"] = [_sole_security(body, options, known)] * len(body.lines)
    elif options.security:
        report.note("has a column of securities, so `ReadOptions.security` was not used")
    nothing = [None] * len(body.lines)
    closes, volumes = values.get("close", nothing), values.get("volume", nothing)
    if gaps := "close" in values and closes.count(None):
        report.note(f"skipped {counted(gaps, 'row')} with no close")
    rows = (
        (line, day, security, None if retract else close, volume)
        for line, day, security, close, volume in zip(
            body.lines, values["date"], values["security"], closes, volumes, strict=True
        )
        if BAD not in (day, security, close, volume) and not (gaps and close is None)
    )
    note_layout(body.header, places, report)
    table = price_table(rows, report, with_volume="volume" in values)
    return [table, *vendor_actions(body, places, values, options, retract)]


def _sole_security(body: Body, options: ReadOptions, known: Collection[str]) -> str:
    report = body.grid.report
    if options.security:
        found = [options.security]
    else:
        stem = re.sub(
            r"(\.(csv|tsv|txt|xlsx|xlsm|parquet|gz))+$", "", report.reading.name, flags=re.IGNORECASE
        )
        found = _ids_in(body.grid.sheet, known) or _ids_in(stem, known)
    if len(found) != 1:
        cause = f"could mean any of {listed(found)}" if found else "holds no known security's id"
        message = (
            f'is missing, and the file\'s name {cause}; add the column, or give `ReadOptions(security="ID")`'
        )
        raise report.refusal(message, body.header.line, "security")
    report.note(f"read as the prices of {found[0]}")
    return found[0]


def _ids_in(name: str, known: Collection[str]) -> list[str]:
    # Case counts within a longer name, or `prices-all.csv` would be Allstate's. `BA.L` is not `BA`.
    found = [
        security
        for security in known
        if security in name
        and re.search(rf"(?<![^\W_])(?<![A-Z]\.){re.escape(security)}(?![^\W_]|\.[A-Z])", name)
    ]
    found = [
        part
        for part in found
        if not any(part != whole and name.count(part) == whole.count(part) for whole in found)
    ]
    return sorted(found or [security for security in known if security.casefold() == name.casefold()])
