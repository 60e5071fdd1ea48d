"""A rulebook in sentences. It reads the TOML that `rulebook` prints, which omits newer settings' defaults."""

from calendar import month_name
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from indexledger.records.answers import ShareThresholds
from indexledger.web.explorer.formats import spaced

Settings = Mapping[str, Any]

_WEIGHTINGS = {
    "market_cap": "weighted by market value, adjusted for free float",
    "price": "weighted by price, with one share of each member",
    "equal": "weighted equally",
    "basket": "weighted as its baskets say",
}
_DAYS = {
    "third_friday": "third Friday",
    "second_friday": "second Friday",
    "last_business_day": "last business day",
    "first_business_day": "first business day",
}
_CUTOFFS = {
    "previous_month_end": "at the end of the month before",
    "four_weeks_before": "four weeks before the changes take effect",
}
_LADDER = "then the next largest at 9, 8, 7 and 6% and the rest at 4%, as far as is needed"
_BOUNDS = {"at_least": "at least", "above": "above", "at_most": "at most", "below": "below"}
_OCCASIONS = {"launch": "the launch", "review": "reviews", "fast_entry": "fast entry"}
_SPIN_OFFS = {
    "keep": "all stay until the next review",
    "smallest_leaves": "the smallest company leaves that day",
    "smallest_to_reserves": "the smallest company goes to the reserve list that day",
    "smallest_after_notice": "the smallest company at the first close leaves at the fourth open",
}
_WAITS = {
    "spin_off_screen_months": "A spun-off member is not screened for {}.",
    "buyer_wait_months": "An outsider that buys a member waits {} to enter.",
    "target_wait_months": "A takeover's target that goes on trading waits {} to come back.",
    "low_float_target_wait_months": "A target whose free float fell to 15% or less waits {}.",
}
_TOLERANCES = {
    "priced_percent": "less than {}% of the value that should have a price has one",
    "move_percent": "the level moves more than {}%",
    "member_move_percent": "any member moves more than {}%",
}


def summary(rules: Settings) -> str:
    """The heart of it, for a factsheet."""
    review = rules.get("review", {})
    if "universe" not in rules:
        held = "the securities in its baskets"
    elif review:
        held = f"{review.get('size', 'the')} eligible companies of {rules['universe']}"
    else:
        held = f"every security of {rules['universe']}"
    held += f" and all of {rules['include']}" if "include" in rules else ""
    parts = [f"It holds {held}, {_WEIGHTINGS[rules['weighting']]}."]
    schedules: dict[str, list[str]] = {}
    for name, done in (("review", "reviewed"), ("capping", "capped"), ("rebalance", "rebalanced")):
        if name in rules:
            schedules.setdefault(_months(rules[name]), []).append(done)
    parts += [f"It is {_listed(done)} {months}." for months, done in schedules.items()]
    return " ".join(parts)


def sections(rules: Settings, shares: ShareThresholds) -> dict[str, list[str]]:
    """Sentences by heading."""
    found = {
        "The index": _basics(rules),
        "Reviews": _review(rules["review"]) if "review" in rules else [],
        "Eligibility": _eligibility(rules),
        "Weights": _weights(rules),
        "Between reviews": _between(rules["between_reviews"], rules["review"]) if "review" in rules else [],
        "Suspensions and shares": [*_suspension(rules["suspension"]), *_shares(shares)],
        "Publication": _publication(rules),
    }
    return {heading: said for heading, sentences in found.items() if (said := list(sentences))}


def _basics(rules: Settings) -> Iterator[str]:
    start = (
        f"at {rules['base_value']:,}"
        if "base_value" in rules
        else f"with a divisor of {rules['base_divisor']:,}"
    )
    yield (
        f"{rules['name']} ({rules['code']}) is in {rules['currency']}. "
        f"It starts on {rules['base_date']} {start}."
    )
    yield summary(rules)
    if "series" in rules:
        yield f"A member of any index of the series {rules['series']} is judged as a member of this one."


def _review(review: Settings) -> Iterator[str]:
    cutoff = _CUTOFFS.get(review["cutoff"]) or _lead(review["cutoff"])
    yield f"Changes apply {_schedule(review)}, on data cut off {cutoff}{_cited(review)}."
    if review["ratings_date"] != "cutoff":
        yield "Ratings are those of the Friday nearest the 15th, two months before."
    yield f"Companies are ranked by {spaced(review.get('rank_by', 'full market value'))}, highest first."
    if size := review.get("size"):
        yield (
            f"The index keeps {size} companies. An outsider enters at rank {review.get('insert_at', size)} "
            f"or better, and a member leaves at rank {review.get('delete_at', size + 1)} or worse."
        )
    if review["reserves"]:
        serves = (
            "its cut-off" if review["reserves_from"] == "cutoff" else "the day on which its review applies"
        )
        yield (
            f"A list of {_count(review['reserves'], 'reserve')} serves from {serves}. A vacancy goes to the "
            f"largest at the close {_count(review['lookback_days'], 'business day')} before"
            + (
                "."
                if "pending_reserves" in review
                else ", or at the previous close while a review is pending."
            )
        )
    if "country_ceiling" in review:
        yield f"While a country is above {review['country_ceiling']}%, its smallest company is dropped."


def _eligibility(rules: Settings) -> Iterator[str]:
    yield from (" ".join(_screen(each)) for each in rules.get("screen", []))
    if test := rules.get("liquidity"):
        yield (
            f"To enter, a security's median day must trade {test['entry_percent']}% of its investable shares "
            f"in {test['entry_months']} months of twelve; to stay, {test['stay_percent']}% in "
            f"{test['stay_months']}{_cited(test)}. "
            f"A new issue needs {_count(test['new_issue_days'], 'day')} of trading."
        )
    if wait := rules.get("seasoning"):
        yield f"To enter, a company needs {_count(wait['months'], 'month')} in the universe{_cited(wait)}."
        if "per_region" in wait:
            yield f"Of a region's newcomers, a review admits only the largest {wait['per_region']}."


def _screen(screen: Settings) -> Iterator[str]:
    measures = [spaced(each) for each in screen.get("measure") or [screen["attribute"]]]
    tested = measures[0] if len(measures) == 1 else f"the highest of {_listed(measures)}"
    tests = [f"{words} {screen[name]}" for name, words in _BOUNDS.items() if name in screen]
    tests += [_listed(map(spaced, screen["one_of"]), "or")] if "one_of" in screen else []
    tests += [f"other than {_listed(map(spaced, screen['none_of']), 'or')}"] if "none_of" in screen else []
    whom = "all companies" if screen["applies_to"] == "all" else screen["applies_to"]
    whom += f" in {screen['market']} markets" if "market" in screen else ""
    yield f"For {whom}, {tested} must be {' and '.join(tests)}{_cited(screen)}."
    if set(screen.get("at", [])) != set(_OCCASIONS):
        yield f"It applies only at {_listed(_OCCASIONS[each] for each in screen.get('at', [])) or 'no time'}."
    if screen["missing"] == "pass":
        yield "One with no value passes."
    if screen["or_at_previous_review"]:
        yield "A member stays if it passed at the previous review."
    if screen["grace_months"]:
        yield f"A failing member has {_count(screen['grace_months'], 'month')} of grace."
    bars = [f"for {_count(screen['bar_months'], 'month')}"] if screen["bar_months"] else []
    bars += [f"until it is {spaced(screen['bar_until'])}"] if "bar_until" in screen else []
    if bars:
        yield f"A member that it removes stays out {' and '.join(bars)}."


def _weights(rules: Settings) -> Iterator[str]:
    if rules["free_float"] == "banded":
        yield "Free float is banded at 20, 30, 40, 50, 75 and 100%. A float of 15% or less fails a review."
    if capping := rules.get("capping"):
        if capping["method"] != "single":
            when = " if those above 5% add up to more than 40%" if capping["method"] == "ladder_2012" else ""
            yield f"Each company is capped at 10%; {_LADDER}{when}."
        elif "limit" in capping:
            yield f"Each company is capped at {capping['limit']}%."
        if "group" in capping:
            yield f"Each {capping['group']} is capped at {capping['group_limit']}%."
        prices = (
            f"on the {_DAYS[capping['prices']]}" if capping["prices"] in _DAYS else _lead(capping["prices"])
        )
        yield f"Caps are set at the launch and {_schedule(capping)}, on prices taken {prices}."
    if rebalance := rules.get("rebalance"):
        yield f"Weights are restored {_schedule(rebalance)}, on prices taken {_lead(rebalance['prices'])}."


def _between(between: Settings, review: Settings) -> Iterator[str]:
    said = [form.format(_count(between[name], "month")) for name, form in _WAITS.items() if between[name]]
    if "size" in review:
        said.insert(0, f"If a spin-off takes the index over its size, {_SPIN_OFFS[between['spin_off']]}.")
    if "fast_entry_days" in between:
        days = _count(between["fast_entry_days"], "day")
        said.append(f"A new issue that passes the screens joins after {days} of trading.")
    yield from (f"{each[:-1]}{_cited(between)}." for each in said[:1])
    yield from said[1:]


def _suspension(suspension: Settings) -> Iterator[str]:
    price = "zero" if suspension["exit_price"] == "zero" else "the price at which it was halted"
    back = " It comes back at that price when trading resumes." if suspension["reinstate"] else ""
    yield f"A member suspended for {_count(suspension['days'], 'business day')} is deleted at {price}.{back}"


def _shares(shares: ShareThresholds) -> Iterator[str]:
    yield (
        f"A gap of more than {shares.quarterly_percent:g}% between reported and index shares "
        "is applied each quarter."
    )
    yield (
        f"A gap of at least {shares.interim_percent:g}%, or worth USD {shares.interim_usd:,.0f}, "
        f"is applied after notice of {_count(shares.notice_days, 'business day')}."
    )


def _publication(rules: Settings) -> Iterator[str]:
    days = f"each business day of {rules['calendar']}" if "calendar" in rules else "every weekday"
    net = ", and a return net of withholding tax," if rules.get("net_return") else ""
    yield f"A level and a total return{net} are published {days}."
    if limits := [
        form.format(rules["tolerance"][name])
        for name, form in _TOLERANCES.items()
        if name in rules.get("tolerance", {})
    ]:
        yield f"A close stops if {_listed(limits, 'or if')}."
    hours = rules["hours"]
    live = f"{hours['open']:%H:%M} to {hours['close']:%H:%M}, {hours['timezone']}"
    hold = f" A move of more than {hours['hold_percent']}% holds it." if "hold_percent" in hours else ""
    yield f"The live level runs from {live}.{hold}"
    if "tracker_prefix" in rules:
        yield f"The names of its tracker files start with {rules['tracker_prefix']}."
    if "tracker_notice" in rules:
        yield f"Its tracker files carry the notice “{rules['tracker_notice']}”."


def _schedule(settings: Settings) -> str:
    return f"after the close of the {_DAYS[settings.get('day', 'third_friday')]} {_months(settings)}"


def _months(settings: Settings) -> str:
    months = sorted(settings["months"])
    return "every month" if len(months) == 12 else f"in {_listed(month_name[each] for each in months)}"


def _lead(days: int) -> str:
    return f"{_count(days, 'business day')} before" if days else "that day"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _listed(items: Iterable[str], joint: str = "and") -> str:
    *others, last = [*items] or [""]
    return f"{', '.join(others)} {joint} {last}" if others else last


def _cited(settings: Settings) -> str:
    rule = settings.get("rule", "")
    return f" (rule{'s' * (' ' in rule)} {rule})" if rule else ""
