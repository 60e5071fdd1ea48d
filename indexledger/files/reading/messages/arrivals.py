"""A message as the ledger records it, with its securities found and its terms worked out."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Protocol

from attrs import Factory, define, evolve

from indexledger.files.reading.messages.mapping import (
    EXERCISE,
    NO_INDEX_EVENT,
    UNKNOWN_SECURITY,
    Find,
    Interpreter,
    LeftOutError,
    is_index_event,
    may_be_index_event,
)
from indexledger.files.reading.messages.message import (
    CANCELLATION,
    OTHER_PROCESS,
    PAYMENT_ADVICE_CANCELLED,
    Message,
)
from indexledger.files.reading.report import counted
from ledger.events import MessageReceived, MessageTerms

_NO_REFERENCE = "NONREF"
_MARKET_CODE = re.compile(r"X[A-Z]{3}")  # most exchanges' ISO 10383 codes
_NAMED_IN_A_NOTE = 20


class Securities(Protocol):
    """What a message's reader needs to know of the ledger's securities."""

    def find(self, day: date, codes: Sequence[str]) -> list[str]: ...

    def exchange(self, security: str) -> str: ...


@define(eq=False)
class Arrival:
    """One message of an import."""

    message: MessageReceived
    file: str
    line: int
    code: str  # the first code by which it names its security
    left_out: LeftOutError | None = None
    doubts: list[str] = Factory(list)
    cancelled_terms: MessageTerms | None = None  # those that a cancellation repeats, if it does

    @property
    def label(self) -> str:
        return f"{self.message.reference} ({self.message.event} {self.code}".rstrip() + f", line {self.line})"


def arrival_of(message: Message, source: str, securities: Securities) -> Arrival:
    links = tuple(each for each in message.links if each != _NO_REFERENCE)
    is_unnamed = message.reference == _NO_REFERENCE
    received = MessageReceived(
        source=source,
        reference=(message.official_reference if is_unnamed else "") or message.reference,
        event=message.event,
        function=message.function,
        is_copy=message.is_copy,
        sent=message.sent,
        message=message.id,
        replaces=message.replaces,
        links=(*filter(None, [message.official_reference]), *links),
    )
    arrival = Arrival(received, message.file, message.line, next(iter(message.codes), ""))
    try:
        _interpret(arrival, message, securities)
    except LeftOutError as error:
        arrival.left_out = error
    return arrival


def _interpret(arrival: Arrival, message: Message, securities: Securities) -> None:
    if message.function == PAYMENT_ADVICE_CANCELLED:
        raise LeftOutError("cancels only an advice of payment, and not the event")
    if message.function == OTHER_PROCESS:
        raise LeftOutError("is about a further process, such as a claim, and not the event")
    find = partial(_only_security, securities, message.ex_date or message.effective_date or date.max)
    is_cancellation = message.function == CANCELLATION
    if not (may_be_index_event if is_cancellation else is_index_event)(message):
        with suppress(LeftOutError):  # it may replace a message that was of an index event
            arrival.message = evolve(arrival.message, security=find(message.codes))
        raise LeftOutError(NO_INDEX_EVENT)
    received = arrival.message = _with_securities(arrival.message, message, find)
    if not (received.security or message.event == EXERCISE):
        raise LeftOutError(UNKNOWN_SECURITY)
    if received.reference == _NO_REFERENCE:
        raise LeftOutError("has no reference for its event", is_doubt=True)
    interpreter = Interpreter(message, received.security, find)
    if is_cancellation:
        with suppress(LeftOutError):
            arrival.cancelled_terms = interpreter.terms()
        return
    if not message.is_last_page:
        raise LeftOutError("lacks a page; import all its pages together", is_doubt=True)
    if message.event == "DLST":
        interpreter.doubts += _doubts_of_market(message.market, securities.exchange(received.security))
    arrival.message, arrival.doubts = evolve(received, terms=interpreter.terms()), interpreter.doubts


def _only_security(securities: Securities, day: date, codes: Sequence[str]) -> str:
    if len(found := securities.find(day, codes)) > 1:
        raise LeftOutError(f"names a code that {' and '.join(found)} share", is_doubt=True)
    return next(iter(found), "")


def _with_securities(received: MessageReceived, message: Message, find: Find) -> MessageReceived:
    credited = [each.codes for each in message.blocks if each.credits_securities]
    security = find(message.codes)
    if message.event != EXERCISE:
        handed_out = [code for codes in credited for code in codes] if message.event == "RHDI" else []
        return evolve(received, security=security, rights=tuple(sorted({*message.rights_codes, *handed_out})))
    # An exercise is an event of the rights. The share is what it credits.
    share = next(filter(None, map(find, credited)), "")
    return evolve(received, security=share or security, rights=() if security else message.codes)


def _doubts_of_market(market: str, exchange: str) -> list[str]:
    """A share may leave one exchange and go on trading on another, which is the one that the index uses."""
    if not (market and exchange) or market == exchange.upper():
        return []
    if _MARKET_CODE.fullmatch(exchange.upper()):
        raise LeftOutError(f"is a delisting from {market}, and not from {exchange}", is_doubt=True)
    return [f"is a delisting from {market}, which was taken to be {exchange}"]


def sentences(left_out: list[Arrival], *, doubts: bool) -> list[str]:
    """One sentence for each file and reason: either the warnings, or the plain notes."""
    groups: dict[tuple[str, str], list[Arrival]] = {}
    for each in sorted(left_out, key=lambda each: (each.file, each.line)):
        if each.left_out and each.left_out.is_doubt == doubts:
            groups.setdefault((each.file, str(each.left_out)), []).append(each)
    found = []
    for (file, why), own in groups.items():
        which = own[0].label
        if len(own) > 1:
            more = len(own) - _NAMED_IN_A_NOTE
            labels = ", ".join(each.label for each in own[:_NAMED_IN_A_NOTE])
            which = f"{counted(len(own), 'message')}: {labels}" + f" and {more:,} more" * (more > 0)
        found.append(f"{file}: left out {which}. {'It' if len(own) == 1 else 'Each'} {why}")
    return found
