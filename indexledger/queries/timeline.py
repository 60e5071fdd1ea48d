"""All that has happened to one security, as it bears on an index and on those that the index draws on."""

from bisect import insort
from collections.abc import Iterator
from datetime import date

from indexledger.queries.attribution import share_test_day
from indexledger.queries.citations import Citation, Citations
from indexledger.queries.dates import closed_day, not_running
from indexledger.queries.replaying import replay_before
from indexledger.queries.status import SecurityStatus
from indexledger.queries.wording import row_words
from indexledger.records.explanations import TimelineEntry
from indexledger.records.table import Records
from ledger.days import WEEKDAYS
from ledger.decisions import IndexLaunched, ReviewDecided, SuspensionTicked
from ledger.facts import (
    Action,
    Fact,
    FreeFloat,
    Listing,
    Rating,
    Ruling,
    Shareholding,
    ShareReport,
    UniverseChange,
)
from ledger.view import LedgerView
from projections.arrays import Register
from projections.index.day import IndexDay, ReplayDay
from projections.market.shares import Announcement

# In the order in which a day takes them. What the replay adds to a day comes after.
_KINDS: dict[type[Fact], str] = {
    Listing: "listing",
    Action: "action",
    Shareholding: "holding",
    FreeFloat: "free_float",
    UniverseChange: "universe",
    Ruling: "ruling",
    Rating: "rating",
    ShareReport: "share_report",
}


def explain_security(view: LedgerView, code: str, security: str, on: date | None) -> Records[TimelineEntry]:
    day, slot = closed_day(view, code, on), Register(view.securities).slot(security)
    story = _Story(view, code, security, slot)
    facts = list(story.facts(day))
    first = min([WEEKDAYS.on_or_after(entry.date) for entry in facts if entry.kind == "listing"], default=day)
    replay = replay_before(view, first, day, [code])
    steps: list[TimelineEntry] = []
    announcement = None
    for today in replay.days(day):
        steps += story.steps(today, announcement)
        announcement = today.market.shares.announced.get(slot)
    if code not in today.index_days:
        not_running(view, code)
    history = sorted([*facts, *steps], key=lambda entry: entry.date)
    return Records(
        TimelineEntry, [*SecurityStatus(today, slot, history, story.rows, story.cite).entries(code), *history]
    )


class _Story:
    def __init__(self, view: LedgerView, code: str, security: str, slot: int) -> None:
        self._view, self._security, self._slot = view, security, slot
        self.cite = Citations(view, security)
        self._codes = view.rulebooks.with_ancestors([code])
        versions = [rules for each in self._codes for rules in view.rulebooks.versions[each]]
        self._universes = {name for rules in versions for name in rules.sources}
        self._companies: set[str] = set()
        self.rows: list[Fact] = []  # those that `facts` found

    def facts(self, last: date) -> Iterator[TimelineEntry]:
        for record, kind in _KINDS.items():
            names = sorted(self._companies) if record is Rating else [self._security]
            origins = (self._view.origins(record, last=last, mentioning=name) for name in names)
            for row, entry, line in (origin for each in origins for origin in each.values()):
                if self._concerns(row):
                    insort(self.rows, row, key=lambda each: each.date)
                    index = getattr(row, "index", None) or None
                    yield _entry(row.date, kind, index, self._words(row), self.cite.entry(entry, line))

    def _concerns(self, row: Fact) -> bool:
        match row:
            case Listing() if row.security == self._security:
                # Listings are read before ratings. Only a first row leaves the company to its default.
                if row.company or not self._companies:
                    self._companies.add(row.company or row.security)
            case Rating():
                return row.company in self._companies
            case UniverseChange() if row.universe not in self._universes:
                return False
            case Ruling() if row.index and row.index not in self._codes:
                return False
        return self._security in (getattr(row, "security", None), getattr(row, "other", None))

    def _words(self, row: Fact) -> str:
        match row:
            case UniverseChange():
                return f"{'Joined' if row.change == 'join' else 'Left'} the universe {row.universe}"
            case Rating():
                return f"{row.measure} {row.value}"
            case ShareReport():
                return f"{row.shares:,} shares reported"
            case Ruling():
                terms = {"price": row.price, "value": row.value, "until": row.until}
                given = [f"{name} {value}" for name, value in terms.items() if value is not None]
                return "; ".join([row.cite(), *given])
            case Action():
                whose = "" if row.security == self._security else f"{row.security}: "
                return whose + row_words(row).removeprefix("action ")
        return row_words(row)

    def steps(self, today: ReplayDay, announcement: Announcement | None) -> Iterator[TimelineEntry]:
        """What a closed day did to it. `announcement` is the one that stood at the close before."""
        yield from self._share_changes(today, announcement)
        for index_day in today.index_days.values():
            yield from self._moves(index_day)
        for decision in today.decisions:
            if isinstance(decision, SuspensionTicked) and decision.security == self._security:
                yield _entry(
                    today.date, "tick", None, f"Day {decision.tick} of suspension", self.cite.of(decision)
                )
            elif isinstance(decision, ReviewDecided):
                yield from self._verdict(today, decision)
            elif isinstance(decision, IndexLaunched) and today.members_of(decision.index)[self._slot]:
                yield _entry(today.date, "join", decision.index, "A member at launch", self.cite.of(decision))

    def _share_changes(self, today: ReplayDay, announcement: Announcement | None) -> Iterator[TimelineEntry]:
        for change in today.opening.changes:
            if change.slot == self._slot and change.before.shares != change.after.shares:
                if change.cause:
                    cited = self.cite.of(change.cause)
                else:
                    cited = self.cite.share_report(self._security, share_test_day(announcement, today.date))
                    announcement = None  # a second change at one open is the quarterly test's
                detail = f"Index shares {change.before.shares:,} to {change.after.shares:,}: {change.note}"
                yield _entry(today.date, "share_change", None, detail, cited)

    def _moves(self, index_day: IndexDay) -> Iterator[TimelineEntry]:
        for move in index_day.moves:
            if move.slot == self._slot:
                price = "" if move.price is None else f"; at a price of {move.price:.10g}"
                kind, cited = "join" if move.joined else "leave", self.cite.of(move.source or index_day.rules)
                yield _entry(index_day.day, kind, index_day.index.code, move.note + price, cited)
        has_units = index_day.weighting.SETS_UNITS
        if has_units and any(move.slot == self._slot for move in index_day.moves):
            return  # an entrant has no former units
        for each in index_day.reweightings:
            if each.slot == self._slot:
                kind, words = ("units", "Units") if has_units else ("capping", "Capping factor")
                detail = f"{words} {each.before:.6g} to {each.after:.6g}: {each.note}"
                cited = self.cite.of(each.source or index_day.rules)
                yield _entry(index_day.day, kind, index_day.index.code, detail, cited)

    def _verdict(self, today: ReplayDay, review: ReviewDecided) -> Iterator[TimelineEntry]:
        company = today.market.listings.company[self._slot]
        for verdict in review.verdicts:
            if verdict.company == company:
                words = [verdict.outcome.capitalize()]
                words += [f"rank {verdict.rank}"] if verdict.rank else []
                words += [
                    f"reserve {n}" for n, each in enumerate(review.reserves, 1) if each.company == company
                ]
                if verdict.outcome in ("stay", "add") and self._security not in review.members:
                    words.append("but without this line of the company")
                detail = f"{', '.join(words)}: {verdict.reason}"
                yield _entry(today.date, "review", review.index, detail, self.cite.of(review))


def _entry(day: date, kind: str, index: str | None, detail: str, cited: Citation) -> TimelineEntry:
    return TimelineEntry("history", day, kind, index, detail, *cited)
