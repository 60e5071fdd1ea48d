"""The invariants about returns, weights and promises. Each yields a line for each breach."""

import re
from itertools import pairwise
from math import isclose, prod

from tests.meetings.market import DAY, PER_USD, days_from, weekday_before
from tests.meetings.standing import Standing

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
    if not at_zero and not leaver.halt_ran_out():
        return 1
    # Where two causes fall on one day, the rules do not say whose price counts.
    return None if others or leaver.at_review or leaver.day in _universe_days(leaver) else 0


def _universe_days(leaver):
    return [
        row["date"]
        for kind in ("universes", "free_float")
        for row in leaver.market.facts(kind, security=leaver.name)
    ]


def reviews_come_capped(answers):
    market = answers.market
    recaps = [row["date"] for row in market.facts("rulings", ruling="recap", index=market.family.top)]
    for index in answers.indices.values():
        days = recaps if index.code == market.family.top else []
        for day in days:
            yield from _over_the_limit(market, index, day, None)
        capping = market.rules[index.code].get("capping")
        if capping and index.review and market.effective not in days:
            friday = market.family.friday - 7 * DAY * (capping["prices"] == "second_friday")
            yield from _over_the_limit(market, index, market.effective, market.on_or_before(friday))


def _over_the_limit(market, index, day, price_day):
    """A ladder has too few companies here, and falls back to its first limit or to equal weights."""
    held = {name: each for name, each in index.held[day].items() if not market.closes[day][name].ended}
    values = {name: each.units * _capping_price(market, name, day, price_day) for name, each in held.items()}
    if not values:
        return
    limit = max(market.rules[index.code]["capping"].get("limit", 10) / 100, 1 / len(values))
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
            if row.kind in _PROMISES and not market.is_open(row.date):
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
    rebalances = answers.market.rebalances(row.index)
    return row.date in rebalances and str(rebalances[row.date] or "") in row.detail


def _has_its_shares(answers, row):
    shares = int(re.search(r"to ([\d,]*\d)", row.detail)[1].replace(",", ""))
    held = (index.held[row.date].get(row.security) for index in answers.indices.values())
    return all(each.shares == shares for each in held if each and not each.own_units)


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
    if answers.restatement:
        yield from (f"drift: {row}" for row in answers.restatement.drift)
        yield from (f"restated: {row}" for row in answers.restatement.levels)


def stated_terms_are_applied(answers):
    """A share change gives the day's last total, and a spun-off company takes its parent's capping factor."""
    market = answers.market
    for index in answers.indices.values():
        for row in market.facts("actions", action="share_change"):
            held = index.held[row["date"]].get(row["security"])
            if held and not index.holds_units and held.shares != row["shares"]:
                yield f"{index.code} on {row['date']}: {row['security']} has {held.shares} shares"
        for row in market.facts("actions", action="spin_off"):
            day, heir = row["date"], Standing(answers, index, row["other"], row["date"])
            is_capped = day == market.effective or market.facts("rulings", date=day, ruling="recap")
            if heir.is_heir() and heir.name in index.held[day] and not is_capped:
                factor = index.held[day][heir.name].capping_factor
                if factor != index.eve(day)[row["security"]].capping_factor:
                    yield f"{heir} enters with the factor {factor}, which is not its parent's"


def answers_add_up(answers):
    """`explain`'s parts make its totals, and `changes` lead to `constituents`, at the market's prices."""
    for index in answers.indices.values():
        for day, rows in index.explanations.items():
            for total in (row for row in rows if row.section == "total"):
                parts = sum(row.change for row in rows if row.section == total.cause)
                if abs(parts - total.change) > 1e-9 * max(abs(total.before or 0), abs(total.after or 0), 1):
                    yield f"{index.code} on {day}: {total.cause} moves {total.change}, and its parts {parts}"
        for day, rows in index.constituents.items():
            if {row.security: index.holding_of(row) for row in rows} != index.held[day]:
                yield f"{index.code} on {day}: the changes do not lead to the constituents"
            for row in (row for row in rows if row.weight):
                price = answers.market.closes[day][row.security].price * PER_USD[row.currency]
                if not isclose(row.price, price, rel_tol=TOLERANCE):
                    yield f"{index.code} on {day}: {row.security} closes at {row.price}, not {price}"
