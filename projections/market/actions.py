"""Corporate actions, takeovers, delistings and suspensions, applied at the open to the previous close."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import cast

from ledger.days import WEEKDAYS
from ledger.errors import CalculationError
from ledger.facts import Action
from ledger.numbers import exact, plain, whole_shares
from projections.market.listings import Takeover
from projections.market.opening import Ending, Opening
from projections.market.state import Market

ACCEPTANCE_NEEDED = 85  # percent (EO 6.2.3)

# An action changes the security and gives its tracker code and note, or None if nothing changed.
_Applied = tuple[str, str] | None


class ImpossibleActionError(CalculationError):
    """An action would take a price to zero or below."""

    def __init__(self, message: str, action: Action) -> None:
        super().__init__(message)
        self.action = action


def apply_actions(market: Market, actions: list[Action], opening: Opening) -> None:
    for name, apply in _IN_ORDER.items():
        for action in (action for action in actions if action.action == name):
            slot = _listed(market, action, action.security)
            # A target may go on trading, so its share count is kept right. Its payouts touch no index.
            payout = name in ("spin_off", "capital_repayment")
            if market.listings.is_delisted(slot) or (payout and market.listings.ended[slot]):
                continue
            before = market.terms(slot)
            if applied := apply(market, action, slot, opening):
                market.changed(opening, slot, before, *applied, action)
    # A target that is itself a buyer goes last, so that its own buyer takes the shares that it issued.
    buyers = {action.other for action in actions if action.action == "takeover"}
    for action in sorted(actions, key=lambda action: (action.security in buyers, action.action == "delist")):
        if action.action in ("takeover", "delist"):
            _end(market, action, opening)
    _suspend_and_resume(
        market, [action for action in actions if action.action in ("suspend", "resume")], opening
    )


def _spin_off(market: Market, action: Action, slot: int, opening: Opening) -> _Applied:
    child = _listed(market, action, action.other)
    quoted_in = action.currency or market.currency(child)
    value = _money(market, action, action.price, quoted_in, slot) * _ratio(action)
    _pay_out(market, action, slot, value)
    note = f"Spin-off of {action.other}: {_terms(action)} at {quoted_in} {_number(action.price)}"
    before = market.terms(child)
    price = float(_money(market, action, action.price, quoted_in, child))
    market.quotes.spin_off(child, slot, price, opening.day)
    market.changed(opening, child, before, "CX", f"Spun off from {action.security}", action)
    opening.spin_offs.append((slot, child, action))
    return "CX", note


def _capital_repayment(market: Market, action: Action, slot: int, opening: Opening) -> _Applied:
    currency = action.currency or market.currency(slot)
    _pay_out(market, action, slot, _money(market, action, action.amount, currency, slot))
    return "CP", f"Cap Repayment {currency} {_number(action.amount)}"


def _rights(market: Market, action: Action, slot: int, opening: Opening) -> _Applied:
    currency = action.currency or market.currency(slot)
    ratio = _ratio(action)
    if market.quotes.has_price(slot):
        previous, offer = (
            exact(market.quotes.price[slot]),
            _money(market, action, action.price, currency, slot),
        )
        if offer >= previous:
            return None  # nobody takes them up; any shares issued arrive by a report
        market.quotes.adjust(slot, previous, (previous + ratio * offer) / (1 + ratio))
    market.shares.scale(slot, 1 + ratio, _name(action))
    return "RI", f"Rights Issue {_terms(action)} at {currency} {_number(action.price)}"


def _bonus(market: Market, action: Action, slot: int, opening: Opening) -> _Applied:
    _subdivide(market, action, slot, 1 + _ratio(action), opening)
    return "CI", f"Capitalisation Issue {_terms(action)}"


def _split(market: Market, action: Action, slot: int, opening: Opening) -> _Applied:
    ratio = _ratio(action)
    _subdivide(market, action, slot, ratio, opening)
    return ("CN", f"Consolidation {_terms(action)}") if ratio < 1 else ("SB", f"Subdivision {_terms(action)}")


def _share_change(market: Market, action: Action, slot: int, opening: Opening) -> _Applied:
    shares = cast(int, action.shares)
    market.shares.report(slot, shares)
    market.shares.apply(slot, shares)
    return "IS", "Share Change with a corporate action"


_IN_ORDER: dict[str, Callable[[Market, Action, int, Opening], _Applied]] = {
    "spin_off": _spin_off,
    "capital_repayment": _capital_repayment,
    "rights": _rights,
    "bonus": _bonus,
    "split": _split,
    "share_change": _share_change,
}


def _pay_out(market: Market, action: Action, slot: int, value: Fraction) -> None:
    if market.quotes.has_price(slot):
        previous = exact(market.quotes.price[slot])
        if value >= previous:
            raise ImpossibleActionError(
                f"{_name(action)} takes {float(value):.10g} from a previous close of {float(previous):.10g} "
                f"{market.currency(slot)}, which would leave a price of zero or below. "
                "Correct its terms or currency, or the price.",
                action,
            )
        market.quotes.adjust(slot, previous, previous - value)


def _subdivide(market: Market, action: Action, slot: int, ratio: Fraction, opening: Opening) -> None:
    if market.quotes.has_price(slot):
        previous = exact(market.quotes.price[slot])
        market.quotes.adjust(slot, previous, previous / ratio)
    market.shares.scale(slot, ratio, _name(action))
    market.shares.splits.setdefault(slot, []).append((opening.day, float(ratio)))


def _end(market: Market, action: Action, opening: Opening) -> None:
    slot, listings = _listed(market, action, action.security), market.listings
    if listings.is_delisted(slot) or (
        action.acceptance is not None and action.acceptance < ACCEPTANCE_NEEDED
    ):
        return
    if listings.ended[slot]:
        if action.action == "delist":
            del listings.takeovers[slot]  # the rump has gone too
        return
    listings.ended[slot] = opening.day.toordinal()
    price = None
    if action.price is not None:
        price = float(_money(market, action, action.price, action.currency or market.currency(slot), slot))
    if action.action == "delist":
        listings.takeovers.pop(slot, None)
        opening.endings[slot] = Ending(action, price, "Delisted")
        return
    listings.takeovers[slot] = Takeover(opening.day, float(market.floats.percent[slot]))
    bidder = market.register.slots.get(action.other)
    lines = listings.lines(listings.company[bidder]) if bidder is not None and listings.listed[bidder] else []
    note = f"Taken over by {action.other}" if action.other else "Taken over"
    opening.endings[slot] = Ending(action, price, note, tuple(lines))
    if action.new is not None:
        buyer = _listed(market, action, action.other)
        before = market.terms(buyer)
        market.shares.issue(
            buyer, whole_shares(int(market.shares.index[slot]) * _ratio(action)), _name(action)
        )
        market.changed(
            opening, buyer, before, "IS", f"Takeover of {action.security}: {_terms(action)}", action
        )


def _suspend_and_resume(market: Market, actions: list[Action], opening: Opening) -> None:
    suspensions = market.suspensions
    running = {market.id(slot) for slot in suspensions.suspended()}
    # With both on one date, the one that changes something comes first.
    for action in sorted(actions, key=lambda a: (a.date, (a.action == "suspend") == (a.security in running))):
        slot = _listed(market, action, action.security)
        if action.action == "suspend":
            suspensions.suspend(slot, opening.day)
        elif suspensions.is_suspended(slot):
            suspensions.resume(slot, opening.day)
        else:
            opening.warnings.append(f"{action.security} resumes trading, but no suspension of it is recorded")


def _listed(market: Market, action: Action, security: str) -> int:
    slot = market.register.slots[security]
    if not market.listings.listed[slot]:
        raise CalculationError(
            f"{_name(action)} comes before {security} is listed. Date its securities row earlier."
        )
    return slot


def _money(market: Market, action: Action, amount: Decimal | None, currency: str, slot: int) -> Fraction:
    """In a security's own currency, at the previous close's rate."""
    if not amount:
        return Fraction(0)
    rate = market.rates.exact_cross(
        currency, market.currency(slot), WEEKDAYS.before(action.date), _name(action)
    )
    return Fraction(amount) * rate


def _ratio(action: Action) -> Fraction:
    return Fraction(cast(Decimal, action.new)) / Fraction(cast(Decimal, action.old))


def _terms(action: Action) -> str:
    return f"{_number(action.new)} for {_number(action.old)}"


def _number(number: Decimal | None) -> str:
    return plain(cast(Decimal, number))


def _name(action: Action) -> str:
    return f"The {action.action} of {action.security} on {action.date}"
