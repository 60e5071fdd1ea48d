"""The corporate action that an amendment stands for: by the terms in its note, or else by its figures."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from indexledger.tracker.comparing import rounding
from indexledger.tracker.layout import AmendmentRow
from indexledger.tracker.notes import NUMBER
from ledger.currencies import currency_code, major
from ledger.facts import Action
from ledger.numbers import whole_shares

ACTIONS = {
    "CP": "capital_repayment",
    "RI": "rights",
    "CI": "bonus",
    "SB": "split",
    "CN": "split",
    "CX": "spin_off",
}

_PLACES = 6
_LARGEST_TERM = 1000  # a ratio of share counts that needs larger terms than these is no ratio of terms
_RATIO = re.compile(rf"(?<![\w.,])({NUMBER}) ?(?:for|:) ?({NUMBER})(?![.,]?\d)", re.I | re.A)
_MONEY = re.compile(rf"\b([A-Z]{{2}}[A-Zpc]) ?({NUMBER})(?![.,]?\w)", re.A)
_SPIN_OFF = re.compile(rf"Spin-off of (.+): ({NUMBER}) for ({NUMBER}) at ([A-Za-z]{{3}}) ({NUMBER})", re.A)


class UndeterminedError(Exception):
    """A row does not settle a fact. The message says why, and what to record instead."""


def action(row: AmendmentRow, day: date) -> Action:
    """Raises `UndeterminedError`."""
    name = ACTIONS[row.code]
    terms = {"CP": _repayment, "RI": _rights, "CX": _spin_off}.get(row.code, _subdivision)(row)
    return Action(day, row.security, name, **terms)


def spun_off(row: AmendmentRow) -> str | None:
    found = _SPIN_OFF.fullmatch(row.note) if row.code == "CX" else None
    return found[1] if found else None


def _repayment(row: AmendmentRow) -> dict[str, Any]:
    before, after, noted = row.previous_price, row.new_price, _noted_money(row)
    if before is None or after is None:
        if noted:
            return {"currency": noted[0], "amount": noted[1]}
        raise UndeterminedError("it has neither an amount in its note nor both prices")
    if noted and (noted[0] != row.currency or _gives(row, Fraction(before - noted[1]))):
        return {"currency": noted[0], "amount": noted[1]}
    if noted:
        raise UndeterminedError("the amount in its note is not the fall in its price")
    return {"currency": row.currency or None, "amount": (before - after).normalize()}


def _subdivision(row: AmendmentRow) -> dict[str, Any]:
    extra = row.code == "CI"
    new, old = _ratio(row, extra=extra)
    growth = Fraction(new) / Fraction(old) + extra
    if growth == 1 or (growth < 1) != (row.code == "CN"):
        raise UndeterminedError("its terms go the wrong way for its code")
    if row.previous_price and not _gives(row, Fraction(row.previous_price) / growth):
        raise UndeterminedError("its prices and its terms disagree")
    return {"new": new, "old": old}


def _rights(row: AmendmentRow) -> dict[str, Any]:
    new, old = _ratio(row, extra=True)
    ratio, noted = Fraction(new) / Fraction(old), _noted_money(row)
    before, after = row.previous_price, row.new_price
    if noted and (noted[0] != row.currency or not before):
        return {"new": new, "old": old, "currency": noted[0], "price": noted[1]}
    if not (before and after):
        raise UndeterminedError("it has neither an offer price in its note nor both prices")
    implied = (Fraction(after) * (1 + ratio) - Fraction(before)) / ratio
    # Offers are round figures, so the shortest that gives the adjusted price is the one.
    rounded = [round(Decimal(implied.numerator) / implied.denominator, places) for places in range(13)]
    for price in [noted[1]] if noted else rounded:
        if 0 < price < before and _gives(row, (Fraction(before) + ratio * Fraction(price)) / (1 + ratio)):
            return {"new": new, "old": old, "currency": row.currency or None, "price": price}
    raise UndeterminedError("its prices and its terms disagree")


def _spin_off(row: AmendmentRow) -> dict[str, Any]:
    if not (found := _SPIN_OFF.fullmatch(row.note)):
        raise UndeterminedError("a complex action's terms are not in the file")
    other, new, old, currency, price = found.groups()
    numbers = {"new": Decimal(new), "old": Decimal(old), "price": Decimal(price)}
    return {"other": other, "currency": currency, **numbers}


def _ratio(row: AmendmentRow, *, extra: bool) -> tuple[Decimal, Decimal]:
    """New for old. With `extra`, the new shares come on top of the old."""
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
    # In a note of capitals, `FOR 4` is no money.
    sums = [
        each for each in found if each[0] == row.currency or pycountry.currencies.get(alpha_3=major(each[0]))
    ]
    return sums[0] if len(sums) == 1 else None


def _gives(row: AmendmentRow, adjusted: Fraction) -> bool:
    """Whether the row's adjusted price is this, give or take the rounding of both its prices."""
    if row.new_price is None or row.previous_price is None:
        return True
    scale = max(adjusted / Fraction(row.previous_price), Fraction(1)) if row.previous_price else Fraction(1)
    slack = (
        Fraction(rounding(row.new_price, _PLACES)) + Fraction(rounding(row.previous_price, _PLACES)) * scale
    )
    return abs(Fraction(row.new_price) - adjusted) <= slack
