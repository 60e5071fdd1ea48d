"""The text that the demo prints. Its results come from the same queries that a user could make."""

from collections.abc import Iterator

from attrs import frozen

from indexledger import Ledger, Records
from indexledger.examples.demo import CLOSED, CORRECTED, RESTATED
from indexledger.examples.market import DemoMarket
from indexledger.records.explanations import Explanation


@frozen
class DemoView:
    known_at: str
    level: float
    published: float | None
    when: str


class DemoStory:
    def __init__(self, ledger: Ledger, market: DemoMarket) -> None:
        self._ledger, self._market, self._plot = ledger, market, market.plot
        self._names = {company.id: f"{company.name} ({company.id})" for company in market.companies}

    def chapters(self) -> Iterator[tuple[str, str]]:
        """Each chapter of the story, as a heading and a paragraph."""
        yield "An index", self._index()
        yield "A split", self._split()
        yield "A rating falls", self._downgrade()
        yield "A suspension", self._suspension()
        yield "A takeover", self._takeover()
        yield "An error, and its correction", self._error()

    def views(self) -> Records[DemoView]:
        """The level on the day of the error, as known at the close, once corrected and once restated."""
        moments = {
            CLOSED: "at the close",
            CORRECTED: "after the correction",
            RESTATED: "after the restatement",
        }
        rows = []
        for batch, when in moments.items():
            (day,) = self._ledger.level(self._plot.index, on=self._plot.error.date, known_at=batch)
            rows.append(DemoView(f"batch:{batch}", day.level, day.published, when))
        return Records(DemoView, rows)

    def suggestions(self) -> list[str]:
        """Commands for the user to try next, without the program's name or `--db`."""
        plot, index = self._plot, self._plot.index
        return [
            f"level {index} --on {plot.error.date} --known-at batch:{CLOSED}",
            f"explain {index} --on {plot.takeover.date}",
            f"explain {index} --security {self._market.cast(plot.downgrade).id}",
            f"review {plot.benchmark}",
            "log",
            "verify",
        ]

    def _index(self) -> str:
        plot, levels = self._plot, self._ledger.level(self._plot.index)
        first, last = levels[0], levels[-1]
        return (
            f"{len(self._names)} fictional companies trade in euros, pence and francs. The preset "
            f"{plot.preset} screens them by ESG rating, and {plot.index} holds the largest "
            f"{first.constituents} that pass, capped. It starts at {first.level:,.2f} on {first.date}, and "
            f"closes at {last.level:,.2f} on {last.date}."
        )

    def _split(self) -> str:
        split, security = self._plot.split, self._market.cast(self._plot.split).id
        (change,) = self._ledger.changes(self._plot.index, start=split.date, end=split.date)
        return (
            f"On {split.date} {self._names[security]} splits {split.figure:g} for 1. Its previous close of "
            f"{change.previous_price:.2f} becomes {change.new_price:.2f}, its shares multiply to match, and "
            "the level does not notice."
        )

    def _downgrade(self) -> str:
        downgrade, company = self._plot.downgrade, self._market.cast(self._plot.downgrade)
        line = next(line for line in self._ledger.review(self._plot.benchmark) if line.company == company.id)
        return (
            f"On {downgrade.date} the rating of {self._names[company.id]} falls from {company.esg} to "
            f"{downgrade.figure}. It stays in, but the review cut off on {line.cutoff} records: "
            f'"{line.reason}".'
        )

    def _suspension(self) -> str:
        suspension, security = self._plot.suspension, self._market.cast(self._plot.suspension).id
        history = self._ledger.explain_security(self._plot.index, security)
        left = next(entry.date for entry in history if entry.kind == "leave")
        ticks = sum(entry.kind == "tick" and entry.date < left for entry in history)
        parts = self._ledger.explain(self._plot.index, on=left)
        return (
            f"Trading in {self._names[security]} stops on {suspension.date}. After {ticks} business days it "
            f"leaves at a price of zero, on {left}, which costs the index "
            f"{-_part(parts, 'exit_price').change:.2f} points. {self._names[_part(parts, 'CA').subject]} "
            "replaces it."
        )

    def _takeover(self) -> str:
        takeover, target = self._plot.takeover, self._market.cast(self._plot.takeover)
        parts = self._ledger.explain(self._plot.index, on=takeover.date)
        divisor = _part(parts, "divisor")
        return (
            f"On {takeover.date} {self._names[target.id]} is bought for {target.currency} "
            f"{self._market.offer:.2f} a share. The index gains the premium, "
            f"{_part(parts, 'exit_price').change:.2f} points, and calls "
            f"{self._names[_part(parts, 'CA').subject]} from the reserve list. The divisor absorbs the swap, "
            f"going from {divisor.before:,.0f} to {divisor.after:,.0f}."
        )

    def _error(self) -> str:
        plot, security = self._plot, self._market.cast(self._plot.error).id
        wrong, *_, right = self.views()
        return (
            f"For {plot.error.date} the vendor sends {plot.wrong_close:.2f} as the close of "
            f"{self._names[security]}. It was {plot.error.figure:.2f}, so the level is published "
            f"{(1 - wrong.level / right.level) * 10_000:.0f} basis points too low. The right price is "
            "imported with a reason, and the level is restated. Nothing is erased, so one day has three "
            "answers:"
        )


def _part(parts: Records[Explanation], cause: str) -> Explanation:
    return next(part for part in parts if part.cause == cause)
