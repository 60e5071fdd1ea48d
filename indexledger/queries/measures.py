"""An index's named measures, for every company of its universe at one close."""

from datetime import date
from math import isnan

import numpy as np

from indexledger.queries.dates import stand_in
from indexledger.queries.replaying import look_ahead, lookback_of
from indexledger.records.measures import CompanyMeasures
from indexledger.records.table import Records
from indexledger.rules.measures.values import Measures
from ledger.days import WEEKDAYS
from ledger.errors import NotFoundError
from ledger.rulebook import IndexRules
from ledger.view import LedgerView
from projections.arrays import Mask
from projections.caches.writer import resume
from projections.market.state import Market


def measures(view: LedgerView, code: str, on: date | None) -> Records[CompanyMeasures]:
    """Measures need only prices, so the day may be before the base date, or not yet closed."""
    latest = max(view.closed or date.min, view.last_price_day or date.min)
    day = WEEKDAYS.on_or_before(on or view.closed or max(latest, view.first_day))
    rules = view.rulebooks.on(code, day)
    if not rules.measures:
        raise NotFoundError(
            f"{code} defines no measures on {day}. Name formulas under [index.measures] in its rulebook."
        )
    if not view.first_day <= day <= latest:
        raise NotFoundError(f"There are no prices for {day}, as known at batch {view.batch}.")
    found = Measures(rules, lookback_of(view), day, day, lambda market: _universe(view, rules, market, day))
    companies, record = found.companies.names, CompanyMeasures._of(tuple(rules.formulas))
    columns = (
        [None if isnan(each) else each for each in found.of(name, companies).tolist()]
        for name in rules.formulas
    )
    notes = [
        f"The measures of {code} at the close of {day}, with the ratings of that day.",
        *stand_in(on, day),
    ]
    if not companies:
        notes.append(f"{rules.universe or 'Its basket'} has no security with a price on that day.")
    return Records(record, map(record, companies, *columns), notes)


def _universe(view: LedgerView, rules: IndexRules, market: Market, day: date) -> Mask:
    mask = np.zeros(len(market.register), bool)
    if parents := [name for name in rules.sources if name in view.rulebooks]:
        ahead = None if view.is_closed(day) else look_ahead(view, day)
        running = resume(view, day, ahead, view.rulebooks.with_kin(parents)).run(day).indices.running
        for name in running.keys() & parents:
            mask |= running[name].since > 0
    for name in (market.universes.keys() & rules.sources) - set(parents):
        mask |= market.universes[name] > 0
    if not rules.universe and (basket := market.baskets.get(rules.code)):
        mask[basket.slots] = True
    return mask
