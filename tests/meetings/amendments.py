"""The kinds of amendment. Each changes every index to which it can apply."""

from datetime import date
from functools import partial

from tests.meetings.days import DAY, days_from, weekday_before, weekdays_on
from tests.meetings.families import BY_MEASURE, CARVED, LIMITS, MIRROR, PRICE, SUSPENSION_DAYS
from tests.meetings.kinds import Kind, Step, new_basket
from tests.meetings.timetable import nominal_day


def amendment(change, **terms):
    """`change` takes one index's rules and the family."""

    def happen(market, event):
        def change_all(rules):
            for code in rules.keys() - {CARVED}:  # which follows whatever its parent becomes
                change(rules[code], market.family, **terms)

        market.amend(event.day, change_all)
        if "day" in terms:  # so that the meeting lasts until then
            market.event_days.append(nominal_day(market.family, terms["day"]))

    return Kind(Step.PLANNED, happen)


def new_size(rules, family):
    if rules["code"] in (family.top, PRICE, family.rebalanced):
        rules["review"].update(size=5, insert_at=4)


def reschedule(rules, family, *, tables, **settings):
    for table in rules.keys() & tables.split():
        if "months" not in rules[table]:  # the limits of an index of units have no dates
            continue
        rules[table] |= settings
        if table == "review" and "day" in settings:  # the cut-off stays, but is now counted back to
            days = days_from(family.cutoff + DAY, nominal_day(family, settings["day"]))
            rules[table]["cutoff"] = sum(day.weekday() < 5 for day in days) + rules[table].get("shift", 0)
        if table != "review" and "day" in settings:
            rules[table]["prices"] = 2


def earlier_cutoff(rules, family):
    """By six business days."""
    if review := rules.get("review"):
        days = days_from(family.cutoff + DAY, nominal_day(family, review.get("day", "third_friday")))
        review["cutoff"] = 6 + sum(day.weekday() < 5 for day in days) + review.get("shift", 0)


def begin_capping(rules, family):
    if rules.get("weighting") not in ("equal", "measure", "basket"):
        schedule = {
            key: value for key, value in rules.get("review", {}).items() if key in ("months", "day", "shift")
        }
        rules.setdefault(
            "capping", {"method": "single", "limit": 12, "months": [family.friday.month]} | schedule
        )


def general_limits(rules, _):
    if "capping" in rules and rules.get("weighting", "market_cap") == "market_cap":
        rules["capping"] |= LIMITS | {"method": "single", "cap_entrants": True}


def end_capping(rules, _):
    rules.pop("capping", None)


def reweigh(rules, family, *, weighting):
    """A basket takes only the weighting by market value, and then mirrors the universe."""
    if rules.get("weighting") != "basket" or weighting == "market_cap":
        if rules.get("weighting") == "measure":
            for key in (*BY_MEASURE, "capping"):
                rules.pop(key, None)
        rules["weighting"] = weighting
        rules.setdefault("universe", family.universe)
        rules.pop("capping" if weighting == "equal" else "rebalance", None)
        if weighting == "equal":
            rules.setdefault("rebalance", family.rebalance)


def weigh_by_measure(rules, family):
    if rules["code"] in (family.top, PRICE, family.rebalanced):
        rules |= BY_MEASURE | {"capping": dict(LIMITS)}
        rules.setdefault("rebalance", family.rebalance)


def become_a_basket(market, event):
    """The mirror does, and has the basket's rows from that day on."""

    def change(rules):
        for key in ("universe", "capping", "rebalance"):
            rules[MIRROR].pop(key, None)
        rules[MIRROR]["weighting"] = "basket"

    new_basket(market, event, with_subject=False)
    market.amend(event.day, change)


def suspension(rules, _, **settings):
    rules["suspension"] |= settings


def other_float_method(rules, _):
    rules["free_float"] = "as_given" if rules.get("free_float") == "banded" else "banded"


def switch_net_return(rules, _):
    rules["net_return"] = not rules.get("net_return")


def new_calendar(market, event, *, is_holiday, old_differs):
    """The two calendars differ about the event's day, which is the new one's first or the old one's last."""
    day, after = event.day, weekdays_on(event.day, 1)
    market.holidays |= {day} if is_holiday else set()
    market.other_calendars[day] = (date.min, weekday_before(day)) if old_differs else (after, date.max)
    market.amend(day if old_differs else after, lambda _: None)  # the calendar is named as files are written


def _calendar(**terms):
    return Kind(Step.PLANNED, partial(new_calendar, **terms))


ALL, WEIGHTS = "review capping rebalance", "capping rebalance"
AMENDMENTS = {
    "new-size": amendment(new_size),
    "new-months": amendment(reschedule, tables="review capping", months=[11]),
    "new-months-for-weights": amendment(reschedule, tables=WEIGHTS, months=[11]),
    "earlier-day": amendment(reschedule, tables=ALL, day="first_business_day"),
    "later-day": amendment(reschedule, tables=ALL, day="last_business_day"),
    "shifted-day": amendment(reschedule, tables=ALL, day="third_wednesday", shift=-1),
    "earlier-day-for-weights": amendment(reschedule, tables=WEIGHTS, day="first_business_day"),
    "earlier-cutoff": amendment(earlier_cutoff),
    "capping-begun": amendment(begin_capping),
    "general-limits": amendment(general_limits),
    "capping-ended": amendment(end_capping),
    "to-market-value": amendment(reweigh, weighting="market_cap"),
    "to-price": amendment(reweigh, weighting="price"),
    "to-equal": amendment(reweigh, weighting="equal"),
    "to-measure": amendment(weigh_by_measure),
    "to-basket": Kind(Step.BASKET, become_a_basket),
    "shorter-suspension": amendment(suspension, days=1),
    "longer-suspension": amendment(suspension, days=SUSPENSION_DAYS + 2),
    "exit-at-halt-price": amendment(suspension, exit_price="halt", reinstate=True),
    "no-reinstatement": amendment(suspension, reinstate=False),
    "other-float-method": amendment(other_float_method),
    "net-return": amendment(switch_net_return),
    "calendar-is-shut": _calendar(is_holiday=True, old_differs=True),
    "calendar-was-open": _calendar(is_holiday=True, old_differs=False),
    "calendar-was-shut": _calendar(is_holiday=False, old_differs=False),
}
