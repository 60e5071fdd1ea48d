"""The kinds of event that reach the ledger late, by a vendor's reference, or through an approval."""

from dataclasses import replace
from functools import partial

from tests.meetings.amendments import ALL, reschedule
from tests.meetings.days import DAY, weekday_before, weekdays_on
from tests.meetings.kinds import MARKET_KINDS, Kind, Step
from tests.meetings.market import Version
from tests.meetings.timetable import nominal_day


def mistaken_day(market, event, *, is_holiday, late, on_friday=False):
    """The ledger is told on the eve, or if `late` after the next day's close. Then it redecides."""
    day = event.day + on_friday * (4 - event.day.weekday()) * DAY
    market.holidays |= {day} if is_holiday else set()
    market.mistaken_days[day] = weekdays_on(day, 1 if late else -1)
    market.redecided |= {market.mistaken_days[day]} if late else set()
    market.event_days += [day, weekdays_on(day, 1)]


def sudden_month_end(market, event):
    """The review has been moved to the month's last business day, and is cut off on that day itself."""

    def change(rules):
        for each in rules.values():
            reschedule(each, market.family, tables=ALL, day="last_business_day")
            each.get("review", {})["cutoff"] = 0

    market.amend(weekdays_on(market.base, 1), change)
    last = replace(event, day=nominal_day(market.family, "last_business_day"))
    mistaken_day(market, last, is_holiday=True, late=False)


def _holiday(**terms):
    return Kind(Step.PLANNED, partial(mistaken_day, **terms))


def arriving(kind, file, versions, *, approved=False):
    """A market event whose row comes in `versions`, which takes the event, its true row and a reference."""

    def happen(market, event):
        known = set(market.rows[file])
        MARKET_KINDS[kind].happen(market, event)
        market.four_eyes |= approved
        for key in market.rows[file].keys() - known:
            told = versions(event, market.rows[file][key], f"V{len(market.versions)}")
            market.versions[file, key] = told
            market.redecided.add(max(each.approved or each.closed or event.day for each in told))

    return Kind(MARKET_KINDS[kind].step, happen)


def _after(event, weekdays):
    return weekdays_on(event.day, weekdays)


def _elsewhere(event):
    """A wrong date, on which no other event of a meeting falls."""
    return {"date": _after(event, -3) if _after(event, -3) >= event.earliest else _after(event, 3)}


def named_late(event, _, reference):
    """The desk types it in. The vendor names it once its day has closed, and then sends it again."""
    named = {"reference": reference}
    return [Version(None, {}), Version(event.day, named), Version(_after(event, 1), named)]


def named_then_moved(event, _, reference):
    wrong, named = _elsewhere(event), {"reference": reference}
    return [
        Version(None, wrong),
        Version(weekday_before(event.day), wrong | named),
        Version(_after(event, 1), named),
    ]


def amended(event, row, reference):
    term, named = "amount" if "amount" in row else "new", {"reference": reference}
    return [Version(None, named | {term: row[term] / 2}), Version(_after(event, 1), named)]


def cancelled_and_sent_anew(event, _, reference):
    wrong, named = _elsewhere(event), {"reference": reference}
    return [
        Version(None, wrong),
        Version(weekday_before(event.day), wrong | named),
        Version(event.day, wrong | named | {"status": "cancelled"}),
        Version(_after(event, 1), {"reference": f"{reference}-again"}),
    ]


def proposed_twice(event, _, reference):
    """It was missed, and the desk's proposal and the vendor's wait together."""
    return [Version(event.day, {"reference": reference}), Version(event.day, {})]


def approved_late(event, *_):
    """It is proposed in time, and its day closes while it waits."""
    return [Version(weekday_before(event.day), {}, approved=event.day)]


ARRIVALS = {
    "sudden-holiday": _holiday(is_holiday=True, late=False),
    "sudden-friday": _holiday(is_holiday=True, late=False, on_friday=True),  # a price date, or a review's day
    "sudden-month-end": Kind(Step.PLANNED, sudden_month_end),
    "missed-holiday": _holiday(is_holiday=True, late=True),
    "missed-friday": _holiday(is_holiday=True, late=True, on_friday=True),
    "withdrawn-holiday": _holiday(is_holiday=False, late=False),
    "withdrawn-friday": _holiday(is_holiday=False, late=False, on_friday=True),
    "holiday-withdrawn-late": _holiday(is_holiday=False, late=True),
    "dividend-named-late": arriving("dividend", "dividends", named_late),
    "dividend-moved": arriving("dividend", "dividends", named_then_moved),
    "dividend-amended": arriving("dividend", "dividends", amended),
    "dividend-cancelled": arriving("dividend", "dividends", cancelled_and_sent_anew),
    "split-moved": arriving("split", "actions", named_then_moved),
    "rights-amended": arriving("rights", "actions", amended),
    "bid-cancelled": arriving("cash-bid", "actions", cancelled_and_sent_anew),
    "dividend-proposed-twice": arriving("dividend", "dividends", proposed_twice, approved=True),
    "split-proposed-twice": arriving("split", "actions", proposed_twice, approved=True),
    "dividend-moved-by-approval": arriving("dividend", "dividends", named_then_moved, approved=True),
    "ruling-approved-late": arriving("delete", "rulings", approved_late, approved=True),
}
