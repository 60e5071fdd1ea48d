"""What vendors' price exports hold besides the close: adjusted prices, splits and dividends."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from math import log, prod
from typing import Any

from attrs import evolve

from indexledger.files.reading.cells.terms import split_terms
from indexledger.files.reading.columns import VENDOR_WORDS, CellType, Column
from indexledger.files.reading.kinds.records import add_record
from indexledger.files.reading.report import Report, counted
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import OTHER_IDS, Header, Places
from indexledger.files.reading.tables.layout import Layout
from indexledger.files.reading.tables.request import ReadRequest
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import FactTable
from ledger.errors import FieldError

_PLAIN_SPLIT = 1.25  # a split at least this large stands out from ordinary moves in the closes
_TOLERANCE = 0.1  # the relative error allowed in a dividend worked out from rounded adjusted closes


def adjusted_close(header: Header) -> int | None:
    for place, word in enumerate(header.words):
        if (
            "adj" in word
            and "unadj" not in word
            and ("close" in word or "price" in word or word == "adjusted")
        ):
            return place
    return None


def is_vendor_layout(header: Header, places: Places) -> bool:
    """Whether a table is a vendor's export of prices, in which an empty close is not an error."""
    is_of_one = "security" not in places or header.words[places["security"]] in OTHER_IDS
    is_of_one |= header.is_stacked
    return is_of_one or header.is_constant(places["security"]) or not VENDOR_WORDS.isdisjoint(header.words)


def note_adjustment(places: Places, layout: Layout | None, report: Report) -> None:
    if layout and layout.adjusted_for and "close" in places:
        report.note(
            f"has the layout of {layout.title}, whose close is back-adjusted for later "
            f"{' and '.join(layout.adjusted_for)}. "
            "The ledger needs closes as traded: with these, a recorded split would count twice"
        )


def with_action_columns(
    columns: Sequence[Column], header: Header, places: Places, request: ReadRequest
) -> list[Column]:
    """The columns to read, given whether splits and dividends are wanted. It may add to `places`."""
    if not request.options.with_actions:
        return [
            evolve(each, is_idle=True) if each.name in ("split", "dividend") else each for each in columns
        ]
    if (adjusted := adjusted_close(header)) is None or adjusted in places.values():
        return list(columns)
    places["adjusted"] = adjusted
    return [*columns, Column("adjusted", CellType.FLOAT, required=False, is_lax=True, is_idle=True)]


def vendor_actions(
    body: Body, places: Places, values: dict[str, list[Any]], request: ReadRequest
) -> list[FactTable]:
    """The splits and dividends in a price file's own columns."""
    report = body.grid.report

    def events(name: str, idle: tuple[int, ...]) -> dict[int, Decimal]:
        return {
            row: value
            for row, value in enumerate(values.get(name, ()))
            if value not in (None, BAD, *idle) and BAD not in (values["date"][row], values["security"][row])
        }

    splits, dividends = events("split", (0, 1)), events("dividend", (0,))
    if not (splits or dividends):
        return []
    counts = f"{counted(len(splits), 'split')} and {counted(len(dividends), 'dividend')}"
    if not request.options.with_actions:
        report.note(f"left out {counts}; `ReadOptions.with_actions` records them")
        return []
    if not request.retract:
        _refuse_if_adjusted(body, values, {"splits": splits, "dividends": dividends}, request.layout)
    report.note(f"read {counts} from its columns")
    actions, payments = FactTable("actions", report.source), FactTable("dividends", report.source)

    def add(table: FactTable, row: int, name: str, terms: dict[str, Any]) -> None:
        key = {"date": values["date"][row], "security": values["security"][row]}
        try:
            add_record(table, body.lines[row], key | terms, request.retract)
        except FieldError as error:
            heading, cell = body.header.headings[places[name]], body.cells[places[name]][row]
            report.problem(error.message, body.lines[row], heading, str(cell))

    for row, ratio in splits.items():
        new, old = split_terms(ratio)
        add(actions, row, "split", {"action": "split", "new": new, "old": old})
    for row, amount in dividends.items():
        add(payments, row, "dividend", {"amount": _as_paid(body, values, splits, row, amount)})
    return [table for table in (actions, payments) if table.lines]


def _refuse_if_adjusted(
    body: Body, values: dict[str, list[Any]], events: dict[str, dict[int, Decimal]], layout: Layout | None
) -> None:
    """Refuse a split or dividend for which the closes are already adjusted, since it would count twice."""
    series: dict[str, list[tuple[date, float]]] = {}
    for day, security, close in zip(values["date"], values["security"], values["close"], strict=True):
        if isinstance(close, float) and day is not BAD:
            series.setdefault(security, []).append((day, close))
    for closes in series.values():
        closes.sort()
    for name, rows in events.items():
        for row, figure in rows.items():
            closes = series.get(values["security"][row], [])
            if not 0 < (at := bisect_left(closes, (values["date"][row],))) < len(closes):
                continue
            is_adjusted = layout is not None and name in layout.adjusted_for
            if name == "splits" and figure > 0 and abs(log(figure)) >= log(_PLAIN_SPLIT):
                move = log(closes[at][1] / closes[at - 1][1])
                is_adjusted = abs(move) < abs(move + log(figure))
            if is_adjusted:
                message = (
                    f"the earlier closes are back-adjusted for this {name[:-1]}, so "
                    "`ReadOptions.with_actions` would count it twice; "
                    "export the closes as traded, or import these without their actions"
                )
                raise body.grid.report.refusal(message, body.lines[row], value=str(figure))


def _as_paid(
    body: Body, values: dict[str, list[Any]], splits: dict[int, Decimal], row: int, amount: Decimal
) -> Decimal:
    """A dividend as it was really paid, going by the step in the adjusted close on its ex-date.

    Alpha Vantage gives closes as traded, but divides its dividends by later splits.
    """
    days, securities = values["date"], values["security"]
    implied = None if row in splits else _implied_dividend(values, row)
    if implied is None or abs(implied - float(amount)) <= _TOLERANCE * abs(implied):
        return amount
    later = [r for at, r in splits.items() if securities[at] == securities[row] and days[at] > days[row]]
    paid = amount * prod(later)
    if abs(implied - float(paid)) <= _TOLERANCE * abs(implied):
        cause = "the adjusted close shows that the vendor divided it by a later split"
        body.grid.report.note(
            f"read the dividend of {days[row]} as {paid.normalize():f}, not {amount}: {cause}"
        )
        return paid
    body.grid.report.note(
        f"check the dividend of {days[row]}: it is given as {amount}, "
        f"but the adjusted close implies about {implied:.3g}"
    )
    return amount


def _implied_dividend(values: dict[str, list[Any]], row: int) -> float | None:
    days, securities = values["date"], values["security"]
    if "adjusted" not in values or "close" not in values:
        return None
    # Exports run oldest or newest first, so the previous day is in the row above or the row below.
    for before in (row - 1, row + 1):
        if 0 <= before < len(days) and securities[before] == securities[row] and days[before] is not BAD:
            prices = [values[name][at] for at in (before, row) for name in ("close", "adjusted")]
            if 0 < (days[row] - days[before]).days < 7 and all(
                isinstance(p, float) and p > 0 for p in prices
            ):
                previous, previous_adjusted, close, adjusted = prices
                return float(previous * (1 - (previous_adjusted / previous) / (adjusted / close)))
    return None
