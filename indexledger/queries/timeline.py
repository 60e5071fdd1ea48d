"""The history of one security, as far as it affects an index and the indices that it draws members from."""

from bisect import insort
from collections.abc import Iterator
from datetime import date
from typing import cast

from attrs import evolve

from indexledger.queries.announcements import announcements
from indexledger.queries.citations import Citation, Citations
from indexledger.queries.dates import closed_day, not_running
from indexledger.queries.fact_cells import row_words
from indexledger.queries.replaying import replay_before
from indexledger.queries.security_status import SecurityStatus
from indexledger.queries.sentences import fact_sentence
from indexledger.queries.trails import monthly_pages
from indexledger.records.explanations import TimelineEntry
from indexledger.records.table import Records
from ledger.codec import verdict_on
from ledger.days import WEEKDAYS
from ledger.decisions import ReviewDecided, Verdict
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
from ledger.reasons import verdict_words
from ledger.view import LedgerView
from projections.replay import register_of
from projections.trail_pages import STEPS, market_page, read_steps

# In the order in which a day applies them. The steps from the trail come after these.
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
    view.rulebooks.on(code, date.max)  # refuses a derived index
    day, slot = closed_day(view, code, on), register_of(view).slot(security)
    story = _Story(view, code, security)
    facts = list(story.facts(day))
    first = min([WEEKDAYS.on_or_after(entry.date) for entry in facts if entry.kind == "listing"], default=day)
    *_, today = replay_before(view, day, day, [code]).days(day)
    if code not in today.index_days:
        not_running(view, code)
    history = sorted(
        [*story.announcements(day), *facts, *story.steps(slot, first, day)], key=lambda entry: entry.date
    )
    return Records(
        TimelineEntry,
        [*SecurityStatus(view, today, slot, history, story.rows, story.cite).entries(code), *history],
    )


class _Story:
    """Collects the facts and the replayed steps that make up one security's history."""

    def __init__(self, view: LedgerView, code: str, security: str) -> None:
        self._view, self._security = view, security
        self.cite = Citations(view, security)
        self._codes = view.rulebooks.with_ancestors([code])
        versions = [rules for each in self._codes for rules in view.rulebooks.versions[each]]
        self._universes = {name for rules in versions for name in rules.sources}
        self._companies: set[str] = set()
        self.rows: list[Fact] = []  # the rows that `facts` has found

    def facts(self, last: date) -> Iterator[TimelineEntry]:
        for record, kind in _KINDS.items():
            names = sorted(self._companies) if record is Rating else [self._security]
            for row, entry, line in (each for name in names for each in self.cite.rows_naming(record, name)):
                if row.date <= last and self._concerns(row):
                    insort(self.rows, row, key=lambda each: each.date)
                    index = getattr(row, "index", None) or None
                    step = _entry(row.date, kind, index, self._detail(row), self.cite.entry(entry, line))
                    yield evolve(step, words=self._whose(row) + fact_sentence(row))

    def announcements(self, last: date) -> Iterator[TimelineEntry]:
        """What each source said of the security's actions and dividends, under each event's ex-date."""
        for each in announcements(self._view, self._security, None, last):
            if each.date <= last:
                moved = f", on {each.ex_date}" * (each.ex_date != each.date)
                detail = (
                    f"{each.source} on its {each.action}: {each.terms}{moved} ({each.outcome}). {each.why}"
                )
                header = self._view.header(each.batch)
                cited = Citation(
                    None, each.batch, header.actor, header.reason, each.file, each.line, header.proposed_by
                )
                yield _entry(each.date, "announcement", None, detail.strip(), cited)

    def _concerns(self, row: Fact) -> bool:
        match row:
            case Listing() if row.security == self._security:
                # Note the security's companies, to match its ratings later. Only in a first listing does an
                # empty company mean the security's own id.
                if row.company or not self._companies:
                    self._companies.add(row.company or row.security)
            case Rating():
                return row.company in self._companies
            case UniverseChange() if row.universe not in self._universes:
                return False
            case Ruling() if row.index and row.index not in self._codes:
                return False
        return self._security in (getattr(row, "security", None), getattr(row, "other", None))

    def _whose(self, row: Fact) -> str:
        """The prefix "ID: " if the row is another security's action, and otherwise "".

        Such an action names this security as the buyer or the spun-off company.
        """
        return f"{row.security}: " if isinstance(row, Action) and row.security != self._security else ""

    def _detail(self, row: Fact) -> str:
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
                return self._whose(row) + row_words(row).removeprefix("action ")
        return row_words(row)

    def steps(self, slot: int, first: date, last: date) -> Iterator[TimelineEntry]:
        """The security's changes in a period, read from the trails. Each day's are in the order applied."""
        codes = [code for code in self._view.rulebooks.codes if code in self._codes]
        wanted = [market_page(slot), *((STEPS, code) for code in codes)]
        found = [
            (step, code)
            for pages in monthly_pages(self._view, wanted, first, last)
            for (_, code), page in pages.items()
            for step in read_steps(page, self._security)
            if first <= step.day <= last
        ]
        for step, code in sorted(found, key=lambda pair: pair[0].kind == "tick"):
            if step.kind != "launch":
                yield _entry(step.day, step.kind, code or None, step.detail, self.cite.source(step.source))
        launches = [
            _entry(step.day, "join", code, step.detail, self.cite.source(step.source))
            for step, code in found
            if step.kind == "launch"
        ]
        yield from sorted(
            [*self._verdicts(first, last), *launches], key=lambda each: codes.index(each.index or "")
        )

    def _verdicts(self, first: date, last: date) -> Iterator[TimelineEntry]:
        listings = [row for row in self.rows if isinstance(row, Listing)]
        for entry in (each for code in self._codes for each in self._view.reviews(code, first, last)):
            review = cast(ReviewDecided, entry.event)
            named = [row.company for row in listings if row.company and row.date <= review.day]
            if verdict := verdict_on(review, named[-1] if named else self._security):
                words = self._found(review, verdict)
                yield _entry(review.day, "review", review.index, words, self.cite.entry(entry))

    def _found(self, review: ReviewDecided, verdict: Verdict) -> str:
        words = [verdict.outcome.capitalize()]
        words += [f"rank {verdict.rank}"] if verdict.rank else []
        words += [
            f"reserve {n}" for n, each in enumerate(review.reserves, 1) if each.company == verdict.company
        ]
        if verdict.outcome in ("stay", "add") and self._security not in review.members:
            words.append("but without this line of the company")
        return f"{', '.join(words)}: {verdict_words(review, verdict)}"


def _entry(day: date, kind: str, index: str | None, detail: str, cited: Citation) -> TimelineEntry:
    return TimelineEntry("history", day, kind, index, detail, *cited)
