"""What may befall a security. To add a kind of event, write a function here under `@event`.

It takes the draft, the security and another one (or the same, if there is no other), and chooses its terms
with `draft.pick`. A day's events apply in this file's order, which for actions is the order of the rules.
"""

from fractions import Fraction
from functools import partial

from tests.actions import ACTIONS
from tests.strategies.draft import PER_USD, Line, later, rounded

EVENTS = {}
NEUTRAL = []  # those by which nobody gains or loses


def event(*, neutral):
    def register(function):
        EVENTS[function.__name__] = function
        if neutral:
            NEUTRAL.append(function.__name__)
        return function

    return register


def _newcomer(draft, letter, line, price):
    return Line(f"{line}{letter}{draft.day[-2:]}", price, draft.pick(1000, 50_000, 20), line.currency)


def _universes(draft):
    return draft.pick("U", "", "UV")


def _payout(draft, line):
    """About a tenth of the price, in some currency: the terms, and the price that is left."""
    currency = draft.pick(None, None, "EUR")
    price = line.price_in(currency or line.currency)
    amount = rounded(price / 10)
    return amount, currency, line.price * (1 - amount / price)


@event(neutral=True)
def new_currency(draft, line, _):
    currency = draft.pick("EUR", "GBP", "USD")
    if draft.add("securities", security=line, currency=currency):
        draft.reprice(line, line.price_in(currency), quoted=draft.pick(True, False))
        line.currency = currency


@event(neutral=True)
def spin_off(draft, line, _):
    amount, currency, left = _payout(draft, line)
    child = _newcomer(draft, "s", line, (line.price - left) * 2)
    if not line.ended and draft.list(child, _universes(draft)):
        draft.act(line, "spin_off", left, other=child, new=1, old=2, price=amount * 2, currency=currency)
        draft.reprice(child, child.price, quoted=draft.pick(True, False))


@event(neutral=True)
def distribution(draft, line, traded):
    """Of a security that has been in a universe since the base date."""
    # The rules give no order to a day's spin-offs, which matters if one hands out the other's parent.
    todays = [row for row in draft.rows["actions"].values() if row["date"] == draft.day]
    is_chained = any(row["security"] == traded.name or row.get("other") == line.name for row in todays)
    if traded is not line and len(traded.name) == 1 and not (line.ended or traded.ended or is_chained):
        worth = traded.price_in(line.currency)
        new = rounded(line.price / worth / 20)
        draft.act(line, "spin_off", line.price - new * worth, other=traded, new=new, old=1)


def _corporate_action(action, draft, line, _):
    def state_money(column, amount):
        currency = draft.pick(None, None, "EUR")
        rate = line.price_in(currency or line.currency) / line.price
        return {column: rounded(amount * rate), "currency": currency}, rounded(amount * rate) / rate

    cells, price, _ = action.apply(line.price, draft.pick(*action.samples), state_money)
    if not line.ended or "new" in cells:
        draft.act(line, action.name, price, **cells)


for _action in ACTIONS:
    EVENTS[_action.name] = partial(_corporate_action, _action)
    NEUTRAL.append(_action.name)


@event(neutral=True)
def terms_for_old_shares(draft, line, _):
    """For every 10 old shares: 3 at half the price, and some more for nothing."""
    if not line.ended and not any(name[:2] == (draft.day, line.name) for name in draft.rows["actions"]):
        action, new, free = draft.pick(("bonus", 5, 5), ("split", 20, 10), ("split", 5, -5))
        price = rounded(line.price / 2)
        draft.act(line, "rights", new=3, old=10, price=price, basis=draft.pick("old", None))
        draft.act(line, action, (10 * line.price + 3 * price) / (13 + free), new=new, old=10, basis="old")


@event(neutral=True)
def share_change(draft, line, _):
    draft.act(line, "share_change", shares=line.shares * draft.pick(2, 7))


@event(neutral=True)
def takeover(draft, line, buyer):
    terms = (
        draft.pick({"other": buyer, "new": 1, "old": 2}, {"other": buyer}, {}) if buyer is not line else {}
    )
    acceptance = draft.pick(None, None, 85, 60)
    if draft.act(line, "takeover", acceptance=acceptance, **terms) and acceptance != 60:
        line.ended = True


@event(neutral=True)
def bid_in_cash_and_shares(draft, line, buyer):
    if buyer is not line and not buyer.ended:
        worth = buyer.price_in(line.currency)
        new = rounded(line.price / worth / 2)
        line.ended |= draft.act(
            line, "takeover", other=buyer, new=new, old=1, amount=line.price - new * worth
        )


def _merge(draft, *targets):
    merged = _newcomer(draft, "m", targets[0], targets[0].price)
    if not any(each.ended for each in targets) and draft.list(merged, _universes(draft)):
        for each in targets:
            new = rounded(each.price_in(merged.currency) / merged.price)
            each.ended = draft.act(each, "takeover", other=merged, new=new, old=1)
        draft.reprice(merged, merged.price, quoted=draft.pick(True, False))


@event(neutral=True)
def new_holding_company(draft, line, _):
    _merge(draft, line)


@event(neutral=False)  # the terms are rounded
def merger(draft, line, other):
    _merge(draft, line, *[other] * (other is not line))


@event(neutral=True)
def delisting(draft, line, _):
    line.ended |= draft.act(line, "delist")


@event(neutral=False)
def exit_at_a_price(draft, line, _):
    # To pay for rights and lose them at one open can cost more than all of an index, which stops a close.
    has_rights = any(
        (later(draft.day, -n), line.name, "rights", "") in draft.rows["actions"] for n in range(3)
    )
    action, multiple = draft.pick("takeover", "delist"), draft.pick(2, 2 if has_rights else 0)
    line.ended |= draft.act(line, action, price=rounded(line.price * multiple), basis=draft.pick(None, "old"))


@event(neutral=True)
def suspension(draft, line, _):
    draft.act(line, "suspend")
    if days := draft.pick(0, 1, 5, 15):
        draft.act(line, "resume", date=later(draft.day, days))


@event(neutral=True)
def new_issue(draft, line, _):
    newcomer = _newcomer(draft, "n", line, Fraction(25))
    if draft.list(newcomer, _universes(draft)):
        draft.reprice(newcomer, newcomer.price)


@event(neutral=True)
def two_large_issues(draft, line, _):
    """They enter a mirror at one open, each over any limit."""
    for letter in "pq":
        newcomer = Line(f"{line}{letter}{draft.day[-2:]}", Fraction(25), draft.pick(60_000, 90_000))
        if draft.list(newcomer, "UV", score=None):
            draft.reprice(newcomer, newcomer.price)


@event(neutral=True)
def universe_change(draft, line, _):
    draft.add("universes", security=line, change=draft.pick("leave", "join"), universe=draft.pick("U", "V"))


@event(neutral=True)
def new_basket(draft, line, other):
    """For each basket index: two lines, all but one, or all."""
    lines = draft.pick([line, other], [each for each in draft.lines if each is not line], draft.lines)
    step = draft.pick(0, 1, Fraction(7, 4))
    for code in draft.baskets:
        draft.basket(code, {each.name: 10 + place * step for place, each in enumerate(lines)})


@event(neutral=True)
def withholding(draft, *_):
    draft.add("withholding", country=draft.pick("US", "MX"), percent=draft.pick(15, 0, 100))


@event(neutral=True)
def new_particulars(draft, line, other):
    company = other.company or other
    change = draft.pick({"name": "Renamed"}, {"company": company}, {"country": "MX"}, {"sector": "Banks"})
    draft.add("securities", security=line, **change)


@event(neutral=True)
def share_report(draft, line, _):
    draft.add("shares", security=line, shares=line.shares * draft.pick(200, 105, 101, 90) // 100)


@event(neutral=True)
def free_float(draft, line, _):
    draft.add(
        "free_float", security=line, free_float=draft.pick(50, 55, 56, 10), foreign_limit=draft.pick(None, 24)
    )


@event(neutral=True)
def shareholding(draft, line, _):
    holder = draft.pick("government", "founder", "portfolio")
    draft.add("holdings", security=line, holder=holder, kind=holder, percent=draft.pick(40, 8, 0))


@event(neutral=True)
def rating(draft, line, _):
    draft.add(
        "ratings", company=line.company or line, value=draft.pick(1, 3), measure=draft.pick("esg", "score")
    )


@event(neutral=True)
def classification(draft, *_):
    draft.add("countries", country="MX", region="latin_america", market=draft.pick("emerging", "developed"))


@event(neutral=True)
def holiday(draft, *_):
    draft.add("holidays", calendar=draft.pick("H", "H", "G"))


@event(neutral=True)
def holiday_weeks_ahead(draft, *_):
    """It moves a cut-off or a price date that is counted back over it."""
    draft.add("holidays", date=later(draft.day, draft.pick(28, 56)), calendar=draft.pick("H", "H", "G"))


@event(neutral=True)
def ruling(draft, line, _):
    name = draft.pick("delete", "add", "retain", "bar", "extend_grace", "capping_factor", "recap")
    terms = {"security": line, "until": draft.pick(None, later(draft.day, 7))} if name != "recap" else {}
    value = "0.5" if name == "capping_factor" else None
    draft.add(
        "rulings", ruling=name, index=draft.pick(*draft.codes, None), value=value, reason="Ruled", **terms
    )


@event(neutral=True)
def factor_for_a_week(draft, line, _):
    terms = {"security": line, "until": later(draft.day, 7), "value": "0.5"}
    draft.add("rulings", ruling="capping_factor", index=None, reason="Ruled", **terms)


@event(neutral=False)
def dividend(draft, line, _):
    currency = draft.pick(None, "EUR")
    amount = rounded(line.price_in(currency or line.currency) / 70)
    cells = {"code": draft.pick(None, "F"), "basis": draft.pick(None, "old", "new")}
    draft.add("dividends", security=line, amount=amount, currency=currency, **cells)


@event(neutral=False)
def rate_move(draft, *_):
    currency = draft.pick("EUR", "GBP")
    draft.add("fx", currency=currency, per_usd=PER_USD[currency] * draft.pick(11, 9) / 10)


@event(neutral=False)
def price_move(draft, line, _):
    draft.reprice(line, rounded(line.price * draft.pick(200, 50, 103, 97) / 100))
