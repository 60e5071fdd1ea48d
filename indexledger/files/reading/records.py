"""Rows of values to the records of `ledger.facts`, or to their keys."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs

from indexledger.files.options import ReadOptions
from indexledger.files.reading.body import Body
from indexledger.files.reading.columns import Column
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.header import Places
from indexledger.files.reading.values import BAD, parse_columns
from indexledger.files.tables import FactTable
from ledger.errors import FieldError
from ledger.facts import KINDS, Key

# What a sign beside an amount rules out. A pound sign on an amount in pence is a hundredfold error.
_SIGNED_CURRENCIES = {"£": ("GBP", "EGP", "GIP"), "€": ("EUR",), "¥": ("JPY", "CNY", "CNH")}
_NOT_DOLLARS = ("GBP", "GBX", "EUR", "JPY", "CHF")


def read_records(
    body: Body, kind: str, columns: Sequence[Column], places: Places, options: ReadOptions, retract: bool
) -> FactTable:
    present = {places[column.name]: column for column in columns if column.name in places}
    names = [column.name for column in present.values()]
    table = FactTable(kind, body.grid.report.source)
    parsed = parse_columns(body, present, options)
    money = [name for name in ("amount", "price") if name in names and "currency" in names]
    for row, (line, values) in enumerate(zip(body.lines, zip(*parsed.values(), strict=True), strict=True)):
        filled = {name: value for name, value in zip(names, values, strict=True) if value is not None}
        if any(value is BAD for value in values):
            continue
        try:
            for name in money:
                _check_sign(name, str(body.cells[places[name]][row]), filled.get("currency"))
            add_record(table, line, filled, retract)
        except FieldError as error:
            place = places.get(error.field)
            heading = error.field if place is None else body.header.headings[place]
            value = trimmed(body.cells[place][row]) if place in body.cells and place is not None else ""
            body.grid.report.problem(error.message, line, heading, value)
    return table


def add_record(table: FactTable, line: int, filled: dict[str, Any], retract: bool) -> None:
    """Raises `FieldError`."""
    if retract:
        table.keys.append(_key(table.kind, filled))
    else:
        table.rows.append(KINDS[table.kind](**filled))
    table.lines.append(line)


def _key(kind: str, filled: dict[str, Any]) -> Key:
    fields = attrs.fields_dict(KINDS[kind])
    key = []
    for name in KINDS[kind].KEY:
        field = fields[name]
        convert: Callable[[Any], Any] | None = field.converter  # type: ignore[assignment]
        value = filled.get(name, field.default)
        key.append(convert(value) if convert else value)
        if field.validator:
            field.validator(None, field, key[-1])
    return tuple(key)


def _check_sign(name: str, text: str, currency: str | None) -> None:
    if currency is None:
        return
    code = "GBX" if currency == "GBp" else currency.upper()
    wrong = any(sign in text and code not in codes for sign, codes in _SIGNED_CURRENCIES.items())
    if wrong or ("$" in text and code in _NOT_DOLLARS):
        raise FieldError(name, f"its sign is not that of the row's currency, {currency}; mend one of them")
