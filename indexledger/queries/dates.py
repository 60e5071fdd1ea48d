"""Checking the dates in a question about an index, and finding the closed day that answers it."""

from datetime import date
from typing import NoReturn

from ledger.days import WEEKDAYS
from ledger.errors import LedgerError, NotFoundError
from ledger.view import LedgerView


def last_closed(view: LedgerView) -> date:
    if view.closed is None:
        raise NotFoundError(f"No day had been closed as known at batch {view.batch}. Run `publish()`.")
    return view.closed


def closed_day(view: LedgerView, code: str, day: date | None) -> date:
    """The closed weekday that answers a question about `day`. With no `day`, the last closed day."""
    launch_day, closed = view.rulebooks.launch_day(code), last_closed(view)
    if day is not None and day < launch_day:
        raise NotFoundError(f"{day} is before the base date of {code}, which is {launch_day}.")
    if closed < launch_day:
        raise NotFoundError(f"{code} starts on {launch_day}, and the ledger is closed only through {closed}.")
    own = view.closed_for(code) or closed
    if own < launch_day:
        not_running(view, code, launch_day)
    if day is None:
        return own
    if (
        day > own
        and code in view.last_days
        and view.calendar_of(code, day).on_or_before(day) > view.last_days[code]
    ):
        not_running(view, code, day)
    if day > closed and view.calendar_of(code, day).on_or_before(day) > closed:
        raise NotFoundError(
            f"{day} is not closed as known at batch {view.batch}: the last closed day is {closed}. "
            "Ask for that day, or run `publish()` once the later prices are in."
        )
    return min(WEEKDAYS.on_or_before(day), own)


def stand_in(asked: date | None, given: date) -> list[str]:
    """A note that the answer is for the day `given`, if that is not the day `asked`."""
    if asked is None or asked == given:
        return []
    return [f"{asked}, a {asked:%A}, has no close of its own. This is the close of {given:%A} {given}."]


def refuse_backwards(first: date | None, last: date | None) -> None:
    if first and last and first > last:
        raise LedgerError(f"The period is backwards: {first} is after {last}.")


def closed_range(view: LedgerView, code: str, first: date | None, last: date | None) -> tuple[date, date]:
    """The part of a period in which the index has closed days. It may be empty."""
    refuse_backwards(first, last)
    closed_day(view, code, None)  # refuses an index that has no closed day
    end = closed_day(view, code, min(last or date.max, view.closed_for(code) or last_closed(view)))
    return WEEKDAYS.on_or_after(max(first or date.min, view.rulebooks.launch_day(code))), end


def closed_span(view: LedgerView, code: str) -> tuple[date, date] | None:
    """An index's first and last closed weekdays, or None if it has yet to start."""
    launch, _ = view.launches.get(code, (None, 0))
    first, last = view.rulebooks.launch_day(code), view.closed_for(code)
    return (first, last) if launch and not launch.skipped and last and first <= last else None


def hold_words(view: LedgerView, code: str) -> str:
    hold = view.held[code]
    return (
        f"{code} is held, and has no level from {hold.day} on, because of {hold.subject} {hold.check}. "
        "Mend that, and run `publish()`."
    )


def cut_short(view: LedgerView, code: str, last: date | None) -> list[str]:
    """A note if a hold or an end keeps an index's answer from reaching `last`."""
    if code in view.held and (last or date.max) >= view.held[code].day:
        return [hold_words(view, code)]
    if last and last > (end := view.rulebooks.end_day(code)):
        return [f"{code} ends on {end}, so the period stops there."]
    return []


def not_running(view: LedgerView, code: str, asked: date = date.max) -> NoReturn:
    """Refuse a question about a day on which an index has no level, and say why it has none."""
    launch, _ = view.launches.get(code, (None, 0))
    if code in view.held and asked >= view.held[code].day:
        raise NotFoundError(hold_words(view, code))
    if asked > (end := view.rulebooks.end_day(code)) and launch and not launch.skipped:
        raise NotFoundError(
            f"{code} ends on {end}, and has nothing after that close. Ask for that day or earlier."
        )
    day = view.rulebooks.launch_day(code)
    if code in view.launches:
        lacking = "no source with a level" if code in view.rulebooks.derived else "no members"
        why = view.launches[code][0].skipped or f"it has {lacking} on its base date, {day}, as now known"
        raise NotFoundError(
            f"{code} has no levels: it was skipped, since {why}. "
            "Import what it lacks, or define it again with another `base_date=`, and close."
        )
    raise NotFoundError(f"{code} has no levels yet. Run `publish()`, which calculates it from {day}.")
