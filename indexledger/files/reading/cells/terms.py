"""Reading an action's terms as people write them: `3:2`, `3-for-2`, or a stock dividend of `5%`."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ledger.actions import ACTION_COLUMNS, ALIASES, ActionKind
from ledger.errors import FieldError
from ledger.facts import keyword

_LARGEST_TERM = 100
_NUMBER = r"(\d{1,12}(?:\.\d{1,20})?)"
_RATIO = re.compile(rf"{_NUMBER}(?:(?: ?[:/] ?|[ -]?for[ -]?){_NUMBER}| ?(%))?", re.IGNORECASE | re.ASCII)
_WITH_RATIO = re.compile(
    r"(?P<action>bonus|(stock )?split|reverse split)( issue)?[ -]+(?P<ratio>\d+ ?(:|[ -]?for[ -]?) ?\d+)",
    re.IGNORECASE | re.ASCII,
)
# The whole cell must match, since one that also has a bonus or a dividend holds two events.
_FACE_VALUES = re.compile(
    r"(?!.*(?:bonus|div(?!is)|rights))\D{0,30}?(spli?t|sub-?division|consolidation)"
    rf"\D{{0,60}}?{_NUMBER}\D{{0,30}}?\bto\b\D{{0,10}}?{_NUMBER}\D{{0,30}}",
    re.IGNORECASE,
)
_OF_MONEY = re.compile(r"\b(rs|re|inr|fv|face|par|nominal)(?![a-z])|[₹$£€]", re.IGNORECASE)
_FEWER_SHARES = re.compile("reverse|consolidation")


def with_terms(filled: dict[str, Any]) -> dict[str, Any]:
    """A row of the actions file, with any `ratio` converted to `new` and `old`. Raises `FieldError`."""
    filled |= _in_words(filled["action"]) if not {"new", "old"} & filled.keys() else {}
    ratio, word = filled.pop("ratio", None), keyword(filled["action"])
    action = ALIASES.get(word, word)
    takes_terms = any(
        kind == action and "new" in (*c.needed, *c.optional) for kind, c in ACTION_COLUMNS.items()
    )
    is_ratio = ratio and takes_terms and not {"new", "old"} & filled.keys()
    if is_ratio:
        filled["new"], filled["old"] = _parse(ratio, action)
    if _FEWER_SHARES.search(word) and filled.get("new", 0) > filled.get("old", Decimal("Infinity")):
        message = (
            f"a {filled['action']} leaves fewer shares, so 1 new for 10 old is 1:10; turn the terms round"
        )
        raise FieldError("ratio" if is_ratio else "new", message)
    return filled


def _in_words(text: str) -> dict[str, Any]:
    """The action and terms of a cell that has both, such as `Bonus 1:2` or `Split from Rs 10 to Rs 2`."""
    if found := _WITH_RATIO.fullmatch(text):
        return {"action": found["action"], "ratio": found["ratio"]}
    if not (found := _FACE_VALUES.fullmatch(text)) or not _OF_MONEY.search(text):
        return {}
    # The company's capital stays the same, so a face value of a fifth means five times the shares.
    was, now = Fraction(found[2]), Fraction(found[3])
    is_fewer = bool(_FEWER_SHARES.search(text.lower()))
    if not (was and now) or was == now or (now > was) != is_fewer:
        raise FieldError("action", "its face values do not fit the action; give the columns new and old")
    terms = was / now
    return {"action": "split", "new": Decimal(terms.numerator), "old": Decimal(terms.denominator)}


def _parse(ratio: str, action: str) -> tuple[Decimal, Decimal]:
    if found := _RATIO.fullmatch(ratio):
        new, old, percent = found.groups()
        if old and Decimal(new) and Decimal(old):
            return Decimal(new), Decimal(old)
        if percent and action in (ActionKind.BONUS, ActionKind.RIGHTS):
            return Decimal(new), Decimal(100)
        # A bonus of 1.1 could be 1 for 10 or 11 for 10.
        if not (old or percent) and action in (ActionKind.SPLIT, ActionKind.SPIN_OFF, ActionKind.TAKEOVER):
            return split_terms(Decimal(new))
    raise FieldError("ratio", "is not a ratio; write the new shares for the old, as in 3:2 or 3-for-2")


def split_terms(ratio: Decimal) -> tuple[Decimal, Decimal]:
    """A ratio as new shares for old: 1.5 is 3 for 2, and 0.3333 is 1 for 3."""
    simple = Fraction(ratio).limit_denominator(_LARGEST_TERM)
    places = -int(ratio.normalize().as_tuple().exponent)
    rounding = Fraction(1, 2 * 10 ** min(places, 7)) if places >= 4 else 0
    if simple and abs(simple - Fraction(ratio)) <= rounding:
        return Decimal(simple.numerator), Decimal(simple.denominator)
    return ratio, Decimal(1)
