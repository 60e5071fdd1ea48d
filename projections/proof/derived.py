"""Proving the derived indices: each day's level must be the previous one plus the gains of a holder.

The holder has units of the sources, cash and forwards, as each kind's `holdings` says. The sources' figures
have been proved already. The rates, forwards and currency weights are checked against the fund's own.
"""

from collections.abc import Callable, Iterator
from math import fsum, isclose, nan
from typing import TYPE_CHECKING

from ledger.columns import cells
from ledger.facts import Benchmark, Forward, Rate
from projections.derived.steps import DerivedDay, Step
from projections.fund.state import Fund, exchange
from projections.index.day import ReplayDay
from projections.proof.disagreement import TOLERANCE, Disagreement

if TYPE_CHECKING:
    from ledger.day_events import DayEvents


class OutsideRows:
    """Applies one weekday's benchmarks and forwards to the fund, which has just taken its spot rates."""

    def __init__(self, fund: Fund, events: "DayEvents", previous_rates: dict[str, float]) -> None:
        self.fund, self._quoted = fund, {"USD": 1.0}
        self.levels: dict[str, float] = {}  # the benchmarks that have a row dated today
        if not (Benchmark in events.facts or Forward in events.facts):
            return
        for day, name, value in cells(events.of(Benchmark), "date", "benchmark", "value"):
            fund.benchmarks[name] = value
            if day == events.day:
                self.levels[name] = value
        for day, currency, forward in cells(events.of(Forward), "date", "currency", "per_usd"):
            spot = fund.per_usd.get(currency)
            if day == events.day:
                self._quoted[currency] = forward
            else:  # a weekend's row goes with the spot rate of its own date
                rows = [
                    row.per_usd for row in events.of(Rate) if row.currency == currency and row.date <= day
                ]
                spot = rows[-1] if rows else previous_rates.get(currency)
            fund.premiums[currency] = None if spot is None else forward - spot

    def forwards(self) -> dict[str, float]:
        """Each currency's forward per US dollar at the close."""
        premiums, spots = self.fund.premiums.items(), self.fund.per_usd
        return {
            name: spots[name] + premium for name, premium in premiums if premium is not None
        } | self._quoted


def derived_disagreements(
    derived: DerivedDay, today: ReplayDay, outside: OutsideRows, weights_of: Callable[[str], dict[str, float]]
) -> Iterator[Disagreement]:
    """`weights_of` gives the fund's weights by currency in an index that has members."""
    figures = {each.code: each for each in today.figures}
    for code, step in derived.steps.items():
        level, expected = figures[code].level, _holders_worth(step)
        if not isclose(
            level, expected, rel_tol=TOLERANCE, abs_tol=step.past.last.level * 1e-12 if step.past else 0
        ):
            words = f"the level of {code} is {level:,.10g}, but a holder's account makes it {expected:,.10g}"
            yield Disagreement(code, None, words)
        carried = (step.past.last if step.past else step.now).values
        for source, value, last in zip(step.rules.method.sources, step.now.values, carried, strict=True):
            own = figures.get(source.of)
            is_open = own and own.business_day
            given = getattr(own, source.figure) if is_open else outside.levels.get(source.of, last)
            if value != given:
                yield Disagreement(
                    code, source.of, f"{code} reads {value} for {source.source}, which is {given}"
                )
    for subject, what, read, expected in _quotes(derived, today, outside, weights_of):
        if not isclose(read, expected, rel_tol=TOLERANCE, abs_tol=1e-15):
            yield Disagreement(
                "", subject, f"derived indices read {read} for {what}, and the fund {expected}"
            )


def _holders_worth(step: Step) -> float:
    if step.past is None:
        return float(step.rules.base_value)
    positions = step.rules.method.holdings(step.past, step.now) if step.is_moving else ()
    return max(step.past.last.level + fsum(each.gain for each in positions), 0.0)


def _quotes(
    derived: DerivedDay, today: ReplayDay, outside: OutsideRows, weights_of: Callable[[str], dict[str, float]]
) -> Iterator[tuple[str, str, float, float]]:
    """Each quote that was noted today: its subject, its name, the engine's figure and the fund's."""
    fund, rulebooks, noted = outside.fund, today.rulebooks, dict[tuple[str, str], set[tuple[str, float]]]()
    for code, step in derived.steps.items():
        if step.now.quotes:
            currencies = rulebooks.currency(code), rulebooks.source_currency(step.rules.method.sources[0])
            noted.setdefault(currencies, set()).update(step.now.quotes.items())
    per_usd = {"spot": fund.per_usd, "forward": outside.forwards() if derived.quotes.forwards else {}}
    for (own, source), quotes in noted.items():
        for name, read in sorted(quotes):
            kind, _, subject = name.partition(" ")
            if kind == "rate":
                yield subject, f"the rate {subject}", read, fund.benchmarks.get(subject, nan)
            elif kind in per_usd:
                currency, per = (subject, own) if subject else (own, source)
                words = f"the {kind} rate of {currency} per {per}"
                yield currency, words, read, exchange(1.0, per, currency, per_usd[kind])
    for code, weights in derived.quotes.weighed.items():
        held = weights_of(code)
        for currency in sorted({*weights, *held}):
            yield (
                currency,
                f"the weight of {currency} in {code}",
                weights.get(currency, 0),
                held.get(currency, 0),
            )
