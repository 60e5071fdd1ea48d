"""Reading baskets, and any closes and securities that come in the same rows."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from attrs import evolve

from indexledger.files.reading.columns import BASKETS, DESCRIPTIONS, CellType, column, squeezed
from indexledger.files.reading.kinds.prices import closes_of
from indexledger.files.reading.kinds.records import read_records, unused
from indexledger.files.reading.report import listed
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import Places, as_typed, way_to_supply
from indexledger.files.reading.tables.request import NewIndex, ReadRequest
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import FactTable, PriceTable

Values = dict[str, list[Any]]
_BASIS_COLUMNS = ("index", "weight", "units")
_WEIGHT_TOLERANCE = 0.01  # of the whole basket: published weights are rounded, and may count cash


def read_baskets(
    body: Body, places: Places, values: Values, request: ReadRequest
) -> list[FactTable | PriceTable]:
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
        tables.append(closes_of(body, places, values, retract=False))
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
    return {"index": [index.code] * count} | basis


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
        if squeezed(heading) == "shares" and not is_holding:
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
