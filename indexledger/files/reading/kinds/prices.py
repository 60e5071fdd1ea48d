"""Reading prices that have a row for each close, whether of many securities or of one."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import attrs

from indexledger.files.reading.columns import Column
from indexledger.files.reading.kinds.base import RowReader, Tables, Values
from indexledger.files.reading.kinds.vendors import (
    adjusted_close,
    is_vendor_layout,
    note_adjustment,
    vendor_actions,
    with_action_columns,
)
from indexledger.files.reading.report import Report, counted
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import Header, Places
from indexledger.files.reading.tables.periods import refuse_long_periods
from indexledger.files.reading.tables.request import ReadRequest
from indexledger.files.reading.tables.unit_columns import claim_currencies
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import PriceTable
from ledger.days import WEEKDAYS
from ledger.errors import FieldError
from ledger.facts import ShareReport
from ledger.validators import identifier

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


class Prices(RowReader):
    """Reads closes, with any splits and dividends that a vendor puts beside them."""

    def has_gaps(self, header: Header, places: Places) -> bool:
        return is_vendor_layout(header, places)

    def wanted(self, header: Header, places: Places) -> Sequence[Column]:
        columns, retract = super().wanted(header, places), self.request.retract
        if (adjusted := adjusted_close(header)) is not None and "close" not in places and not retract:
            message = (
                "is adjusted, and the ledger needs closes as traded; export the unadjusted close as well"
            )
            raise self.report.refusal(message, header.line, header.headings[adjusted])
        # Retracting a vendor's file must withdraw exactly what importing it recorded, so read its closes and
        # actions as well as its keys.
        if retract and is_vendor_layout(header, places):
            columns = [attrs.evolve(each, required=each.required and each.key) for each in self.columns]
        return with_action_columns(columns, header, places, self.request)

    def convert(self, body: Body, places: Places, values: Values) -> Tables:
        return read_closes(body, places, values, self.request)


def read_closes(body: Body, places: Places, values: Values, request: ReadRequest) -> Tables:
    """A table's closes and actions, with the same checks and notes whether it is imported or launched."""
    if not request.retract:
        # Opens show that a row spans a period. So does a weekend's date, in a file of one security.
        header, days = body.header, (day for day in values["date"] if day is not BAD)
        is_of_one = is_vendor_layout(header, places) and not header.ignored
        is_vendors = (
            "open" in header.words
            or header.is_stacked
            or (is_of_one and not all(map(WEEKDAYS.is_open, days)))
        )
        refuse_long_periods(body, places["date"], values["date"], request.options, is_vendors=is_vendors)
    table = _closes(body, places, values, retract=request.retract)
    note_adjustment(places, request.layout, body.grid.report)
    return [table, *vendor_actions(body, places, values, request)]


def _closes(body: Body, places: Places, values: dict[str, list[Any]], *, retract: bool) -> PriceTable:
    nothing = [None] * len(body.lines)
    closes, volumes = values.get("close", nothing), values.get("volume", nothing)
    if gaps := "close" in values and closes.count(None):
        body.grid.report.note(f"skipped {counted(gaps, 'row')} with no close")
    rows = (
        (line, day, security, None if retract else close, volume)
        for line, day, security, close, volume in zip(
            body.lines, values["date"], values["security"], closes, volumes, strict=True
        )
        if BAD not in (day, security, close, volume) and not (gaps and close is None)
    )
    if "currency" in values and not retract:
        labels = [None if text is BAD else text for text in values["currency"]]
        claim_currencies(body, values, labels, body.header.headings[places["currency"]], is_label=True)
    return price_table(rows, body.grid.report, with_volume="volume" in values)
