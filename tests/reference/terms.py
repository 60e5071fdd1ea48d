"""The terms of a formula that come from market data. Each takes a company's lines, the main one first."""

import math
import statistics
from fractions import Fraction
from itertools import pairwise

from tests.reference.calendars import months_before
from tests.reference.rates import convert

DAYS_A_YEAR = 252


def market_cap(measures, lines):
    return sum(map(measures.full_value, lines))


def float_cap(measures, lines):
    return sum(map(measures.investable_value, lines))


def window(measures, count):
    """The measuring day, and then that many business days before it."""
    days = [measures.day]
    for _ in range(count):
        days.append(measures.index.calendar.before(days[-1]))
    return days


def traded_value(measures, lines, count, least=1):
    world, values = measures.world, []
    for day in window(measures, count - 1):
        closes = world.past_closes.get(day, {})
        if priced := [closes[line.id] for line in lines if line.id in closes]:
            traded = [(each.price * each.volume, each.currency) for each in priced if each.volume]
            values.append(
                sum(convert(*each, measures.index.currency, world.past_rates[day]) for each in traded)
            )
    return Fraction(sum(values), len(values)) if len(values) >= least else None


def adjusted_closes(measures, line, count):
    """The latest first, in today's terms. None if they do not reach back that far."""
    closes = [measures.world.past_closes.get(day, {}).get(line.id) for day in window(measures, count)]
    return None if closes[-1] is None else [each.price * line.scale / each.scale for each in closes]


def price_return(measures, lines, count, skip=0):
    closes = adjusted_closes(measures, lines[0], count)
    return closes and 100 * (closes[skip] / closes[count] - 1)


def volatility(measures, lines, count):
    closes = adjusted_closes(measures, lines[0], count)
    if not closes:
        return None
    returns = [float(later / earlier - 1) for later, earlier in pairwise(closes)]
    return Fraction(100 * statistics.stdev(returns) * math.sqrt(DAYS_A_YEAR))


def dividend_yield(measures, lines, months):
    line, start = lines[0], months_before(measures.day, months)
    paid = sum(
        convert(each.amount, each.currency, each.line_currency, each.rates) * line.scale / each.scale
        for each in measures.world.payouts[line.id]
        if start < each.date <= measures.day
    )
    return 100 * paid / line.price


TERMS = {
    each.__name__: each
    for each in (market_cap, float_cap, traded_value, price_return, volatility, dividend_yield)
}
