"""Reading exchange rates as banks publish them, and converting them to units per US dollar."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from indexledger.files.reading.cells.money import is_iso_currency
from indexledger.files.reading.columns import OTHER_FORMS, QUOTED
from indexledger.files.reading.kinds.base import ReshapingReader, Tables, Values
from indexledger.files.reading.kinds.records import add_record
from indexledger.files.reading.kinds.wide import WideReader, amount_of, are_currencies, pairs_in
from indexledger.files.reading.report import Report, listed
from indexledger.files.reading.tables.advice import as_typed
from indexledger.files.reading.tables.body import Body
from indexledger.files.reading.tables.header import Places
from indexledger.files.reading.tables.periods import refuse_long_periods
from indexledger.files.reading.tables.values import BAD
from indexledger.files.tables import FactTable
from ledger.currencies import USD
from ledger.errors import FieldError

_ECB_NAME = re.compile(r"eurofxref|(?<![a-z])ecb(?![a-z])", re.IGNORECASE)
_AMOUNTS = {10**power for power in range(7)}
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


class QuotedRates(ReshapingReader):
    """Reads a row for each rate, which may be against any currency."""

    KIND, COLUMNS, MARKS = "fx", OTHER_FORMS[QUOTED], ({"date"}, {"currency"}, {"rate"})

    def convert(self, body: Body, places: Places, values: Values) -> Tables:
        is_priced = "in" in values  # each rate is then the price of its row's currency
        other = "in" if is_priced else "per"
        if other not in values or None in values[other]:
            message = (
                "does not say what each rate is per. If each is the units of its currency for one US dollar, "
                'as JPY 150 is, give `ReadOptions(set="per=USD")`. If each is the price of its currency in '
                'dollars, as JPY 0.0067 is, give `ReadOptions(set="in=USD")`. Either takes any currency'
            )
            line = body.lines[values[other].index(None)] if other in values else body.header.line
            raise self.report.refusal(message, line, body.header.headings[places["rate"]])
        if not self.request.retract:
            refuse_long_periods(body, places["date"], values["date"], self.request.options, is_vendors=True)
        rates = values["rate"]
        for row, amount in enumerate(values.get("amount", ())):
            if is_priced and amount in _AMOUNTS and isinstance(rates[row], float):
                rates[row] /= amount
            elif amount not in (None, BAD, 1):
                heading = body.header.headings[places["amount"]]
                message = (
                    "may be the amount of the currency that the rate is the price of. If so, say in which "
                    'currency that price is, as with `ReadOptions(set="in=CZK")`; if not, give '
                    f'`ReadOptions(ignore="{as_typed(heading)}")`'
                )
                raise self.report.refusal(message, body.lines[row], heading)
        quoted, bases = (
            (values["in"], values["currency"]) if is_priced else (values["currency"], values["per"])
        )
        rows = zip(body.lines, values["date"], quoted, rates, bases, strict=True)
        return [_per_dollar(rows, self.report, self.request.retract)]


class WideRates(WideReader):
    """Reads a column for each currency, or for each pair of currencies."""

    KIND = "fx"

    def claims(self) -> bool:
        if not self.is_possible():
            return False
        names = list(filter(None, self.names.values()))
        if pairs_in(names) and not set(names) <= set(self.request.known):
            return True
        return not self.has_column_words() and are_currencies(names)

    def extract(self) -> Tables:
        pairs = pairs_in(list(filter(None, self.names.values())))
        others = [
            name
            for name in self.names.values()
            if name and name not in pairs and not is_iso_currency(amount_of(name)[1])
        ]
        if others:
            self.report.note(f"ignored the column{'s' * (len(others) > 1)} {listed(others)}")
        body, days, series = self.series({at: name for at, name in self.names.items() if name not in others})
        plain = [name for name in series if name not in pairs]
        if (at := self.header.added_as("in")) is not None:
            pairs |= {name: (str(self.header.origin(at)), amount_of(name)[1]) for name in plain}
            for name in plain:
                amount = amount_of(name)[0] or 1
                series[name] = [each / amount if isinstance(each, float) else each for each in series[name]]
        elif any(amount_of(name)[0] for name in plain):
            message = (
                'has the prices of currencies; say in which currency, as with `ReadOptions(set="in=CZK")`'
            )
            raise self.report.refusal(message, self.header.line)
        elif plain:
            base = _base(body, {_code(name): series[name] for name in plain}, self.stated)
            pairs |= {name: (name, base) for name in plain}
        rows = (
            (line, day, pairs[name][0], rate, pairs[name][1])
            for line, day, *rates in zip(body.lines, days, *series.values(), strict=True)
            for name, rate in zip(series, rates, strict=True)
        )
        return [_per_dollar(rows, self.report, self.request.retract)]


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
            'If all are in dollars, give `ReadOptions(set="in=USD")`; or say which way each rate runs, as in '
            '`ReadOptions(column="USD_per_GBP=GBP")`'
        )
        raise report.refusal(message, header.line)
    figures = {name: set(rates) - {None, BAD} for name, rates in series.items()}
    if figures.get(USD) == {1.0}:
        return USD
    if given and figures.get(given, set()) <= {1.0} and (given == USD or USD in series):
        return given
    raise report.refusal(
        "has a column for each currency, but does not show what the rates are per. Say so, as in "
        '`ReadOptions(set="per=EUR")`; or if each is the price of one unit in some currency, say which, as '
        'in `ReadOptions(set="in=CAD")`. Unless that is the dollar, the file needs a column for USD',
        header.line,
    )


def _per_dollar(rows: Iterable[tuple[Any, ...]], report: Report, retract: bool) -> FactTable:
    quotes = [
        QuotedRate(line, day, _code(currency), rate, _code(per))
        for line, day, currency, rate, per in rows
        if rate is not None and BAD not in (day, currency, rate, per)
    ]
    _note_quotation(quotes, report)
    # For each day and currency that is quoted against the dollar: some units, and their worth in dollars.
    direct = {(each.day, each.currency): (each.rate, 1.0) for each in quotes if each.per == USD}
    direct |= {(each.day, each.per): (1.0, each.rate) for each in quotes if each.currency == USD}
    table, lacking = FactTable("fx", report.source), set[int]()
    faulty = {problem.line for problem in report.reading.problems if problem.file == report.source}
    for line, day, currency, rate, per in quotes:
        if currency == per and rate == 1:
            continue
        if USD in (currency, per):
            name, per_usd = (per, 1 / rate) if currency == USD else (currency, rate)
        elif (day, per) in direct:
            if (day, currency) in direct and currency != per:
                continue  # both have a rate against the dollar
            name, per_usd = currency, rate * direct[day, per][0] / direct[day, per][1]
        elif (day, currency) in direct:
            name, per_usd = per, direct[day, currency][0] / direct[day, currency][1] / rate
        else:
            lacking.add(line)
            continue
        try:
            add_record(table, line, {"date": day, "currency": name, "per_usd": per_usd}, retract)
        except FieldError as error:
            report.problem(error.message, line, currency, repr(rate))
    for line in sorted(lacking - faulty):
        report.problem("is needed to cross the day's other rates; fill it in, or remove the row", line, USD)
    return table


def _note_quotation(quotes: list[QuotedRate], report: Report) -> None:
    bases, quoted_in = {each.per for each in quotes}, {each.currency for each in quotes}
    turned = ", and turned them into units per dollar"
    if len(quoted_in) == 1 < len(bases):
        report.note(f"read rates as {quoted_in.pop()} for one unit of each currency{turned}")
        return
    for per in sorted(bases):
        name = {USD: "US dollar", "EUR": "euro"}.get(per, per)
        report.note(f"read rates as units per {name}" + turned * (per != USD))
