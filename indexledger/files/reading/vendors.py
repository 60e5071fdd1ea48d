"""What vendors' price exports hold besides the close: adjusted prices, splits and dividends."""

from decimal import Decimal
from fractions import Fraction
from math import prod
from typing import Any

from indexledger.files.options import ReadOptions
from indexledger.files.reading.body import Body
from indexledger.files.reading.columns import VENDOR_WORDS, squeezed
from indexledger.files.reading.header import Header, Places
from indexledger.files.reading.records import add_record
from indexledger.files.reading.report import Report, counted
from indexledger.files.reading.values import BAD
from indexledger.files.tables import FactTable
from ledger.errors import FieldError

_BACK_ADJUSTED = {
    "date open high low close adjclose volume": "Yahoo Finance",
    "date adjclose close high low open volume": "Yahoo Finance",
    "date close high low open volume": "yfinance",
    "date close volume open high low": "Nasdaq.com",
    "date closelast volume open high low": "Nasdaq.com",
}
_LARGEST_TERM = 100
_TOLERANCE = 0.1  # of a dividend worked out from rounded adjusted closes


def adjusted_close(header: Header) -> int | None:
    for place, word in enumerate(map(squeezed, header.headings)):
        if (
            "adj" in word
            and "unadj" not in word
            and ("close" in word or "price" in word or word == "adjusted")
        ):
            return place
    return None


def is_vendor_layout(header: Header, places: Places) -> bool:
    return "security" not in places or not VENDOR_WORDS.isdisjoint(map(squeezed, header.headings))


def note_layout(header: Header, places: Places, report: Report) -> None:
    words = [squeezed(heading) for heading in header.headings]
    vendor = "yfinance" if "stocksplits" in words else _BACK_ADJUSTED.get(" ".join(words))
    if vendor and "close" in places:
        dividends = " and dividends" if vendor == "yfinance" and "adjclose" not in words else ""
        report.note(
            f"has the layout of {vendor}, whose close is back-adjusted for later splits{dividends}. "
            "The ledger needs closes as traded: with these, a recorded split would count twice"
        )


def vendor_actions(
    body: Body, places: Places, values: dict[str, list[Any]], options: ReadOptions, retract: bool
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
    if not options.with_actions:
        report.note(f"left out {counts}; `ReadOptions.with_actions` records them")
        return []
    report.note(f"read {counts} from its columns")
    actions, payments = FactTable("actions", report.source), FactTable("dividends", report.source)

    def add(table: FactTable, row: int, name: str, terms: dict[str, Any]) -> None:
        key = {"date": values["date"][row], "security": values["security"][row]}
        try:
            add_record(table, body.lines[row], key | terms, retract)
        except FieldError as error:
            heading, cell = body.header.headings[places[name]], body.cells[places[name]][row]
            report.problem(error.message, body.lines[row], heading, str(cell))

    for row, ratio in splits.items():
        new, old = _terms(ratio)
        add(actions, row, "split", {"action": "split", "new": new, "old": old})
    for row, amount in dividends.items():
        add(payments, row, "dividend", {"amount": _as_paid(body, values, splits, row, amount)})
    return [table for table in (actions, payments) if table.lines]


def _terms(ratio: Decimal) -> tuple[Decimal, Decimal]:
    """1.5 is 3 for 2, and 0.3333 is 1 for 3."""
    simple = Fraction(ratio).limit_denominator(_LARGEST_TERM)
    places = -int(ratio.normalize().as_tuple().exponent)
    rounding = Fraction(1, 2 * 10 ** min(places, 7)) if places >= 4 else 0
    if simple and abs(simple - Fraction(ratio)) <= rounding:
        return Decimal(simple.numerator), Decimal(simple.denominator)
    return ratio, Decimal(1)


def _as_paid(
    body: Body, values: dict[str, list[Any]], splits: dict[int, Decimal], row: int, amount: Decimal
) -> Decimal:
    """Alpha Vantage gives closes as traded beside dividends divided by later splits.

    The step in the adjusted close on the ex-date shows what was really paid.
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
    # Exports run oldest or newest first, so the day before is a neighbour.
    for before in (row - 1, row + 1):
        if 0 <= before < len(days) and securities[before] == securities[row] and days[before] is not BAD:
            prices = [values[name][at] for at in (before, row) for name in ("close", "adjusted")]
            if 0 < (days[row] - days[before]).days < 7 and all(
                isinstance(p, float) and p > 0 for p in prices
            ):
                previous, previous_adjusted, close, adjusted = prices
                return float(previous * (1 - (previous_adjusted / previous) / (adjusted / close)))
    return None
