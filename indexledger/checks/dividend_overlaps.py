"""Finds a dividend that repeats the payout of a corporate action. The total return would gain it twice."""

from collections.abc import Iterator
from math import isnan, nan, prod
from typing import cast

from indexledger.checks.moves import figure
from indexledger.checks.period_data import REPEAT_WITHIN, Evidence
from indexledger.records.checks import Finding
from ledger.actions import ENDINGS, ActionKind
from ledger.currencies import major
from ledger.days import ONE_DAY
from ledger.facts import Action, Dividend
from ledger.numbers import exact, plain
from projections.market.actions import PriceAction, action_of

# How far a dividend may differ from an action's payout and still match it, as fractions of the payout.
_STATED = 0.01  # an amount of cash in the dividend's own currency
_ESTIMATED = 0.05  # a vendor may have used another day's price or rate
_MOST_ROUNDING = 0.1  # the most allowed for rounding, or a dividend of 1 would match 0.5 to 1.5


def find(evidence: Evidence) -> Iterator[Finding]:
    for dividend in evidence.dividends:
        if dividend.security not in evidence.history.actions:
            continue
        near = evidence.history.actions_between(
            dividend.security, dividend.date - REPEAT_WITHIN - ONE_DAY, dividend.date + REPEAT_WITHIN
        )
        for action in near:
            day = max(action.date, dividend.date)
            if evidence.covers(day) and (value := _matching_value(evidence, dividend, action, near)):
                own = evidence.history.detail(action.security, "currency", action.date)
                detail = (
                    f"The dividend of {plain(dividend.amount)} {dividend.currency or own} on {dividend.date} "
                    f"is about what the {action.action} on {action.date} hands out, {figure(value)} {own} a "
                    "share. If they are one payout, the total return gains it twice: retract the dividend."
                )
                yield Finding(day, dividend.security, "dividend_twice", detail)


def _matching_value(
    evidence: Evidence, dividend: Dividend, action: Action, near: list[Action]
) -> float | None:
    """The value of an action's payout, in the security's currency, if the dividend matches it."""
    own = evidence.history.detail(action.security, "currency", action.date)
    paid_in = dividend.currency or evidence.history.detail(action.security, "currency", dividend.date)
    rate = evidence.cross(paid_in, own, dividend.date)
    amount, rounding = (
        float(dividend.amount) * rate,
        10.0 ** cast(int, dividend.amount.as_tuple().exponent) / 2 * rate,
    )
    is_cash = action.amount is not None and major(action.currency or own) == major(paid_in)
    values = _handed_out(evidence, action, own)
    same_day = [each for each in near if each.date == action.date]
    if values and len(same_day) > 1:
        # A vendor may add up the day's distributions, or state one for each share that a split leaves.
        others = [each for each in same_day if each is not action]
        terms = [terms for each in others if isinstance(terms := evidence.terms(each), PriceAction)]
        ratio = prod(float(each.share_ratio) for each in terms if each.is_subdivision)
        values += [value / ratio for value in values]
        values.append(sum(next(iter(_handed_out(evidence, each, own)), 0.0) for each in same_day))
    for value in values:
        leeway = max((_STATED if is_cash else _ESTIMATED) * value, min(rounding, _MOST_ROUNDING * value))
        if abs(amount - value) <= leeway:
            return value
    return None


def _handed_out(evidence: Evidence, row: Action, own: str) -> list[float]:
    """The values that a vendor might give for an action's payout per share, in the security's currency."""
    terms, history = action_of(row), evidence.history
    if row.kind in ENDINGS:
        rate = evidence.cross(row.currency or own, own, row.date)
        values = [float(cash) * rate for cash in (row.amount, row.price) if cash]
    elif row.kind is ActionKind.SPIN_OFF:
        quoted_in = history.detail(row.other, "currency", row.date)
        first_close = evidence.close_from(row.other, row.date)
        prices = [
            (float(row.price or nan), row.currency or quoted_in),
            (evidence.close_before(row.other, row.date)[1], quoted_in),
            (first_close, quoted_in),
        ]
        values = [float(terms.ratio) * price * evidence.cross(each, own, row.date) for price, each in prices]
    elif isinstance(terms, PriceAction):
        money = float(row.price or row.amount or 0) * evidence.cross(row.currency or own, own, row.date)
        close = evidence.close_before(row.security, row.date)[1]
        if row.amount or isnan(close + money):
            values = [money if row.amount else nan]
        else:
            # Two ways to value the payout: the fall in the share's price, or that fall on the enlarged
            # holding.
            fall = close - float(terms.adjusted(exact(close), exact(money)))
            values = [fall, fall * float(terms.share_ratio)]
    else:
        values = []
    return [value for value in values if value > 0]
