"""Why a derived index cannot be calculated, with the earliest date that would do."""

from collections.abc import Iterable
from datetime import date
from itertools import islice
from typing import TYPE_CHECKING

from ledger.currencies import USD, major
from ledger.days import LAST_DATE, ONE_DAY
from ledger.derivations.base import MissingQuoteError, Source
from ledger.descriptions import listed
from ledger.errors import CalculationError
from ledger.facts import Benchmark, Fact, Forward, Rate
from ledger.rulebook import DerivedRules

if TYPE_CHECKING:
    from ledger.view import LedgerView


class Troubles:
    """Builds the errors of derived indices. It reads the view only then, to find the dates that would do."""

    def __init__(self, view: "LedgerView") -> None:
        self._view = view

    def missing(self, rules: DerivedRules, error: MissingQuoteError) -> CalculationError:
        rulebooks = self._view.rulebooks
        if error.kind == "rate":
            what, name, columns = "interest rate", error.subject, "benchmarks (date,benchmark,value)"
            first = self._first(Benchmark, name)
        else:
            other = error.subject or rulebooks.source_currency(rules.method.sources[0])
            currencies = sorted({major(other), major(rulebooks.currency(rules.code))} - {USD})
            # A forward is carried by its premium over the spot rate, so it needs both kinds of row.
            records = [Rate, Forward] if error.kind == "forward" else [Rate]
            firsts = {(each, name): self._first(each, name) for each in records for name in currencies}
            (record, name), first = max(firsts.items(), key=lambda pair: pair[1] or LAST_DATE)
            what = "forward rate" if record is Forward else "exchange rate"
            columns = f"{record.KIND} (date,currency,per_usd)"
        problem = f"There is no {what} for {name} on or before {error.day}, which {rules.code} needs."
        advice = f"Import a file of {columns} with a row for {name} by that day"
        if first and first > error.day and error.day <= rules.date:
            advice += f", or {self._move(rules, first)}"
        return CalculationError(f"{problem} {advice}.")

    def too_early(self, rules: DerivedRules) -> CalculationError:
        """The error for rules that start on none of their sources' days, or after too few of them."""
        if unknown := [name for name in rules.sources if self._first_level(name) is None]:
            return CalculationError(
                f"{rules.code} is derived from {listed(unknown)}, which is neither an index nor a "
                "benchmark with any rows. Mend the name, or import its rows in a benchmarks file."
            )
        return CalculationError(self.bad_start(rules) or self._cannot_start(rules, rules.date))

    def bad_start(self, rules: DerivedRules) -> str:
        """Why some rules cannot start on their date, going by their sources' calendars. Empty if they can."""
        firsts = [first for name in rules.sources if (first := self._first_level(name))]
        if len(firsts) < len(rules.sources):
            return ""
        calendar, is_launch = self._view.calendar_of(rules.code, rules.date), rules.date == rules.base_date
        days = calendar.days(max(firsts), LAST_DATE)
        earliest = next(islice(days, rules.method.history - is_launch, None), LAST_DATE)
        can_start = earliest <= rules.date and (calendar.is_open(rules.date) or not is_launch)
        return "" if can_start else self._cannot_start(rules, earliest)

    def _cannot_start(self, rules: DerivedRules, earliest: date) -> str:
        needed, sources = rules.method.history, listed(rules.sources)
        if earliest <= rules.date or needed == 1:
            problem = f"that is not one of the days of {sources}"
        else:
            problem = f"it needs {needed:,} levels of {sources} by then"
        way_out = self._move(rules, earliest)
        return f"{rules.code} cannot start on {rules.date}: {problem}. {way_out.capitalize()}."

    def no_figure(self, rules: DerivedRules, source: Source, day: date) -> CalculationError:
        return CalculationError(
            f"{rules.code} is derived from {source.source}, and {source.of} has none on {day}. "
            f"Give {source.of} net_return = true from that day or earlier, or choose another figure."
        )

    def not_a_level(self, rules: DerivedRules, source: Source, day: date, value: float) -> CalculationError:
        return CalculationError(
            f"{rules.code} is derived from {source.of}, whose value on {day} is {value:g}. A level must "
            "be above zero, so correct that row. If it is an interest rate, name it under rate instead."
        )

    def overflow(self, rules: DerivedRules, day: date) -> CalculationError:
        return CalculationError(
            f"The level of {rules.code} on {day} is too large for a number. Check its source."
        )

    def _move(self, rules: DerivedRules, earliest: date) -> str:
        """Advice to move the rules' date to the first of their days from `earliest` on."""
        day = self._view.calendar_of(rules.code, rules.date).on_or_after(max(earliest, rules.date + ONE_DAY))
        what = "base date" if rules.date == rules.base_date else "amendment's date"
        return f"move its {what} to {day}, the earliest that would do"

    def _first_level(self, name: str) -> date | None:
        if self._view.rulebooks.knows(name):
            return self._view.rulebooks.launch_day(name)
        return next(iter(self._view.benchmark_days(name)), None)

    def _first(self, record: type[Fact], name: str) -> date | None:
        rows: Iterable[Fact] = self._view.history(record, name)
        return next((row.date for row in rows if row.key[1] == name), None)
