"""The corporate actions on one security's price and shares, for all four generators of markets.

An entry in `ACTIONS` is drawn by the strategies, the seeded markets, the meetings and the world.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

MONEY = ("amount", "price")


@dataclass(frozen=True)
class Action:
    """`effect` takes the previous close and the terms. It returns the new price, and new shares per old."""

    effect: Callable
    samples: tuple  # of terms, plainest first; an amount or a price is a fraction of the previous close
    yearly: float  # the share of a real market's securities that have one in a year
    also_called: tuple = ()

    @property
    def name(self):
        return self.effect.__name__

    def apply(self, close, sample, state_money):
        """The cells of the action's row, the price after it, and new shares per old.

        `state_money` takes a column and an amount. It returns the cells that state the amount, and what
        they come to after any rounding or exchange of currency.
        """
        cells, terms = dict(sample), {}
        for column, value in sample.items():
            if column in MONEY:
                stated, terms[column] = state_money(column, close * value)
                cells |= stated
            else:
                terms[column] = Fraction(value)
        price, ratio = self.effect(close, **terms)
        return cells, price, type(close)(ratio)


def capital_repayment(close, amount):
    return close - amount, 1


def rights(close, new, old, price):
    if price >= close:  # nobody takes them up
        return close, 1
    return (old * close + new * price) / (old + new), (old + new) / old


def bonus(close, new, old):
    return close * old / (old + new), (old + new) / old


def split(close, new, old):
    return close * old / new, new / old


def adjustment(_close, price):
    return price, 1


def _ratios(*pairs):
    return tuple({"new": new, "old": old} for new, old in pairs)


def _percents(column, *percents):
    return tuple({column: Fraction(percent, 100)} for percent in percents)


def _offers(*offers):
    return tuple({"new": new, "old": old, "price": Fraction(percent, 100)} for new, old, percent in offers)


# In the order in which the rules apply one day's actions.
ACTIONS = (
    Action(capital_repayment, _percents("amount", 10, 5, 18), 0.015, also_called=("special_dividend",)),
    Action(rights, _offers((1, 1, 50), (1, 4, 70), (2, 7, 85), (1, 2, 120)), 0.015),
    Action(bonus, _ratios((1, 4), (1, 10), (1, 3), (2, 1)), 0.01, also_called=("scrip",)),
    Action(split, _ratios((4, 1), (2, 1), (3, 2), (7, 3), (10, 11), (1, 2), (1, 7)), 0.025),
    Action(adjustment, _percents("price", 112, 90, 82), 0),
)
