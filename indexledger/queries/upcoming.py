"""The changes due after a close. They are found by replaying ahead, with the same code as `close`."""

from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date, timedelta

from attrs import evolve

from indexledger.queries.affected_indices import reaches
from indexledger.queries.baskets import baskets_ahead
from indexledger.queries.calendar import terms_in_words
from indexledger.queries.constituents import pending_reviews
from indexledger.queries.dates import hold_words, last_closed, not_running
from indexledger.queries.fact_cells import row_words
from indexledger.queries.replaying import replay_before
from indexledger.queries.shares_ahead import SHARE_REPORT, shares_ahead
from indexledger.records.answers import Upcoming
from indexledger.records.table import Records
from indexledger.rules.suspensions import coming_deletion, is_at_stake
from indexledger.rules.timetable import timetable_of
from ledger.actions import ActionKind
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.decisions import ReviewApplied, SmallestDropped, SuspensionExpired
from ledger.errors import CalculationError, NotFoundError
from ledger.facts import Action, Dividend, FreeFloat, Listing, Ruling, Shareholding, UniverseChange
from ledger.numbers import plain
from ledger.rulebook import AnyRules, DerivedRules, IndexRules
from ledger.rulebook.weights import CAPPING
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.day import IndexDay, ReplayDay
from projections.index.rulings import protection
from projections.index.state import Cause

MemberFact = Action | Dividend | FreeFloat | Listing | Shareholding


def index_changes(view: LedgerView, code: str | None, on: date | None, days: int) -> Records[Upcoming]:
    """The same as `upcoming`, but without corporate actions, dividends and share reports."""
    found = upcoming(view, code, on, days)
    rows = (row for row in found if row.kind not in ("action", "dividend", SHARE_REPORT))
    return Records(Upcoming, rows, found.notes)


def upcoming(view: LedgerView, code: str | None, on: date | None, days: int) -> Records[Upcoming]:
    closed = last_closed(view)
    day = WEEKDAYS.on_or_before(min(on or closed, closed))
    ends = [
        Upcoming(end, "end", name, None, "Its last level is of this day, or of its last business day before")
        for name, end in sorted(view.rulebooks.ends.items())
        if code in (None, name) and end >= day
    ]
    horizon = day + timedelta(days=days)
    derived = [
        _amendment(rules)
        for rules in view.facts(DerivedRules, day + ONE_DAY, horizon)
        if code in (None, rules.code) and rules.date > rules.base_date
    ]
    if code in view.rulebooks.derived and (derived or ends):
        return Records(Upcoming, sorted([*derived, *ends], key=lambda each: each.date))
    if code is not None:
        view.rulebooks.on(code, day)  # refuses an unknown code
        if day > view.last_days.get(code, day):
            not_running(view, code, day)
    if day < view.first_day:
        raise NotFoundError(f"{day} is before the ledger's first day, {view.first_day}.")
    *_, today = resume(view, day - ONE_DAY, only=None if code is None else [code]).days(day)
    index_days = [index_day for name, index_day in today.index_days.items() if code in (None, name)]
    notes = [f"As things stood at the close of {day}, for the {days} days after it."]
    notes += [hold_words(view, name) for name in view.held if code in (None, name)]
    found = list(_facts_of_members(view, today, [each.index.code for each in index_days], horizon, notes))
    found += _recorded_ahead(view, today, index_days, horizon)
    found += derived
    for index_day in index_days:
        found += _cutoffs(index_day, horizon)
        found += (
            evolve(each, index=index_day.index.code) for each in _new_weights(view, index_day.leader, horizon)
        )
    for changes in (
        shares_ahead(view, today, index_days, horizon),
        _membership_changes(view, today, index_days),
    ):
        try:
            found.extend(changes)
        except CalculationError as error:
            notes.append(
                f"Some changes may be missing, since the days ahead cannot be calculated yet: {error}"
            )
    # An end is announced however far off it is, and nothing is promised beyond it.
    due = [each for each in found if each.date <= min(horizon, view.rulebooks.end_day(each.index or ""))]
    rows = sorted(
        [*due, *ends],
        key=lambda each: (each.date, each.index or "", each.security or ""),
    )
    return Records(Upcoming, rows, notes)


def _cutoffs(index_day: IndexDay, horizon: date) -> Iterator[Upcoming]:
    for review, effective in timetable_of(index_day).reviews_ahead(index_day.day, horizon):
        detail = f"Its changes apply from the open of {effective}"
        yield Upcoming(review.cutoff, "cut-off", index_day.index.code, None, detail)


def _new_weights(view: LedgerView, index_day: IndexDay, horizon: date) -> Iterator[Upcoming]:
    """Each capping or rebalance, and each basket that is recorded."""
    code, opens = index_day.index.code, set()
    for rows in baskets_ahead(view, code, index_day.day, horizon):
        opens.add(WEEKDAYS.on_or_after(rows[0].date))
        members = [row for row in rows if row.units or row.weight]
        detail = f"{len(members):,} securities, by {'units' if members[0].units else 'weight'}"
        yield Upcoming(rows[0].date, "basket", code, None, detail)
    timetable = timetable_of(index_day)
    reviews = timetable.reviews_ahead(index_day.day, horizon)
    for due in timetable.weights_ahead(index_day.day, horizon, reviews):
        if due.day not in opens:
            capping = view.rulebooks.on(code, due.day).capping if due.kind == CAPPING else None
            words = f"At the prices of {due.priced_on}"
            detail = f"{capping.method}, at the prices of {due.priced_on}" if capping else words
            yield Upcoming(due.day, due.kind, code, None, detail, words)


def _membership_changes(view: LedgerView, today: ReplayDay, index_days: list[IndexDay]) -> Iterator[Upcoming]:
    """The coming additions and deletions from pending reviews, suspensions and reinstatements."""
    market = today.market
    reviews = {
        (day, each.index.code)
        for each in index_days
        for day in pending_reviews(view, today.indices, each.index.code, today.date)
    }
    expiring: dict[tuple[str, int], Upcoming] = {}
    for index_day in index_days:
        for slot in (slot for slot in market.suspensions.recent if is_at_stake(index_day, slot)):
            spell, (day, price) = market.suspensions.last(slot), coming_deletion(index_day, slot)
            ruling = protection(index_day, slot, against=Cause.SUSPENSION)
            fate = (
                f"it is kept by the {ruling.cite()}"
                if ruling
                else f"it leaves at {price} unless a ruling says otherwise"
            )
            stage = "and resumed after the deadline" if spell.resumed else f"now on day {spell.ticks}"
            detail = f"Suspended since {spell.since}, {stage}; {fate}"
            row = Upcoming(day, "suspension", index_day.index.code, market.id(slot), detail)
            if ruling:
                yield row
            else:
                expiring[index_day.index.code, slot] = row
    returns = list(_possible_returns(view, today, index_days))
    if not (reviews or expiring or returns):
        return
    last = max([*(day for day, _ in reviews), *(row.date for row in expiring.values()), *returns])
    for opened in replay_before(
        view, today.date + ONE_DAY, last, [each.index.code for each in index_days]
    ).opens(last):
        for (code, slot), row in expiring.items():
            moves = (
                opened.index_days[code].moves if row.date == opened.date and code in opened.index_days else []
            )
            if any(move.slot == slot and isinstance(move.source, SuspensionExpired) for move in moves):
                yield row
        for code in (
            code for day, code in sorted(reviews) if day == opened.date and code in opened.index_days
        ):
            yield from _review_moves(opened.index_days[code])
        for index_day in index_days if opened.date in returns else ():
            if (code := index_day.index.code) in opened.index_days:
                yield from _reinstatements(opened.index_days[code])


def _possible_returns(view: LedgerView, today: ReplayDay, index_days: list[IndexDay]) -> Iterator[date]:
    """The opens at which a member that left while suspended may come back."""
    market, departures = today.market, [each.index.history.departures for each in index_days]
    out = {slot for each in departures for slot, departure in each.items() if departure.suspended}
    out &= set(market.suspensions.spells)  # a deletion stands even if its suspension has been retracted
    resumed = [(slot, market.suspensions.last(slot).resumed) for slot in out]
    for action in view.facts(Action, today.date + ONE_DAY) if out else ():
        if action.kind is ActionKind.RESUME and (slot := market.register.slots[action.security]) in out:
            resumed.append((slot, WEEKDAYS.on_or_after(action.date)))
    # A member whose return is overdue comes back at the next open.
    recent = [(slot, day) for slot, day in resumed if day and slot in market.suspensions.recent]
    return (market.calendar(slot).after(max(day, today.date)) for slot, day in recent)


def _reinstatements(index_day: IndexDay) -> Iterator[Upcoming]:
    """An open's reinstatements, with the deletions that make room for them."""
    returns = any(move.cause is Cause.REINSTATEMENT for move in index_day.moves)
    reviewed = any(isinstance(move.source, ReviewApplied) for move in index_day.moves)
    for move in index_day.moves if returns else ():
        if move.cause is Cause.REINSTATEMENT or (isinstance(move.source, SmallestDropped) and not reviewed):
            kind, security = "reinstatement" if move.joined else "deletion", index_day.market.id(move.slot)
            yield Upcoming(index_day.day, kind, index_day.index.code, security, move.note)


def _review_moves(index_day: IndexDay) -> Iterator[Upcoming]:
    """An open's entries and exits that are due to a review, a parent's review, or the need to make room.

    A security that joins and leaves at the same open is left out.
    """
    moved = Counter(move.slot for move in index_day.moves)
    for move in index_day.moves:
        by_review = isinstance(move.source, ReviewApplied | SmallestDropped)
        if by_review and moved[move.slot] == 1:
            kind = "review addition" if move.joined else "review deletion"
            yield Upcoming(
                index_day.day, kind, index_day.index.code, index_day.market.id(move.slot), move.note
            )


def _facts_of_members(
    view: LedgerView, today: ReplayDay, codes: Collection[str], horizon: date, notes: list[str]
) -> Iterator[Upcoming]:
    """The coming actions, dividends and free floats of the securities that will be members on those days."""
    first = today.date + ONE_DAY
    rows: list[MemberFact] = [
        *view.facts(Action, first, horizon),
        *view.facts(Dividend, first, horizon),
        *view.facts(FreeFloat, first, horizon),
        *(row for row in view.facts(Listing, first, horizon) if row.free_float is not None),
        *view.facts(Shareholding, first, horizon),
    ]
    rows.sort(key=lambda row: row.date)
    floats = dict(enumerate(today.market.floats.percent))
    for row, reach in zip(rows, reaches(view, rows, codes, notes), strict=True):
        if not reach.indices:
            continue
        slot = today.market.register.slots[row.security]
        if isinstance(row, Action):
            words = f"{row.action}: {terms_in_words(row, reach.market)}"
            yield Upcoming(row.date, "action", None, row.security, row_words(row), words)
            continue
        if isinstance(row, Dividend):
            kind, detail = "dividend", terms_in_words(row, reach.market)
        elif isinstance(row, Shareholding):
            kind, detail = "free float", f"{row.holder} ({row.kind}) will hold {plain(row.percent)}%"
        else:
            kind, detail = "free float", f"From {floats[slot]:g}% to {plain(row.free_float or 0)}%"
            floats[slot] = reach.market.floats.percent[slot]
            if isinstance(row, FreeFloat) and row.foreign_limit is not None:
                detail += f", with a foreign limit of {plain(row.foreign_limit)}%"
        yield Upcoming(row.date, kind, None, row.security, detail)


def _recorded_ahead(
    view: LedgerView, today: ReplayDay, index_days: list[IndexDay], horizon: date
) -> Iterator[Upcoming]:
    first, universes = today.date + ONE_DAY, {index_day.rules.universe for index_day in index_days}
    codes = {index_day.index.code for index_day in index_days}
    for change in view.facts(UniverseChange, first, horizon):
        if change.universe in universes:
            yield Upcoming(
                change.date, "universe", None, change.security, f"It is to {change.change} {change.universe}"
            )
    for ruling in view.facts(Ruling, first, horizon):
        if not ruling.index or ruling.index in codes:
            yield Upcoming(
                ruling.date, "ruling", ruling.index or None, ruling.security or None, ruling.cite()
            )
    for rules in view.facts(IndexRules, first, horizon):
        if rules.code in codes:
            yield _amendment(rules)


def _amendment(rules: AnyRules) -> Upcoming:
    return Upcoming(rules.date, "amendment", rules.code, None, "Amended rules come into force")
