"""Finding the event that recorded a fact, a price or a decision."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import NamedTuple, cast

from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import Decision
from ledger.entries import Entry
from ledger.events import PRICES, RETRACTED, PricesRecorded, fact_topics
from ledger.facts import KINDS, Fact, Listing, ShareReport
from ledger.prices import PriceBlock
from ledger.publications import DayClosed, LevelsRestated, Publication
from ledger.view import LedgerView
from projections.trail_pages import EventName

Origin = tuple[Fact, Entry, int]  # a row, with the event and the line that it came from


class Citation(NamedTuple):
    """Where something was recorded: the event, its batch, and the file and line. All are empty if unknown."""

    position: int | None = None
    batch: int | None = None
    actor: str = ""
    reason: str = ""
    source: str = ""
    line: int | None = None
    proposed_by: str = ""


class Citations:
    """Looks up citations in one view, and remembers what it has read."""

    def __init__(self, view: LedgerView, security: str | None = None) -> None:
        """With a `security`, only that security's share reports are read."""
        self._view, self._security = view, security
        self._reports: dict[int, dict[str, list[tuple[date, Citation]]]] = {}
        # A review cites one decision hundreds of times.
        self._citations = cache(self._of_day)
        self._mentions: dict[tuple[type[Fact], str], list[Origin]] = {}

    def rows_naming(self, record: type[Fact], name: str) -> list[Origin]:
        """The rows in effect, of any date, that have this name in their keys."""
        if (record, name) not in self._mentions:
            self._mentions[record, name] = list(self._view.origins(record, mentioning=name).values())
        return self._mentions[record, name]

    def entry(self, entry: Entry, line: int | None = None) -> Citation:
        header, source = self._view.header(entry.batch), getattr(entry.event, "source", "")
        return Citation(
            entry.position, entry.batch, header.actor, header.reason, source, line or None, header.proposed_by
        )

    def of(self, cause: Fact | Decision) -> Citation:
        return self.source(EventName.of(cause))

    def source(self, source: EventName) -> Citation:
        day = date.fromisoformat(source.day)
        if source.kind == ShareReport.KIND and not source.name:
            return self.share_report(self._security or "", day)
        names = source.name.split("\n")
        if source.kind in KINDS:
            mentioning = self._security if self._security in names else None
        else:
            mentioning = names[0] or None  # the decision's index
        return self.entry(*self._citations(source.kind, day, mentioning)[source])

    def _of_day(
        self, kind: str, day: date, mentioning: str | None
    ) -> dict[EventName, tuple[Entry, int | None]]:
        if kind in KINDS:
            origins = self._view.origins(KINDS[kind], day, day, mentioning=mentioning).values()
            return {EventName.of(row): (entry, line) for row, entry, line in origins}
        entries = self._view.decisions(day, day, [kind], mentioning)
        return {EventName.of(cast(Decision, entry.event)): (entry, None) for entry in entries}

    def prices(self, day: date) -> dict[int, Citation]:
        """By slot, the citation of each price that a weekday's close used."""
        standing: dict[date, dict[int, Citation]] = {}
        for entry in self._view.entries(fact_topics(PRICES), WEEKDAYS.before(day) + ONE_DAY, day):
            event = cast(PricesRecorded, entry.event)
            layer, slots = standing.setdefault(event.day, {}), PriceBlock.unpack(event).numbers.tolist()
            if event.change == RETRACTED:
                for slot in slots:
                    layer.pop(slot, None)
            else:
                layer |= dict.fromkeys(slots, self.entry(entry))
        return {slot: cited for dated in sorted(standing) for slot, cited in standing[dated].items()}

    def share_report(self, security: str, by: date) -> Citation:
        """The citation of a security's last share report on or before `by`.

        That report is the one against which the index shares were compared on that day.
        """
        for year in range(by.year, self._view.first_day.year - 2, -1):  # the report is seldom far back
            if reports := [cited for day, cited in self._reports_of(year).get(security, ()) if day <= by]:
                return reports[-1]
        return Citation()

    def publication(self, code: str, day: date) -> Citation:
        entries = self._view.entries([DayClosed.TOPIC, LevelsRestated.TOPIC], day, day)
        own = [entry for entry in entries if code in cast(Publication, entry.event).indices]
        return self.entry(own[-1]) if own else Citation()

    def _reports_of(self, year: int) -> dict[str, list[tuple[date, Citation]]]:
        if year not in self._reports:
            origins = [each for record in (Listing, ShareReport) for each in self._of_year(record, year)]
            found = self._reports[year] = {}
            for row, entry, line in sorted(origins, key=lambda origin: origin[0].date):
                if isinstance(row, Listing | ShareReport) and row.shares:
                    found.setdefault(row.security, []).append((row.date, self.entry(entry, line)))
        return self._reports[year]

    def _of_year(self, record: type[Fact], year: int) -> Iterable[Origin]:
        if self._security is None:
            return self._view.origins(record, date(year, 1, 1), date(year, 12, 31)).values()
        return [each for each in self.rows_naming(record, self._security) if each[0].date.year == year]
