"""Why a security is in an index or out of it at a close, and what hangs over it."""

from collections.abc import Iterator
from datetime import date

from attrs import evolve, frozen

from indexledger.queries.citations import Citation, Citations
from indexledger.records.explanations import TimelineEntry
from ledger.facts import Ruling
from projections.index import Cause
from projections.membership import obstacle
from projections.rulings import bar, protection
from projections.turn import Day, Turn

_Why = tuple[str, TimelineEntry | Ruling | None]  # in words, and what they rest on


@frozen
class Standing:
    today: Day
    slot: int
    history: list[TimelineEntry]  # oldest first
    cite: Citations

    def entries(self, code: str) -> Iterator[TimelineEntry]:
        """The index's own first. Those that it draws on follow, where they are part of the answer."""
        turn = self.today.turns[code]
        held = turn.index.holds(self.slot)
        yield self._entry(
            "in" if held else "out", code, *(self._why_in(turn) if held else self._why_out(turn))
        )
        if turn.market.listings.ended[self.slot]:
            return
        if not (held or turn.universe[self.slot]) and turn.rules.universe in self.today.turns:
            yield from self.entries(turn.rules.universe)
            return
        lineage = self.today.rulebooks.with_ancestors([code])
        for each in reversed(self.today.turns.values()):
            if each.index.code in lineage:
                yield from self._prospects(each)
        if turn.market.suspensions.is_suspended(self.slot):
            spell = turn.market.suspensions.last(self.slot)
            words = f"Suspended since {spell.since}, for {spell.ticks} business days so far"
            yield self._entry("suspended", None, words, self._last("tick") or self._last("action"))

    def _why_in(self, turn: Turn) -> _Why:
        code = turn.index.code
        since, joined = date.fromordinal(turn.index.since.item(self.slot)), self._last("join", code)
        return f"In {code} since {since}" + (f". {joined.detail}" if joined else ""), joined

    def _why_out(self, turn: Turn) -> _Why:
        left = self._last("leave", turn.index.code)
        words, ground = self._barrier(turn, left) or self._judgement(turn, left)
        lead = f"Out of {turn.index.code} since {left.date}" if left else f"Not in {turn.index.code}"
        return f"{lead}. {words}", ground

    def _barrier(self, turn: Turn, left: TimelineEntry | None) -> _Why | None:
        """What would keep it out whatever a review found."""
        listings, universe = turn.market.listings, turn.rules.universe
        if not listings.listed[self.slot]:
            return "It is not listed yet", None
        if listings.ended[self.slot]:
            ended = date.fromordinal(listings.ended.item(self.slot))
            if left and left.date == ended:
                return left.detail, left
            how = "delisted" if listings.is_delisted(self.slot) else "taken over"
            endings = [each for each in self.history if each.detail.startswith(("delist", "takeover"))]
            return f"It was {how} on {ended}", self._last("action", among=endings)
        if ruling := bar(turn, self.slot):
            return f"It is barred by the {ruling.cite()}", ruling
        if not turn.universe[self.slot]:
            rows = [each for each in self.history if each.detail.endswith(f" universe {universe}")]
            cause = self._last("leave", universe) or self._last("universe", among=rows)
            return f"It is not in {universe}, from which the index draws", cause
        return None

    def _judgement(self, turn: Turn, left: TimelineEntry | None) -> _Why:
        """The last word on a security that the universe holds."""
        universe, since = turn.rules.universe, self._in_universe_since(turn)
        verdict, departure = (
            self._last("review", turn.index.code),
            turn.index.history.departures.get(self.slot),
        )
        # A review's own reason says more than its taking effect. A bar or a lost universe is over by now.
        spent = (Cause.BAR, Cause.UNIVERSE) if turn.rules.review is None else ()
        removed = left and departure and departure.cause not in (Cause.REVIEW, *spent) and left.date >= since
        if left and removed and not (verdict and verdict.date >= left.date):
            return left.detail, left
        arrival = self._last("join", universe) or self._last("universe")
        if turn.rules.review is None:
            reason = obstacle(turn, self.slot)
            return (
                (f"It {reason}", arrival) if reason else (left.detail if left else "It has yet to join", left)
            )
        if verdict and verdict.date >= since:
            return f"The review of {verdict.date} found: {verdict.detail}", verdict
        return f"It is in {universe}, and no review has judged it since it joined", arrival

    def _prospects(self, turn: Turn) -> Iterator[TimelineEntry]:
        code, history = turn.index.code, turn.index.history
        company, held = turn.market.listings.company[self.slot], turn.index.holds(self.slot)
        verdict, pending = self._last("review", code), history.pending
        if verdict:
            words, judged = f"{code}, at the review of {verdict.date}: {verdict.detail}", verdict.date
            if (
                pending
                and pending.cutoff == judged
                and (turn.market.id(self.slot) in pending.members) != held
            ):
                words += f". That applies after the close of {pending.friday}"
                yield self._entry("leaving" if held else "joining", code, words, verdict)
            elif held:
                kind = "at_risk" if company in (pending or history).at_risk else "review"
                yield self._entry(kind, code, words, verdict)
        for place, reserve in enumerate(history.reserves, 1):
            if reserve.company == company and not held:
                yield self._entry("reserve", code, f"Number {place} on the reserve list of {code}", verdict)
        causes = (Cause.REVIEW, Cause.UNIVERSE, Cause.SUSPENSION) if held else ()
        for ruling in dict.fromkeys(protection(turn, self.slot, against=cause) for cause in causes):
            if ruling:
                yield self._entry("ruling", code, f"Held by the {ruling.cite()}", ruling)

    def _in_universe_since(self, turn: Turn) -> date:
        """A parent's new member is seen by a review cut off before it joins, so that date is no guide."""
        if turn.rules.universe in self.today.turns:
            return date.min
        return date.fromordinal(turn.universe.item(self.slot))

    def _last(
        self, kind: str, index: str | None = None, among: list[TimelineEntry] | None = None
    ) -> TimelineEntry | None:
        entries = reversed(self.history if among is None else among)
        return next((each for each in entries if each.kind == kind and each.index == index), None)

    def _entry(
        self, kind: str, code: str | None, words: str, ground: TimelineEntry | Ruling | None
    ) -> TimelineEntry:
        if isinstance(ground, TimelineEntry):
            return evolve(ground, section="status", date=self.today.date, kind=kind, index=code, detail=words)
        # What rests on no event of its own follows from the rulebook.
        cause = ground or (self.today.turns[code].rules if code else None)
        cited = self.cite.of(cause) if cause else Citation()
        return TimelineEntry("status", self.today.date, kind, code, words, *cited)
