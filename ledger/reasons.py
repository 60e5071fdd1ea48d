"""The words for what decisions record as codes and figures.

A sentence is made only from what the decision recorded, so a later change of the rulebook cannot alter it.
Recorded codes must keep their sentences: add a new code instead of giving an old one another meaning.
"""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from ledger.decisions import Ground, Reason, ReviewDecided, Verdict, Weights
from ledger.descriptions import cite
from ledger.numbers import EXACT, plain, written

Terms = Mapping[str, Any]

BOUNDS = {"at_least": operator.ge, "above": operator.gt, "at_most": operator.le, "below": operator.lt}
_MET = {"at_least": "is at least", "above": "is above", "at_most": "is at most", "below": "is below"}
_MISSED = {"at_least": "is below", "above": "is not above", "at_most": "is above", "below": "is not below"}
_PURPOSES = {"entrants": ", the threshold to enter", "members": ", the threshold to stay"}

LINE = "line"  # the code of a reason that holds for only one of a company's securities

# By the code of a reason, the name of the test that gives it.
_BUILT_IN_SCREENS = {
    **dict.fromkeys(("outside", "leaves_parent"), "universe"),
    **dict.fromkeys(("liquidity", "no_volume", "too_new"), "liquidity"),
    **dict.fromkeys(("unseasoned", "crowded_out"), "seasoning"),
    **dict.fromkeys(("barred_for", "barred_until"), "re-entry bar"),
    "no_shares": "shares in issue",
    "suspended": "suspension",
    "low_float": "free_float",
    "unclassified": "country",
    "text": "other tests",
}


def verdict_words(review: ReviewDecided, verdict: Verdict) -> str:
    """Why a company is in or out, as clauses separated by semicolons."""
    return "; ".join(clauses(review.reasons, verdict.grounds, verdict.rank)) or "is eligible"


def measure_words(review: ReviewDecided, verdict: Verdict) -> str:
    """A company's values of the formulas, such as "payout 3.2; risk none"."""
    values = ("none" if each is None else plain(written(each)) for each in verdict.measures)
    return "; ".join(f"{name} {value}" for name, value in zip(review.measures, values, strict=True))


def failed_screens(review: ReviewDecided, verdict: Verdict) -> list[str]:
    """The names of the screens that kept a company out. A rulebook's screen is named after what it tests."""
    names = []
    for ground in verdict.grounds if verdict.step == "screen" else ():
        place = ground[2][0] if review.reasons[ground[0]].code == LINE else ground[0]
        code, terms, _ = review.reasons[place]
        if code not in ("series_member", "grace_over"):  # these only say how a screen was applied
            tested = " or ".join(terms.get("best_of", ())) or terms.get("name")
            names.append(_BUILT_IN_SCREENS.get(code) or tested or code)
    return list(dict.fromkeys(names))


def clauses(reasons: Sequence[Reason], grounds: Iterable[Ground], rank: int | None = None) -> list[str]:
    found = []
    for place, *figures in grounds:
        code, fixed, names = reasons[place]
        terms = {"rank": rank, **fixed, **dict(zip(names, figures, strict=True))}
        if code == LINE:
            found.append(f"{terms['security']}: {clauses(reasons, [terms['ground']])[0]}")
        else:
            found.append(_clause(code, terms))
    return found


def _clause(code: str, terms: Terms) -> str:
    terms = {name: plain(written(each)) if isinstance(each, float) else each for name, each in terms.items()}
    sentence = _SENTENCES[code]
    if callable(sentence):
        return sentence(terms)
    return sentence.format_map(terms) + cite(terms.get("rule", ""))


def _screen(result: Callable[[Terms], str]) -> Callable[[Terms], str]:
    """The sentence of a rulebook's screen. `result` words how the value compares."""

    def sentence(terms: Terms) -> str:
        text = f"{terms['name']} {terms['value']}"
        text += f" (the best of {', '.join(terms['best_of'])})" if "best_of" in terms else ""
        text += f" as at {terms['as_at']}" if "as_at" in terms else ""
        text += f" {result(terms)}"
        text += f" in {terms['market']} markets" if "market" in terms else ""
        return text + cite(terms.get("rule", "")) + _sequel(terms)

    return sentence


def _sequel(terms: Terms) -> str:
    """What follows from a member's failure: a look at the previous review, and any bar."""
    text = ""
    if "previous" in terms:
        had = f"it had {terms['before'] or 'no rating'} at the previous review, on {terms['previous']}"
        text += f", but {had}" if terms["passed_before"] else f", and {had}"
    bars = [f"for {terms['bar_months']} months"] if "bar_months" in terms else []
    bars += [f"until {terms['bar_until']}"] if "bar_until" in terms else []
    return text + (f", which bars it {' and '.join(bars)}" if bars else "")


def _within_bounds(terms: Terms) -> str:
    met = (f"{_MET[key]} {terms[key]}" for key in BOUNDS if key in terms)
    return " and ".join(met) + _PURPOSES.get(terms.get("applies_to", ""), "")


def _beyond_bounds(terms: Terms) -> str:
    missed = (
        f"{_MISSED[key]} {terms[key]}"
        for key, holds in BOUNDS.items()
        if key in terms and not holds(float(terms["value"]), float(terms[key]))
    )
    return " and ".join(missed) + _PURPOSES.get(terms.get("applies_to", ""), "")


def _liquidity(terms: Terms) -> str:
    investable = EXACT.multiply(Decimal(terms["investability"]), terms["shares"])
    threshold = plain(EXACT.multiply(investable, Decimal(terms["percent"]) / 100))
    ruling = f", under the {terms['ruling']}" if "ruling" in terms else ""
    return (
        f"median daily volume reached {terms['percent']}% of investable shares ({threshold} a day) "
        f"in {terms['met']} of {terms['tested']} months, with {terms['needed']} needed {terms['purpose']}"
        f"{cite(terms.get('rule', ''))}{ruling}"
    )


def _stage(terms: Terms) -> str:
    among = f" in its {terms['per']}, {terms['group']}," if "per" in terms else ""
    text = (
        f"stage {terms['stage']}: ranks {terms['place']} of {terms['of']}{among} "
        f"by its {terms['name']} of {terms['value']}"
    )
    whom = " for a member" if terms["as_member"] else ""
    if "covered" in terms:
        how = "under" if terms["passed"] else "not under"
        text += f", and those before it cover {float(terms['covered']):.2f}%, {how} {terms['most']}%{whom}"
    else:
        text += f", {'within' if terms['passed'] else 'outside'} the first {terms['most']}{whom}"
    return text + cite(terms.get("rule", ""))


_SENTENCES: dict[str, str | Callable[[Terms], str]] = {
    "text": "{text}",
    # Who is judged, and how.
    "series_member": "is judged as a member of the {series} series",
    "included": "is in {index}",
    "outside": "is not in {sources} from this review",
    "leaves_parent": "leaves {index} at this review: {why}",
    "kept": "is kept by the {ruling}",
    "exempt": "was spun off on {day}, and is not screened for {months} months",
    "exempt_parent": "spun off a company on {day}, and is not screened for {months} months",
    # The tests of every index.
    "no_shares": "has no shares in issue on record",
    "suspended": "is suspended, since {since}",
    "low_float": "free_float {percent} is not above {least}",
    # A rulebook's screens.
    "within_bounds": _screen(_within_bounds),
    "beyond_bounds": _screen(_beyond_bounds),
    "not_a_number": _screen(lambda _: "is not a number"),
    "excluded": _screen(lambda _: "is excluded"),
    "not_excluded": _screen(lambda _: "is not excluded"),
    "listed": _screen(lambda _: "qualifies"),
    "not_listed": _screen(lambda terms: f"is not {' or '.join(terms['one_of'])}"),
    "unrated": "has no {name} rating dated {day} or earlier",
    "no_value": "has no value of {name}",
    "lacks": "has no {name}",
    "unclassified": "its country, {country}, is not in the countries file",
    "barred_for": "was removed on {day} for its {name}, and is barred for {months} months",
    "barred_until": "was removed on {day} for its {name}, and is barred until its {name} is {until}",
    # A member's grace.
    "at_risk": "at risk since the review of {since}",
    "grace": "at risk since the review of {since}, and leaves at that of {last} if it still is",
    "grace_extended": "at risk since the review of {since}, with its grace extended by the {ruling}",
    "grace_over": "at risk since the review of {since}, and its {months} months' grace is over",
    # Liquidity and seasoning.
    "liquidity": _liquidity,
    "no_volume": "has reported no volume since {since}, so its liquidity is unknown",
    "too_new": "is a new issue with {days} trading days, fewer than {least}",
    "unseasoned": "joined {universe} on {since}, under {months} months before {effective}",
    "crowded_out": "was number {place} by value on {day} of {of} newcomers from {region}, "
    "of which {most} may enter",
    # Narrowing.
    "weighted_by": "is weighted by its {name} of {value}",
    "weightless": "its {name} of {value} is not above zero, so it would have no weight",
    "unweighted": "has no value of {name}, to be weighted by",
    "stage": _stage,
    "stage_lacks": "stage {stage}: has no {name}, to be ranked by",
    # Selection.
    "ranked_by": "is ranked by its {name} of {value}",
    "unranked": "has no number for {name} dated {day} or earlier, to be ranked by",
    "unmeasured": "has no value of {name}, to be ranked by",
    "stays": "rank {rank} is better than {delete_at}, the rank for deletion",
    "falls": "rank {rank} is at or below {delete_at}, the rank for deletion",
    "enters": "rank {rank} is at or above {insert_at}, the rank for entry",
    "falls_short": "rank {rank} is short of {insert_at}, the rank for entry",
    "makes_way": "rank {rank} is among the lowest, and makes way to keep the size at {size}",
    "fills": "rank {rank} is among the best left, and fills the index to {size}",
    "over_ceiling": "is the smallest from {country}, whose weight of {weight}% is above {ceiling}%",
    "no_ceiling": "too few countries can meet the ceiling of {ceiling}% each, so none is dropped for it",
}


def limit_words(weights: Weights, place: int) -> str:
    """Which limit bound the weight of the company at `place`, or "" if none did."""
    keys = weights.limits[place].split()
    if keys and all(key in weights.group_limits for key in keys):
        return " and ".join(f"{key} at {plain(weights.group_limits[key])}% in all" for key in keys)
    return f"{keys[0]} at {weights.final[place]:.6g}%" if keys else ""
