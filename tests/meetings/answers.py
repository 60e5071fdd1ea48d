"""What the product says about a meeting, through its public API."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tests.meetings.days import weekday_before
from tests.meetings.families import CARVED
from tests.meetings.market import Market
from tests.meetings.telling import Desk
from tests.meetings.timetable import Timetable
from tests.memory import MemoryBooks


class Holding(NamedTuple):
    shares: int  # this and the next count only in an index that is weighted by market value
    investability: float
    capping_factor: float
    units: float

    @classmethod
    def of(cls, row):
        return cls(row.shares, row.investability, row.capping_factor, row.units)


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

    def follow_changes(self, days):
        base, *later = days
        self.held = {base: {row.security: Holding.of(row) for row in self.constituents[base]}}
        for day in later:
            held = self.held[day] = dict(self.eve(day))
            for each in (each for each in self.changes if each.date == day):
                if each.code == "CD":
                    held.pop(each.security, None)
                else:
                    figures = each.new_shares, each.new_investability, each.new_capping_factor, each.new_units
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
    carve_out: IndexAnswers | None = None  # apart, since it has no rules of membership of its own
    upcoming: dict = field(default_factory=dict)  # close: rows
    restatement: object = None
    actions: list = field(default_factory=list)
    shares: dict = field(default_factory=dict)  # security: its index shares on the last day


def ask(market):
    with MemoryBooks() as books:
        answers = Answers(market, Desk(books, market).tell())
        if not answers.receipt.stopped:
            (held_on,) = {line.cutoff for line in books.review(market.family.top, on=market.last)}
            market.timetable = Timetable(market, cut_off_on=held_on)
            answers.indices = {code: _ask_about(books, market, code) for code in market.rules}
            answers.carve_out = answers.indices.pop(CARVED, None)
            # A promise lapses when news arrives, so only those since the last news are asked for.
            since = max([market.base, *market.mistaken_days.values(), *market.redecided])
            closes = {since, market.cutoff, weekday_before(market.effective), *market.days_of_events()}
            closes = sorted(day for day in closes if since <= day <= market.last)
            answers.upcoming = {
                day: [row for row in books.upcoming(on=day) if row.index != CARVED] for day in closes
            }
            answers.restatement = books.restate(dry_run=True, start=market.base)
            answers.actions = list(books.actions(start=market.base, end=market.last))
            answers.shares = {row.security: row.index_shares for row in books.shares(on=market.last)}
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
        review(market.last) if reviewed and market.timetable.is_reviewed else {},
        {day: list(books.constituents(code, on=day)) for day in days if market.is_open(day)},
    )
    index.follow_changes(list(market.closes))
    days = {*market.days_of_events(), *(each.date for each in index.moves("CD"))}
    for day in set(map(market.on_or_after, days)):
        index.explanations[day] = list(books.explain(code, on=day))
    return index
