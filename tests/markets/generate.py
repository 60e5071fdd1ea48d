"""Whole markets, each a function of its seed."""

from dataclasses import replace

import tomli_w

from tests.markets import (
    backdrop,
    departures,
    listings,
    methodologies,
    reports,
    restructurings,
    rulebooks,
    trading,
    weightings,
)
from tests.markets.draft import Draft

FEATURES = frozenset(
    {
        *("currencies", "gaps", "holidays", "weekends", "countries", "volumes"),
        *("lines", "ties", "details", "universes"),
        *("actions", "spin_offs", "takeovers", "delistings", "suspensions", "rulings"),
        *("dividends", "shares", "free_float", "holdings", "ratings"),
        *("adjustments", "cash_and_stock", "buyers_totals", "mergers", "distributions", "redenominations"),
        *("sundays", "closures", "float_edges", "pending_reviews"),
        *("price_weighted", "banded", "children", "reviews", "capping"),
        *("equal", "baskets", "net_return", "groups", "other_dates"),
    }
)
# A dividend moves the total return, and a long suspension ends at a price of zero.
NEUTRAL_FEATURES = FEATURES - {"dividends", "suspensions"}

MIN_DAYS = 15
MIN_SECURITIES = 6


def random_market(seed, *, days=50, securities=None, features=FEATURES):
    """A valid market of `days` weekdays. From 35, it holds a review and a quarterly share test.

    `securities` (by default 8 to 14) leaves out spin-offs and merged companies. A ladder needs about 25
    to avoid its fallback. Without `weekends` no row has a weekend's date, even with `sundays`.
    """
    return _draw("random_market", seed, days, securities, frozenset(features), flat=False)


def methodical_market(seed, *, days=50, securities=None):
    """The same market, with indices of the kinds in `methodologies` in place of some of its own.

    It has amendments, which `write` leaves out. Rarely, an index empties or its limits cannot hold.
    """
    draft = Draft(seed, days, FEATURES, flat=False)
    policy = _draw_rows(draft, securities)
    named = {row.get("index") for kind in ("rulings", "baskets") for row in draft.market("", "").rows[kind]}
    named |= {index.get("universe") for index in draft.indices}
    draft.indices = [index for index in draft.indices if index["code"] in named or draft.chance(0.3)]
    amendments = methodologies.draw_methodologies(draft)
    origin = f"methodical_market({seed!r}, days={days}, securities={securities})"
    market = draft.market(tomli_w.dumps(policy | {"index": draft.indices}), origin)
    return replace(market, amendments=amendments)


def neutral_market(seed, *, days=50, securities=None, features=NEUTRAL_FEATURES):
    """A market in which nobody gains or loses, so that every level and total return stays at its base."""
    return _draw("neutral_market", seed, days, securities, frozenset(features), flat=True)


def _draw(name, seed, days, securities, features, flat):
    allowed = NEUTRAL_FEATURES if flat else FEATURES
    if features - allowed:
        raise ValueError(f"{name} has no features {sorted(features - allowed)}")
    if days < MIN_DAYS or (securities is not None and securities < MIN_SECURITIES):
        raise ValueError(f"a market needs {MIN_DAYS} days and {MIN_SECURITIES} securities")
    draft = Draft(seed, days, features, flat)
    policy = _draw_rows(draft, securities)
    rulebook = tomli_w.dumps(policy | {"index": draft.indices})
    chosen = "" if features == allowed else f", features={sorted(features)}"
    return draft.market(rulebook, f"{name}({seed!r}, days={days}, securities={securities}{chosen})")


def _draw_rows(draft, securities):
    """And the indices. Gives the share policy."""
    backdrop.draw_rates(draft)
    backdrop.draw_holidays(draft)
    backdrop.draw_closures(draft)
    backdrop.draw_countries(draft)
    listings.draw_lines(draft, securities or draft.rng.randint(8, 14))
    restructurings.plan_mergers(draft)
    departures.plan_departures(draft)
    restructurings.plan_spin_offs(draft)
    backdrop.draw_redenomination(draft)
    listings.draw_universes(draft)
    policy = rulebooks.draw_rulebook(draft)
    trading.draw_prices(draft)
    listings.write_listings(draft)
    departures.write_departures(draft)
    reports.draw_share_reports(draft)
    reports.draw_free_floats(draft)
    reports.draw_zero_floats(draft)
    reports.draw_buffered_floats(draft)
    reports.draw_holdings(draft)
    reports.draw_dividends(draft)
    reports.draw_details(draft)
    reports.draw_ratings(draft)
    weightings.draw_weightings(draft)
    return policy
