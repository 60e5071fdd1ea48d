"""Which of two messages about one event is the newer. Neither the order of files nor of imports decides."""

from collections.abc import Sequence

from indexledger.files.reading.messages.arrivals import Arrival
from indexledger.files.reading.messages.message import CANCELLATION, ENTITLEMENT, NEW, REMINDER, REPLACEMENT
from ledger.events import MessageReceived

_AT_ONE_TIME = (REMINDER, NEW, ENTITLEMENT, REPLACEMENT, CANCELLATION)  # the weakest first
_NO_TIME = "~"  # sorts after any time


def _stage(message: MessageReceived) -> int:
    """What comes before the time. A reminder or a copy may be sent late, and still have the old terms."""
    if message.function in (NEW, REMINDER):
        return 0 if message.is_copy else 1
    return 2 if message.is_copy and message.function != CANCELLATION else 3


def outranks(held: MessageReceived, new: MessageReceived) -> bool:
    """Whether `held` is known to be newer than `new`. If nothing tells, the later to arrive is the newer."""
    if _stage(held) != _stage(new):
        return _stage(held) > _stage(new)
    if held.function == CANCELLATION and new.function == ENTITLEMENT:
        return True
    if held.message != new.message and (new.message in held.replaces) != (held.message in new.replaces):
        return new.message in held.replaces
    common = min(len(held.sent), len(new.sent))  # one may have only the day, or no time at all
    if held.sent[:common] != new.sent[:common]:
        return held.sent > new.sent
    return _AT_ONE_TIME.index(held.function) > _AT_ONE_TIME.index(new.function)


def repeats(new: MessageReceived, held: MessageReceived) -> bool:
    """Whether `new` reminds of `held`, or is `held` again, perhaps sent at another time or as a copy."""
    if (new.security, new.terms) != (held.security, held.terms):
        return False
    is_same = new.message == held.message and (bool(new.message) or new.sent == held.sent)
    return new.function == REMINDER or (
        is_same and new.function == held.function and new.is_copy >= held.is_copy
    )


def in_order(arrivals: Sequence[Arrival]) -> list[Arrival]:
    """One event's messages, oldest first. Where nothing else tells, a file's later message is the newer."""
    replaced = {name for each in arrivals for name in each.message.replaces}
    ends: dict[str, int] = {}
    for each in arrivals:
        ends[each.file] = max(each.line, ends.get(each.file, 0))

    def place(each: Arrival) -> tuple[object, ...]:
        message = each.message
        strength = _AT_ONE_TIME.index(message.function), message.message not in replaced
        return _stage(message), message.sent or _NO_TIME, strength, each.line - ends[each.file], each.file

    return sorted(arrivals, key=place)


def rival(arrivals: Sequence[Arrival]) -> Arrival | None:
    """Of messages in order, one in another file than the last that has other terms, and could be as new."""
    newest = arrivals[-1]
    last_of_file = {each.file: each for each in arrivals}
    for each in last_of_file.values():
        if each.message.terms != newest.message.terms and not outranks(newest.message, each.message):
            return each
    return None
