"""Working out the corporate action behind an amendment, from the terms in its note or from its figures."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import cast

from indexledger.tracker.comparing import rounding
from indexledger.tracker.layout import AmendmentRow
from indexledger.tracker.notes import NUMBER
from ledger.actions import ActionKind
from ledger.currencies import currency_code, major
from ledger.facts import Action
from ledger.numbers import whole_shares
from projections.market.actions import PriceAction, action_of

ACTIONS = {
    "CP": "capital_repayment",
    "RI": "rights",
    "CI": "bonus",
    "SB": "split",
    "CN": "split",
    "CX": "spin_off",
}


_PLACES = 6
_LARGEST_TERM = 1000  # the largest `old` tried when working out "new for old" from a row's figures
_RATIO = re.compile(rf"(?<![\w.,])({NUMBER}) ?(?:for|:) ?({NUMBER})(?![.,]?\d)", re.I | re.A)
_MONEY = re.compile(rf"\b([A-Z]{{2}}[A-Zpc]) ?({NUMBER})(?![.,]?\w)", re.A)
_PRICE = rf"([A-Za-z]{{3}}) ({NUMBER})(?:;|$)"
_SPIN_OFF = re.compile(rf"Spin-off of (.+): ({NUMBER}) for ({NUMBER}) at {_PRICE}", re.A)
_ADJUSTMENT = re.compile(rf"Previous close adjusted to {_PRICE}", re.A)


class UndeterminedError(Exception):
    """A row does not say enough to give a fact. The message says why, and what to record instead."""


def action(row: AmendmentRow, day: date) -> Action:
    """The corporate action that a row describes. Raises `UndeterminedError` if its terms cannot be told."""
    if row.code == "CX" and (found := _ADJUSTMENT.match(row.note)):
        return Action(
            day, row.security, ActionKind.ADJUSTMENT.value, currency=found[1], price=Decimal(found[2])
        )
    build = partial(Action, day, row.security, ACTIONS[row.code])
    return {"CP": _repayment, "RI": _rights, "CX": _spin_off}.get(row.code, _subdivision)(row, build)


def spun_off(row: AmendmentRow) -> str | None:
    found = _SPIN_OFF.match(row.note) if row.code == "CX" else None
    return found[1] if found else None


def _repayment(row: AmendmentRow, build: Callable[..., Action]) -> Action:
    before, after = row.previous_price, row.new_price
    if noted := _noted_money(row):
        found = build(currency=noted[0], amount=noted[1])
        if noted[0] == row.currency and not _gives(row, found):
            raise UndeterminedError("the amount in its note is not the fall in its price")
        return found
    if before is None or after is None:
        raise UndeterminedError("it has neither an amount in its note nor both prices")
    return build(currency=row.currency or None, amount=(before - after).normalize())


def _subdivision(row: AmendmentRow, build: Callable[..., Action]) -> Action:
    new, old = _ratio(row, extra=row.code == "CI")
    found = build(new=new, old=old)
    terms = cast(PriceAction, action_of(found))
    if terms.share_ratio == 1 or terms.kind.code != row.code:
        raise UndeterminedError("its terms go the wrong way for its code")
    if not _gives(row, found):
        raise UndeterminedError("its prices and its terms disagree")
    return found


def _rights(row: AmendmentRow, build: Callable[..., Action]) -> Action:
    new, old = _ratio(row, extra=True)
    ratio, noted = Fraction(new) / Fraction(old), _noted_money(row)
    before, after = row.previous_price, row.new_price
    if noted and (noted[0] != row.currency or not before):
        return build(new=new, old=old, currency=noted[0], price=noted[1])
    if not (before and after):
        raise UndeterminedError("it has neither an offer price in its note nor both prices")
    implied = (Fraction(after) * (1 + ratio) - Fraction(before)) / ratio
    # Offer prices are round figures, so take the one with fewest decimals that gives the adjusted price.
    rounded = [round(Decimal(implied.numerator) / implied.denominator, places) for places in range(13)]
    for price in [noted[1]] if noted else rounded:
        if 0 < price < before and _gives(
            row, found := build(new=new, old=old, currency=row.currency or None, price=price)
        ):
            return found
    raise UndeterminedError("its prices and its terms disagree")


def _spin_off(row: AmendmentRow, build: Callable[..., Action]) -> Action:
    if not (found := _SPIN_OFF.match(row.note)):
        raise UndeterminedError("a complex action's terms are not in the file")
    other, new, old, currency, price = found.groups()
    return build(other=other, currency=currency, new=Decimal(new), old=Decimal(old), price=Decimal(price))


def _ratio(row: AmendmentRow, *, extra: bool) -> tuple[Decimal, Decimal]:
    """An action's terms, as new shares for old. With `extra`, the new shares are in addition to the old."""
    noted = [(Decimal(new), Decimal(old)) for new, old in _RATIO.findall(row.note)]
    candidates = [(new, old) for new, old in noted if new and old]
    before, after = row.previous_shares, row.new_shares
    if before and after:
        simplest = Fraction(after, before).limit_denominator(_LARGEST_TERM) - extra
        for new, old in [*candidates, (Decimal(simplest.numerator), Decimal(simplest.denominator))]:
            if new > 0 and whole_shares(before * (Fraction(new) / Fraction(old) + extra)) == after:
                return new, old
    elif candidates:
        return candidates[0]
    elif row.code != "RI" and row.previous_price and row.new_price:
        growth = Fraction(row.previous_price) / Fraction(row.new_price)
        if (simplest := growth.limit_denominator(_LARGEST_TERM) - extra) > 0:
            return Decimal(simplest.numerator), Decimal(simplest.denominator)
    raise UndeterminedError("neither its note nor its share counts give its terms")


def _noted_money(row: AmendmentRow) -> tuple[str, Decimal] | None:
    import pycountry

    found = [(currency_code(code), Decimal(amount)) for code, amount in _MONEY.findall(row.note)]
    # Keep only real currencies, since in an upper-case note `FOR 4` looks like an amount of money.
    sums = [
        each for each in found if each[0] == row.currency or pycountry.currencies.get(alpha_3=major(each[0]))
    ]
    return sums[0] if len(sums) == 1 else None


def _gives(row: AmendmentRow, action: Action) -> bool:
    """Whether an action gives the row's adjusted price, give or take the rounding of both its prices."""
    if row.new_price is None or not row.previous_price:
        return True
    money = Fraction(action.price or action.amount or 0)
    adjusted = cast(PriceAction, action_of(action)).adjusted(Fraction(row.previous_price), money)
    scale = max(adjusted / Fraction(row.previous_price), Fraction(1))
    slack = (
        Fraction(rounding(row.new_price, _PLACES)) + Fraction(rounding(row.previous_price, _PLACES)) * scale
    )
    return abs(Fraction(row.new_price) - adjusted) <= slack
