"""A rights issue that is announced as two events: the rights are handed out, and later exercised."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import cast

from attrs import evolve

from indexledger.files.reading.messages.mapping import DISTRIBUTION, EXERCISE, times
from indexledger.files.reading.messages.message import Ratio
from ledger.actions import ActionKind
from ledger.events import MessageReceived, MessageTerms

_LONGEST_OFFER = 120  # days from the ex-date. It keeps one year's exercise from another year's rights.


def exercises_by_distribution(
    events: Iterable[Sequence[MessageReceived]],
) -> dict[MessageReceived, list[MessageReceived]]:
    """Pair the events, each given as its messages in order. The result has the last message of each."""
    # A cancellation may say too little to be paired by, so an event goes by its last message with terms.
    last = {next((each for each in reversed(own) if each.terms), own[-1]): own[-1] for own in events}
    paired: dict[MessageReceived, list[MessageReceived]] = {
        now: [] for now in last.values() if now.event == DISTRIBUTION
    }
    distributions = [each for each, now in last.items() if now in paired]
    live = [each for each in distributions if last[each].terms]
    for each, now in last.items():
        if now.event == EXERCISE and (
            found := distribution_for(each, live) or distribution_for(each, distributions)
        ):
            paired[last[found]].append(now)
    return paired


def distribution_for(
    exercise: MessageReceived, distributions: Iterable[MessageReceived]
) -> MessageReceived | None:
    """The distribution whose rights are exercised, unless several fit equally well."""
    fits = [(fit, each) for each in distributions if (fit := _fit(exercise, each))]
    best = max((fit for fit, _ in fits), default=None)
    found = [each for fit, each in fits if fit == best]
    return found[0] if len(found) == 1 else None


def _fit(exercise: MessageReceived, distribution: MessageReceived) -> tuple[int, int] | None:
    """How surely two events are one issue: by a link, or the rights' code, or else only by the share."""
    if exercise.security not in ("", distribution.security):
        return None
    days = [each.terms.day for each in (exercise, distribution) if each.terms and each.terms.day]
    apart = abs((days[0] - days[1]).days) if len(days) == 2 else 0
    if {exercise.reference, *exercise.links} & {distribution.reference, *distribution.links}:
        sureness = 3
    elif apart > _LONGEST_OFFER:
        return None
    elif set(exercise.rights) & set(distribution.rights):
        sureness = 2
    elif exercise.security and not (exercise.rights and distribution.rights):
        sureness = 1
    else:
        return None
    return sureness, -apart


def whole_issue(distribution: MessageTerms, exercise: MessageTerms | None) -> MessageTerms | None:
    """The terms of the two events as one action, or None if they must wait for the exercise."""
    terms = distribution
    if exercise and exercise.new and exercise.old:
        per_share = Ratio(cast(Decimal, terms.new), cast(Decimal, terms.old))
        new, old = times(per_share, Ratio(exercise.new, exercise.old))
        terms = evolve(terms, new=new, old=old)
    elif terms.action == ActionKind.BONUS and terms.new == terms.old:
        return None  # one right for each share says nothing of how many rights make a new share
    if terms.action == ActionKind.BONUS:
        return evolve(terms, price=None, currency="")
    if exercise and exercise.price:
        terms = evolve(terms, price=exercise.price, currency=exercise.currency)
    return terms if terms.price else None
