"""One day's proof: the fund tracks every index, and reports where it disagrees with the engine's figures."""

from collections.abc import Iterable, Iterator
from datetime import date
from math import isclose, isnan, nan
from operator import is_
from typing import NamedTuple

import numpy as np

from ledger.decisions import Decision, EntrantsCapped, RebalanceDecided
from ledger.publications import Official
from ledger.rulebook import IndexRules
from projections.derived.steps import DerivedDay
from projections.figures import conversion
from projections.fund.overnight import Overnight, Reference
from projections.fund.state import Account, Fund, exchange_rates, major_unit
from projections.fund.trading import (
    FundDay,
    Growth,
    ShareValues,
    StatedPrices,
    Totals,
    Units,
    note_sales,
    returning_units,
    stated_prices,
    total,
    turnover,
)
from projections.fund.units import IndexOpen, expected_units, keeps_units, unexplained_members
from projections.fund.weights import entrant_faults
from projections.index.day import IndexDay, ReplayDay
from projections.proof import fund_inputs
from projections.proof.culprit import culprit
from projections.proof.derived import OutsideRows, derived_disagreements
from projections.proof.disagreement import TOLERANCE, Disagreement, wrongly_rounded
from projections.proof.weights import History, weight_faults

_NOTHING = Units(np.empty(0, np.intp), np.empty(0))
_AT_THE_MARKS = StatedPrices({}, {})


class Comparison(NamedTuple):
    """One index's growth over a day, beside the fund's. Growth is closing value / previous closing value."""

    total_return: float
    fund: float
    expected: float  # the total return that the fund's figures imply


class Proof:
    """One day's comparison of the fund with the engine.

    Create the proof at the open: doing so runs the fund through the whole day. Call `close` once the indices
    have closed.
    """

    def __init__(self, fund: Fund, today: ReplayDay) -> None:
        self._fund, self._today, market = fund, today, today.market
        policy = today.rulebooks.share_policy(today.date)
        reference = Reference(
            market.register.slots, market.listings.exchange, market.calendars, policy, market.floats.band
        )
        self._night = Overnight(fund, today.events, reference)
        self._has_recounts = np.count_nonzero(self._night.recounted)
        self._opening_rates = market.rates.copy()  # the engine's rates, which the fund never sees
        self._values: dict[str, ShareValues] = {}
        # By index: level, total return and net return at the previous close.
        self._previous: dict[str, tuple[float, float, float]] = {}
        self._worthless: dict[str, list[int]] = {}  # the members that were written off at the close before
        self._stated: dict[str, StatedPrices] = {}
        self._changes: dict[str, IndexOpen] = {}
        self._wrong_units: list[Disagreement] = []
        self._outside = OutsideRows(fund, today.events, self._night.previous_rates)
        self._derived: DerivedDay | None = None

    def close(self, derived: DerivedDay | None) -> None:
        self._derived = derived
        today, accounts, decided = self._today, self._fund.accounts, dict[str, list[fund_inputs.Weights]]()
        for each in today.decisions:
            if isinstance(each, fund_inputs.Weights):
                decided.setdefault(each.index, []).append(each)
        for code, index_day in today.index_days.items():
            if account := accounts.get(code):
                self._previous[code] = account.level, account.total_return, account.net_return
                if account.written_off:
                    self._worthless[code], account.written_off = account.written_off, []
            else:
                account = accounts[code] = Account()
            self._follow(index_day, account, decided.get(code, []))
            if self._night.exits:
                self._note_stayers(index_day, account)
            index, net_return = index_day.index, index_day.index.net_return(index_day.rules)
            account.level, account.total_return = index.level, index.total_return
            account.net_return = index.total_return if net_return is None else net_return

    def disagreements(
        self, published: Iterable[Official], decided: Iterable[Decision], history: History
    ) -> Iterator[Disagreement]:
        """The fund's disagreements with today's `published` figures, units held, and `decided` weights."""
        official, totals = {each.code: each for each in published}, self._totals()
        for figures in self._today.figures:
            given = official.get(figures.code)
            if (own := totals.get(figures.code)) and (
                wrong := self._wrong_figure(given if given and figures.decimals is None else figures, *own)
            ):
                yield wrong
            if given and (figures.decimals is not None or not own):
                yield from wrongly_rounded(figures, given)
        if self._derived:
            yield from derived_disagreements(
                self._derived, self._today, self._outside, self._currency_weights
            )
        yield from self._wrong_units
        for each in decided:
            if isinstance(each, fund_inputs.Weights) and each.index in self._changes:
                yield from self._wrong_weight(each, history)
        if self._night.closing_rates is not self._night.previous_rates:
            yield from self._wrong_conversions()

    def has_return(self, code: str) -> bool:
        """False on an index's base date, and after it has lost all value."""
        return code in self._previous and bool(self._previous[code][1])

    def comparison(self, code: str) -> Comparison | None:
        """An index's growth beside the fund's, if it `has_return`."""
        if not self.has_return(code):
            return None
        index_day = self._today.index_days[code]
        totals = self._fund_day(index_day).totals(self._share_values(index_day).dividends)
        growth = totals.growth(index_day.rules.reinvest)
        return Comparison(
            index_day.index.total_return / self._previous[code][1], growth.fund, growth.total_return
        )

    def turnover(self, code: str) -> float:
        index_day = self._today.index_days[code]
        return turnover(self._fund_day(index_day), self._night, self._share_values(index_day))

    # Checking the units.

    def _follow(self, index_day: IndexDay, account: Account, decisions: list[fund_inputs.Weights]) -> None:
        code, today = index_day.index.code, self._today
        is_launch = code not in self._previous
        held = index_day.previous.portfolio
        is_quiet = index_day.index.portfolio is held and not (
            decisions
            or index_day.is_amended
            or account.ruled
            or account.has_returners
            or today.rulings.any_starting(today.date)
            or code in today.opening.baskets
            or ((parent := fund_inputs.followed(index_day)) and parent.has_changed)
            or (self._has_recounts and np.count_nonzero(self._night.recounted.take(held.slots)))
        )
        if is_quiet:
            return
        change = self._changes[code] = fund_inputs.index_open(index_day, decisions, is_launch=is_launch)
        values = self._share_values(index_day)
        expected = expected_units(
            account, change, self._night, values.closing if is_launch else values.opening
        )
        returning = self._trade(index_day, account, change) if change.trades else {}
        account.has_returners = bool(returning)
        for slot, count in returning.items():
            expected[slot] = count
        if change.parent:
            expected[change.parent.slots] = change.parent.counts
        for sale in account.sales.values() if change.has_new_weighting else ():
            sale.rescales = True

        slots, units = change.bought
        due = expected.take(slots)
        wrong = (
            slots[~(np.abs(units - due) <= units * TOLERANCE)].tolist()
            if np.count_nonzero(units != due)
            else []
        )
        # A wrong share count persists from day to day, so it is reported on its first day only.
        if news := [slot for slot in wrong if slot not in account.doubted]:
            has, needs = units[slots == news[0]].item(), expected.item(news[0])
            words = (
                f"{has:,.10g} units of {today.market.id(news[0])}, where its causes account for {needs:,.10g}"
            )
            self._wrong_units.append(Disagreement(code, today.market.id(news[0]), f"{code} holds {words}"))
        account.doubted = [] if keeps_units(index_day.rules) else wrong
        for security in sorted(map(today.market.id, unexplained_members(change))):
            self._wrong_units.append(
                Disagreement(code, security, f"{security} joins or leaves {code} with no cause")
            )

    def _note_stayers(self, index_day: IndexDay, account: Account) -> None:
        """Report each security that ended today and is still held, unless it is back to be written off."""
        code, (_, bought) = index_day.index.code, fund_inputs.holdings(index_day)
        for slot in self._night.exits:
            if slot not in account.written_off and np.count_nonzero(bought.slots == slot):
                security = self._today.market.id(slot)
                words = f"{security} was delisted or taken over, and is still in {code}"
                self._wrong_units.append(Disagreement(code, security, words))

    def _trade(self, index_day: IndexDay, account: Account, change: IndexOpen) -> dict[int, float]:
        """Price the open's trades for the fund, and return the units of any reinstated members."""
        stated = self._stated[index_day.index.code] = stated_prices(
            account,
            self._night,
            change.held,
            change.trades,
            in_units=fund_inputs.pays_nothing_for_rights(index_day),
        )
        account.written_off = [slot for slot in stated.purchases if slot in self._night.exits]
        sold = [each.slot for each in change.trades if not each.buys and each.slot in account.sales]
        if not (sold or stated.purchases):
            return {}
        day = self._fund_day(index_day)
        note_sales(account, day, self._share_values(index_day), sold)
        for slot in sold:
            account.sales[slot].rescales = keeps_units(index_day.previous.rules)
        for sale in stated.purchases.values():
            sale.rescales |= change.has_new_weighting
        return returning_units(account, day, stated)

    # Checking the figures.

    def _totals(self) -> dict[str, tuple[Totals, Totals]]:
        """Each index's totals, with its dividends before and after tax.

        All the indices of one currency are valued together. One that is empty, or that trades at a stated
        price, is valued by itself.
        """
        together: dict[str, list[tuple[str, Units, Units]]] = {}
        found, index_days = {}, self._today.index_days
        for code, index_day in index_days.items():
            held, bought = fund_inputs.holdings(index_day)
            is_special = any(self._stated.get(code, ())) or code in self._worthless
            if is_special or not (index_day.previous.divisor and len(held.slots) and len(bought.slots)):
                day, values = self._fund_day(index_day), self._share_values(index_day)
                gross = day.totals(values.dividends)
                is_taxed = index_day.rules.net_return
                found[code] = gross, day.totals(values.net_dividends(self._after_tax)) if is_taxed else gross
            else:
                together.setdefault(index_day.rules.currency, []).append((code, held, bought))
        for own in together.values():
            codes, before, after = zip(*own, strict=True)
            values, held = self._share_values(index_days[codes[0]]), Units.joined(before)
            bought = held if all(map(is_, before, after)) else Units.joined(after)
            day = FundDay.of(values, held, bought, _AT_THE_MARKS)
            nets = grosses = day.subtotals(values.dividends, before, after)
            if any(self._night.payments) and any(index_days[code].rules.net_return for code in codes):
                nets = day.subtotals(values.net_dividends(self._after_tax), before, after)
            found.update(zip(codes, zip(grosses, nets, strict=True), strict=True))
        return found

    def _wrong_figure(self, published: Official, gross: Totals, net: Totals) -> Disagreement | None:
        """The first of an index's figures that the fund disputes.

        Only the first is reported, since a wrong level makes the returns wrong too.
        """
        code = published.code
        index_day = self._today.index_days[code]
        for name, given, expected, previous in self._figures(index_day.rules, published, gross, net):
            figure = nan if given is None else given
            if isclose(figure, expected, rel_tol=TOLERANCE, abs_tol=previous * TOLERANCE / 1000):
                continue
            words = f"the {name} of {code} is {figure:,.10g}"
            if isnan(expected):
                words += ", and a fund that tracks it has a holding that it cannot value"
            else:
                gap = f", {abs(figure / expected - 1) * 10_000:.4g} bp apart" if expected else ""
                words += f", but a fund that holds its shares makes it {expected:,.10g}{gap}"
            profits = self._fund_day(index_day).profits(self._share_values(index_day).dividends)
            blamed = code in self._previous and culprit(index_day, self._opening_rates, profits)
            return Disagreement(code, blamed or None, words)
        return None

    def _figures(
        self, rules: IndexRules, published: Official, gross: Totals, net: Totals
    ) -> list[tuple[str, float | None, float, float]]:
        """For each published figure: its name, its value, the fund's value for it, and its previous value."""
        if published.code in self._previous:
            level, total_return, net_return = self._previous[published.code]
            growth = gross.growth(rules.reinvest)
            after_tax = growth if net is gross else net.growth(rules.reinvest)
        else:
            base = float(rules.base_value or gross.closing / float(rules.base_divisor or 1))
            level = total_return = net_return = base
            growth = after_tax = Growth(1, 1, 1)
        figures = [
            ("total return", published.total_return, total_return * growth.total_return, total_return),
            ("level", published.level, level * growth.level, level),
        ]
        if rules.net_return or published.net_return is not None:
            expected = net_return * after_tax.total_return if rules.net_return else 0
            figures.append(("net return", published.net_return, expected, net_return))
        if published.level:
            figures.append(("divisor", published.divisor, gross.closing / published.level, 0))
        return figures

    def _after_tax(self, payer: int, day: date) -> float:
        country = self._today.market.listings.country[payer]
        percent = self._today.withholding.percent(country, day) if country else None
        return nan if percent is None else (100 - float(percent)) / 100

    def _wrong_conversions(self) -> Iterator[Disagreement]:
        """Check the conversion into every currency with a rate, since `level --currency` accepts any."""
        before, now = self._night.previous_rates, self._night.closing_rates
        engine = self._opening_rates.per_usd.__getitem__, self._today.market.rates.per_usd.__getitem__
        codes = {each.rules.currency: code for code, each in self._today.index_days.items()}
        for own, code in codes.items():
            others = list(before)
            changes = exchange_rates(others, own, before) / exchange_rates(others, own, now)
            for other, expected in zip(others, changes.tolist(), strict=True):
                if not (
                    isnan(expected)
                    or isclose(ratio := conversion(own, other, *engine), expected, rel_tol=TOLERANCE)
                ):
                    moves = f"moves {code} by {ratio - 1:+.4%}, and the fund by {expected - 1:+.4%}"
                    yield Disagreement(code, other, f"conversion into {other} {moves}")
                    break

    def _wrong_weight(self, decision: fund_inputs.Weights, history: History) -> Iterator[Disagreement]:
        code, index_day = decision.index, self._today.index_days[decision.index]
        if isinstance(decision, EntrantsCapped):
            # A ruling or a reinstatement at this open moves the weights after the entrants are capped.
            is_last = all(each.source is decision for each in index_day.reweightings) and not (
                index_day.entry_prices() or index_day.index.ruled_factors
            )
            prices, when = self._share_values(index_day).opening, "the open"
            faults = entrant_faults(self._changes[code], prices) if is_last else iter(())
        else:
            faults = weight_faults(index_day, self._changes[code], decision, self._night, history)
            when = str(decision.priced_on)
        if fault := next(faults, None):
            security = self._today.market.id(fault[0])
            kind = "rebalance" if isinstance(decision, RebalanceDecided) else "capping"
            words = f"at the fund's prices of {when}, the {kind} of {code} gives {security} "
            yield Disagreement(code, security, words + fault[1])

    def _currency_weights(self, code: str) -> dict[str, float]:
        """The part of the fund's holding of an index that is priced in each major currency, at the close."""
        day, weights = self._fund_day(self._today.index_days[code]), dict[str, float]()
        worth = np.bincount(self._night.currency[day.bought.slots], day.closing / (total(day.closing) or 1))
        for currency, weight in zip(self._night.currencies, worth.tolist(), strict=False):
            weights[major_unit(currency)[0]] = weights.get(major_unit(currency)[0], 0) + weight
        return weights

    def _share_values(self, index_day: IndexDay) -> ShareValues:
        currency = index_day.rules.currency
        if currency not in self._values:
            self._values[currency] = ShareValues(self._night, currency)
        return self._values[currency]

    def _fund_day(self, index_day: IndexDay) -> FundDay:
        held, bought = fund_inputs.holdings(index_day)
        if worthless := self._worthless.get(index_day.index.code):
            held = Units(held.slots, np.where(np.isin(held.slots, worthless), 0.0, held.counts))
        stated = self._stated.get(index_day.index.code, _AT_THE_MARKS)
        # An index that had no divisor counts as holding nothing, even if it had members.
        return FundDay.of(
            self._share_values(index_day), held if index_day.previous.divisor else _NOTHING, bought, stated
        )
