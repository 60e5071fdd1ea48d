"""The ledger as known at one batch. Nothing recorded later can be seen from here."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date, datetime
from functools import cached_property, reduce
from itertools import chain
from operator import and_
from typing import TYPE_CHECKING, TypeVar, cast

from attrs import evolve

from ledger.authority import AUTHORITY_TOPICS, Authority
from ledger.day_events import DAYS_PER_READ, MARKET_TOPICS, DayEvents, read_weekdays, stretches
from ledger.days import FIRST_DATE, LAST_DATE, ONE_DAY, WEEKDAYS, Calendar
from ledger.decisions import (
    DECISION_TOPICS,
    Decision,
    DecisionsSuperseded,
    IndexLaunched,
    ReviewDecided,
)
from ledger.editions import EDITION
from ledger.effective_rows import standing_blocks, standing_by_date, standing_origins
from ledger.entries import Entry
from ledger.errors import NotFoundError
from ledger.events import (
    PRICES,
    RETRACTED,
    BatchRecorded,
    Event,
    PricesRecorded,
    SecuritiesNumbered,
    fact_topics,
)
from ledger.facts import CASH, Benchmark, Fact, Holiday, Listing, Ruling, Withholding
from ledger.identity import Key
from ledger.journal import Journal
from ledger.memo import Memo
from ledger.publications import (
    CloseHeld,
    CloseResumed,
    DayClosed,
    LevelsLeft,
    LevelsRestated,
    Publication,
    Published,
    RestatementMade,
)
from ledger.reference_data import Calendars, Rulebooks, Rulings, WithholdingRates
from ledger.revisions import Revisions
from ledger.rulebook import (
    POLICY_KINDS,
    RULEBOOK_KINDS,
    AnyRules,
    DerivedRules,
    IndexRules,
    SharePolicy,
    SourcePolicy,
)

if TYPE_CHECKING:
    from ledger.prices import PriceBlock

F = TypeVar("F", bound=Fact)
T = TypeVar("T")
E = TypeVar("E", bound=Event)

_FIRST_EDITION_WITH_CASH = 3


class LedgerView:
    """The ledger as known at one batch. Every answer is calculated from a view.

    A view reads facts, prices and decisions with their corrections applied. It cannot see any later batch.
    """

    def __init__(self, journal: Journal, batch: int, closed: date | None, *, is_open: bool = False) -> None:
        self.journal = journal
        self.batch = batch
        self.closed = closed  # the last closed day
        self.is_open = is_open  # whether the batch is still being recorded
        self._seals: dict[int, Entry] = {}
        self._recent_publications = Memo(8)
        self._reader: Journal | Revisions = journal

    @classmethod
    def latest(cls, journal: Journal) -> "LedgerView":
        seal = journal.seal()
        return (
            cls(journal, seal.batch, cast(BatchRecorded, seal.event).closed)
            if seal
            else cls(journal, 0, None)
        )

    def at(self, moment: int | datetime) -> "LedgerView":
        """An earlier view, at a batch's number or at a time.

        A time means the last batch that was certainly recorded by then. A batch's own timestamp always means
        that batch.
        """
        if isinstance(moment, datetime):
            numbers = range(1, self.batch + 1)
            number = bisect_right(numbers, moment, key=lambda number: self.header(number).recorded_at)
            while number and self.header(number).clock and self.header(number).recorded_at != moment:
                number -= 1  # its clock was wrong, so it may have been recorded after that time
            if not number:
                first = (
                    f" Its first batch is of {self.header(1).recorded_at.isoformat()}." if self.batch else ""
                )
                raise NotFoundError(
                    f"The ledger knew nothing at {moment.isoformat()}.{first} "
                    "`known_at=` is a time of recording, not the index's date."
                )
            moment = number
        earlier = LedgerView(self.journal, moment, self.header(moment).closed)
        earlier._reader = self._reader
        return earlier

    def revisiting(self) -> "LedgerView":
        """This view, for replaying many earlier batches. The views from its `at` share decoded events."""
        view = LedgerView(self.journal, self.batch, self.closed, is_open=self.is_open)
        view._reader = Revisions(self.journal, self.batch)
        return view

    def header(self, batch: int) -> BatchRecorded:
        return cast(BatchRecorded, self._seal(batch).event)

    def headers(self) -> list[BatchRecorded]:
        return self.events(BatchRecorded)

    def edition(self, batch: int) -> int:
        """The edition of the calculation that recorded a batch."""
        return EDITION if batch > self.last_outdated_batch else self.header(batch).edition

    @cached_property
    def last_outdated_batch(self) -> int:
        """The last batch that an earlier edition recorded, or 0. Later batches are all of this edition."""

        def is_current(batch: int) -> bool:
            # The view's own batch may still be open, and then it has no seal to read.
            return (batch == self.batch and self.is_open) or self.header(batch).edition == EDITION

        batches = range(1, self.batch + 1)
        return 0 if not batches or is_current(1) else bisect_left(batches, True, key=is_current)

    def end(self, batch: int) -> int:
        """The position of a batch's last event."""
        return self._seal(batch).position

    def _seal(self, batch: int) -> Entry:
        if batch not in self._seals:
            seal = self.journal.seal(batch) if 1 <= batch <= self.batch else None
            if seal is None:
                raise NotFoundError(f"There is no batch {batch}; the last is {self.batch}. See `log()`.")
            self._seals[batch] = seal
        return self._seals[batch]

    def was_corrected(self, day: date, *, after: int) -> bool:
        """Whether any batch later than `after` may have changed the answers for a closed day."""
        return next(self.corrections_since(day, after=after), None) is not None

    def corrections_since(self, day: date, *, after: int) -> Iterator[int]:
        return (batch for batch, since in self._reaches if batch > after and since <= day)

    @cached_property
    def _reaches(self) -> list[tuple[int, date]]:
        return [(header.number, header.reaches_back) for header in self.headers() if header.reaches_back]

    def settled_in(self, day: date) -> int:
        """The batch of the last restatement that left `day` settled, or 0.

        A day is settled if it comes before the first day that still differs or drifts.
        """
        return max((batch for batch, unsettled in self._restatements if day < unsettled), default=0)

    @cached_property
    def _restatements(self) -> list[tuple[int, date]]:
        entries = self.entries([RestatementMade.TOPIC])
        return [(each.batch, cast(RestatementMade, each.event).unsettled or date.max) for each in entries]

    def is_closed(self, day: date) -> bool:
        return self.closed is not None and day <= self.closed

    @cached_property
    def held(self) -> dict[str, CloseHeld]:
        """The indices that a close has left behind, each with its first unpublished day and the cause."""
        found: dict[str, CloseHeld] = {}
        for entry in self.entries([CloseHeld.TOPIC, CloseResumed.TOPIC]):
            if isinstance(entry.event, CloseHeld):
                found[entry.event.index] = entry.event
            else:
                found.pop(cast(CloseResumed, entry.event).index, None)
        return found

    @cached_property
    def last_days(self) -> dict[str, date]:
        """For each index that has an end or is held, the last day on which it is calculated."""
        ends = self.rulebooks.ends
        return ends | {
            code: min(hold.day - ONE_DAY, ends.get(code, date.max)) for code, hold in self.held.items()
        }

    def closed_for(self, code: str) -> date | None:
        """The last closed weekday of one index. It is the ledger's, unless the index has ended or is held."""
        return self.closed and WEEKDAYS.on_or_before(min(self.closed, self.last_days.get(code, date.max)))

    def entries(
        self,
        topics: Collection[str],
        first: date | None = None,
        last: date | None = None,
        *,
        after: int = 0,
        mentioning: str | None = None,
    ) -> list[Entry]:
        """The raw entries of these topics in recorded order, including any that were later superseded.

        `after` leaves out the batches up to that one.
        """
        return self._reader.by_day(
            topics, first, last, after=after, through=self.batch, mentioning=mentioning
        )

    def events(self, event_type: type[E], first: date | None = None, last: date | None = None) -> list[E]:
        return [cast(E, entry.event) for entry in self.entries([event_type.TOPIC], first, last)]

    def span(self, topics: Collection[str], *, after: int = 0) -> tuple[date, date] | None:
        return self.journal.span(topics, after=after, through=self.batch)

    def remembered(self, name: str, topics: Collection[str], make: Callable[[], T]) -> T:
        """The result of `make`, which must depend only on the events of these topics.

        The result is cached, and shared by all views that have the same events of these topics.
        """
        # `checked` is in the key so that a writer never reuses a value made from unchecked events.
        key = name, self.journal.checked, self.journal.fingerprint(topics, through=self.batch)
        return self.journal.memo.get(key, make)

    def facts(self, record: type[F], first: date | None = None, last: date | None = None) -> list[F]:
        """The facts of one kind that are in effect, in key order."""
        return [row for rows in self._by_date(record, first, last, None) for row in rows]

    def history(self, record: type[F], mentioning: str | None = None) -> Iterator[F]:
        """All the facts of one kind that are in effect, read a year at a time to bound memory.

        `mentioning` narrows them to one id. It is reliable only for an id that is part of the rows' key.
        """
        return chain.from_iterable(self.by_date(record, date.min, date.max, mentioning))

    def by_date(
        self, record: type[F], first: date, last: date, mentioning: str | None = None
    ) -> Iterator[Sequence[F]]:
        """The facts of one kind that are in effect, as one sequence for each date, to be read as columns."""
        is_short = last.year - first.year <= 1  # so that it is not worth finding the years that have any
        if span := (first, last) if is_short else self.span(fact_topics(record.KIND)):
            for days in _years(max(span[0], first), min(span[1], last)):
                yield from self._by_date(record, *days, mentioning)

    def _by_date(
        self, record: type[F], first: date | None, last: date | None, mentioning: str | None
    ) -> list[Sequence[F]]:
        entries = self.entries(fact_topics(record.KIND), first, last, mentioning=mentioning)
        return cast(list[Sequence[F]], standing_by_date(entries))

    def origins(
        self,
        record: type[F],
        first: date | None = None,
        last: date | None = None,
        *,
        mentioning: str | None = None,
    ) -> dict[Key, tuple[F, Entry, int]]:
        """Each row in effect, by its key, with the entry and the source line that it came from."""
        entries = self.entries(fact_topics(record.KIND), first, last, mentioning=mentioning)
        return cast(dict[Key, tuple[F, Entry, int]], standing_origins(entries))

    def prices(self, first: date, last: date) -> Iterator["PriceBlock"]:
        """The prices in effect, as one block for each date that has any."""
        for start, end in stretches(first, last):
            entries = self.entries(fact_topics(PRICES), start, end)
            yield from standing_blocks(cast(PricesRecorded, entry.event) for entry in entries)

    def decisions(
        self,
        first: date | None = None,
        last: date | None = None,
        topics: Collection[str] = DECISION_TOPICS,
        index: str | None = None,
    ) -> list[Entry]:
        """The decisions that have not been superseded, in recorded order. `index` keeps only that index's."""
        entries = self.entries(topics, first, last, mentioning=index)
        return [
            entry
            for entry in entries
            if index in (None, getattr(entry.event, "index", None)) and self.stands(entry)
        ]

    def reviews(self, code: str, first: date, last: date) -> Iterator[Entry]:
        """An index's reviews that have not been superseded, read a year at a time to bound memory."""
        for days in _years(first, last):
            yield from self.decisions(*days, [ReviewDecided.TOPIC], code)

    def published(
        self, first: date | None, last: date | None, index: str | None = None
    ) -> dict[tuple[str, date], Published]:
        found: dict[tuple[str, date], Published] = {}
        for entry in self._publications(first, last):
            event = cast(Publication, entry.event)
            for each in event.figures(index):
                key = each.code, event.day
                found[key] = (
                    evolve(found[key], left=each)
                    if isinstance(event, LevelsLeft)
                    else Published(*each[1:], entry.batch, self.edition(entry.batch))
                )
        return found

    def _publications(self, first: date | None, last: date | None) -> list[Entry]:
        """The last few periods are kept, since each index is asked about the same days in turn."""
        topics = DayClosed.TOPIC, LevelsRestated.TOPIC, LevelsLeft.TOPIC
        if self.is_open or not (first and last) or last - first > DAYS_PER_READ:
            return self.entries(topics, first, last)
        return self._recent_publications.get((first, last), lambda: self.entries(topics, first, last))

    def weekdays(self, first: date, last: date, only: Collection[str] | None = None) -> Iterator[DayEvents]:
        """The events of each weekday in a period, for a replay. `first` must be a weekday.

        With `only`, the decisions of other indices may be left out.
        """
        return read_weekdays(self, first, last, only)

    def stands(self, entry: Entry) -> bool:
        """Whether a decision has not been superseded."""
        decision = cast(Decision, entry.event)
        return not self._supersessions or not any(
            entry.position < position
            and decision.day >= event.day
            and (not event.indices or getattr(decision, "index", None) in event.indices)
            for position, event in self._supersessions
        )

    @cached_property
    def _supersessions(self) -> list[tuple[int, DecisionsSuperseded]]:
        entries = self.entries([DecisionsSuperseded.TOPIC])
        return [(entry.position, cast(DecisionsSuperseded, entry.event)) for entry in entries]

    @cached_property
    def first_day(self) -> date:
        """The first weekday of a replay that starts with no checkpoint."""
        span = self.span(MARKET_TOPICS)
        days = [*(span or ()), *map(self.rulebooks.launch_day, self.rulebooks.published)]
        if not days:
            raise NotFoundError("The ledger holds no securities yet. Record some with `import_files()`.")
        return WEEKDAYS.on_or_after(min(days))

    def price_days(self, first: date, last: date) -> list[date]:
        """The dates in a period that have prices. Prices are loaded only for dates with a retraction."""
        days = self.journal.days(fact_topics(PRICES), first, last, through=self.batch)
        emptied = self.journal.days(
            fact_topics(PRICES, changes=(RETRACTED,)), first, last, through=self.batch
        )
        return sorted(days - {day for day in emptied if not len(next(self.prices(day, day)).numbers)})

    @cached_property
    def last_price_day(self) -> date | None:
        span = self.span(fact_topics(PRICES))
        # The last day's prices may all have been retracted.
        days = span and (self.price_days(span[1], span[1]) or self.price_days(*span))
        return days[-1] if days else None

    def delivered_days(self, first: date, last: date) -> list[date]:
        """The dates in a period that have prices, or else benchmarks if no index has members."""
        if self.rulebooks.codes or not self.rulebooks.derived:
            return self.price_days(first, last)
        last = min(last, self.last_delivered_day or FIRST_DATE)
        return sorted(self.journal.days(fact_topics(Benchmark.KIND), first, last, through=self.batch))

    @cached_property
    def last_delivered_day(self) -> date | None:
        """The last date that has prices. If no index has members, the last with an outside source's level."""
        if self.rulebooks.codes or not self.rulebooks.derived:
            return self.last_price_day
        days = self.journal.days(fact_topics(Benchmark.KIND), FIRST_DATE, LAST_DATE, through=self.batch)
        for day in sorted(days, reverse=True):
            if any(
                row.benchmark in self.rulebooks.outside_sources for row in self.facts(Benchmark, day, day)
            ):
                return day
        return None

    @cached_property
    def launches(self) -> dict[str, tuple[IndexLaunched, int]]:
        """Each index's launch decision, with its batch. A superseded launch is left out."""
        entries = self.decisions(topics=[IndexLaunched.TOPIC])
        found = [(cast(IndexLaunched, entry.event), entry.batch) for entry in entries]
        return {launch.index: (launch, batch) for launch, batch in found}

    @cached_property
    def securities(self) -> tuple[str, ...]:
        """The id of every security ever listed, in slot order."""
        return self.remembered(
            "securities",
            [SecuritiesNumbered.TOPIC],
            lambda: tuple(name for event in self.events(SecuritiesNumbered) for name in event.securities),
        )

    @cached_property
    def listings(self) -> Sequence[Listing]:
        return self.remembered("listings", fact_topics(Listing.KIND), lambda: tuple(self.facts(Listing)))

    @cached_property
    def cash(self) -> frozenset[str]:
        """The securities whose price is always 1: those whose first row gives the type `cash`."""
        types = {row.security: row.security_type for row in reversed(self.listings)}
        found = frozenset(security for security, kind in types.items() if kind == CASH)
        return found and found - self.priced_cash

    @cached_property
    def priced_cash(self) -> frozenset[str]:
        """The securities that a release before 0.3.0 gave the type `cash`, which then meant nothing.

        They go on taking their prices from price rows, so that no result changes.
        """
        batches = range(1, self.last_outdated_batch + 1)
        last = bisect_left(batches, _FIRST_EDITION_WITH_CASH, key=self.edition)
        rows = self.at(last).listings if last else ()
        return frozenset(row.security for row in rows if row.security_type == CASH)

    @cached_property
    def rulebooks(self) -> Rulebooks:
        def read() -> Rulebooks:
            versions: list[AnyRules] = [*self.facts(IndexRules), *self.facts(DerivedRules)]
            return Rulebooks(versions, self.facts(SharePolicy), self.facts(SourcePolicy))

        return self.remembered("rulebooks", fact_topics(*RULEBOOK_KINDS, *POLICY_KINDS), read)

    def calendar_of(self, code: str, day: date) -> Calendar:
        """Any index's calendar, under the rules of `day`.

        A derived index is open when any of its sources is. An outside benchmark is open on the weekdays for
        which it has a row, and is taken to be open on those still to come.
        """
        holidays = []
        for name in self.rulebooks.roots(code, day) if code in self.rulebooks.derived else [code]:
            if name in self.rulebooks or name == code:
                calendar = self.calendars[self.rulebooks.on(name, day).calendar]
                if name == code:
                    return calendar
                holidays.append(calendar.holidays)
            else:
                rows = set(self.benchmark_days(name))
                days = WEEKDAYS.days(min(rows, default=day), max([*rows, self.closed or day]))
                holidays.append(frozenset(days) - rows)
        return Calendar(reduce(and_, holidays))

    def benchmark_days(self, name: str) -> Sequence[date]:
        """The weekdays on which a benchmark has a row, in order."""

        def read() -> list[date]:
            rows = self.history(Benchmark, name)
            return [row.date for row in rows if row.benchmark == name and WEEKDAYS.is_open(row.date)]

        return self.remembered(f"days of {name}", fact_topics(Benchmark.KIND), read)

    @cached_property
    def authority(self) -> Authority:
        events = (entry.event for entry in self.entries(AUTHORITY_TOPICS))
        return reduce(Authority.after, events, Authority())

    @cached_property
    def calendars(self) -> Calendars:
        return self.remembered("calendars", fact_topics(Holiday.KIND), lambda: Calendars(self.facts(Holiday)))

    @cached_property
    def rulings(self) -> Rulings:
        return Rulings(self.facts(Ruling))

    @cached_property
    def withholding(self) -> WithholdingRates:
        return WithholdingRates(lambda: self.facts(Withholding))


def _years(first: date, last: date) -> Iterator[tuple[date, date]]:
    for year in range(first.year, last.year + 1):
        yield max(date(year, 1, 1), first), min(date(year, 12, 31), last)
