"""Which announcements of different sources are about one event."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from indexledger.sources.announcements import MATCHING_DAYS, Announcement, weekdays_apart
from indexledger.sources.comparing import OwnCurrency, have_equal_terms, size
from ledger.source_view import source_key


def runs(announcements: Sequence[Announcement]) -> Iterator[list[Announcement]]:
    """Split one subject's announcements wherever their dates are too far apart for a match.

    Each run is in an order that depends only on what was said, and never on when it arrived.
    """
    run: list[Announcement] = []
    for each in sorted(announcements, key=_order):
        if run and weekdays_apart(run[-1].row.date, each.row.date) > MATCHING_DAYS:
            yield run
            run = []
        run.append(each)
    if run:
        yield run


def matched(run: list[Announcement], own: OwnCurrency) -> list[list[Announcement]]:
    """Group a run into events, each with at most one announcement from each source.

    The likeliest pairs are joined first. A pair is passed over if it would give an event two announcements
    of one source.
    """
    sources = [source_key(each.source) for each in run]
    if len(set(sources)) == len(run):
        return [run]
    pairs = [
        (_unlikeness(one, two, own), at, other)
        for (at, one), (other, two) in combinations(enumerate(run), 2)
        if sources[at] != sources[other] and weekdays_apart(one.row.date, two.row.date) <= MATCHING_DAYS
    ]
    events = [{source: at} for at, source in enumerate(sources)]  # the event of each announcement
    for _, at, other in sorted(pairs):
        if events[at].keys().isdisjoint(events[other]):
            joined = events[at] | events[other]
            for member in joined.values():
                events[member] = joined
    distinct = {tuple(sorted(event.values())) for event in events}
    return [[run[at] for at in members] for members in sorted(distinct)]


def _order(each: Announcement) -> tuple[object, ...]:
    row = each.row
    return row.date, source_key(each.source), row.key, row.is_cancelled


def _unlikeness(one: Announcement, two: Announcement, own: OwnCurrency) -> tuple[object, ...]:
    """How unlikely two announcements are to be of one event, for sorting."""
    first, second = one.row, two.row
    return (
        # A vendor may cancel an event and issue it again. Another vendor's row is then about the new one.
        first.is_cancelled != second.is_cancelled,
        not have_equal_terms(first, second, own),
        weekdays_apart(first.date, second.date),
        abs(size(first, own) - size(second, own)),
        first.occasion[1:] != second.occasion[1:],
    )
