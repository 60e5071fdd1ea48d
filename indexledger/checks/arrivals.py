"""Which inputs the indices need for a day, and which of those have arrived."""

from typing import NamedTuple

from indexledger.queries.price_coverage import DayPrices, members_among, quoted_in
from ledger.currencies import USD, major
from ledger.facts import Benchmark, Forward, Rate
from ledger.view import LedgerView
from projections.derived.steps import DerivedDay
from projections.index.day import ReplayDay

PRICES, FX = "prices", "fx"

Needs = dict[str, set[str]]  # for each security, currency or benchmark, the indices that need it


class Arrival(NamedTuple):
    """One kind of input on one day."""

    kind: str
    rows: int
    missing: Needs


def arrivals(view: LedgerView, today: ReplayDay, derived: DerivedDay | None) -> list[Arrival]:
    unpriced: Needs = {}
    prices = DayPrices(today)
    for code, index_day in today.index_days.items():
        for slot in members_among(index_day, prices.missing):
            unpriced.setdefault(today.market.id(slot), set()).add(code)
    events, day = today.events, today.date
    found = [Arrival(PRICES, sum(len(each.numbers) for each in events.prices if each.day == day), unpriced)]
    given = {FX: {row.currency for row in events.of(Rate)}}
    for record in (Benchmark, Forward):
        given[record.KIND] = {str(row.key[1]) for row in events.of(record) if row.date == day}
    for kind, needs in other_needs(view, today, derived).items():
        if needs or kind == FX:
            missing = {name: codes for name, codes in needs.items() if name not in given[kind]}
            found.append(Arrival(kind, len(given[kind]), missing))
    return found


def other_needs(view: LedgerView, today: ReplayDay, derived: DerivedDay | None) -> dict[str, Needs]:
    """By kind, the exchange rates, benchmarks and forwards that the day's levels read."""
    needs: dict[str, Needs] = {FX: {}, Benchmark.KIND: {}, Forward.KIND: {}}

    def add(kind: str, names: set[str], *codes: str) -> None:
        for name in names if kind == Benchmark.KIND else names - {USD}:
            needs[kind].setdefault(name, set()).update(codes)

    for code, index_day in today.index_days.items():
        own = {index_day.rules.currency, *quoted_in(index_day)}
        if len(currencies := set(map(major, own))) > 1:
            add(FX, currencies, code)
    if derived:
        outside, quotes = set(view.rulebooks.outside_sources), derived.quotes
        add(Benchmark.KIND, {*outside, *quotes.rates})
        for code in (each.code for each in today.figures if each.code not in today.index_days):
            rules = view.rulebooks.of(code, today.date)
            add(Benchmark.KIND, outside.intersection(rules.sources), code)
        for code, step in derived.steps.items():
            add(Benchmark.KIND, set(quotes.rates).intersection(step.rules.method.rates), code)
        # The day's quotes are not kept by index, so each counts for every index that reads any.
        readers = [code for code, step in derived.steps.items() if step.now.quotes]
        for pair in quotes.spots:
            if len(currencies := set(map(major, pair))) > 1:
                add(FX, currencies, *readers)
        add(Forward.KIND, {major(name) for pair in quotes.forwards for name in pair}, *readers)
    return needs
