"""What the product says about a meeting, through its public API."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tests.meetings.families import BASKET, EQUAL
from tests.meetings.market import Market, weekday_before
from tests.memory import MemoryBooks


class Holding(NamedTuple):
    shares: int
    investability: float
    capping_factor: float
    own_units: float | None = None  # in an equal index or a basket, which counts nothing else

    @property
    def units(self):
        return self.own_units or (self.shares or 0) * self.investability * self.capping_factor


@dataclass
class IndexAnswers:
    code: str
    levels: list
    fund: list
    changes: list
    launch: dict  # company: its line of the launch's review
    review: dict  # the same for the review, or empty if there is none
    constituents: dict  # day: rows, on a few days
    explanations: dict = field(default_factory=dict)  # day: rows, on the days of events and exits
    held: dict = field(default_factory=dict)  # weekday: security: holding, from the launch and `changes`

    @property
    def holds_units(self):
        return self.code in (EQUAL, BASKET)

    def holding_of(self, row):
        if self.holds_units:
            return Holding(None, 1, row.capping_factor, row.units)
        return Holding(row.shares, row.investability, row.capping_factor)

    def follow_changes(self, days):
        base, *later = days
        self.held = {base: {row.security: self.holding_of(row) for row in self.constituents[base]}}
        for day in later:
            held = self.held[day] = dict(self.eve(day))
            for each in (each for each in self.changes if each.date == day):
                if each.code == "CD":
                    held.pop(each.security, None)
                elif self.holds_units:
                    held[each.security] = Holding(None, 1, 1, each.new_units)
                else:
                    figures = each.new_shares, each.new_investability, each.new_capping_factor
                    held[each.security] = Holding(*figures)

    def eve(self, day):
        return self.held[weekday_before(day)]

    def moves(self, code, security=None):
        """The entries (CA) or exits (CD)."""
        return [each for each in self.changes if each.code == code and security in (None, each.security)]

    def outcome(self, security):
        return self.review[security].outcome if security in self.review else None


@dataclass
class Answers:
    market: Market
    receipt: object
    indices: dict = field(default_factory=dict)
    upcoming: dict = field(default_factory=dict)  # close: rows
    restatement: object = None


def load(books, market):
    books.load(**market.files())
    for day, text in market.amendment_files().items():
        books.load(rulebook=text, from_date=day)


def ask(market):
    with MemoryBooks() as books:
        load(books, market)
        answers = Answers(market, books.publish(through=market.last))
        if not answers.receipt.stopped:
            answers.indices = {code: _ask_about(books, market, code) for code in market.rules}
            closes = {market.base, market.cutoff, weekday_before(market.effective), *market.days_of_events()}
            answers.upcoming = {day: list(books.upcoming(on=day)) for day in sorted(closes)}
            answers.restatement = books.restate(dry_run=True, start=market.base)
        return answers


def _ask_about(books, market, code):
    def review(day):
        return {line.company: line for line in books.review(code, on=day)}

    changes, reviewed = list(books.changes(code)), "review" in market.rules[code]
    # One that enters at a price of zero must not close at it.
    days = {market.base, market.last} | {each.date for each in changes if each.new_price == 0}
    index = IndexAnswers(
        code,
        list(books.level(code)),
        list(books.replicate(code)),
        changes,
        review(market.base) if reviewed else {},
        review(market.cutoff) if reviewed and market.is_reviewed else {},
        {day: list(books.constituents(code, on=day)) for day in days if market.is_open(day)},
    )
    index.follow_changes(list(market.closes))
    days = {*market.days_of_events(), *(each.date for each in index.moves("CD"))}
    for day in {day if market.is_open(day) else market.after(day) for day in days}:
        index.explanations[day] = list(books.explain(code, on=day))
    return index
