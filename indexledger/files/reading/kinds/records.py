"""Turning rows of values into the records of `ledger.facts`, or into their keys."""

import re
from collections.abc import Callable
from itertools import chain, repeat
from operator import is_
from typing import Any

import attrs

from indexledger.files.column_rows import checked_rows
from indexledger.files.reading.cells.money import NOT_DOLLARS
from indexledger.files.reading.cells.terms import with_terms
from indexledger.files.reading.columns import BASKETS, kinds, squeezed
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.kinds.base import RowReader, Tables, Values
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.advice import as_typed, way_to_supply
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import OTHER_IDS, Places, spare
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import FactTable
from ledger.errors import FieldError, line_words
from ledger.facts import KINDS, Fact
from ledger.identity import Key

# The currencies that each sign can mean. A pound sign on an amount in pence is a hundredfold error.
_SIGNED_CURRENCIES = {"£": ("GBP", "EGP", "GIP"), "€": ("EUR",), "¥": ("JPY", "CNY", "CNH")}
_MARKET = re.compile(r"exchange(?!rate)|^mic$|^market$|country|location")
_HOW_TO_COUNT_BOTH = {
    "dividends": "give each its own code or reference",
    "actions": "give each its own reference",
}


class Records(RowReader):
    """Reads a table whose rows are facts as they stand."""

    def convert(self, body: Body, places: Places, values: Values) -> Tables:
        return [read_records(body, self.kind, places, values, self.request.retract)]


def read_records(
    body: Body, kind: str, places: Places, values: dict[str, list[Any]], retract: bool
) -> FactTable:
    table = FactTable(kind, body.grid.report.source)
    if ratio := next(filter(None, values.get("ratio", ())), None):
        body.grid.report.note(f"read ratios such as {ratio} as new shares for old")
    if retract or kind == "actions" or not _add_all(body, table, places, values):
        _add_each(body, table, places, values, retract)
    if body.marks:
        _refuse_lookalikes(body, table, places)
    return table


def _add_all(body: Body, table: FactTable, places: Places, values: dict[str, list[Any]]) -> bool:
    """Try to add all the rows at once, a column at a time. If any row is bad, add none and return False."""
    # `in` would compare each value, which is slow for decimals.
    if any(map(is_, chain(*values.values()), repeat(BAD))):
        return False
    try:
        for name in _money(values):
            for cell, currency in set(zip(body.cells[places[name]], values["currency"], strict=True)):
                _check_sign(name, str(cell), currency)
        table.rows = checked_rows(KINDS[table.kind], len(body.lines), values)
    except FieldError:
        return False
    table.lines += body.lines
    return True


def _add_each(
    body: Body, table: FactTable, places: Places, values: dict[str, list[Any]], retract: bool
) -> None:
    report, kind, money = body.grid.report, table.kind, _money(values)
    lacking: set[str] = set()
    for row, (line, cells) in enumerate(zip(body.lines, zip(*values.values(), strict=True), strict=True)):
        if any(value is BAD for value in cells):
            continue
        filled = {name: value for name, value in zip(values, cells, strict=True) if value is not None}
        try:
            for name in money:
                _check_sign(name, str(body.cells[places[name]][row]), filled.get("currency"))
            add_record(table, line, with_terms(filled) if kind == "actions" else filled, retract)
        except FieldError as error:
            if (place := places.get(error.field)) is not None and place in body.cells:
                heading, text = body.header.headings[place], trimmed(body.cells[place][row])
                way = _way_round(error, as_typed(heading), text)
                report.problem(error.message + way, line, heading, text)
            elif error.field not in lacking:  # report a missing column once, not on every row
                lacking.add(error.field)
                column = next(column for column in kinds()[kind] if column.name == error.field)
                advice = way_to_supply(column, unused(body, places))
                report.problem(f"{error.message}. There is no such column. {advice}", line, error.field)


def _way_round(error: FieldError, heading: str, text: str) -> str:
    """Advice for a cell that is probably no slip, but is about something that the ledger does not record."""
    # An exchange's list has meetings and dividends too.
    if error.field == "action" and " " in text and "did you mean" not in error.message:
        return f'. To leave such rows out, give `ReadOptions(where="{heading}!={text}")`'
    if error.field == "basis":
        return f'. If the column means something else, give `ReadOptions(ignore="{heading}")`'
    return ""


def _money(values: dict[str, list[Any]]) -> list[str]:
    """The columns of money in which a cell's currency sign could contradict the row's currency."""
    return [name for name in ("amount", "price") if name in values and "currency" in values]


def unused(body: Body, places: Places) -> list[str]:
    return list(spare(body.header, places.values()).values())


def _refuse_lookalikes(body: Body, table: FactTable, places: Places) -> None:
    """Refuse two rows that are equal but for a column that is not read, since they may be two events."""
    marks = dict(zip(body.lines, body.marks, strict=True))
    headings = unused(body, places)
    way = _HOW_TO_COUNT_BOTH.get(table.kind, "add them up")
    if table.kind == BASKETS:
        way = f"and they are two securities, {way_to_tell_apart(body, places, headings)}"
        way += "; if they are two lots of one security, merge them"
    if len(headings) == 1 and table.kind in _HOW_TO_COUNT_BOTH:
        option = f'`ReadOptions(column="reference={as_typed(headings[0])}")`'
        way += f", as {option} does if no two rows share one"
    firsts: dict[Key, tuple[Fact, int]] = {}
    for at, (row, line) in enumerate(zip(table.rows, table.lines, strict=False)):
        earlier, first = firsts.setdefault(row.key, (row, line))
        if marks[first] != marks[line] and not getattr(row, "reference", ""):
            body.grid.report.problem(
                f"would be taken for the same as {line_words(table.source, first)}, though they differ in "
                f"{listed(headings) or 'wording'}. If both count, {way}; if they are one, remove a row",
                line,
            )
            table.rows[at] = earlier  # so that it is not refused again, as a conflict


def way_to_tell_apart(body: Body, places: Places, headings: list[str]) -> str:
    """Advice on an id for two securities that share a ticker, given the headings under which they differ."""
    own = as_typed(body.header.source_of(places["security"]))
    codes = [as_typed(each) for each in headings if squeezed(each) in (*OTHER_IDS, "cusip")]
    markets = [as_typed(each) for each in headings if _MARKET.search(squeezed(each))]
    column = codes[0] if codes else f"{own}+{markets[0] if markets else 'HEADING'}"
    return f'give each an id of its own, as in `ReadOptions(column="security={column}")`'


def add_record(table: FactTable, line: int, filled: dict[str, Any], retract: bool) -> None:
    """Add one row to a table, as a record or, if retracting, as a key. Raises `FieldError`."""
    if retract:
        table.keys.append(_key(table.kind, filled))
        table.announcers.append(filled.get("source", ""))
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
    if wrong or ("$" in text and code in NOT_DOLLARS):
        raise FieldError(name, f"its sign is not that of the row's currency, {currency}; mend one of them")
