"""Recording custodians' messages, and the announcements that follow from them.

A message that bears on an index is itself recorded. Later imports compare their messages with it. That is how
an old message is known to be old, and how the two events of a rights issue find each other.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby, zip_longest
from typing import NamedTuple

from attrs import evolve

from indexledger.commands.announcing import announce
from indexledger.commands.message_codes import MessageCodes
from indexledger.commands.recording import UNCHANGED, Sourced
from indexledger.commands.renaming import Renaming
from indexledger.commands.security_codes import Directory
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.files.reading import limits
from indexledger.files.reading.messages import order, rights
from indexledger.files.reading.messages.arrivals import Arrival, arrival_of, sentences
from indexledger.files.reading.messages.mapping import (
    DISTRIBUTION,
    EXERCISE,
    NAME,
    NO_INDEX_EVENT,
    NO_TERMS,
    ONE_SHARE_A_RIGHT,
    UNKNOWN_SECURITY,
    LeftOutError,
    announced_row,
)
from indexledger.files.reading.messages.message import CANCELLATION, REPLACEMENT, BrokenMessageError, Message
from indexledger.files.reading.messages.pages import joined
from ledger.errors import FieldError, Problem, place_words
from ledger.events import RECORDED, MessageReceived, MessageTerms
from ledger.facts import CANCELLED, Action, Announced, Dividend
from ledger.identity import with_cells
from ledger.source_view import DESK, said_by, source_key

_TALLY = "messages"
_UNNAMED = "UNNAMED"  # the source of messages that have no header

_Event = tuple[str, bool]
"""A reference, and whether it is of an exercise: some senders give both events of a rights issue the same."""


class _Step(NamedTuple):
    """One version of an event, and the message that brought it. With no terms, it withdraws the event."""

    reference: str
    security: str
    terms: MessageTerms | None
    arrival: Arrival


def record_messages(
    work: UnitOfWork, messages: Iterable[Message], directory: Directory, source: str | None
) -> None:
    """Record messages under `source`, or else each under its sender."""
    by_source: dict[str, list[Message]] = {}
    for each in joined(messages):
        by_source.setdefault(source_key(source or each.sender or _UNNAMED), []).append(each)
    codes, renaming = MessageCodes(work.batch.view().listings, directory), Renaming(work)
    received = work.batch.before.events(MessageReceived)
    every: list[Arrival] = []
    for key, own in sorted(by_source.items()):
        name = source or min(each.sender or _UNNAMED for each in own)
        if key == DESK:
            words = f"messages are never the {DESK}'s own; name their sender with `ReadOptions.source`"
            work.problems.append(Problem(words, own[0].file, own[0].line))
            continue
        every += (arrivals := [arrival_of(each, name, codes) for each in own])
        held = (each for each in received if source_key(each.source) == key)
        _Feed(evolve(work, source=name), held, renaming).record(arrivals)
    renaming.record()
    work.notes += sentences(every, doubts=False)
    work.warnings += sentences(every, doubts=True)


def _event(message: MessageReceived) -> _Event:
    return message.reference, message.event == EXERCISE


class _Feed:
    """One source's messages: those that earlier imports recorded, and those of this import."""

    def __init__(self, work: UnitOfWork, held: Iterable[MessageReceived], renaming: Renaming) -> None:
        self._work, self._renaming = work, renaming
        self._held: dict[_Event, list[MessageReceived]] = {}  # the last of each list is in force
        for each in held:
            self._held.setdefault(_event(each), []).append(each)

    def record(self, arrivals: list[Arrival]) -> None:
        events = self._by_event(arrivals)
        if events and self._work.source == _UNNAMED:
            self._work.warnings += (
                f"{file}: names no sender, so its source is {_UNNAMED}; `ReadOptions.source` would name one"
                for file in sorted({each.file for own in events.values() for each in own})
            )
        news: dict[_Event, list[Arrival]] = {}
        for event, own in sorted(events.items()):
            was = self._held[event][-1] if event in self._held else None
            if taken := self._take(event, own):
                news[event] = taken
                self._renaming.change(was, taken[-1].message, taken[-1].file, taken[-1].line)
        if events:
            self._announce([*self._steps(news), *self._rights_steps(news)], list(self._unheard_of(events)))
        self._warn_of_lost_terms(arrivals)

    def _by_event(self, arrivals: list[Arrival]) -> dict[_Event, list[Arrival]]:
        """The messages that bear on an index, some of which do so only because of the others."""
        wanted = [each for each in arrivals if not each.left_out]
        messages = [*(held[-1] for held in self._held.values()), *(each.message for each in wanted)]
        distributions = [each for each in messages if each.event == DISTRIBUTION]
        known = set(self._held) | {
            _event(each)
            for each in messages
            if each.security or any(rights.distribution_for(each, [one]) for one in distributions)
        }
        events: dict[_Event, list[Arrival]] = {}
        for each in arrivals:
            message, event = each.message, _event(each.message)
            if event not in known:
                each.left_out = each.left_out or LeftOutError(UNKNOWN_SECURITY)
                continue
            may_withdraw = message.security and message.function in (REPLACEMENT, CANCELLATION)
            if may_withdraw and str(each.left_out) == NO_INDEX_EVENT:  # but its event was one until now
                each.left_out = None
                each.doubts.append(f"is now {message.event}, which is no index event, so it was withdrawn")
            if not each.left_out:
                events.setdefault(event, []).append(each)
        return events

    def _take(self, event: _Event, arrivals: list[Arrival]) -> list[Arrival]:
        """Record those of an event's messages that are news, and return them, oldest first."""
        work, held, taken = self._work, self._held.setdefault(event, []), []
        if len(arrivals) > limits.MESSAGES_OF_AN_EVENT:
            raise limits.exceeded(arrivals[0].file, limits.MESSAGES_OF_AN_EVENT, f"messages about {event[0]}")
        earlier = list(held)
        for each in order.in_order(arrivals):
            message = each.message
            # With no ids to tell them apart, a file's third version may rightly be the same as its first.
            seen = held if message.message else [*earlier, *held[-1:]]
            is_old = any(order.outranks(one, message) for one in held)
            if any(order.repeats(message, one) for one in seen) or (
                is_old and message.terms == held[-1].terms
            ):
                work.count(_TALLY, UNCHANGED, 1)
            elif is_old:
                is_doubt = message.sent > held[-1].sent > ""
                why = "cannot undo a replacement or cancellation" if is_doubt else "has been superseded"
                each.left_out = LeftOutError(why, is_doubt=is_doubt)
            else:
                held.append(message)
                taken.append(each)
        if taken:
            work.batch.append(each.message for each in taken)
            work.count(_TALLY, RECORDED, len(taken))
            self._warn(taken[-1], taken[-1].doubts)
            if rival := order.rival(taken):
                words = (
                    f"{event[0]} has other terms in {place_words(rival.file, rival.line)}, and nothing says "
                    "which message is the newer; import the two files one at a time, the older first"
                )
                work.problems.append(Problem(words, taken[-1].file, taken[-1].line))
        return taken

    def _steps(self, news: dict[_Event, list[Arrival]]) -> Iterator[list[_Step]]:
        """The new versions of each event, other than a rights issue in two events."""
        for (reference, _), taken in news.items():
            if taken[-1].message.event not in (DISTRIBUTION, EXERCISE):
                whole = (
                    each for each in taken if each.message.event != DISTRIBUTION or not each.message.terms
                )
                yield [_Step(reference, each.message.security, each.message.terms, each) for each in whole]

    def _rights_steps(self, news: dict[_Event, list[Arrival]]) -> Iterator[list[_Step]]:
        """The new versions of each rights issue for which either event has news."""
        if not any(taken[-1].message.event in (DISTRIBUTION, EXERCISE) for taken in news.values()):
            return
        paired = rights.exercises_by_distribution(self._held.values())
        for distribution, exercises in paired.items():
            own = news.get(_event(distribution), [])
            theirs = [news[_event(each)][-1] for each in exercises if _event(each) in news]
            versions = [(each.message, each) for each in own] or [(distribution, each) for each in theirs[:1]]
            yield [step for message, each in versions for step in self._issue(message, exercises, each)]
        matched = {_event(each) for exercises in paired.values() for each in exercises}
        for (reference, is_exercise), taken in news.items():
            if is_exercise and (reference, True) not in matched and taken[-1].message.terms:
                taken[-1].left_out = LeftOutError(f"has no ex-date yet, and waits for its {DISTRIBUTION}")

    def _issue(
        self, distribution: MessageReceived, exercises: list[MessageReceived], arrival: Arrival
    ) -> Iterator[_Step]:
        live = [each.terms for each in sorted(exercises, key=lambda each: each.sent) if each.terms]
        step = _Step(distribution.reference, distribution.security, distribution.terms, arrival)
        if not distribution.terms or (exercises and not live):
            yield step._replace(terms=None)
        elif distribution.event != DISTRIBUTION:
            yield step
        elif terms := rights.whole_issue(distribution.terms, live[-1] if live else None):
            self._warn(arrival, [] if live and live[-1].new else [ONE_SHARE_A_RIGHT])
            yield step._replace(terms=terms)
        else:
            arrival.left_out = LeftOutError(f"{NO_TERMS}, and waits for those of its {EXERCISE}")

    def _unheard_of(self, events: dict[_Event, list[Arrival]]) -> Iterator[_Step]:
        """The events that were cancelled before they were announced. Another source may still have them."""
        for event, arrivals in events.items():
            if event[1] or any(each.terms for each in self._held[event]):
                continue
            for each in order.in_order(arrivals)[::-1]:
                terms = each.cancelled_terms or each.message.terms
                if terms and each.message.event == DISTRIBUTION:
                    terms = rights.whole_issue(terms, None)
                if terms:
                    yield _Step(event[0], each.message.security, terms, each)
                    break

    def _announce(self, events: list[list[_Step]], unheard_of: list[_Step]) -> None:
        """Announce every event's first version, then every second version, and so on."""
        said = said_by(self._work.batch.view(), self._work.source)
        standing: dict[str, Announced | None] = {row.reference: row for row in said.history(Action)}
        standing |= {row.reference: row for row in said.history(Dividend)}
        self._send(
            Sourced(with_cells(row, status=CANCELLED), step.arrival.file, step.arrival.line)
            for step in unheard_of
            if step.reference not in standing and (row := self._row(step))
        )
        changes = ([next(same) for _, same in groupby(steps, key=lambda step: step[:3])] for steps in events)
        for steps in zip_longest(*changes):
            rows = []
            for step in filter(None, steps):
                row, was, place = self._row(step), standing.get(step.reference), step.arrival
                if was and type(was) is not type(row):
                    cells = {"status": CANCELLED, "sent": place.message.sent, "security": step.security}
                    rows.append(Sourced(with_cells(was, **cells), place.file, place.line))
                rows += [Sourced(row, place.file, place.line)] if row else []
                standing[step.reference] = row
            self._send(rows)

    def _row(self, step: _Step) -> Announced | None:
        if step.terms is None or step.terms.action == NAME:
            return None
        try:
            return announced_row(step.terms, step.security, step.reference, step.arrival.message.sent)
        except FieldError as error:
            broken = BrokenMessageError(str(error), step.arrival.line)
            self._work.problems.append(broken.problem(step.arrival.file, step.arrival.message.reference))
            return None

    def _send(self, rows: Iterable[Sourced]) -> None:
        work, rows = self._work, list(rows)
        for record in (Action, Dividend):
            announce(work, record, (each for each in rows if type(each.row) is record), work.source)

    def _warn_of_lost_terms(self, arrivals: list[Arrival]) -> None:
        """Warn of a replacement that cannot be read, since the terms that it replaces still stand."""
        for each in arrivals:
            message, held = each.message, self._held.get(_event(each.message))
            is_unread = each.left_out and message.function == REPLACEMENT and not message.terms
            if is_unread and held and held[-1].terms and not order.outranks(held[-1], message):
                self._warn(each, ["is replaced by a message that was left out, so its earlier terms stand"])

    def _warn(self, arrival: Arrival, doubts: list[str]) -> None:
        place = place_words(arrival.file, arrival.line)
        self._work.warnings += (f"{place}: {arrival.message.reference} {doubt}" for doubt in doubts)
