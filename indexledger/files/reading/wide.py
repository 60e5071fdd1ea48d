"""Tables with a column for each security or currency."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

from indexledger.files.options import ReadOptions
from indexledger.files.reading.body import Body
from indexledger.files.reading.columns import PRICES, CellType, Column, kinds, squeezed, vocabulary
from indexledger.files.reading.header import Header, match
from indexledger.files.reading.prices import price_table
from indexledger.files.reading.records import add_record
from indexledger.files.reading.values import BAD, parse_columns
from indexledger.files.tables import FactTable, PriceTable
from ledger.currencies import USD
from ledger.errors import FieldError
from ledger.fields import choices

_TICKER = re.compile(r"[A-Z0-9^][A-Z0-9.^=:&/ _-]{0,19}")
_ECB_NAME = re.compile(r"eurofxref|(?<![a-z])ecb(?![a-z])", re.IGNORECASE)


def _date_place(header: Header) -> int | None:
    return match(header, kinds()[PRICES][:1]).get("date")


def wide_kind(header: Header, known: Collection[str], stated: str | None) -> str | None:
    """`prices` or `fx` if the headings are ids or currencies. `stated` is the kind by option or name."""
    at = _date_place(header)
    names = [heading for place, heading in enumerate(header.headings) if heading and place != at]
    if at is None or not names or stated not in (None, PRICES, "fx"):
        return None
    ids = set(known)
    if stated != "fx" and 2 * sum(name in ids for name in names) > len(names):
        return PRICES
    # A few tickers are words too: LOW, OPEN.
    words = [name for name in names if squeezed(name) in vocabulary() and name not in ids]
    if 4 * len(words) > len(names) or any(squeezed(word) in ("close", "security") for word in words):
        return None
    if stated != PRICES and _are_currencies(names):
        return "fx"
    tickers = len(names) > 1 and all(_TICKER.fullmatch(name) for name in names)
    return PRICES if stated != "fx" and (tickers or ids.intersection(names)) else None


def _are_currencies(names: list[str]) -> bool:
    if not all(re.fullmatch("[A-Za-z]{3}", name) for name in names):
        return False
    import pycountry

    # Not every heading need be a currency, since a history holds currencies that have been withdrawn.
    return 2 * sum(pycountry.currencies.get(alpha_3=name) is not None for name in names) > len(names)


def _series(body: Body, options: ReadOptions) -> tuple[list[Any], dict[str, list[Any]]]:
    """The dates, and the numbers under each heading."""
    header, report = body.header, body.grid.report
    at = _date_place(header)
    assert at is not None
    names = {place: heading for place, heading in enumerate(header.headings) if place != at}
    for name, count in Counter(names.values()).items():
        if name and count > 1:
            raise report.refusal("is in the header twice; remove one of them", header.line, name)
    for place, name in names.items():
        if not name and place > at and any(str(cell).strip() for cell in body.distinct[place]):
            raise report.refusal("has figures but no heading; name it", header.line, str(place + 1))
    columns = {place: Column(name, CellType.PRICE, required=False) for place, name in names.items() if name}
    parsed = parse_columns(body, {at: Column("date", CellType.DATE)} | columns, options)
    return parsed[at], {column.name: parsed[place] for place, column in columns.items()}


def read_wide_prices(body: Body, options: ReadOptions, retract: bool) -> PriceTable:
    days, series = _series(body, options)
    report = body.grid.report
    report.note(f"read as closes, with a column for each of {len(series):,} securities")
    if options.security is not None:
        if options.security not in series:
            advice = choices(options.security, series)
            message = f"has no column for `ReadOptions.security` {options.security}; {advice}"
            raise report.refusal(message, body.header.line)
        series = {options.security: series[options.security]}
        report.note(f"took only the column {options.security}")
    rows = (
        (line, day, security, None if retract else close, None)
        for line, day, *closes in zip(body.lines, days, *series.values(), strict=True)
        if day is not BAD
        for security, close in zip(series, closes, strict=True)
        if close is not None and close is not BAD
    )
    return price_table(rows, report, with_volume=False)


def read_wide_rates(body: Body, options: ReadOptions, stated: str | None, retract: bool) -> FactTable:
    report = body.grid.report
    days, series = _series(body, options)
    series = {name if name == "GBp" else name.upper(): rates for name, rates in series.items()}
    per_euro = _is_per_euro(body, series, stated)
    dollars = series.pop(USD, [])
    if per_euro:
        report.note(
            "read as units per euro, as the ECB gives them, and crossed through USD to units per dollar"
        )
        series = {"EUR": [1.0] * len(days)} | series
    else:
        report.note("read as units per US dollar, with a column for each currency")
    table = FactTable("fx", report.source)
    for row, (line, day) in enumerate(zip(body.lines, days, strict=True)):
        dollar = dollars[row] if per_euro else 1.0
        rates = {name: rates[row] for name, rates in series.items() if rates[row] not in (None, BAD)}
        if dollar is None and len(rates) > 1:
            report.problem(
                "is needed to cross the day's other rates; fill it in, or remove the row", line, USD
            )
        if day is BAD or dollar in (None, BAD):
            continue
        for currency, rate in rates.items():
            try:
                add_record(
                    table, line, {"date": day, "currency": currency, "per_usd": rate / dollar}, retract
                )
            except FieldError as error:
                report.problem(error.message, line, currency, repr(rate))
    return table


def _is_per_euro(body: Body, series: dict[str, list[Any]], stated: str | None) -> bool:
    report = body.grid.report
    named_ecb = bool(_ECB_NAME.search(report.source))
    if USD not in series:
        if stated == "fx" and not named_ecb:
            return False
    elif set(series[USD]) - {None, BAD} == {1.0}:
        return False
    # The base is the currency with no column. A table with neither EUR nor GBP could as well be per pound.
    elif set(series.get("EUR", ())) <= {1.0} and (named_ecb or "GBP" in series):
        return True
    raise report.refusal(
        "has a column for each currency, but does not show what the rates are per. For units per dollar, "
        "leave out USD and start the file's name with fx; "
        "for units per euro, keep USD and put ecb in the name",
        body.header.line,
    )
