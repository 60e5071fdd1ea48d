"""The files of an audit pack that are derived from its journal. The same journal gives the same bytes."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import TypeVar, cast
from urllib.parse import quote

from attrs import frozen

from indexledger.audit.replay_plan import PUBLICATIONS
from indexledger.files.rulebooks import format_rulebook
from indexledger.files.writing import rows_to_csv, to_csv
from indexledger.queries.announcements import announcements
from indexledger.queries.changes import changes
from indexledger.queries.constituents import constituents
from indexledger.queries.corrections import corrections
from indexledger.queries.discretion import discretion
from indexledger.queries.incidents import incidents
from indexledger.queries.index_scope import IndexScope
from indexledger.queries.levels import business_days, levels
from indexledger.queries.log import batches, summarise
from indexledger.records.corrections import Correction, Drift
from indexledger.records.table import Records
from ledger.decisions import DECISION_TOPICS, Decision
from ledger.entries import Entry
from ledger.events import RETRACTED, DatedEvent, FactsRecorded, StatusChanged, fact_topics
from ledger.facts import Acceptance, Fact, Ruling
from ledger.publications import FIGURES, LevelsRestated, Publication, RestatementMade
from ledger.source_view import has_sources
from ledger.view import LedgerView

F = TypeVar("F", bound=Fact)

_WHO = ("position", "batch", "recorded_at", "actor", "batch_reason", "proposed_by")
_FIGURES = ("level", "total_return", "divisor")  # the columns of any other figure go at the end


@frozen
class Scope:
    """The index and the period that an audit pack covers."""

    index: str
    first: date
    last: date


class PackContents:
    """Derives an audit pack's files from a view.

    Facts from before the period are listed too, since the divisor carries their effect into the period.
    """

    def __init__(self, view: LedgerView, scope: Scope, drift: Iterable[Drift]) -> None:
        self.view, self.scope = view, scope
        self.codes = view.rulebooks.with_ancestors([scope.index])
        self.levels = levels(view, scope.index, None, scope.first, scope.last, None)
        self.drift = [each for each in drift if self.concerns(each.index, each.date)]
        self.corrections = corrections(view, last=scope.last)
        self.own_corrections = corrections(
            view, last=scope.last, narrow=IndexScope.of(view, scope.index).narrowed
        )
        self.incidents = incidents(view, scope.index, scope.first, scope.last)
        self.restatements = list(self._restatements())
        self.rulings = list(self._rulings())

    def concerns(self, index: str | None, day: date | None) -> bool:
        return (not index or index in self.codes) and (day is None or day <= self.scope.last)

    def differing_days(self) -> int:
        """The number of days on which any published figure, even the divisor, is not the calculated one."""
        code, first, last = self.scope.index, self.scope.first, self.scope.last
        published = self.view.published(first, last, code)
        rows = business_days(self.view, code, first, last)
        return sum(
            (code, row.day) not in published or bool(published[code, row.day].differences(row))
            for row in rows
        )

    def files(self) -> Iterator[tuple[str, str]]:
        view, (code, first, last) = self.view, (self.scope.index, self.scope.first, self.scope.last)
        yield "levels.csv", to_csv(self.levels)
        if code in view.rulebooks:
            yield "constituents.csv", to_csv(constituents(view, code, last))
            yield "changes.csv", to_csv(changes(view, code, first, last))
        yield from self._rulebooks()
        terms = ("date", "index", "security", "ruling", "reason", "price", "value", "until", "short_notice")
        yield "rulings.csv", rows_to_csv((*terms, "change", "stands", *_WHO), self.rulings)
        yield "accepted.csv", rows_to_csv(("date", "security", "check", "stands", *_WHO), self._accepted())
        if code in view.rulebooks and has_sources(view):
            yield "announcements.csv", to_csv(announcements(view, None, None, last))
        yield "corrections.csv", to_csv(Records(Correction, self.corrections))
        columns = (
            "date",
            "index",
            *(f"was_{name}" for name in _FIGURES),
            *_FIGURES,
            *_WHO,
            *(f"{when}{name}" for name in FIGURES if name not in _FIGURES for when in ("was_", "")),
        )
        yield "restatements.csv", rows_to_csv(columns, self.restatements)
        yield "incidents.csv", to_csv(self.incidents)
        yield "discretion.csv", to_csv(discretion(view, code, None, last))
        yield "drift.csv", to_csv(Records(Drift, self.drift))
        yield "decisions.csv", rows_to_csv(("date", "topic", "summary", "stands", *_WHO), self._decisions())
        yield "batches.csv", to_csv(batches(view, None))

    def _who(self, entry: Entry) -> tuple[object, ...]:
        header = self.view.header(entry.batch)
        return (
            entry.position,
            entry.batch,
            header.recorded_at,
            header.actor,
            header.reason,
            header.proposed_by,
        )

    def _rulebooks(self) -> Iterator[tuple[str, str]]:
        """Name and text of each rulebook at the period's start, and after each change of rules or policy."""
        rulebooks, first, last = self.view.rulebooks, self.scope.first, self.scope.last
        for code in sorted(self.codes):
            amended = {
                each.date
                for each in (*rulebooks.history[code], *rulebooks.policies, *rulebooks.source_policies)
            }
            for day in [first, *sorted(day for day in amended if first < day <= last)]:
                policies = rulebooks.share_policy(day), rulebooks.source_policy(day)
                text = format_rulebook(rulebooks.of(code, day), *policies)
                yield f"rulebooks/{day}-{quote(code, safe='')}.toml", text

    def _history(self, record: type[F]) -> Iterator[tuple[F, str, bool, Entry]]:
        """Every row of one kind up to the period's end, as (row, change, still in effect, entry)."""
        standing = self.view.origins(record, last=self.scope.last)
        for entry in self.view.entries(fact_topics(record.KIND), last=self.scope.last):
            event = cast(FactsRecorded, entry.event)
            for row in event.rows:
                stands = row.key in standing and standing[row.key][1].position == entry.position
                yield cast(F, row), event.change, stands, entry

    def _rulings(self) -> Iterator[tuple[object, ...]]:
        for row, change, stands, entry in self._history(Ruling):
            if self.concerns(row.index, row.date):
                terms = row.ruling, row.reason, row.price, row.value, row.until, row.short_notice
                yield row.date, row.index, row.security, *terms, change, stands, *self._who(entry)

    def _accepted(self) -> Iterator[tuple[object, ...]]:
        for row, change, stands, entry in self._history(Acceptance):
            if change != RETRACTED:
                yield row.date, row.security, row.check, stands, *self._who(entry)

    def _restatements(self) -> Iterator[tuple[object, ...]]:
        official: dict[date, tuple[float | None, ...]] = {}
        for entry in self.view.entries(PUBLICATIONS, self.scope.first, self.scope.last):
            event = cast(Publication, entry.event)
            for code, *now, net in (each for each in event.figures() if each.code == self.scope.index):
                if isinstance(event, LevelsRestated) or event.day in official:
                    *was, was_net = official.get(event.day, (None,) * 4)
                    yield event.day, code, *was, *now, *self._who(entry), was_net, net
                official[event.day] = (*now, net)

    def _decisions(self) -> Iterator[tuple[object, ...]]:
        view, first, last = self.view, self.scope.first, self.scope.last
        standing = {entry.position for entry in view.decisions(first, last)}
        entries = view.entries([*DECISION_TOPICS, StatusChanged.TOPIC], first, last)
        for entry in sorted(
            entries + view.entries([RestatementMade.TOPIC], last=last), key=lambda each: each.position
        ):
            event = cast(DatedEvent, entry.event)
            if self.concerns(getattr(event, "index", None), event.day):
                stands = entry.position in standing or not isinstance(event, Decision)
                yield event.day, event.topic, summarise(view, event), stands, *self._who(entry)
