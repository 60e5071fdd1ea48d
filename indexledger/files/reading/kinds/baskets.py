"""Reading baskets, and any closes and securities that come in the same rows."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from attrs import evolve

from indexledger.files.reading.cells.numerals import MARKS, numeral
from indexledger.files.reading.columns import (
    BASKETS,
    DESCRIPTIONS,
    PRICES,
    VENDOR_WORDS,
    WEIGHT_FACTOR,
    CellType,
    Column,
    column,
    kinds,
    squeezed,
)
from indexledger.files.reading.grid import trimmed
from indexledger.files.reading.kinds.base import RowReader, Tables, Values
from indexledger.files.reading.kinds.prices import read_closes
from indexledger.files.reading.kinds.records import read_records, unused, way_to_tell_apart
from indexledger.files.reading.kinds.table import Table
from indexledger.files.reading.kinds.vendors import with_action_columns
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.advice import as_typed, way_to_supply
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.column_options import name_date
from indexledger.files.reading.tables.header import Header, Places, spare
from indexledger.files.reading.tables.qualifiers import NO_MEMBER
from indexledger.files.reading.tables.request import NewIndex, ReadRequest
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import FactTable, PriceTable
from ledger.errors import line_words

_BASIS_COLUMNS = ("index", "weight", "units")
_WEIGHT_TOLERANCE = 0.01  # of the whole basket: published weights are rounded, and may count cash


class Baskets(RowReader):
    """Reads baskets, and any list of constituents that is given to a launch."""

    @property
    def columns(self) -> Sequence[Column]:
        is_history = not VENDOR_WORDS.isdisjoint(self.table.header.words)
        actions = [each for each in kinds()[PRICES] if is_history and each.name in ("split", "dividend")]
        return [*kinds()[BASKETS], *actions]

    def completed(self) -> Header:
        header, index = super().completed(), self.request.launching
        is_settled = index and index.base_date and index.is_one_file
        if "date" not in self.places and not is_settled and (day := name_date(self.report.source)):
            header = header.filling("date", day)
        if has_funds_shares(self, needs_weights=bool(index)):
            header = header.renaming([self.places["shares"]], "units")
        return self.for_launch(header)

    def wanted(self, header: Header, places: Places) -> Sequence[Column]:
        return with_action_columns(super().wanted(header, places), header, places, self.request)

    def convert(self, body: Body, places: Places, values: Values) -> Tables:
        _refuse_shared_ids(body, places, values)
        return _baskets(body, places, values, self.request)


def has_funds_shares(reader: RowReader, *, needs_weights: bool = True) -> bool:
    """Whether a basket's plain `shares` are what a fund holds, and not the shares in issue."""
    header, places = reader.header, reader.places
    if "shares" not in places or places["shares"] >= header.width:
        return False
    word = header.words[places["shares"]]
    # A provider's list may have a number of shares too, so ask for closes by which to check them as units.
    if word != "shares" and not (word == "numberofshares" and {"weight", "close"} <= places.keys()):
        return False
    are_in_issue = {"units", "free_float"} & places.keys() or any(map(WEIGHT_FACTOR.search, header.words))
    return not are_in_issue and ("weight" in places or not needs_weights)


def without_other_assets(tables: Iterable[Table]) -> Iterator[Table]:
    """A grid's tables, less those in which a fund lists what is not its shares, such as cash or futures.

    The shares are in its longest table of holdings, and in any other with the same header.
    """
    parts: list[Table] = []
    for table in tables:
        if table.grid.is_part:
            parts.append(table)
        else:
            yield table
    holdings = [table for table in parts if _lists_holdings(table)]
    shares = [table for table in holdings if not _is_titled_otherwise(table.header)]
    main = max(shares, key=lambda table: (_is_weighted(table), table.size), default=None)
    for table in parts:
        if (
            main is None
            or table not in holdings
            or (table in shares and table.header.words == main.header.words)
        ):
            yield table
        else:
            line = table.header.line
            table.grid.report.note(
                f"skipped the table at line {line}, taking that at line {main.header.line} for the shares"
                + "; to hold any cash in it, add a row to the basket" * bool(table.request.cash)
            )


def _is_weighted(table: Table) -> bool:
    return bool({"weight", "units"} & Baskets(table, BASKETS).places.keys())


def _lists_holdings(table: Table) -> bool:
    places = Baskets(table, BASKETS).places
    return _is_weighted(table) or bool(
        table.request.launching and "security" in places and "close" not in places
    )


def _is_titled_otherwise(header: Header) -> bool:
    return any(NO_MEMBER.fullmatch(texts[0].rstrip(":")) for texts in header.titles[-1:])


def _refuse_shared_ids(body: Body, places: Places, values: Values) -> None:
    """Refuse two rows of one date that have the same id, but whose other codes or markets differ."""
    names = [name for name in ("isin", "sedol", "cusip", "exchange", "country") if name in values]
    firsts: dict[tuple[object, ...], int] = {}
    for row, key in enumerate(zip(values["date"], values["index"], values["security"], strict=True)):
        first = firsts.setdefault(key, row)
        differing = [name for name in names if len({values[name][first], values[name][row]} - {None}) > 1]
        if differing and BAD not in key:
            headings = [body.header.headings[places[name]] for name in differing]
            other = line_words(body.grid.report.source, body.lines[first])
            message = (
                f"is also the id in {other}, which has another {headings[0]}, so they are two securities; "
                f"{way_to_tell_apart(body, places, headings)}"
            )
            raise body.grid.report.refusal(message, body.lines[row], "security", key[2])


def _baskets(body: Body, places: Places, values: Values, request: ReadRequest) -> Tables:
    own: Values = {
        name: values[name] for name in ("date", "index", "security", "weight", "units") if name in values
    }
    if request.launching:
        own = _of_new_index(body, places, values, request.launching) | {
            name: own[name] for name in ("date", "security")
        }
    elif not request.retract:
        own = _of_defined_index(body, places, values, own)
    tables: list[FactTable | PriceTable] = [read_records(body, BASKETS, places, own, request.retract)]
    if "close" in values:
        tables += read_closes(body, places, values, request)
    if request.launching or {"name", "currency"} <= values.keys():
        tables.append(_listings(body, places, values))
    if request.launching:
        tables += [
            _reports(body, places, values, name) for name in ("shares", "free_float") if name in values
        ]
    return tables


def _of_defined_index(body: Body, places: Places, values: Values, own: Values) -> Values:
    """The columns to record from a basket for an index that is already defined.

    A table with neither weights nor units is refused once, not on every row. So is a table that has both
    under our own headings.
    """
    report, header = body.grid.report, body.header
    if not {"weight", "units"} & values.keys():
        advice = way_to_supply(column(BASKETS, "weight", CellType.WEIGHT), unused(body, places))
        message = f"is missing; a basket needs weight or units. {advice}"
        raise report.refusal(message, header.line, "weight")
    rows = zip(body.lines, values.get("weight", ()), values.get("units", ()), strict=False)
    line = next((line for line, weight, units in rows if weight is not None and units is not None), None)
    if line is None:
        return own
    # Providers publish both weights and units, but a file with our own headings must give only one.
    if all(places[name] < header.width and header.words[places[name]] == name for name in _BASIS_COLUMNS):
        heading = header.headings[places["weight"]]
        option = f'`ReadOptions(ignore="{as_typed(heading)}")`'
        message = f"a basket's row has a weight or units, never both; keep one of the two, as {option} does"
        raise report.refusal(message, line, heading)
    return {name: own[name] for name in ("date", "index", "security")} | _units(body, places, values)


def _of_new_index(body: Body, places: Places, values: Values, index: NewIndex) -> Values:
    report, count = body.grid.report, len(body.lines)
    if len(codes := [code for code in dict.fromkeys(values["index"]) if code is not BAD]) > 1:
        heading = as_typed(body.header.headings[places["index"]])
        raise report.refusal(
            f'holds {listed(codes)}; choose one with `ReadOptions(where="{heading}={codes[0]}")`, '
            f'or if these are no indices, give `ReadOptions(ignore="{heading}")`',
            body.header.line,
            heading,
        )
    given = [name for name in ("units", "weight") if any(value is not None for value in values.get(name, ()))]
    if len(given) == 2:
        basis = _units(body, places, values)
    elif given:
        basis = {given[0]: values[given[0]]}
    else:
        basis = {"weight": [Decimal(1)] * count}
        report.reading.unweighted = True
        report.reading.unread += unused(body, places)
        if "shares" in values and "marketvalue" in body.header.words:
            report.reading.warnings.append(
                f"{report.source}: its shares were taken for the shares in issue. If they are a fund's "
                'holdings, give `ReadOptions(column="units=shares")`'
            )
        report.reading.likely_weights += _likely_weights(body, places, values)
    return {"index": [index.code] * count} | basis


def _likely_weights(body: Body, places: Places, values: Values) -> Iterator[str]:
    """The headings of the unread columns whose figures add up to about 100, or to 1, on the first date."""
    rows = [row for row, day in enumerate(values["date"]) if day == values["date"][0]]
    for at, heading in spare(body.header, places.values()).items():
        for mark in MARKS if at in body.cells and len(rows) > 1 else ():
            texts = [trimmed(body.cells[at][row]) for row in rows]
            figures = [numeral(text, mark) for text in texts]
            total = sum(map(float, filter(None, figures)))
            is_whole = all(figures) and (0.9 < total < 1.01 or 90 < total < 101)
            if is_whole and (total == 100 or not "".join(texts).isdigit()):  # and not ranks or codes
                yield heading
                break


def _units(body: Body, places: Places, values: Values) -> Values:
    report, heading = body.grid.report, body.header.headings[places["units"]]
    if None in values["units"]:
        raise report.refusal(
            "is empty, and beside weights it is the units that count; fill it in, leave the row out with "
            f'`ReadOptions.where`, or go by the weights with `ReadOptions(ignore="{as_typed(heading)}")`',
            body.lines[values["units"].index(None)],
            heading,
        )
    report.note("has both units and weights, so the units count")
    _compare_with_weights(body, places, values)
    return {"units": values["units"]}


def _compare_with_weights(body: Body, places: Places, values: Values) -> None:
    """Check a basket's units against its weights, in case the units are really the shares in issue."""
    heading = body.header.headings[places["units"]]
    way_out = f'To go by the weights, give `ReadOptions(ignore="{as_typed(heading)}")`'
    if "close" not in values or len(set(values.get("currency", ()))) > 1:
        # only a fund's file has market values
        is_holding = any("value" in word for word in body.header.words)
        if squeezed(heading) in ("shares", "numberofshares") and not is_holding:
            body.grid.report.reading.warnings.append(
                f"{body.grid.report.source}: {heading} was taken for the units held, not the shares in "
                f"issue, and the file has no closes in one currency by which to check that. {way_out}"
            )
        return
    columns = (values[name] for name in ("date", "security", "units", "close", "weight"))
    rows = [
        (security, float(units) * close, float(weight))
        for day, security, units, close, weight in zip(*columns, strict=True)
        if day == values["date"][0] and all(each and each is not BAD for each in (units, close, weight))
    ]
    worth, whole = sum(row[1] for row in rows), sum(row[2] for row in rows)
    for security, value, weight in rows:
        if worth > 0 and whole > 0 and abs(value / worth - weight / whole) > _WEIGHT_TOLERANCE:
            body.grid.report.reading.warnings.append(
                f"{body.grid.report.source}: the units make {security} {value / worth:.1%} of the index, "
                f"and the weights {weight / whole:.1%}. {way_out}"
            )
            return


def _listings(body: Body, places: Places, values: Values) -> FactTable:
    """A listing for each of a basket's securities, from its earliest row.

    All are dated on the table's first date, so that a security can be priced before it joins.
    """
    firsts: dict[str, int] = {}
    for row in _by_date(values):
        firsts.setdefault(values["security"][row], row)
    rows = list(firsts.values())
    names = [name for name in ("security", "shares", "free_float", *DESCRIPTIONS) if name in values]
    picked = {name: values[name] for name in names} | {"date": values["date"]}
    table = _some_rows(body, "securities", places, picked, rows)
    table.rows = [evolve(row, date=values["date"][rows[0]]) for row in table.rows]
    table.is_implied = True
    return table


def _reports(body: Body, places: Places, values: Values, name: str) -> FactTable:
    """Reports of shares or free float from a basket: each security's first figure, and each later change."""
    last: dict[str, Decimal] = {}
    rows = []
    for row in _by_date(values):
        security, figure = values["security"][row], values[name][row]
        if figure is not None and figure != last.get(security):
            last[security] = figure
            rows.append(row)
    return _some_rows(body, name, places, {each: values[each] for each in ("date", "security", name)}, rows)


def _by_date(values: Values) -> Iterator[int]:
    days, securities = values["date"], values["security"]
    rows = (row for row, day in enumerate(days) if day is not BAD and securities[row] is not BAD)
    return iter(sorted(rows, key=days.__getitem__))


def _some_rows(body: Body, kind: str, places: Places, values: Values, rows: list[int]) -> FactTable:
    def pick(column: list[Any]) -> list[Any]:
        return [column[row] for row in rows]

    picked = {name: pick(column) for name, column in values.items()}
    part = evolve(body, lines=pick(body.lines), cells={at: pick(c) for at, c in body.cells.items()}, marks=[])
    return read_records(part, kind, places, picked, retract=False)
