"""What is coming, as things stand at a close."""

from collections.abc import Iterator
from datetime import date, timedelta

from indexledger.queries.dates import last_closed
from indexledger.queries.shares import share_gap
from indexledger.queries.wording import row_words
from indexledger.records.answers import Upcoming
from indexledger.records.table import Records
from indexledger.rules.lookback import Close
from indexledger.rules.review_effect import settle
from ledger.days import ONE_DAY, WEEKDAYS
from ledger.errors import NotFoundError
from ledger.facts import Action, Ruling, UniverseChange
from ledger.rulebook import IndexRules
from ledger.view import LedgerView
from projections.caches.writer import resume
from projections.index.day import IndexDay, ReplayDay
from projections.index.rulings import protection
from projections.index.state import Cause
from projections.schedule import capping_price_date, next_friday, review_dates


def upcoming(view: LedgerView, code: str | None, on: date | None, days: int) -> Records[Upcoming]:
    closed = last_closed(view)
    day = WEEKDAYS.on_or_before(min(on or closed, closed))
    if code is not None:
        view.rulebooks.on(code, day)  # refuses an unknown code
    if day < view.first_day:
        raise NotFoundError(f"{day} is before the ledger's first day, {view.first_day}.")
    *_, today = resume(view, day - ONE_DAY, only=None if code is None else [code]).days(day)
    index_days = [index_day for name, index_day in today.index_days.items() if code in (None, name)]
    horizon = day + timedelta(days=days)
    found = [*_share_changes(view, today, index_days), *_recorded_ahead(view, today, index_days, horizon)]
    for index_day in index_days:
        found += [*_calendar(index_day), *_pending_review(index_day), *_suspensions(index_day)]
    rows = sorted(
        (each for each in found if each.date <= horizon),
        key=lambda each: (each.date, each.index or "", each.security or ""),
    )
    return Records(Upcoming, rows, [f"As things stood at the close of {day}, for the {days} days after it."])


def _calendar(index_day: IndexDay) -> Iterator[Upcoming]:
    rules, calendar, code = index_day.rules, index_day.calendar, index_day.index.code
    if rules.review:
        dates = review_dates(rules.review, calendar, next_friday(rules.review.months, index_day.day))
        if dates.cutoff <= index_day.day:
            dates = review_dates(
                rules.review, calendar, next_friday(rules.review.months, dates.friday + ONE_DAY)
            )
        yield Upcoming(
            dates.cutoff, "cut-off", code, None, f"Its changes apply from the open of {dates.effective}"
        )
    if rules.capping:
        friday = next_friday(rules.capping.months, calendar.on_or_before(index_day.day))
        priced_on = capping_price_date(rules.capping, calendar, friday)
        if priced_on > index_day.today.rulebooks.launch_day(code):
            yield Upcoming(
                calendar.after(friday),
                "capping",
                code,
                None,
                f"{rules.capping.method}, at the prices of {priced_on}",
            )


def _pending_review(index_day: IndexDay) -> Iterator[Upcoming]:
    if pending := index_day.index.history.pending:
        day, market = index_day.calendar.after(pending.friday), index_day.market
        for security, note in settle(index_day, pending, Close.of(market, index_day.day)).notes.items():
            kind = (
                "review deletion"
                if index_day.index.holds(market.register.slots[security])
                else "review addition"
            )
            yield Upcoming(day, kind, index_day.index.code, security, note)


def _suspensions(index_day: IndexDay) -> Iterator[Upcoming]:
    market, settings = index_day.market, index_day.rules.suspension
    for slot in filter(index_day.index.holds, market.suspensions.suspended()):
        spell = market.suspensions.last(slot)
        day = market.calendar(slot).after(index_day.day, max(settings.days - spell.ticks, 0) + 1)
        ruling = protection(index_day, slot, against=Cause.SUSPENSION)
        price = "zero" if settings.exit_price == "zero" else "its halt price"
        fate = (
            f"it is kept by the {ruling.cite()}"
            if ruling
            else f"it leaves at {price} unless a ruling says otherwise"
        )
        detail = f"Suspended since {spell.since}, now on day {spell.ticks}; {fate}"
        yield Upcoming(day, "suspension", index_day.index.code, market.id(slot), detail)


def _share_changes(view: LedgerView, today: ReplayDay, index_days: list[IndexDay]) -> Iterator[Upcoming]:
    market = today.market
    for slot in sorted({*market.shares.gapped().tolist(), *market.shares.announced}):
        if (
            any(index_day.index.holds(slot) for index_day in index_days)
            and (gap := share_gap(view, market, slot, today.date)).due
        ):
            announced = market.shares.announced.get(slot) if gap.rule == "interim" else None
            shares = announced.shares if announced else gap.reported_shares
            how = f"announced on {announced.day}" if announced else "at the quarterly test"
            yield Upcoming(
                gap.due, "share change", None, gap.security, f"From {gap.index_shares:,} to {shares:,}, {how}"
            )


def _recorded_ahead(
    view: LedgerView, today: ReplayDay, index_days: list[IndexDay], horizon: date
) -> Iterator[Upcoming]:
    first, slots = today.date + ONE_DAY, today.market.register.slots
    codes, universes = (
        {index_day.index.code for index_day in index_days},
        {index_day.rules.universe for index_day in index_days},
    )
    for action in view.facts(Action, first, horizon):
        if any(index_day.index.holds(slots[action.security]) for index_day in index_days):
            yield Upcoming(action.date, "action", None, action.security, row_words(action))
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
            yield Upcoming(rules.date, "amendment", rules.code, None, "Amended rules come into force")
