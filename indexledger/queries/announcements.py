"""Who said what about each corporate action and dividend, which version stands, and why."""

from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date

from attrs import fields_dict

from indexledger.queries.dates import refuse_backwards
from indexledger.records.authority import people
from indexledger.records.sources import AnnouncementEntry, Conflict, SourceSummary
from indexledger.records.table import Records
from indexledger.sources.announcements import Announcement, action_name
from indexledger.sources.choosing import SourcedEvent
from indexledger.sources.comparing import OwnCurrency, agree
from indexledger.sources.events import own_currency, sourced_events
from ledger.errors import NotFoundError
from ledger.events import RETRACTED
from ledger.facts import CANCELLED, Announced, Dividend
from ledger.numbers import plain
from ledger.source_view import DESK, has_sources, source_key
from ledger.validators import choices
from ledger.view import LedgerView

_NO_SOURCES = "No source has announced anything. Import a vendor's file with `ReadOptions.source`."


def said_in_words(row: Announced, own: OwnCurrency) -> str:
    """An action's or a dividend's terms in words."""
    from projections.market.actions import action_of  # imported late, since it loads numpy

    if row.is_cancelled:
        return CANCELLED
    currency = row.currency or own(row)
    if isinstance(row, Dividend):
        words = f"{currency} {plain(row.amount)} a share, code {row.code}"
    else:
        words = action_of(row).in_words(currency)
    return " ".join(words.split()) + f", on the {row.basis} shares" * bool(row.basis)


class Trail:
    """Puts the events that sources have announced into rows and sentences."""

    def __init__(self, view: LedgerView) -> None:
        self._view, self.own = view, own_currency(view)

    def terms(self, each: Announcement) -> str:
        return RETRACTED if each.is_retracted else said_in_words(each.row, self.own)

    def outcome(self, event: SourcedEvent, each: Announcement) -> str:
        if each is event.standing:
            return "stands"
        return "agrees" if agree(event.golden or event.standing.row, each.row, self.own) else "overruled"

    def chooser(self, event: SourcedEvent) -> tuple[str, str]:
        """Who preferred the source that stands, and why. Both are empty if nobody did."""
        if event.preference is None:
            return "", ""
        header = self._view.header(event.preference.batch)
        return people(header.actor, header.proposed_by), header.reason

    def why(self, event: SourcedEvent) -> str:
        source = event.standing.source
        if event.preference:
            who, reason = self.chooser(event)
            return f"{source} was preferred by {who} in batch {event.preference.batch}: {reason}"
        if len(event.announcements) == 1:
            return f"{source} is the only source"
        if source == DESK:
            return "The desk's own row comes first"
        is_ranked = source_key(source) in map(source_key, event.policy.precedence)
        return f"{source} comes first by {'precedence' if is_ranked else 'name'}"

    def sayings(self, event: SourcedEvent, *, timed: bool = False) -> str:
        """What each source says, in one line."""

        def words(each: Announcement) -> str:
            day = f" on {each.row.date}" * (len(event.dates) > 1)
            kinds = {action_name(other.row) for other in event.announcements}
            kind = f"{action_name(each.row)}, " * (len(kinds) > 1 and not each.row.is_cancelled)
            when = (
                f" (batch {each.batch}, {self._view.header(each.batch).recorded_at:%Y-%m-%d %H:%M})"
                if timed
                else ""
            )
            return f"{each.source}: {kind}{self.terms(each)}{day}{when}"

        return "; ".join(map(words, event.announcements))

    def entries(self, event: SourcedEvent) -> Iterator[AnnouncementEntry]:
        """Every version of the event from every source, in the order in which they were recorded."""
        versions = [(each, self.outcome(event, each)) for each in event.announcements]
        versions += [(version, "replaced") for each in event.announcements for version in each.earlier]
        for each, outcome in sorted(versions, key=lambda pair: (pair[0].batch, pair[1] != "replaced")):
            row = each.row
            yield AnnouncementEntry(
                event.standing.row.date,
                row.security,
                action_name(row),
                each.source,
                row.reference,
                row.date,
                self.terms(each),
                outcome,
                self._view.header(each.batch).recorded_at,
                each.batch,
                each.file,
                each.line or None,
                *((self.why(event), *self.chooser(event)) if each is event.standing else ("", "", "")),
            )


def conflicts(view: LedgerView, first: date | None, last: date | None) -> Records[Conflict]:
    refuse_backwards(first, last)
    trail, events = Trail(view), [each for each in sourced_events(view, first, last) if each.disagree]
    rows = [
        Conflict(
            each.row.date,
            each.row.security,
            action_name(each.row),
            each.source,
            trail.terms(each),
            "yes" if each is event.standing else "no",
            each.row.reference,
            "no" if event.is_unsettled else "yes",
            trail.why(event),
        )
        for event in events
        for each in event.announcements
    ]
    unsettled = sum(event.is_unsettled for event in events)
    notes = [f"Events that nobody has settled: {unsettled:,}. Settle each with `prefer()`."] * bool(unsettled)
    return Records(Conflict, rows, notes if has_sources(view) else [_NO_SOURCES])


def announcements(
    view: LedgerView, security: str | None, first: date | None, last: date | None
) -> Records[AnnouncementEntry]:
    refuse_backwards(first, last)
    if security is not None and security not in view.securities:
        raise NotFoundError(f"There is no security {security!r}; {choices(security, view.securities)}")
    trail = Trail(view)
    events = sourced_events(view, first, last, security, whole_history=True)
    rows = (entry for event in events for entry in trail.entries(event))
    return Records(AnnouncementEntry, rows, [] if has_sources(view) else [_NO_SOURCES])


def sources(view: LedgerView, first: date | None, last: date | None) -> Records[SourceSummary]:
    refuse_backwards(first, last)
    trail, events = Trail(view), sourced_events(view, first, last, whole_history=True)
    names: dict[str, str] = {}
    counts: dict[str, Counter[str]] = {}
    for event in events:
        for each in event.announcements:
            others = [other.first.batch for other in event.announcements if other is not each]
            names.setdefault(key := source_key(each.source), each.source)
            counts.setdefault(key, Counter()).update(
                events=1,
                missed=-(event.golden is not None),
                alone=not others,
                first=each.first.batch < min(others, default=0),
                amended=each.unchanged_since > each.first.batch,
                overruled=trail.outcome(event, each) == "overruled",
            )
    live = sum(event.golden is not None for event in events)
    columns = list(fields_dict(SourceSummary))[1:]
    rows = (
        SourceSummary(names[key], *(int(own[name]) + live * (name == "missed") for name in columns))
        for key, own in sorted(counts.items())
    )
    return Records(SourceSummary, rows, [] if has_sources(view) else [_NO_SOURCES])


def trail_notes(view: LedgerView, first: date, last: date, securities: Collection[str]) -> list[str]:
    """A sentence on each sourced event of these securities in a period, for an explanation."""
    events = [each for each in sourced_events(view, first, last) if each.subject[0] in securities]
    trail = Trail(view)
    return [
        f"The {action_name(event.standing.row)} of {event.subject[0]} on {event.standing.row.date}. "
        f"{trail.sayings(event, timed=True)}. {trail.why(event).rstrip('.')}."
        for event in events
    ]
