"""The derived indices on a day that has just closed: their moves, and any stale or suspect input."""

from collections.abc import Iterator
from datetime import date

from indexledger.records.checks import Finding
from indexledger.records.journal import ClosingLevel
from ledger.currencies import USD, major
from ledger.days import WEEKDAYS
from ledger.numbers import plain
from ledger.view import LedgerView
from projections.derived.steps import DerivedDay, Step
from projections.index.day import ReplayDay

_CARRIED = 5  # weekdays for which a row may be carried
_JUMP = 1.4  # as a factor: few indices have ever moved so far in a day
_SOON = 7  # days; a source with a longer gap between its levels may move further
_FAR_PREMIUM = 0.1  # of the spot rate
_HIGH_RATE = 150  # percent a year


class DerivedCloses:
    """The derived indices of one replayed day. `derived` is None if the ledger has none."""

    def __init__(self, view: LedgerView, today: ReplayDay, derived: DerivedDay | None) -> None:
        self._view, self._today, self._derived = view, today, derived

    def findings(self) -> list[Finding]:
        """The day's findings, with one for each subject and check, however many indices it concerns."""
        if self._derived is None:
            return []
        found = [each for step in self._derived.steps.values() if step.past for each in self._of_step(step)]
        found += self._of_quotes(self._derived)
        return list({(each.security, each.check): each for each in reversed(found)}.values())

    def findings_by_index(self) -> list[tuple[Finding, list[str]]]:
        """The day's findings, each with the derived indices that it concerns."""
        steps = self._derived.steps if self._derived else {}

        def users(name: str) -> list[str]:
            named = [
                code
                for code, step in steps.items()
                if name in (*step.rules.sources, *step.rules.method.rates)
            ]
            return (
                [name]
                if name in steps
                else named or [code for code, step in steps.items() if step.now.quotes]
            )

        return [(each, users(each.security)) for each in self.findings()]

    def reminders(self) -> Iterator[str]:
        """A benchmark with no row today counts as shut, though its row may only be late."""
        for name in sorted(filter(self._is_used, self._shut_benchmarks())):
            yield f"{name} has no row, so it counts as shut. If the row is late, import it and restate"

    def _shut_benchmarks(self) -> set[str]:
        levels = self._today.market.outside.levels
        names = self._view.rulebooks.outside_sources & levels.keys()
        return {name for name in names if levels[name].day < self._today.date}

    def summaries(self, *, held: bool) -> Iterator[ClosingLevel]:
        steps = self._derived.steps if self._derived else {}
        for figures in (each for each in self._today.figures if each.code not in self._today.index_days):
            step, gains = steps.get(figures.code), dict[str, float]()
            for each in (
                step.rules.method.holdings(step.past, step.now)
                if step and step.past and step.is_moving
                else ()
            ):
                name = each.subject if each.cause == "source" else each.cause
                gains[name] = gains.get(name, 0.0) + each.gain
            largest = sorted(gains.items(), key=lambda part: -abs(part[1]))[:3]
            yield ClosingLevel(
                figures.day,
                figures.code,
                figures.level,
                None,
                step and self._change_percent(step),
                len(self._shut_benchmarks().intersection(step.rules.sources)) if step else 0,
                ", ".join(f"{name} {points:+,.2f}" for name, points in largest if round(points, 2)),
                "held" if held else "unchecked" if step else "holiday",
            )

    def _change_percent(self, step: Step) -> float | None:
        """The move from the level that clients last saw, which a correction does not change."""
        if step.past is None:
            return None
        view, last = self._view, step.past.last
        official = last.level
        if last.day <= (view.closed_for(step.rules.code) or date.min) < step.now.day:
            published = view.published(last.day, last.day, step.rules.code).get((step.rules.code, last.day))
            official = published.level if published else official
        return 100 * (step.now.level / official - 1) if official else None

    def _of_step(self, step: Step) -> Iterator[Finding]:
        (rules, past, now), day = step, step.now.day
        assert past is not None
        limit = rules.tolerance.move_percent if rules.tolerance else None
        if limit and (move := self._change_percent(step)) and round(abs(move) - float(limit), 9) > 0:
            detail = (
                f"The level moves {move:+.2f}% to {now.level:,.2f}, against a tolerance of {plain(limit)}%. "
                "Mend the data, or accept the finding."
            )
            yield Finding(day, rules.code, "tolerance_move", detail)
        if past.last.level and not now.level:
            detail = "It falls to zero, and will stay there. Check its source's level on this day."
            yield Finding(day, rules.code, "wiped_out", detail)
        if self._view.rulebooks.outside_sources and (day - past.last.day).days <= _SOON:
            for name, was, value in zip(rules.sources, past.last.values, now.values, strict=True):
                if name in self._view.rulebooks.outside_sources and not 1 / _JUMP < value / was < _JUMP:
                    detail = (
                        f"It moves from {was:.10g} to {value:.10g}. Is the level mistyped, or on a new base?"
                    )
                    yield Finding(day, name, "benchmark_jump", detail)

    def _of_quotes(self, derived: DerivedDay) -> Iterator[Finding]:
        day, outside = self._today.date, self._today.market.outside
        currencies = {major(name) for pair in derived.quotes.forwards for name in pair} - {USD}
        for name in derived.quotes.rates:
            if (row := outside.benchmarks.get(name)) and self._is_newly_stale(row.day, derived):
                yield Finding(day, name, "stale_interest_rate", _carried("rate", row.day, "benchmarks"))
            if row and (doubt := doubt_of_rate(row.value)):
                yield Finding(day, name, "interest_rate_size", doubt)
        for name in sorted(currencies & outside.forwards.keys()):
            row = outside.forwards[name]
            if self._is_newly_stale(row.day, derived):
                yield Finding(day, name, "stale_forward", _carried("premium", row.day, "forwards"))
            elif row.day == day and row.spot and abs(row.value / row.spot - 1) > _FAR_PREMIUM:
                detail = (
                    f"The forward is {row.value:.10g} and the spot rate {row.spot:.10g}. A forward must be "
                    "the outright rate in units per US dollar, and not forward points or dollars per unit."
                )
                yield Finding(day, name, "forward_far_from_spot", detail)
        for name in sorted(self._view.rulebooks.outside_sources & outside.levels.keys()):
            row = outside.levels[name]
            if (
                (day - row.day).days >= _SOON
                and WEEKDAYS.after(row.day, _CARRIED + 1) == day
                and self._is_used(name)
            ):
                detail = f"It has had no level since {row.day}. Import its later levels, if it has any."
                yield Finding(day, name, "stale_benchmark", detail)

    def _is_used(self, benchmark: str) -> bool:
        running = (each.code for each in self._today.figures if each.code not in self._today.index_days)
        return any(benchmark in self._view.rulebooks.of(code, self._today.date).sources for code in running)

    def _is_newly_stale(self, dated: date, derived: DerivedDay) -> bool:
        """Whether a row has been carried too long, and some index has not had a day since it became so."""
        if (self._today.date - dated).days <= _CARRIED:
            return False
        stale = WEEKDAYS.after(dated, _CARRIED + 1)
        days = (step.past.last.day if step.past else date.min for step in derived.steps.values())
        return min(days, default=date.max) < stale <= self._today.date


def doubt_of_rate(percent: float) -> str:
    """Why a benchmark's value does not look like an interest rate, or "" if it does."""
    words = f"It is {percent:,.10g}% a year. Is it an index's level, or in basis points?"
    return words if abs(percent) > _HIGH_RATE else ""


def _carried(what: str, dated: date, kind: str) -> str:
    return f"Its last row is of {dated}, so that {what} is carried forward. Import any later {kind}."
