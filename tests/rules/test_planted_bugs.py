"""Realistic bugs are planted in the engine's source, one at a time. `close` must stop for each."""

import pytest

from indexledger.commands import closing
from indexledger.rules import valuation
from indexledger.rules.weights import price_dates, solver
from ledger import currencies, publications
from projections import figures
from projections.index import attention, book, launch, levels, membership, reinstatement
from projections.index.weighting import basket, capping_factors, counted, parent, units
from projections.market import actions, endings, free_float, shares
from projections.market.open import open_market
from tests.support import BASE, basket_index, index

RULEBOOK = (
    index(
        "CAP",
        more="""
        net_return = true
        capping = { method = "single", limit = 30, months = [3] }
        suspension = { days = 1, reinstate = true }
        """,
    )
    + index("EQUAL", more='weighting = "equal"\nrebalance = { months = [2], prices = 5 }')
    + basket_index("LIST")
    + index("LEAST", more="capping = { floor = 10, limit = 30, cap_entrants = true, months = [3] }")
    + index("PART", universe="CAP", more='weighting = "parent"')
)
FILES = {
    "securities": f"""
        date,security,name,currency,shares,free_float,country
        {BASE},A,A,USD,6000,80,US
        {BASE},B,B,GBX,2000,100,GB
        {BASE},C,C,EUR,1000,60,DE
        {BASE},D,D,USD,1000,100,US
        {BASE},E,E,USD,1000,100,US
        {BASE},F,F,USD,1000,100,US
        {BASE},G,G,USD,1000,100,US
        2021-01-13,NEW,NEW,USD,1000,100,US
    """,
    "universes": "date,universe,security,change\n2021-01-13,U,NEW,join\n"
    + "\n".join(f"{BASE},U,{name},join" for name in "ABCDEFG"),
    "prices": f"""
        date,security,close
        {BASE},A,10
        {BASE},B,800
        {BASE},C,12
        {BASE},D,10
        {BASE},E,10
        {BASE},F,10
        {BASE},G,10
        2021-01-05,A,11
        2021-02-12,D,12
        2021-03-23,A,6
    """,
    "fx": f"date,currency,per_usd\n{BASE},GBP,0.8\n{BASE},EUR,0.9\n2021-01-06,EUR,0.95",
    "withholding": f"date,country,percent\n{BASE},DE,25",
    "dividends": "date,security,amount\n2021-01-06,C,0.5",
    "free_float": "date,security,free_float\n2021-01-11,C,70",
    "shares": "date,security,shares\n2021-02-01,B,2030",
    "baskets": f"date,index,security,weight\n{BASE},LIST,A,60\n{BASE},LIST,C,40",
    "rulings": "date,index,security,ruling,reason,value,until\n"
    "2021-02-02,CAP,B,capping_factor,A trial,0.5,2021-02-03",
    "actions": """
        date,security,action,other,new,old,price,shares
        2021-01-07,A,split,,2,1,,
        2021-01-12,D,rights,,1,4,5,
        2021-01-13,D,spin_off,NEW,1,2,4,
        2021-01-14,E,takeover,D,1,2,,
        2021-01-15,F,delist,,,,7,
        2021-01-18,G,suspend,,,,,
        2021-01-20,G,share_change,,,,,2000
        2021-01-25,G,resume,,,,,
        2021-02-16,B,bonus,,1,10,,
    """,
}

# Each is a function, a piece of its source, what the bug makes of that, and the first day that goes wrong.
BUGS = {
    "a split leaves the shares": (
        actions.PriceAction.adjust,
        "market.shares.scale(slot, effect.shares, self.name)",
        "pass",
        "2021-01-07",
    ),
    "a split leaves the units": (
        units.UnitWeighting.follow_actions,
        "index_day.set_factor(giver, units)",
        "pass",
        "2021-01-07",
    ),
    "a rebalance ignores exchange rates": (
        valuation.Valuer.ratio,
        "self._rates[currency], written",
        "((1, 1) if units == 1 else self._rates[currency]), written",
        BASE,
    ),
    "a rebalance ignores the actions since its price date": (
        price_dates.carried_price,
        "then.price.item(slot) * adjustment",
        "then.price.item(slot)",
        "2021-02-22",
    ),
    "the level in another currency is inverted": (
        figures.conversion,
        "return cross_rate(own, other, now, 1.0) / cross_rate(own, other, base, 1.0)",
        "return cross_rate(other, own, now, 1.0) / cross_rate(other, own, base, 1.0)",
        "2021-01-06",
    ),
    "the level is wrong and the total return right": (
        levels._go_ex_dividend,
        "index.reinvestment *= level / (level - index.xd)",
        "index.divisor *= (level - index.xd) / level",
        "2021-01-06",
    ),
    "the level is recorded in place of the total return": (
        publications.Publication.of,
        "levels, total_returns, divisors, net_returns if",
        "levels, levels, divisors, net_returns if",
        "2021-01-06",
    ),
    "withholding is inverted": (levels._after_tax, "100 - percent", "percent", "2021-01-06"),
    "a capping factor is wrong": (
        solver.Solver.factors,
        "scale(multipliers == 1, left)",
        "left / sum(values)",
        BASE,
    ),
    "free float is ignored": (counted.MarketCapWeighting.count, "shares * investability", "shares", BASE),
    "a buyer gains no shares": (
        endings.Acquisition.apply,
        "whole_shares(shares * self.ratio)",
        "0",
        "2021-01-14",
    ),
    "the pence factor is wrong": (currencies.per_major, "[currency][1]", "[currency][1] * 10", BASE),
    "a share threshold is wrong": (
        shares._apply_quarterly_test,
        "percent) / 100",
        "percent) / 50",
        "2021-03-22",
    ),
    "a dividend is converted at the wrong day's rate": (
        open_market,
        "    if paid:",
        "    if paid:\n        market.rates.update(events.of(Rate))",
        "2021-01-06",
    ),
    "a spin-off's value ignores its terms": (
        actions.SpinOff.effect,
        "money * self.ratio",
        "money",
        "2021-01-13",
    ),
    "the price of rights is left out": (
        actions.Rights.effect,
        "cash=-money * self.ratio, ",
        "",
        "2021-01-12",
    ),
    "a change of float leaves the divisor": (
        levels._reset_divisor,
        "if previous.divisor and before > 0",
        "if any(each.note.startswith('Free') for each in index_day.today.opening.changes):\n        return\n"
        "    if previous.divisor and before > 0",
        "2021-01-11",
    ),
    "the total return has another formula": (
        levels._go_ex_dividend,
        "index.reinvestment *= level / (level - index.xd)",
        "index.reinvestment *= (level + index.xd) / level",
        "2021-01-06",
    ),
    "an exit price is ignored": (levels.exit_gain, "(move.price - closes.item(slot))", "0", "2021-01-15"),
    "a rise in float is missed": (
        free_float.FreeFloats.set,
        "list(map(_investability, percents, limits))",
        "np.minimum(list(map(_investability, percents, limits)), self.as_given[at])",
        "2021-01-11",
    ),
    "a reinstated member returns with its new shares": (
        reinstatement.set_holdings,
        "in returning.items()",
        "in ()",
        "2021-01-26",
    ),
    "a ruled factor never runs out": (
        capping_factors.apply_factor_rulings,
        "< index_day.day",
        "is None",
        "2021-02-04",
    ),
    "a basket's weights are taken for units": (
        basket._units_worth,
        " / unit_values(index_day, list(values))",
        "",
        BASE,
    ),
    "a floor is ignored": (solver.Solver._bounds, "np.minimum(most, self._least)", "most * 0", BASE),
    "a carve-out misses a change of its parent's units": (
        parent._copy_units,
        "units != index.factor[slots]",
        "index.factor[slots] == 1",
        "2021-01-11",
    ),
    "the book keeps yesterday's units": (
        book.Book.after,
        "if portfolios == self.portfolios:",
        "if portfolios.keys() == self.portfolios.keys():",
        "2021-01-07",
    ),
    "the base value is wrong": (launch.set_base, "float(rules.base_value or 0)", "100.0", BASE),
    "the wrong divisor is recorded": (
        closing._publish,
        "each for each in today.figures if",
        "each._replace(divisor=each.market_value) for each in today.figures if",
        BASE,
    ),
}


def test_the_sound_engine_closes_every_day(books):
    books.load(rulebook=RULEBOOK, **FILES)
    receipt = books.publish()
    assert (receipt.stopped, str(receipt.last)) == (False, "2021-03-23")


@pytest.mark.parametrize("code", ["CAP", "EQUAL", "LIST", "PART"])
def test_a_backtests_turnover_is_that_of_the_fund(books, code):
    books.load(rulebook=RULEBOOK, **FILES)
    books.publish()
    traded = sum(row.turnover for row in books.replicate(code))
    assert books.backtest(RULEBOOK, index=code).summary[0].turnover == pytest.approx(traded, abs=1e-9)


def test_a_backtest_reports_a_bug_if_it_is_to_be_proved(books, plant):
    *edit, day = BUGS["a split leaves the shares"]
    books.load(rulebook=RULEBOOK, **FILES)
    plant(*edit)
    unproved, proved = (books.backtest(RULEBOOK, index="PART", prove=each).notes for each in (False, True))
    assert "`prove=`" in unproved[0]
    assert "disagrees on" in proved[0]
    assert proved[1].startswith(day)  # ahead of the other notes, of which only some are kept


@pytest.mark.parametrize("bug", BUGS)
def test_a_close_stops_before_the_first_day_that_a_bug_makes_wrong(books, plant, bug):
    *edit, day = BUGS[bug]
    books.load(rulebook=RULEBOOK, **FILES)
    plant(*edit)
    receipt = books.publish()
    assert (receipt.stopped, str(receipt.findings[0].date), receipt.findings[0].check) == (
        True,
        day,
        "fund_disagrees",
    )


@pytest.mark.parametrize(
    "edit",
    [
        (membership.follow_actions, "if not index.holds(slot):", "if True:"),
        (attention.Attention._note_members, "*opening.endings, ", ""),
    ],
)
def test_a_close_stops_if_a_member_stays_after_it_has_ended(books, plant, edit):
    """A basket has no universe to take the member out, and with no exit price the day's return is right."""
    ending = "date,security,action\n2021-01-14,C,delist"
    files = {kind: FILES[kind] for kind in ("securities", "prices", "fx", "baskets")}
    books.load(rulebook=basket_index("LIST"), actions=ending, **files)
    plant(*edit)
    finding = books.publish().findings[0]
    assert (str(finding.date), finding.security, finding.check) == ("2021-01-14", "C", "fund_disagrees")


@pytest.mark.storage
@pytest.mark.parametrize(
    "bug", ["a split leaves the shares", "a capping factor is wrong", "withholding is inverted"]
)
def test_verify_finds_a_bug_whose_figures_were_published(books, plant, monkeypatch, bug):
    *edit, day = BUGS[bug]
    books.load(rulebook=RULEBOOK, **FILES)
    plant(*edit)
    monkeypatch.setattr(closing, "_unproved", lambda *_: [])
    books.publish()
    assert [(each.kind, str(each.date)) for each in books.verify().findings][:1] == [("fund", day)]
