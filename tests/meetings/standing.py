"""Where a security stands with an index at an open, by the meeting's facts and the indices' members."""

from dataclasses import dataclass
from datetime import date

from tests.meetings.answers import Answers, IndexAnswers
from tests.meetings.days import weekday_before


@dataclass
class Standing:
    answers: Answers
    index: IndexAnswers
    name: str
    day: date

    def __post_init__(self):
        self.market = self.answers.market
        self.rules = self.market.rules_on(self.day)[self.index.code]
        self.weighting = self.market.weighting(self.index.code, self.day)
        self.settings = self.rules.get("between_reviews", {})
        self.parent = self.answers.indices.get(self.rules.get("universe"))
        self.included = self.answers.indices.get(self.rules.get("include"))
        self.security = self.market.closes[self.day].get(self.name)
        self.on_the_eve = self.market.closes[weekday_before(self.day)].get(self.name)
        self.at_review = bool(self.index.review) and self.day == self.market.effective

    def __str__(self):
        return f"{self.index.code} on {self.day}: {self.name}"

    def ruled(self, *names):
        return self.market.rulings(self.index.code, self.name, *names, by=self.day)

    def in_universe(self):
        if self.parent:
            return self.name in self.parent.held[self.day]
        if self.weighting == "basket":
            return self.name in self.market.basket_on(self.day)[1] or self._was_handed_to_the_basket()
        return self.rules["universe"] in self.security.universes

    def _was_handed_to_the_basket(self):
        """By a member's spin-off or merger, since the last basket or rebalance."""
        rebalances = [day for day in self.market.occasions(self.index.code) if day <= self.day]
        since = max([self.market.basket_on(self.day)[0], *rebalances])
        return any(
            taker == self.name
            and (action == "spin_off" or giver in self.security.parents)
            and (giver in self.index.eve(day) or self.market.now[giver].listed == day)
            for day, transfers in self.market.transfers.items()
            if since < day <= self.day
            for giver, taker, _, action in transfers
        )

    def is_included(self):
        return bool(self.included) and self.name in self.included.held[self.day]

    def is_halted(self):
        return self.day in self.market.halted[self.name]

    def suspension_settings(self, name, since=None):
        """The values in force today and at the last close, or since a day. An amendment leaves a choice."""
        since = since or self.market.on_or_before(weekday_before(self.day))
        days = [since, *(day for day in self.market.amendments if since < day <= self.day)]
        return {self.market.rules_on(day)[self.index.code]["suspension"].get(name, False) for day in days}

    def halt_ran_out(self, *, surely=False):
        """It has had its last tick, and this is the business day after or later."""
        last_close = self.market.closes[self.market.on_or_before(weekday_before(self.day))].get(self.name)
        limit = (max if surely else min)(self.suspension_settings("days"))
        return self.market.is_open(self.day) and last_close and last_close.ticks >= limit

    def is_weightless(self):
        """A banded security keeps its band, unless it was outside every universe."""
        if self.weighting != "market_cap":
            return False
        if self.rules.get("free_float") != "banded":
            return self.security.free_float == 0
        first = self.market.facts("free_float", security=self.name, date=self.security.listed)
        return bool(first) and self.security.free_float <= 15  # too low for any band (EO 5.2.3)

    def is_barred(self):
        return max(self.ruled("bar"), default=date.min) > max(self.ruled("add"), default=date.min)

    def is_heir(self):
        """It is spun off or merged today, from a member."""
        return self.security.listed == self.day and any(
            parent in self.index.eve(self.day) for parent in self.security.parents
        )

    def left_suspended(self):
        """It last left this index during a suspension, and the index takes such members back."""
        left = [each.date for each in self.index.moves("CD", self.name) if each.date < self.day]
        halted = self.market.halted[self.name]
        return (
            any(self.suspension_settings("reinstate"))
            and bool(left)
            and (left[-1] in halted or weekday_before(left[-1]) in halted)
        )

    def is_due_back(self):
        """It left suspended, and today is the first business day after it resumed."""
        if not self.left_suspended() or self.is_halted():
            return False
        left = [each.date for each in self.index.moves("CD", self.name) if each.date < self.day][-1]
        resumed = [row["date"] for row in self.market.facts("actions", security=self.name, action="resume")]
        is_due = any(left <= each and self.market.after(each) == self.day for each in resumed)
        return is_due and all(self.suspension_settings("reinstate", left))

    def parent_takes_it_back(self):
        return bool(self.parent) and Standing(self.answers, self.parent, self.name, self.day).left_suspended()

    def is_written_off(self):
        delisted = self.market.facts("actions", date=self.day, security=self.name, action="delist", price=0)
        return bool(delisted) and self.left_suspended()

    def is_fast_entry(self):
        days = self.settings.get("fast_entry_days")
        if not days or not self.security or not self.security.priced or self.security.origin != "new_issue":
            return False
        first = next(
            day for day, close in self.market.closes.items() if self.name in close and close[self.name].priced
        )
        return self.day >= self.market.after(first, days)

    def changed_universe(self):
        left = self.market.facts("universes", security=self.name, change="leave")
        left += self.market.facts("actions", security=self.name, action="takeover")
        return any(row["date"] <= self.day for row in left)

    def series(self):
        name = self.rules.get("series")
        others = [
            each
            for code, each in self.answers.indices.items()
            if self.market.rules[code].get("series") == name
        ]
        return others if name else [self.index]

    def moved_in_series(self):
        """It is in another index of the series, or left one only by moving between their universes."""
        moves = {row["date"] for row in self.market.facts("universes", security=self.name, change="leave")}
        return "series" in self.rules and any(
            self.name in index.eve(self.day)
            or any(each.date in moves for each in index.moves("CD", self.name))
            for index in self.series()
        )

    def wait(self):
        """Why it must wait, if it must. Every wait outlasts a meeting."""
        for row in self.market.facts("actions", action="takeover"):
            if row["date"] > self.day:
                continue
            if row["security"] == self.name and self.settings.get("target_wait_months"):
                return "it was taken over"
            if row.get("other") == self.name and self.settings.get("buyer_wait_months"):
                outsider = not any(self.name in index.eve(row["date"]) for index in self.series())
                if outsider and row["security"] in self.index.eve(row["date"]) and not self.security.parents:
                    return "it bought a member"
        if "seasoning" in self.rules and not self.is_heir() and not self.moved_in_series():
            first = self.market.closes[self.market.base].get(self.name)
            if not first or not first.universes & {
                self.market.rules[i.code]["universe"] for i in self.series()
            }:
                return "it is new to the universe"
        return ""

    def gate(self):
        """Why it may not enter, or nothing if it may."""
        if not self.security:
            return "it is not listed"
        priced = self.security.parents or (self.on_the_eve and self.on_the_eve.priced)
        objections = {
            "it has no price": not priced,
            "it has ended": self.security.ended,
            "it is barred": self.is_barred(),
            "it has no float": self.is_weightless(),
            "its universe lacks it": not (self.in_universe() or self.is_included()),
        }
        return next((why for why, holds in objections.items() if holds), "") or self.wait()

    def reserves(self):
        """The list in force: the launch's until the cut-off's close, and then the review's."""
        lines = (
            self.index.review if self.index.review and self.day > self.market.cutoff else self.index.launch
        )
        return [company for company, line in lines.items() if line.reserve]
