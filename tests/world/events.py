"""What happens to securities at an open. Each event moves the price and the shares as its terms imply."""

from functools import partial

import numpy as np

from tests.actions import ACTIONS
from tests.world.market import digits


def corporate_action(action, market, place):
    sample = action.samples[market.rng.integers(len(action.samples))]
    cells, market.price[place], ratio = action.apply(float(market.price[place]), sample, _state_money)
    market.act(place, action.name, **cells)
    market.shares[place] = round(market.shares[place] * ratio)


def _state_money(column, amount):
    return {column: digits(amount)}, float(digits(amount))


def spin_off(market, place):
    price = digits(market.price[place] * market.rng.uniform(0.2, 0.8))
    child = market.list(market.country[place], price=float(price), shares=round(market.shares[place] / 2))
    if market.in_regions[place]:
        market.set_regions(child, member=True)
    market.act(place, "spin_off", market.ids[child], new=1, old=2, price=price)
    market.price[place] -= float(price) / 2


def takeover(market, place):
    """For cash at a premium, or for the shares of a company of the same country."""
    offer = market.price[place] * market.rng.uniform(1.0, 1.05)
    neighbours = np.flatnonzero(market.trading & (market.country == market.country[place]))
    if len(neighbours) and market.rng.random() < 0.4:
        buyer = neighbours[market.rng.integers(len(neighbours))]
        new = max(round(1000 * offer / market.price[buyer]), 1)
        market.act(place, "takeover", market.ids[buyer], new=new, old=1000)
        market.shares[buyer] += round(market.shares[place] * new / 1000)
        market.trading[buyer] = False
    else:
        market.act(place, "takeover", price=digits(offer))
    market.listed[place] = False


def delist(market, place):
    market.act(place, "delist")
    market.listed[place] = False


def suspend(market, place):
    """Most halts are short, and some outlast the ten days."""
    market.act(place, "suspend")
    market.suspended_for[place] = market.rng.choice([1, 2, 3, 6, 15, 60])


def new_issue(market, place):
    """It lists in this security's country, and its regional universes take it at a later quarter."""
    market.list(market.country[place])


def dividend(market, place):
    amount = digits(market.price[place] * market.rng.uniform(0.005, 0.02))
    market.write("dividends", market.ids[place], amount)
    market.price[place] -= float(amount)


def share_report(market, place):
    spread = 0.1 if market.rng.random() < 0.03 else 0.008
    market.shares[place] = round(market.shares[place] * market.rng.lognormal(0, spread))
    market.write("shares", market.ids[place], int(market.shares[place]))


def float_change(market, place):
    market.free_float[place] = round(min(max(market.free_float[place] + market.rng.normal(0, 6), 5), 100), 1)
    market.write("free_float", market.ids[place], market.free_float[place])


# For each security in a year. Arrivals balance departures.
RATES = {
    **{partial(corporate_action, action): action.yearly for action in ACTIONS},
    spin_off: 0.006,
    takeover: 0.022,
    delist: 0.006,
    suspend: 0.015,
    new_issue: 0.022,
    dividend: 2,
    share_report: 2,
    float_change: 0.2,
}


def resume(market, is_open):
    for place in np.flatnonzero(market.suspended_for).tolist():
        if market.suspended_for[place] > 1 or is_open[place]:
            market.suspended_for[place] -= 1
            if not market.suspended_for[place]:
                market.act(place, "resume")
                market.trading[place] = False


def reconstitute(market):
    """The regional universes' own quarterly review: most outsiders join, and a few members leave."""
    places = np.flatnonzero(market.listed & (market.suspended_for == 0))
    chance = np.where(market.in_regions[places], 0.003, 0.3)
    for place in places[market.rng.random(len(places)) < chance].tolist():
        market.set_regions(place, member=not market.in_regions[place])
