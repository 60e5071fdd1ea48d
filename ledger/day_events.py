"""The events that a replay applies, gathered by weekday."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from itertools import chain
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypeVar

from attrs import Factory, define

from ledger.codec import canonical
from ledger.columns import column
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import DECISION_TOPICS, Decision, SuspensionTicked
from ledger.effective_rows import standing_blocks, standing_by_date
from ledger.events import PRICES, FactsRecorded, PricesRecorded, fact_topics
from ledger.facts import CASH, KINDS, Fact, Listing

if TYPE_CHECKING:
    from ledger.entries import Entry
    from ledger.prices import PriceBlock
    from ledger.view import LedgerView

F = TypeVar("F", bound=Fact)

# The facts that a replay reads. Ratings and countries are left out, since only decisions need them.
MARKET_TOPICS = fact_topics(
    PRICES,
    "securities",
    "fx",
    "universes",
    "shares",
    "free_float",
    "holdings",
    "dividends",
    "actions",
    "rulings",
    "baskets",
    "benchmarks",
    "forwards",
)
DAYS_PER_READ = timedelta(days=45)
_INDEX_TOPICS = [topic for topic in DECISION_TOPICS if topic != SuspensionTicked.TOPIC]
_FEW_INDICES = 10  # searching each decision for more codes than this takes longer than decoding it


@define
class DayEvents:
    """The events that a replay applies on one weekday. Monday's include those of the weekend."""

    day: date
    prices: list["PriceBlock"] = Factory(list)  # in date order
    facts: dict[type[Fact], Sequence[Any]] = Factory(dict)  # each kind in key order
    decisions: list[Decision] = Factory(list)
    decided_in: int = 0  # the batch of the newest of those decisions
    cash: Collection[str] = ()  # the ids that are cash; filled only on a day that may list one

    def of(self, record: type[F]) -> Sequence[F]:
        return self.facts.get(record, ())


def read_weekdays(
    view: "LedgerView", first: date, last: date, only: Collection[str] | None
) -> Iterator[DayEvents]:
    for start, end in stretches(first, last):
        days = {day: DayEvents(day) for day in WEEKDAYS.days(start, end)}
        if days:
            _fill(view, days, _entries(view, WEEKDAYS.before(min(days)) + ONE_DAY, max(days), only))
            yield from days.values()


def stretches(first: date, last: date) -> Iterator[tuple[date, date]]:
    """Split a period into pieces whose events are few enough to hold in memory."""
    while first <= last:
        yield first, min(first + DAYS_PER_READ, last)
        first += DAYS_PER_READ + ONE_DAY


def _entries(view: "LedgerView", first: date, last: date, only: Collection[str] | None) -> list["Entry"]:
    if only is None or len(only) > _FEW_INDICES:
        return view.entries(MARKET_TOPICS + DECISION_TOPICS, first, last)
    found = view.entries([*MARKET_TOPICS, SuspensionTicked.TOPIC], first, last)
    if names := [b'"index":' + canonical(code) for code in only]:
        found += view.journal.by_day(_INDEX_TOPICS, first, last, through=view.batch, containing=names)
    return sorted(found, key=attrgetter("position"))


def _fill(view: "LedgerView", days: dict[date, DayEvents], entries: list["Entry"]) -> None:
    prices, facts = [], defaultdict(list)
    for entry in entries:
        event = entry.event
        if isinstance(event, PricesRecorded):
            prices.append(event)
        elif isinstance(event, FactsRecorded):
            facts[WEEKDAYS.on_or_after(event.day), event.kind].append(entry)
        elif isinstance(event, Decision) and view.stands(entry):
            days[event.day].decisions.append(event)
            days[event.day].decided_in = entry.batch
    for block in standing_blocks(prices):
        days[WEEKDAYS.on_or_after(block.day)].prices.append(block)
    for (day, kind), own in facts.items():
        dated = standing_by_date(own)
        days[day].facts[KINDS[kind]] = dated[0] if len(dated) == 1 else list(chain(*dated))
        if kind == Listing.KIND and CASH in column(days[day].of(Listing), "security_type"):
            days[day].cash = view.cash
