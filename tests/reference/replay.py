"""The order of one day, and the loop over days."""

from copy import copy
from fractions import Fraction
from functools import partial

from tests.reference import (
    actions,
    amendments,
    baskets,
    capping,
    carve_outs,
    endings,
    free_float,
    holders,
    levels,
    listings,
    measures,
    membership,
    prices,
    rebalanced,
    reviews,
    shares,
    suspensions,
)
from tests.reference.calendars import WEEKDAYS, dates_counting_on
from tests.reference.inputs import EmptyIndexError, Inputs, InvalidMarketError
from tests.reference.result import Result, Shares
from tests.reference.state import Index, World

# Any other setting would be ignored, and the result wrong without a word.
SETTINGS = {
    *("code", "name", "currency", "base_date", "base_value", "base_divisor", "universe", "calendar"),
    *("weighting", "free_float", "tracker_prefix", "review", "capping", "rebalance", "net_return"),
    *("screen", "measures", "stage", "weight_by"),
}
KEEPERS = {"equal": rebalanced, "measure": rebalanced, "basket": baskets, "parent": carve_outs}


def parents_first(inputs):
    rulebooks = {rules["code"]: rules for rules in inputs.indices}
    indices = {}
    for rules in [*inputs.indices, *inputs.amendments.values()]:
        if rules.keys() - SETTINGS:
            raise NotImplementedError(f"the settings {sorted(rules.keys() - SETTINGS)}")

    def build(code):
        if code not in indices:
            rules = rulebooks[code]
            parent = build(rules["universe"]) if rules.get("universe") in rulebooks else None
            indices[code] = Index(rules, inputs.calendar(rules.get("calendar")), parent)
        return indices[code]

    for code in rulebooks:
        build(code)
    return list(indices.values())


def open_market(world):
    world.exits, world.spin_offs, world.mergers, world.handed_out = {}, {}, {}, []
    listings.list_securities(world)
    holders.start(world)
    for date in dates_counting_on(world.day):
        rows = world.inputs.dated("actions", date)
        listings.take_tables(world, date)
        listings.change_currencies(world, world.inputs.dated("securities", date))
        actions.apply_actions(world, rows)
        endings.apply_endings(world, rows)
        suspensions.suspend_and_resume(world, rows)
        holders.declare_dividends(world, world.inputs.dated("dividends", date))
        if date < world.day:
            prices.close_weekend(world, date)
            baskets.hold_closing_files(world, date)
    shares.apply_due_changes(world)
    free_float.apply_free_floats(world)
    listings.change_universes(world)
    baskets.take_rows(world)
    free_float.drop_buffers(world)
    suspensions.remove_overdue(world)


def require_members(world, index):
    if not index.members:
        raise EmptyIndexError(f"{index.code} is empty on {world.day}")


def open_index(world, index, ruled_out, result):
    """Returns what the close needs: the divisor, the XD, the net XD and the previous close."""
    previous = result.levels[index.code][WEEKDAYS.before(world.day)]
    KEEPERS.get(index.weighting, membership).change_members(world, index, ruled_out)
    require_members(world, index)
    if priced := capping.price_date_due(index, world.day):
        result.cappings[index.code][world.day] = capping.cap(world, index, priced)
    elif index.rules.get("capping", {}).get("cap_entrants"):
        capping.cap_entrants(world, index, previous)
    divisor = levels.open_divisor(world, index, previous)
    xd, net_xd = levels.open_xd(world, index, divisor, previous), None
    if index.rules.get("net_return"):
        net_xd = levels.open_xd(world, index, divisor, previous, levels.after_tax)
    return divisor, xd, net_xd, previous


def launch(world, index, result):
    index.universe = index.past_universes[world.day] = index.source(world)
    index.removed = set(index.deleted)  # a ruling holds from the open of its date
    index.value = index.rules.get("base_value")
    if index.weighting in ("basket", "parent"):
        KEEPERS[index.weighting].launch(world, index)
    elif "review" in index.rules:
        index.size = index.rules["review"].get("size")
        membership.admit(world, index, reviews.decide(world, index, index.universe, result, index.deleted))
    else:
        membership.mirror(world, index)
    require_members(world, index)
    if index.weighting in ("equal", "measure"):
        rebalanced.rebalance(world, index, world.day)
    elif "capping" in index.rules:
        result.cappings[index.code][world.day] = capping.cap(world, index, world.day)
    divisor = levels.base_divisor(world, index)
    result.levels[index.code][world.day] = levels.close_index(world, index, divisor, Fraction(0), None, None)


def run_day(world, indices, result):
    day = world.day
    open_market(world)
    opened = []
    for index in indices:
        amendments.amend(world, index, result)
        ruled_out = membership.take_rulings(world, index)
        if day > index.rules["base_date"]:
            opened.append((index, open_index(world, index, ruled_out, result)))

    prices.close_prices(world)
    prices.remember_close(world)
    for index, figures in opened:
        result.levels[index.code][day] = levels.close_index(world, index, *figures)
        index.past_universes[day] = index.source(world)
    shares.take_reports(world)
    shares.announce_large_gaps(world)
    suspensions.tick(world)
    for index in indices:
        if day == index.rules["base_date"]:
            launch(world, index, result)
        elif day > index.rules["base_date"] and (month := reviews.month_cut_off(index, day)):
            reviews.review(world, index, month, result)
        if day >= index.rules["base_date"]:
            result.measures[index.code][day] = partial(measures.table, world, copy(index), day)
    result.shares[day] = {
        name: Shares(security.index_shares, security.reported_shares)
        for name, security in world.securities.items()
    }


def calculate(market, through=None):
    """Every index of a market, to `through` or else to its last price."""
    inputs = Inputs(market)
    world = World(inputs, day=inputs.first_day)
    indices = parents_first(inputs)
    result = Result(rates=world.past_rates)
    for index in indices:
        result.levels[index.code], result.reviews[index.code], result.cappings[index.code] = {}, {}, {}
        result.measures[index.code], result.currencies[index.code] = {}, index.currency
    while world.day <= (through or inputs.last_price_day):
        try:
            run_day(world, indices, result)
        except InvalidMarketError as error:
            error.day = world.day
            raise
        world.day = WEEKDAYS.after(world.day)
    return result
