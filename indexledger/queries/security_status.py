"""Why a security is in an index or out of it at a close, and what may soon change that."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import cast

from attrs import evolve, frozen

from indexledger.queries.citations import Citation, Citations
from indexledger.queries.weights import weight_figures, weights_on
from indexledger.records.explanations import TimelineEntry
from indexledger.rules.timetable import timetable_of
from ledger.decisions import Decision, EntrantsCapped, MembersScreened, ReserveCalled
from ledger.facts import Action, Fact, UniverseChange
from ledger.view import LedgerView
from projections.index.day import IndexDay, ReplayDay
from projections.index.gate import bar, obstacle
from projections.index.rulings import protection
from projections.index.state import Cause

_Why = tuple[str, TimelineEntry | Fact | Decision | None]  # a reason in words, and the event behind it
_REMOVALS = (Cause.SUSPENSION, Cause.RULING, Cause.SIZE)  # between reviews, and of a security that lives on


@frozen
class SecurityStatus:
    """Works out the `status` section of the explanation of one security."""

    view: LedgerView
    today: ReplayDay
    slot: int
    history: list[TimelineEntry]  # oldest first
    rows: Sequence[Fact]  # about the security, in date order
    cite: Citations

    def entries(self, code: str) -> Iterator[TimelineEntry]:
        """The security's status lines for one index, and for any parent index that helps to explain them."""
        index_day = self.today.index_days[code]
        held = index_day.index.holds(self.slot)
        yield self._entry(
            "in" if held else "out", code, *(self._why_in(index_day) if held else self._why_out(index_day))
        )
        if index_day.market.listings.ended[self.slot]:
            return
        if not (held or index_day.universe[self.slot]) and index_day.rules.universe in self.today.index_days:
            yield from self.entries(index_day.rules.universe)
            return
        if held:
            yield from [*self._capped_on_entry(index_day.leader)] or self._weight(index_day.leader)
        lineage = self.today.rulebooks.with_ancestors([code])
        for each in reversed(self.today.index_days.values()):
            if each.index.code in lineage:
                yield from self._prospects(each)
        if index_day.market.suspensions.is_suspended(self.slot):
            spell = index_day.market.suspensions.last(self.slot)
            words = f"Suspended since {spell.since}, for {spell.ticks} business days so far"
            yield self._entry("suspended", None, words, self._last("tick") or self._last("action"))

    def _weight(self, index_day: IndexDay) -> Iterator[TimelineEntry]:
        """The company's weight at the last capping or rebalance, if limits or a measure had a part in it."""
        rules, company = index_day.rules, index_day.market.listings.company[self.slot]
        decision = (
            weights_on(self.view, rules.code, index_day.index.weighted_on)
            if rules.capping or rules.weight_by
            else None
        )
        if decision and (figures := weight_figures(decision.weights).get(company)):
            raw, final, limit = figures
            words = (
                f"On {decision.day} its company's raw weight of {raw:.4%} became {final:.4%}, "
                f"bound by {limit or 'no limit'}. {decision.note}"
            )
            yield TimelineEntry(
                "status", self.today.date, "weight", rules.code, words, *self.cite.of(decision)
            )

    def _capped_on_entry(self, index_day: IndexDay) -> Iterator[TimelineEntry]:
        code, joined = index_day.index.code, date.fromordinal(index_day.index.since.item(self.slot))
        is_since = index_day.rules.capping and joined > index_day.index.weighted_on
        for entry in self.view.decisions(joined, joined, [EntrantsCapped.TOPIC], code) if is_since else ():
            decision = cast(EntrantsCapped, entry.event)
            if index_day.market.id(self.slot) in decision.factors:
                yield self._entry("weight", code, decision.note, decision)

    def _screened_out(self, index_day: IndexDay) -> _Why | None:
        """Why a carve-out's screens last kept the security out, unless it has joined since."""
        security, code = index_day.market.id(self.slot), index_day.index.code
        for entry in reversed(self.view.decisions(None, index_day.day, [MembersScreened.TOPIC], code)):
            decision = cast(MembersScreened, entry.event)
            if security in decision.failed:
                return f"It failed the screens on {decision.day}: {decision.notes[security]}", decision
            if security in decision.passed:
                break
        return None

    def _why_in(self, index_day: IndexDay) -> _Why:
        code = index_day.index.code
        since, joined = date.fromordinal(index_day.index.since.item(self.slot)), self._last("join", code)
        return f"In {code} since {since}" + (f". {joined.detail}" if joined else ""), joined

    def _why_out(self, index_day: IndexDay) -> _Why:
        left = self._last("leave", index_day.index.code)
        screened = self._screened_out(index_day) if index_day.rules.is_carve_out else None
        words, ground = self._barrier(index_day, left) or screened or self._judgement(index_day, left)
        if left is None:
            return f"Not in {index_day.index.code}. {words}", ground
        lead = f"Out of {index_day.index.code} since {left.date}"
        departure = index_day.index.history.departures.get(self.slot)
        replaced = self._replacement(index_day, left.date)
        if departure and departure.cause in _REMOVALS and ground is not left:
            # What keeps it out today came later, and must not be read as the reason why it left.
            return ". ".join([lead, left.detail, *replaced, f"Why it is still out: {words}"]), left
        return ". ".join([lead, words, *replaced]), ground

    def _replacement(self, index_day: IndexDay, day: date) -> list[str]:
        """A sentence that names the reserves which were called when the security left, if any were."""
        market = index_day.market
        entries = self.view.decisions(day, day, [ReserveCalled.TOPIC], index_day.index.code)
        called = [cast(ReserveCalled, entry.event) for entry in entries]
        if not called:
            return []
        names = ", ".join(
            f"{market.listings.name[market.register.slot(each.security)]} ({each.security})"
            for each in called
        )
        # When several companies leave together, the rules do not say which reserve takes whose place.
        if called[0].note.startswith(f"Replaces {market.listings.company[self.slot]}, as "):
            return [f"It was replaced by {names}"]
        return [f"That day's vacancies went to {names}"]

    def _barrier(self, index_day: IndexDay, left: TimelineEntry | None) -> _Why | None:
        """The reason that would keep the security out whatever a review found, if there is one."""
        listings, universe = index_day.market.listings, index_day.rules.universe
        if not listings.listed[self.slot]:
            return "It is not listed yet", None
        if listings.ended[self.slot]:
            ended = date.fromordinal(listings.ended.item(self.slot))
            if left and left.date == ended:
                return left.detail, left
            how = "delisted" if listings.is_delisted(self.slot) else "taken over"
            security = index_day.market.id(self.slot)
            endings = [
                row
                for row in self.rows
                if isinstance(row, Action) and row.ends_security and row.security == security
            ]
            return f"It was {how} on {ended}", endings[-1]
        if ruling := bar(index_day, self.slot):
            return f"It is barred by the {ruling.cite()}", ruling
        if not (universe or index_day.universe[self.slot]):
            basket = index_day.market.baskets.get(index_day.index.code)
            return "It is not in the latest basket" + (f", that of {basket.day}" if basket else ""), left
        if not index_day.universe[self.slot]:
            rows = (
                row
                for row in reversed(self.rows)
                if isinstance(row, UniverseChange) and row.universe == universe
            )
            cause = self._last("leave", universe) or next(rows, None)
            return f"It is not in {universe}, from which the index draws", cause
        return None

    def _judgement(self, index_day: IndexDay, left: TimelineEntry | None) -> _Why:
        """Why a security that is in the universe is not in the index: the latest decision about it."""
        universe, since = index_day.rules.universe, self._in_universe_since(index_day)
        verdict, departure = (
            self._last("review", index_day.index.code),
            index_day.index.history.departures.get(self.slot),
        )
        # If a review removed the security, its verdict explains more than the departure does. A bar or an
        # exit from the universe is no longer the reason, or `_barrier` would have found it.
        spent = (
            (Cause.BAR, Cause.UNIVERSE, Cause.BASKET, Cause.NO_WEIGHT)
            if index_day.rules.review is None
            else ()
        )
        removed = left and departure and departure.cause not in (Cause.REVIEW, *spent) and left.date >= since
        if left and removed and not (verdict and verdict.date >= left.date):
            return left.detail, left
        arrival = self._last("join", universe) or self._last("universe")
        if index_day.rules.review is None:
            reason = obstacle(index_day, self.slot)
            return (
                (f"It {reason}", arrival) if reason else (left.detail if left else "It has yet to join", left)
            )
        if verdict and verdict.date >= since:
            return f"The review of {verdict.date} found: {verdict.detail}", verdict
        return f"It is in {universe}, and no review has judged it since it joined", arrival

    def _prospects(self, index_day: IndexDay) -> Iterator[TimelineEntry]:
        code, history = index_day.index.code, index_day.index.history
        company, held = index_day.market.listings.company[self.slot], index_day.index.holds(self.slot)
        verdict, pending = self._last("review", code), history.pending
        if verdict:
            words, judged = f"{code}, at the review of {verdict.date}: {verdict.detail}", verdict.date
            if (
                pending
                and pending.cutoff == judged
                and (index_day.market.id(self.slot) in pending.members) != held
            ):
                day = timetable_of(index_day).review_day(pending, index_day.day)
                words += f". That applies after the close of {day}"
                yield self._entry("leaving" if held else "joining", code, words, verdict)
            elif held:
                kind = "at_risk" if company in (pending or history).at_risk else "review"
                yield self._entry(kind, code, words, verdict)
        for place, reserve in enumerate(history.reserves, 1):
            if reserve.company == company and not held:
                yield self._entry("reserve", code, f"Number {place} on the reserve list of {code}", verdict)
        causes = (Cause.REVIEW, Cause.UNIVERSE, Cause.SUSPENSION) if held else ()
        for ruling in dict.fromkeys(protection(index_day, self.slot, against=cause) for cause in causes):
            if ruling:
                yield self._entry("ruling", code, f"Held by the {ruling.cite()}", ruling)

    def _in_universe_since(self, index_day: IndexDay) -> date:
        """The day on which the security joined the universe, or `date.min` if the universe is a parent index.

        The day of joining a parent would mislead, since a child's review can judge the security before then.
        """
        if index_day.rules.universe in self.today.index_days:
            return date.min
        return date.fromordinal(index_day.universe.item(self.slot))

    def _last(self, kind: str, index: str | None = None) -> TimelineEntry | None:
        return next(
            (each for each in reversed(self.history) if each.kind == kind and each.index == index), None
        )

    def _entry(
        self, kind: str, code: str | None, words: str, ground: TimelineEntry | Fact | Decision | None
    ) -> TimelineEntry:
        if isinstance(ground, TimelineEntry):
            return evolve(
                ground,
                section="status",
                date=self.today.date,
                kind=kind,
                index=code,
                detail=words,
                words=words,
            )
        # A line with no event behind it cites the rulebook.
        cause = ground or (self.today.index_days[code].rules if code else None)
        cited = self.cite.of(cause) if cause else Citation()
        return TimelineEntry("status", self.today.date, kind, code, words, *cited)
