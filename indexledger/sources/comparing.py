"""Whether two announcements agree, and how one fills the other's empty cells."""

from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from itertools import product
from typing import Any, cast

from ledger.actions import ActionKind
from ledger.currencies import major, per_major
from ledger.facts import Action, Announced
from ledger.identity import with_cells
from ledger.numbers import EXACT

OwnCurrency = Callable[[Announced], str]
"""Gives the currency that a row's money is in if its `currency` is empty."""

_MONEY = ("amount", "price")
_EXACT_TERMS = ("other", "shares", "acceptance", "basis", "time")
_LABELS = ("reference", "note", "code")
_LARGEST_ROUNDING = Decimal("0.2")  # of a whole number, as a share of that number
_NO_CODE = "M"  # what an empty cell is read as


def agree(row: Announced, other: Announced, own: OwnCurrency) -> bool:
    """Whether two rows of one event have one ex-date and one effect, or both cancel it."""
    if row.is_cancelled or other.is_cancelled:
        return row.is_cancelled and other.is_cancelled
    return row.date == other.date and have_equal_terms(row, other, own)


def have_equal_terms(row: Announced, other: Announced, own: OwnCurrency) -> bool:
    """Whether two rows have one effect, whatever their dates. An empty cell differs from nothing."""
    if isinstance(row, Action) and isinstance(other, Action) and row.ends_security != other.ends_security:
        return False  # an empty acceptance means that the takeover is done
    if {_paid_in(row), _paid_in(other)} == {(True, False), (False, True)}:
        return False  # all shares and all cash: filling the empty cells would pay for a company twice
    pairs = ((ratio(row), ratio(other)), *((_cell(row, name), _cell(other, name)) for name in _EXACT_TERMS))
    return all(one == two or None in (one, two) for one, two in pairs) and bool(_currencies(row, other, own))


def have_same_effect(row: Announced, other: Announced, own: OwnCurrency) -> bool:
    """Whether one row could take the other's place with no change at all to an index."""

    def effect(each: Announced) -> tuple[object, ...]:
        currency = each.currency or own(each)
        money = [(major(currency), value / per_major(currency)) if value else value for value in _money(each)]
        return each.date, ratio(each), money, *(_cell(each, name) for name in _EXACT_TERMS)

    return effect(row) == effect(other)


def ratio(row: Announced) -> Fraction | None:
    """An action's ratio. A bonus issue's is given as that of the split with the same effect."""
    if not isinstance(row, Action) or row.new is None or row.old is None:
        return None
    return Fraction(row.new) / Fraction(row.old) + (row.kind is ActionKind.BONUS)


def size(row: Announced, own: OwnCurrency) -> Fraction:
    """The one figure that best tells two events apart: the ratio, or else the money or the shares."""
    if found := ratio(row):
        return found
    if money := next(filter(None, _money(row)), None):
        return Fraction(money) / per_major(row.currency or own(row))
    return Fraction(_cell(row, "shares") or 0)


def filled(row: Announced, other: Announced, own: OwnCurrency) -> Announced:
    """`row`, with its empty cells filled from `other`, which must agree with it."""
    names = (*_EXACT_TERMS, *_LABELS, "new", "old")
    theirs_only = (name for name in names if _cell(row, name) is None and _cell(other, name) is not None)
    cells = {name: _cell(other, name) for name in theirs_only}
    if any(value is not None for value in _money(other)):
        currency, theirs = cast(tuple[str, str], _currencies(row, other, own))
        if all(value is None for value in _money(row)):
            currency = theirs
        if currency == other.currency or (row.currency and currency != row.currency):
            cells["currency"] = currency
        for name, mine, value in zip(_MONEY, _money(row), _money(other), strict=True):
            if mine is None and value is not None:
                cells[name] = value * per_major(currency) / per_major(theirs)
    return with_cells(row, **cells) if cells else row


def _cell(row: Announced, name: str) -> Any:
    value = getattr(row, name, None)
    return None if value == "" or (name == "code" and value == _NO_CODE) else value


def _paid_in(row: Announced) -> tuple[bool, bool]:
    """Whether a row gives holders shares, and whether it gives them cash."""
    return ratio(row) is not None, bool(row.amount)


def _money(row: Announced) -> tuple[Decimal | None, Decimal | None]:
    return row.amount, getattr(row, "price", None)


def _currencies(row: Announced, other: Announced, own: OwnCurrency) -> tuple[str, str] | None:
    """A currency for each row in which their money agrees, or None if there is no such pair.

    An empty currency is first taken to be the security's, so that 58 (pence) agrees with GBP 0.58. Failing
    that it is taken to be the other row's, so that 0.58 agrees with USD 0.58.
    """
    mine, theirs = (
        [each.currency] if each.currency else [own(each), rival.currency or own(each)]
        for each, rival in ((row, other), (other, row))
    )
    if all(value is None for value in _money(row)) or all(value is None for value in _money(other)):
        return mine[0], theirs[0]
    pairs = [pair for pair in zip(_money(row), _money(other), strict=True) if None not in pair]
    if not pairs and not (ratio(row) or ratio(other)):  # a cash offer is one's amount and the other's price
        pairs = [pair for pair in zip(_money(row), reversed(_money(other)), strict=True) if None not in pair]
    for one, two in product(mine, theirs):
        if major(one) == major(two) and all(
            _round_alike(_in_major(cast(Decimal, first), one), _in_major(cast(Decimal, second), two))
            for first, second in pairs
        ):
            return one, two
    return None


def _in_major(amount: Decimal, currency: str) -> Decimal:
    """An amount in the major unit, with the precision that it was given to: 50 pence is 0.50 pounds."""
    return amount.scaleb(-Decimal(per_major(currency)).adjusted())


def _round_alike(one: Decimal, two: Decimal) -> bool:
    """Whether the more precise amount rounds to the less precise one."""
    if one == two:
        return True
    fine, coarse = sorted((one, two), key=_places, reverse=True)
    # Nothing rounds to zero here, since a price of zero is a write-off. Nor is 0.5 a rounding of 1.
    if not coarse or (not _places(coarse) and abs(fine - coarse) > _LARGEST_ROUNDING * coarse):
        return False
    return fine.quantize(Decimal(1).scaleb(-_places(coarse)), ROUND_HALF_UP, EXACT) == coarse


def _places(amount: Decimal) -> int:
    return max(-cast(int, amount.as_tuple().exponent), 0)
