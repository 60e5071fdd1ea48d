"""The invariants about returns, weights and promises. Each yields a line for each breach."""

import re
from collections import Counter
from fractions import Fraction
from itertools import pairwise
from math import isclose, prod

import pytest

from tests.meetings.answers import Holding
from tests.meetings.days import DAY, days_from, weekday_before, weekdays_on
from tests.meetings.factors import ruled_factor
from tests.meetings.families import WITHHOLDING
from tests.meetings.market import PER_USD
from tests.meetings.standing import Standing
from tests.meetings.timetable import AT_THE_OPEN, NOT_HELD, Timetable
from tests.reference import limits

TOLERANCE = 1e-7  # share counts are rounded, and a merged company's first price comes from them


def the_fund_agrees(answers):
    """The product's own fund lets every day close, and total return moves by holders' gains alone."""
    if answers.receipt.stopped:
        yield f"close stopped after {answers.receipt.last}: {' '.join(answers.receipt.warnings[-1:])}"
    for index in answers.indices.values():
        fund = {row.date: 1 + row.fund_return for row in index.fund}
        for before, level in pairwise(index.levels):
            days = [day for day in days_from(before.date + DAY, level.date) if day.weekday() < 5]
            earned = [_earned(answers, index, day) for day in days]
            returns = {"returns": level.total_return / before.total_return, "has a fund at": fund[level.date]}
            for words, found in returns.items():
                if None not in earned and not isclose(found, prod(earned), rel_tol=TOLERANCE):
                    yield f"{index.code} on {level.date} {words} {found:.9f}, and holders {prod(earned):.9f}"


def _earned(answers, index, day):
    """What a holder's wealth is multiplied by; or None where only a whole fund could tell."""
    market, eve, today = answers.market, index.eve(day), index.held[day]
    gains = [(each.security, each.multiple, each.at_open) for each in market.gains[day]]
    for each in (each for each in index.changes if each.date == day and each.code in ("CA", "CD")):
        mover = Standing(answers, index, each.security, day)
        if each.code == "CA" and mover.left_suspended():
            return None
        if each.code == "CD" and (multiple := _exit_multiple(mover)) != 1:
            gains.append((each.security, multiple, True))
    gains = [gain for gain in gains if gain[0] in (eve if gain[2] else today)]
    if not gains:
        return 1
    name, multiple, at_open = gains[0]
    actions = [row for row in market.facts("actions") if weekday_before(day) < row["date"] <= day]
    dividends = [row for row in market.facts("dividends") if weekday_before(day) < row["date"] <= day]
    is_alone = len(gains) == 1 and not dividends and not any(row["action"] not in _PLAIN for row in actions)
    if multiple is None or not is_alone or (not at_open and name not in eve):
        return None
    if at_open:
        values = {each: eve[each].units * market.closes[weekday_before(day)][each].price for each in eve}
    else:
        values = {each: today[each].units * market.closes[day][each].opening for each in today}
    return 1 + (multiple - 1) * values[name] / sum(values.values())


_PLAIN = ("takeover", "delist", "suspend", "resume")  # the actions that adjust no price


def _exit_multiple(leaver):
    """Of its previous close, where a ruling or a suspension sets the price."""
    rulings = leaver.market.facts("rulings", date=leaver.day, security=leaver.name)
    follows = leaver.parent or leaver.included
    at_zero = [row for row in rulings if "price" in row and (row["index"] == leaver.index.code or follows)]
    others = len(rulings) > len(at_zero) or leaver.ruled("add", "retain") or leaver.security.ended
    prices = leaver.suspension_settings("exit_price")
    if not at_zero and (not leaver.halt_ran_out() or prices == {"halt"}):
        return 1
    if leaver.halt_ran_out() and ("halt" in prices or not leaver.halt_ran_out(surely=True)):
        return None
    # Where two causes fall on one day, the rules do not say whose price counts.
    return None if others or leaver.at_review or leaver.day in _universe_days(leaver) else 0


def _universe_days(leaver):
    return [
        row["date"]
        for kind in ("universes", "free_float")
        for row in leaver.market.facts(kind, security=leaver.name)
    ]


def nothing_scheduled_is_lost(answers):
    """The review is held once, on its day or at once. Other checks find a lost capping or rebalance."""
    market = answers.market
    for index in (index for index in answers.indices.values() if index.review):
        if (held := {line.cutoff for line in index.review.values()}) != {market.cutoff}:
            yield f"{index.code} was last reviewed on {min(held)}, and not on {market.cutoff}"
        for name in (name for name, line in index.review.items() if line.outcome == "delete"):
            member = Standing(answers, index, name, market.effective)
            may_stay = index.review[name].reserve or member.ruled("add", "retain") or member.is_included()
            if name in index.held[market.effective] and not may_stay:
                yield f"{member} was deleted by the review, which does not apply"


def reviews_come_capped(answers):
    market = answers.market
    for index in answers.indices.values():
        for day, ways in market.occasions(index.code).items():
            if NOT_HELD not in ways and not market.holds_units(index.code, day):
                days = [None if way == AT_THE_OPEN else way for way in ways]
                yield from min((list(_over_the_limit(market, index, day, each)) for each in days), key=len)


def _over_the_limit(market, index, day, price_day):
    """A ladder has too few companies here, and falls back to its first limit or to equal weights."""
    held = {name: each for name, each in index.held[day].items() if not market.closes[day][name].ended}
    for name in (each.security for each in index.moves("CA") if each.date == day and each.security in held):
        if index.moves("CD", name) and (own := index.held.get(weekdays_on(day, 1), {}).get(name)):
            # One that is reinstated takes the capping's factor only at the next open.
            units = held[name].units / held[name].capping_factor * own.capping_factor
            held[name] = held[name]._replace(capping_factor=own.capping_factor, units=units)
    values = {name: each.units * _capping_price(market, name, day, price_day) for name, each in held.items()}
    if not values or any(ruled_factor(market, name, day, since=day) for name in held):
        return
    capping = market.rules_on(day)[index.code]["capping"]
    if "floor" in capping:
        raw = {name: Fraction(value / held[name].capping_factor) for name, value in values.items()}
        for name, factor in limits.factors(raw, capping, {}, {})[0].items():
            if not isclose(found := held[name].capping_factor, factor, rel_tol=TOLERANCE):
                yield f"{index.code} on {day}: {name} has the factor {found}; the limits give {float(factor)}"
        return
    limit = max(capping.get("limit", 10) / 100, 1 / len(values))
    for name, value in values.items():
        weight, factor = value / sum(values.values()), held[name].capping_factor
        if weight > limit + TOLERANCE or (factor < 1 and weight < limit - TOLERANCE):
            yield f"{index.code} on {day}: {name} is {weight:.4%} at {factor=:.4}; the limit is {limit:.4%}"


def _capping_price(market, name, day, price_day):
    """The price date's close, or an heir's first value, adjusted since. Failing both, its opening price."""
    now, then = market.closes[day][name], market.closes.get(price_day, {}).get(name)
    if then and then.priced:
        return then.price * now.adjusted / then.adjusted
    return now.first_price * now.adjusted if price_day and now.parents else now.opening


def promises_are_kept(answers):
    market = answers.market
    for close, rows in answers.upcoming.items():
        for row in (row for row in rows if row.date <= market.last):
            is_overdue = row.kind == "cut-off" and row.date == market.cutoff  # and so held at once
            if row.kind in _PROMISES and not market.is_open(row.date) and not is_overdue:
                yield f"at the close of {close}, a {row.kind} is promised for {row.date}, in a closure"
                continue
            quiet = not any(close < day <= row.date for day in market.event_days)
            if quiet and row.kind in _PROMISES and not _PROMISES[row.kind](answers, row):
                promise = f"{row.kind} of {row.index or ''} {row.security or ''} on {row.date}"
                yield f"the {promise}, promised at the close of {close}, does not happen ({row.detail})"


def _is_held(answers, row):
    return row.security in answers.indices[row.index].held[row.date]


def _is_cut_off(answers, row):
    lines = answers.indices[row.index].review.values()
    effective = str(answers.market.effective)
    return bool(lines) and all(line.cutoff == row.date for line in lines) and effective in row.detail


def _is_capped(answers, row):
    market, index = answers.market, answers.indices[row.index]
    if market.facts("rulings", date=row.date, ruling="recap", index=row.index):
        return True
    (price_day,) = (day for day in market.closes if str(day) in row.detail)
    return not any(_over_the_limit(market, index, row.date, price_day))


def _is_rebalanced(answers, row):
    """On the day and at the prices with which `units_follow_the_rules` checks it."""
    ways = answers.market.occasions(row.index).get(row.date, ())
    return any(way == AT_THE_OPEN or str(way) in row.detail for way in ways)


def _has_its_shares(answers, row):
    shares = int(re.search(r"to ([\d,]*\d)", row.detail)[1].replace(",", ""))
    held = (_counted(answers.market, index, row.security, row.date) for index in answers.indices.values())
    return all(each.shares == shares for each in held if each)


def _counted(market, index, name, day):
    """Its holding, if the index counts its shares. On the day that it returns, it has those that left."""
    is_back = any(each.date == day for each in index.moves("CA", name)) and index.moves("CD", name)
    return market.weighting(index.code, day) == "market_cap" and not is_back and index.held[day].get(name)


_PROMISES = {
    "cut-off": _is_cut_off,
    "review addition": _is_held,
    "review deletion": lambda answers, row: not _is_held(answers, row),
    "suspension": lambda answers, row: "kept" in row.detail or not _is_held(answers, row),
    "capping": _is_capped,
    "rebalance": _is_rebalanced,
    "share change": _has_its_shares,
}


def a_replay_repeats_it(answers):
    """A decision drifts only if a sudden holiday, or its withdrawal, has since moved its dates."""
    market = answers.market
    if answers.restatement:
        if market.timetable.dates() == Timetable(market, hindsight=True).dates():
            yield from (f"drift: {row}" for row in answers.restatement.drift)
        yield from (f"restated: {row}" for row in answers.restatement.levels)


def stated_terms_are_applied(answers):
    """A share change gives the day's last total, and each member has its own shares and float."""
    market = answers.market
    for index in answers.indices.values():
        for row in market.facts("actions", action="share_change"):
            held = _counted(market, index, row["security"], row["date"])
            if held and held.shares != row["shares"]:
                yield f"{index.code} on {row['date']}: {row['security']} has {held.shares} shares"
        for name, shares in answers.shares.items():
            if (held := _counted(market, index, name, market.last)) and held.shares != shares:
                yield f"{index.code} ends with {held.shares} shares of {name}, which has {shares}"
        for day, name in ((day, name) for day, held in index.held.items() for name in held):
            held, free_float = _counted(market, index, name, day), market.closes[day][name].free_float
            if market.rules_on(day)[index.code].get("free_float") == "banded":
                free_float = {45: 50, 100: 100}.get(free_float)  # a lower one keeps whatever band it had
            if held and free_float and not isclose(held.investability, free_float / 100):
                yield f"{index.code} on {day}: {name} has the investability {held.investability}"


def each_event_applies_once(answers):
    """The ledger holds each true action and dividend and no other, and pays it once, gross and net."""
    market = answers.market
    facts = [*market.facts("actions"), *market.facts("dividends")]
    true = Counter((row["date"], row["security"]) for row in facts)
    live = Counter((row.date, row.security) for row in answers.actions if row.status != "cancelled")
    for day, name in sorted((live - true) + (true - live)) if answers.indices else ():
        yield f"{name} has {live[day, name]} events on {day}, and not {true[day, name]}"
    for index in answers.indices.values():
        for before, level in pairwise(index.levels):
            day, rules = level.date, market.rules_on(level.date)[index.code]
            if (level.net_return is not None) != rules.get("net_return", False):
                yield f"{index.code} on {day} has the net return {level.net_return}"
            paid = [row for row in market.facts("dividends") if before.date < row["date"] <= day]
            if before.date != weekday_before(day) or any(row["date"] != day for row in paid):
                continue
            held = index.held[day]
            cash = sum(row["amount"] * held[row["security"]].units for row in paid if row["security"] in held)
            xd = cash * PER_USD[level.currency] / level.divisor
            if not isclose(level.xd, xd, rel_tol=TOLERANCE):
                yield f"{index.code} on {day} has an XD of {level.xd}, and not {xd}"
            growth = level.level / (before.level - xd * (1 - WITHHOLDING / 100))
            net = (before.net_return or before.total_return) * growth
            if level.net_return is not None and not isclose(level.net_return, net, rel_tol=TOLERANCE):
                yield f"{index.code} on {day} has the net return {level.net_return}, and not {net}"


def answers_add_up(answers):
    """`explain`'s parts make its totals, and `changes` lead to `constituents`, at the market's prices."""
    for index in answers.indices.values():
        for day, rows in index.explanations.items():
            for total in (row for row in rows if row.section == "total"):
                parts = sum(row.change for row in rows if row.section == total.cause)
                if abs(parts - total.change) > 1e-9 * max(abs(total.before or 0), abs(total.after or 0), 1):
                    yield f"{index.code} on {day}: {total.cause} moves {total.change}, and its parts {parts}"
        for day, rows in index.constituents.items():
            part = slice(0 if answers.market.weighting(index.code, day) == "market_cap" else 2, None)
            found = {row.security: Holding.of(row)[part] for row in rows}
            if found != {
                name: pytest.approx(each[part], rel=1e-12) for name, each in index.held[day].items()
            }:
                yield f"{index.code} on {day}: the changes do not lead to the constituents"
            for row in (row for row in rows if row.weight):
                price = answers.market.closes[day][row.security].price * PER_USD[row.currency]
                if not isclose(row.price, price, rel_tol=TOLERANCE):
                    yield f"{index.code} on {day}: {row.security} closes at {row.price}, not {price}"
