"""What is coming, as things stand at a close."""

from collections.abc import Iterator
from datetime import date, timedelta

from indexledger.queries.dates import last_closed
from indexledger.queries.shares import share_gap
from indexledger.queries.wording import row_words
from indexledger.records.answers import Upcoming
from indexledger.records.table import Records
from indexledger.rules.hindsight import Close
from indexledger.rules.review_effect import settle
from indexledger.rules.schedule import capping_price_date, next_friday, review_dates
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.errors import NotFoundError
from ledger.facts import Action, Ruling, UniverseChange
from ledger.known import Known
from ledger.rulebook import IndexRules
from projections.caches.keeper import resume
from projections.index import Cause
from projections.rulings import protection
from projections.turn import Day, Turn


def upcoming(known: Known, code: str | None, on: date | None, days: int) -> Records[Upcoming]:
    closed = last_closed(known)
    day = WEEKDAYS.on_or_before(min(on or closed, closed))
    if code is not None:
        known.rulebooks.on(code, day)  # refuses an unknown code
    if day < known.first_day:
        raise NotFoundError(f"{day} is before the ledger's first day, {known.first_day}.")
    *_, today = resume(known, day - ONE_DAY, only=None if code is None else [code]).days(day)
    turns = [turn for name, turn in today.turns.items() if code in (None, name)]
    horizon = day + timedelta(days=days)
    found = [*_share_changes(known, today, turns), *_recorded_ahead(known, today, turns, horizon)]
    for turn in turns:
        found += [*_calendar(turn), *_pending_review(turn), *_suspensions(turn)]
    rows = sorted(
        (each for each in found if each.date <= horizon),
        key=lambda each: (each.date, each.index or "", each.security or ""),
    )
    return Records(Upcoming, rows, [f"As things stood at the close of {day}, for the {days} days after it."])


def _calendar(turn: Turn) -> Iterator[Upcoming]:
    rules, calendar, code = turn.rules, turn.calendar, turn.index.code
    if rules.review:
        dates = review_dates(rules.review, calendar, next_friday(rules.review.months, turn.day))
        if dates.cutoff <= turn.day:
            dates = review_dates(
                rules.review, calendar, next_friday(rules.review.months, dates.friday + ONE_DAY)
            )
        yield Upcoming(
            dates.cutoff, "cut-off", code, None, f"Its changes apply from the open of {dates.effective}"
        )
    if rules.capping:
        friday = next_friday(rules.capping.months, calendar.on_or_before(turn.day))
        priced_on = capping_price_date(rules.capping, calendar, friday)
        if priced_on > turn.today.rulebooks.launch_day(code):
            yield Upcoming(
                calendar.after(friday),
                "capping",
                code,
                None,
                f"{rules.capping.method}, at the prices of {priced_on}",
            )


def _pending_review(turn: Turn) -> Iterator[Upcoming]:
    if pending := turn.index.history.pending:
        day, market = turn.calendar.after(pending.friday), turn.market
        for security, note in settle(turn, pending, Close.of(market, turn.day)).notes.items():
            kind = (
                "review deletion" if turn.index.holds(market.register.slots[security]) else "review addition"
            )
            yield Upcoming(day, kind, turn.index.code, security, note)


def _suspensions(turn: Turn) -> Iterator[Upcoming]:
    market, settings = turn.market, turn.rules.suspension
    for slot in filter(turn.index.holds, market.suspensions.suspended()):
        spell = market.suspensions.last(slot)
        day = market.calendar(slot).after(turn.day, max(settings.days - spell.ticks, 0) + 1)
        ruling = protection(turn, slot, against=Cause.SUSPENSION)
        price = "zero" if settings.exit_price == "zero" else "its halt price"
        fate = (
            f"it is kept by the {ruling.cite()}"
            if ruling
            else f"it leaves at {price} unless a ruling says otherwise"
        )
        detail = f"Suspended since {spell.since}, now on day {spell.ticks}; {fate}"
        yield Upcoming(day, "suspension", turn.index.code, market.id(slot), detail)


def _share_changes(known: Known, today: Day, turns: list[Turn]) -> Iterator[Upcoming]:
    market = today.market
    for slot in sorted({*market.shares.gapped().tolist(), *market.shares.announced}):
        if (
            any(turn.index.holds(slot) for turn in turns)
            and (gap := share_gap(known, market, slot, today.date)).due
        ):
            announced = market.shares.announced.get(slot) if gap.rule == "interim" else None
            shares = announced.shares if announced else gap.reported_shares
            how = f"announced on {announced.day}" if announced else "at the quarterly test"
            yield Upcoming(
                gap.due, "share change", None, gap.security, f"From {gap.index_shares:,} to {shares:,}, {how}"
            )


def _recorded_ahead(known: Known, today: Day, turns: list[Turn], horizon: date) -> Iterator[Upcoming]:
    first, slots = today.date + ONE_DAY, today.market.register.slots
    codes, universes = {turn.index.code for turn in turns}, {turn.rules.universe for turn in turns}
    for action in known.facts(Action, first, horizon):
        if any(turn.index.holds(slots[action.security]) for turn in turns):
            yield Upcoming(action.date, "action", None, action.security, row_words(action))
    for change in known.facts(UniverseChange, first, horizon):
        if change.universe in universes:
            yield Upcoming(
                change.date, "universe", None, change.security, f"It is to {change.change} {change.universe}"
            )
    for ruling in known.facts(Ruling, first, horizon):
        if not ruling.index or ruling.index in codes:
            yield Upcoming(
                ruling.date, "ruling", ruling.index or None, ruling.security or None, ruling.cite()
            )
    for rules in known.facts(IndexRules, first, horizon):
        if rules.code in codes:
            yield Upcoming(rules.date, "amendment", rules.code, None, "Amended rules come into force")
