"""Finds a share report that is in the wrong unit, or dated on the wrong side of a split or a takeover."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from math import log
from operator import itemgetter

from indexledger.checks.listing_history import BEHIND, SecurityHistory
from indexledger.checks.period_data import Evidence
from indexledger.checks.price_moves import nearest_split
from indexledger.records.checks import Finding
from ledger.columns import cells
from ledger.days import FIRST_DATE, ONE_DAY
from ledger.events import fact_topics
from ledger.facts import Action, ShareReport
from projections.market.actions import PriceAction, action_of

_UNITS = tuple(10**power for power in range(2, 10))
_YEAR = timedelta(days=366)
_SPLIT = log(1.2)  # a smaller split cannot be told from an ordinary issue of shares
_SAME = 0.03
_WEEK, _NEAR = timedelta(days=7), timedelta(days=65)  # the second holds two month-ends

_Report = tuple[date, str, int]  # of a security's shares in issue


def find(evidence: Evidence) -> Iterator[Finding]:
    """Check the period's share reports. The period must not be split, as each count builds on the last."""
    history = evidence.history
    counts = _Counts(evidence)
    found = list(counts.findings())
    if counts.last_doubt >= evidence.first and history.since > FIRST_DATE:
        # The checkpoint's own count may be the error that these reports correct, so read from the start.
        whole = SecurityHistory(evidence.view, FIRST_DATE, evidence.last)
        return _Counts(Evidence(whole, evidence.first, evidence.last)).findings()
    return iter(found)


class _Counts:
    """Tracks each security's expected share count through its actions, and checks reports against it."""

    def __init__(self, evidence: Evidence) -> None:
        history, self._terms = evidence.history, evidence.terms
        shares, ids = history.market.shares, history.market.register.ids
        self._history = history
        self._counts: dict[str, float] = dict(zip(ids, shares.reported.tolist(), strict=True))
        self._splits = {ids[slot]: list(splits) for slot, splits in history.market.quotes.splits.items()}
        self._bids: dict[str, list[Action]] = {}  # takeovers for shares, by buyer
        for row in (row for own in history.actions.values() for row in own if row.new and row.ends_security):
            self._bids.setdefault(row.other, []).append(row)
        self._errors: dict[str, float] = {}  # the factor by which a suspect count is out, as a logarithm
        self.last_doubt = date.min  # the date of the last report that was suspect or corrected a suspect one

    def findings(self) -> Iterator[Finding]:
        for row in self._rows():
            if isinstance(row, Action):
                self._apply(row)
            else:
                yield from self._report(*row)

    def _rows(self) -> Iterator[Action | _Report]:
        """The rows that change a count, in the order in which they apply, read a year at a time.

        A first listing counts from the open, and any other report from the close.
        """
        history = self._history
        rows: list[tuple[date, int, Action | _Report]] = []
        for security, own in history.listings.items():
            new = not self._counts[security]
            rows += [
                (row.date, 0 if new and row is own[0] else 2, (row.date, security, row.shares))
                for row in own
                if row.shares
            ]
        rows += [(row.date, 1, row) for own in history.actions.values() for row in own]
        span = history.view.span(fact_topics(ShareReport.KIND)) or (history.last, history.last)
        start = max(span[0], history.since)
        while start <= history.last:
            end = min(start + _YEAR, history.last)
            dated = history.view.by_date(ShareReport, start, end)
            due = [(row[0], 3, row) for each in dated for row in cells(each, "date", "security", "shares")]
            ordered = sorted([*due, *(each for each in rows if each[0] <= end)], key=itemgetter(0, 1))
            yield from (row for _, _, row in ordered)
            rows, start = [each for each in rows if each[0] > end], end + ONE_DAY

    def _apply(self, action: Action) -> None:
        security, terms = action.security, self._terms(action)
        if action.shares:
            self._counts[security] = action.shares
        elif isinstance(terms, PriceAction):
            self._counts[security] *= float(terms.share_ratio)
            if terms.is_subdivision:
                self._splits.setdefault(security, []).append((action.date, float(terms.share_ratio)))
        elif (
            action.new and action.ends_security and self._counts[action.other] and not self._has_total(action)
        ):
            self._counts[action.other] += self._counts[security] * float(terms.ratio)

    def _report(self, day: date, security: str, shares: int) -> Iterator[Finding]:
        standing, self._counts[security] = self._counts.get(security), shares
        if (
            standing
            and security in self._bids
            and (bid := self._counted_takeover(day, security, shares - standing))
        ):
            detail = (
                f"The report of {shares:,} shares already includes those issued for {bid.security} on "
                f"{bid.date}, which would count twice. Record that total as a share_change of that day."
            )
            yield Finding(day, security, "shares_takeover", detail)
            return
        if not standing or abs(change := log(shares / standing)) < _SPLIT - _SAME:
            return
        if abs(change + self._errors.pop(security, 0)) < 0.25 * abs(change):
            self.last_doubt = day
            return  # this report corrects an earlier one
        if (
            found := _unit(change)
            or self._before_split(day, security, change)
            or self._early(day, security, change)
        ):
            self._errors[security], self.last_doubt = change, day
            seen = f"The report of {shares:,} shares follows a count of {standing:,.0f}."
            yield Finding(day, security, found[0], f"{seen} {found[1]}")
        else:
            yield from self._unrecorded_split(day, security, change)

    def _unrecorded_split(self, day: date, security: str, change: float) -> Iterator[Finding]:
        """A finding if the count changes by a split's ratio, and closes that are weeks apart do the opposite.

        The check of prices lets such closes move a long way.
        """
        miss, new, old = nearest_split(change)
        if miss > _SAME or self._history.actions_between(security, day - BEHIND, day + BEHIND):
            return
        slot, blocks = self._history.slots[security], self._history.view.prices(day - _NEAR, day + _NEAR)
        closes = [
            (each.day, close) for each in blocks for close in each.closes[each.numbers == slot].tolist()
        ]
        for (before, was), (after, now) in pairwise(closes):
            if after - before > _WEEK and abs(log(now / was) + change) < abs(change) / 3:
                detail = (
                    f"The close goes from {was:g} on {before} to {now:g}, and the share count changes as "
                    f"for a {new} for {old} split, but none is recorded. "
                    f"Import it as an action: split, new {new}, old {old}."
                )
                yield Finding(after, security, "missing_split", detail)

    def _counted_takeover(self, day: date, buyer: str, rise: float) -> Action | None:
        for bid in self._bids.get(buyer, ()):
            issued = self._counts[bid.security] * float(action_of(bid).ratio)
            if (
                day < bid.date <= day + BEHIND
                and abs(rise - issued) < issued / 10
                and not self._has_total(bid)
            ):
                return bid
        return None

    def _has_total(self, bid: Action) -> bool:
        """Whether the buyer has a `share_change` on the day of the takeover.

        If so, that row gives all of the buyer's shares, including those issued for the takeover.
        """
        return any(each.shares and each.date == bid.date for each in self._history.actions.get(bid.other, ()))

    def _before_split(self, day: date, security: str, change: float) -> tuple[str, str] | None:
        growth = 0.0
        for since, ratio in reversed(self._splits.get(security, ())):
            growth += log(ratio)
            if day - since <= _YEAR and abs(change + growth) < _SAME:
                return "shares_split", (
                    f"It repeats the count from before the split or bonus issue of {since}, "
                    "and would undo it. Correct or retract the report."
                )
        return None

    def _early(self, day: date, security: str, change: float) -> tuple[str, str] | None:
        for action in self._history.actions_between(security, day, day + BEHIND):
            terms = self._terms(action)
            if (
                isinstance(terms, PriceAction)
                and terms.is_subdivision
                and abs(change - log(terms.share_ratio)) < _SAME
            ):
                return "shares_split", (
                    f"It already includes the {action.action} of {action.date}, which would count twice. "
                    "Retract the report, or date it on or after that day."
                )
        return None


def _unit(change: float) -> tuple[str, str] | None:
    for unit in _UNITS:
        if abs(abs(change) - log(unit)) < log(1.5):
            return (
                "shares_unit",
                f"One of them is out by a factor of about {unit:,}. Correct it to whole shares.",
            )
    return None
