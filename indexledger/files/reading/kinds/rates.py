"""Reading exchange rates as banks publish them, and converting them to units per US dollar."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from attrs import evolve

from indexledger.files.reading.kinds.records import add_record
from indexledger.files.reading.kinds.wide import pairs_in, series_names, series_of
from indexledger.files.reading.report import Report, listed
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import Places
from indexledger.files.reading.tables.request import ReadRequest
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import FactTable
from ledger.currencies import USD
from ledger.errors import FieldError

_ECB_NAME = re.compile(r"eurofxref|(?<![a-z])ecb(?![a-z])", re.IGNORECASE)
_IN_DOLLARS = re.compile(
    r"(dollars?|usd|\$) per (unit|currency|foreign|national|local|one|1)\b", re.IGNORECASE
)


class QuotedRate(NamedTuple):
    """One rate as a file quotes it, against any currency."""

    line: int
    day: date
    currency: str
    rate: float  # units of the currency for one of `per`
    per: str


def read_quoted_rates(body: Body, places: Places, values: dict[str, list[Any]], retract: bool) -> FactTable:
    if "per" not in values or None in values["per"]:
        message = (
            "does not say what each rate is per. If each is the units of its currency for one US dollar, "
            'as JPY 150 is, give `ReadOptions(set="per=USD")`, and likewise for another currency. '
            "Dollars for one unit must be turned round first"
        )
        line = body.lines[values["per"].index(None)] if "per" in values else body.header.line
        raise body.grid.report.refusal(message, line, body.header.headings[places["rate"]])
    rows = zip(body.lines, *(values[name] for name in ("date", "currency", "rate", "per")), strict=True)
    return _per_dollar(rows, body.grid.report, retract)


def read_wide_rates(body: Body, request: ReadRequest, stated: str | None) -> FactTable:
    names = {at: name for at, name in series_names(body.header).items() if name}
    pairs = pairs_in(names.values())
    if pairs and (others := {at: name for at, name in names.items() if name not in pairs and len(name) != 3}):
        body.grid.report.note(f"ignored the column{'s' * (len(others) > 1)} {listed(list(others.values()))}")
        body = evolve(body, header=evolve(body.header, ignored=body.header.ignored | set(others)))
    days, series = series_of(body, request.options)
    if plain := {_code(name): rates for name, rates in series.items() if name not in pairs}:
        base = _base(body, plain, stated)
        pairs |= {name: (name, base) for name in series if name not in pairs}
    rows = (
        (line, day, pairs[name][0], rate, pairs[name][1])
        for line, day, *rates in zip(body.lines, days, *series.values(), strict=True)
        for name, rate in zip(series, rates, strict=True)
    )
    return _per_dollar(rows, body.grid.report, request.retract)


def _code(text: str) -> str:
    return text if text[:2].isupper() else text.upper()  # GBp is not GBP


def _base(body: Body, series: dict[str, list[Any]], stated: str | None) -> str:
    """The currency against which a table's rates are quoted. Its own column must be absent or all 1."""
    header, report = body.header, body.grid.report
    at = header.added_as("per")
    given = "EUR" if _ECB_NAME.search(report.source) else USD if stated == "fx" else None
    given = given if at is None else _code(str(header.origin(at)))
    titles = " ".join(text for texts in header.titles for text in texts)
    if at is None and (found := _IN_DOLLARS.search(titles)):
        message = (
            f'says "{found[0]}" above its header, but a plain heading means units per dollar. '
            'Say which way each rate runs, as in `ReadOptions(column="USD_per_GBP=GBP")`'
        )
        raise report.refusal(message, header.line)
    figures = {name: set(rates) - {None, BAD} for name, rates in series.items()}
    if figures.get(USD) == {1.0}:
        return USD
    if given and figures.get(given, set()) <= {1.0} and (given == USD or USD in series):
        return given
    raise report.refusal(
        "has a column for each currency, but does not show what the rates are per. Say so, as in "
        '`ReadOptions(set="per=EUR")`; unless that is the dollar, the file needs a column for USD',
        header.line,
    )


def _per_dollar(rows: Iterable[tuple[Any, ...]], report: Report, retract: bool) -> FactTable:
    quotes = [
        QuotedRate(line, day, _code(currency), rate, _code(per))
        for line, day, currency, rate, per in rows
        if rate is not None and BAD not in (day, currency, rate, per)
    ]
    dollars = {(quote.day, quote.per): quote.rate for quote in quotes if quote.currency == USD}
    for per in sorted({quote.per for quote in quotes}):
        name = {USD: "US dollar", "EUR": "euro"}.get(per, per)
        report.note(
            f"read rates as units per {name}" + ", and turned them into units per dollar" * (per != USD)
        )
    table, lacking = FactTable("fx", report.source), set[int]()
    faulty = {problem.line for problem in report.reading.problems if problem.file == report.source}
    for line, day, currency, rate, per in quotes:
        dollar = 1.0 if per == USD else dollars.get((day, per))
        if dollar is None:
            lacking.add(line)
        elif currency != per or rate != 1:
            row = {"currency": per, "per_usd": 1 / rate} if currency == USD else {"per_usd": rate / dollar}
            try:
                add_record(table, line, {"date": day, "currency": currency} | row, retract)
            except FieldError as error:
                report.problem(error.message, line, currency, repr(rate))
    for line in sorted(lacking - faulty):
        report.problem("is needed to cross the day's other rates; fill it in, or remove the row", line, USD)
    return table
