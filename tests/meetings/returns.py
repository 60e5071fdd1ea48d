"""Reinstatements and write-offs: the index regains what it lost, and no more.

The holding that left comes back for one day, at the price at which it left, both put through the actions
since. Where the index holds units or has changed its weighting, the holding is also multiplied by the divisor
now over the divisor just after it left.
"""

from itertools import product
from math import isclose

from tests.meetings.days import weekday_before
from tests.meetings.market import PER_USD
from tests.meetings.sizes import exit_price
from tests.meetings.standing import Standing

TOLERANCE = 1e-7  # share counts are rounded


def the_holding_that_left_comes_back(answers):
    for index in answers.indices.values():
        for entry in index.moves("CA"):
            back = Standing(answers, index, entry.security, entry.date)
            if back.is_written_off() or (back.is_due_back() and not _has_another_way_in(back)):
                yield from _wrong_return(back, entry)


def _has_another_way_in(back):
    """It left its universe and joined again, or a ruling adds it."""
    return back.day in back.ruled("add") or back.changed_universe()


def _wrong_return(back, entry):
    market, index, day = back.market, back.index, back.day
    leaving = [each for each in index.moves("CD", back.name) if each.date < day][-1]
    left_at = exit_price(index, leaving) / PER_USD[market.closes[leaving.date][back.name].currency]
    units, price = leaving.previous_units, left_at
    for _, shares, paid_in in (each for each in market.payouts[back.name] if leaving.date < each[0] <= day):
        units, price = units * shares, max(0, price + paid_in) / shares
    worth = 0 if back.is_written_off() else back.security.opening

    levels = {row.date: row for row in index.levels}
    if not {day, weekday_before(day), leaving.date, weekday_before(leaving.date)} <= levels.keys():
        return  # a holiday has no published divisor
    entered_at = _returning(back, day)[back.name]
    expected = [units * scale for scale in _scales(back, levels, leaving, left_at)]
    # Rights may have been taken up in full, or so as to keep the holding's value. The gain is the same.
    gain, gains = entry.new_units * (worth - entered_at), [each * (worth - price) for each in expected]
    slack = TOLERANCE * expected[0] * back.security.opening
    if not any(isclose(gain, each, rel_tol=TOLERANCE, abs_tol=slack) for each in gains):
        yield f"{back} brings back {gain} dollars, and not {gains[0]}"
    elif not market.facts("actions", security=back.name, action="rights") and not any(
        isclose(entry.new_units, each, rel_tol=TOLERANCE) for each in expected
    ):
        yield f"{back} returns with {entry.new_units} units, and not {expected[0]}"

    others = [each for each in market.gains[day] if each.security != back.name or worth]
    moves = [each for each in index.changes if each.date == day and each.code in ("CA", "CD")]
    if not others and len(moves) == 1 and not market.facts("dividends", date=day):
        opening = sum(_opening_values(back, day).values())
        if not isclose(
            found := levels[day].level / levels[weekday_before(day)].level,
            1 + gain / opening,
            rel_tol=TOLERANCE,
        ):
            yield f"{back} moves the level by {found}, and not by {1 + gain / opening}"


def _scales(back, levels, leaving, left_at):
    """The divisor now over the divisor just after it left.

    Where others come or go at the same open, the rules leave open whether either divisor counts them. But
    neither may count units that were set afresh on the wrong side of the absence.
    """
    market, index, day, left = back.market, back.index, back.day, leaving.date
    weightings = {
        market.weighting(index.code, each) for each in levels if weekday_before(left) <= each <= day
    }
    if len(weightings) == 1 and not market.holds_units(index.code, day):
        return [1]

    def is_reset(each):
        is_new_basket = market.weighting(index.code, each) == "basket" and each in market.baskets
        return is_new_basket or market.changes_weighting(index.code, each)

    # Before the exit, the index was worth that open's level times the previous divisor.
    previous = levels[weekday_before(left)].divisor
    before = sum(_opening_values(back, left).values()) / levels[left].divisor * previous
    then = [previous * (1 - leaving.previous_units * left_at / before)]
    then += [] if is_reset(left) else [levels[left].divisor]
    values = _opening_values(back, day)
    returning = sum(values[name] for name in _returning(back, day))
    now = [levels[day].divisor * (1 - returning / sum(values.values()))]
    now += [] if is_reset(day) else [levels[weekday_before(day)].divisor]
    return [divisor / earlier for divisor, earlier in product(now, then)]


def _returning(back, day):
    """The entry price, in dollars, of each that comes back at an open."""
    entries = (each for each in back.index.moves("CA") if each.date == day)
    entrants = {each: Standing(back.answers, back.index, each.security, day) for each in entries}
    return {
        entrant.name: entry.new_price / PER_USD[entrant.security.currency]
        for entry, entrant in entrants.items()
        if entrant.left_suspended()
    }


def _opening_values(back, day):
    prices = {name: each.opening for name, each in back.market.closes[day].items()} | _returning(back, day)
    return {name: each.units * prices[name] for name, each in back.index.held[day].items()}
