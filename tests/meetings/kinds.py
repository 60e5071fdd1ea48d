"""The kinds of market event and ruling. Each writes its facts, and moves prices as its terms require."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from enum import IntEnum
from functools import partial

from tests.actions import ACTIONS
from tests.meetings.days import DAY, days_from, weekdays_on
from tests.meetings.families import BASKET
from tests.meetings.families import SUSPENSION_DAYS as LIMIT
from tests.meetings.market import PER_USD, Security

# The order within a day. What is PLANNED spans days, and is written before any is played.
Step = IntEnum(
    "Step",
    f"PLANNED SPIN_OFF {' '.join(action.name.upper() for action in ACTIONS)} SHARE_CHANGE ENDING "
    "UNIVERSE BASKET CURRENCY FLOAT REPORT RATING RULING DIVIDEND MOVE",
)
MEMBERS, ENTRANTS, STRANGERS = ("PEER", "THIRD"), ("ENTRANT", "ADDED"), ("STRANGER", "ABROAD")


@dataclass(frozen=True)
class Kind:
    step: Step
    happen: Callable
    others: tuple = ()  # the first of these that is not the subject is the buyer, partner or gift
    lists: str = ""  # the start of the id of a security that it brings into being
    on_sunday: bool = False


@dataclass(frozen=True)
class Event:
    day: date
    subject: str
    other: str
    newcomer: str
    earliest: date  # for a fact about the subject, which must be listed by then


def spin_off(market, event, *, in_universes=True):
    parent = market.now[event.subject]
    child = Security(parent.price * 0.8, parent.shares / 2, parent.country, "USD")
    child.priced, child.origin, child.parents = True, "spin_off", (event.subject,)
    market.list(event.day, event.newcomer, child, parent.universes if in_universes else ())
    terms = {"other": event.newcomer, "new": 1, "old": 2, "price": child.price}
    market.act(event.day, event.subject, "spin_off", price_by=0.6, **terms)


def distribution(market, event):
    """The stated price is wrong, and the traded one must stand. A delisted company has no traded price."""
    price, gift = market.now[event.subject].price, market.now[event.other].price
    stated = gift if market.now[event.other].ended == "delist" else 0.95 * gift
    terms = {"other": event.other, "new": 0.2 * price / gift, "old": 1, "price": stated}
    market.act(event.day, event.subject, "spin_off", price_by=0.8, **terms)


def corporate_action(market, event, *, action):
    close = float(market.now[event.subject].price)
    cells, price, ratio = action.apply(close, action.samples[0], lambda column, due: ({column: due}, due))
    market.act(event.day, event.subject, action.name, price_by=price / close, shares_by=ratio, **cells)


def share_change(market, event):
    shares = round(market.now[event.subject].shares * 1.3)
    market.act(event.day, event.subject, "share_change", shares_by=1.3, shares=shares)


def end(market, day, name, how, **terms):
    market.act(day, name, how, **terms)
    security = market.now[name]
    security.ended, security.universes = security.ended or how, frozenset()


def exit_at(market, event, *, how, multiple):
    end(market, event.day, event.subject, how, price=multiple * market.now[event.subject].price)
    market.gain(event.day, event.subject, multiple, at_open=True)


def takeover(market, event, *, cash=0):
    """On fair terms, of which the fraction `cash` is paid in cash."""
    price, buyer = market.now[event.subject].price, market.now[event.other].price
    terms = {"new": (1 - cash) * price / buyer, "old": 1} | ({"amount": cash * price} if cash else {})
    end(market, event.day, event.subject, "takeover", other=event.other, **terms)


def merger(market, event):
    targets = {name: market.now[name] for name in (event.subject, event.other)}
    value = sum(target.price * target.shares for target in targets.values())
    merged = Security(2, value / 2, targets[event.subject].country, "USD")
    merged.priced, merged.origin, merged.parents = True, "merger", tuple(targets)
    universes = targets[event.subject].universes or targets[event.other].universes
    market.list(event.day, event.newcomer, merged, universes)
    for name, target in targets.items():
        end(market, event.day, name, "takeover", other=event.newcomer, new=target.price / 2, old=1)


def dividend(market, event):
    security = market.now[event.subject]
    market.row("dividends", event.day, security=event.subject, amount=0.03 * security.price, currency="USD")
    security.move, security.paid = security.move - 0.03, 0.03


def rally(market, event):
    market.now[event.subject].move *= 1.4


def then_a_close(market, event, *, happen):
    happen(market, event)
    market.trade(event.day, event.subject)


def halt(*spells):
    """Each spell is the weekdays, counted from the event's, on which it begins and on which it is over."""

    def happen(market, event):
        for first, over in spells:
            days = [weekdays_on(event.day, n) for n in range(first, 60 if over is None else over)]
            days = [day for day in days if day >= event.earliest]
            market.halted[event.subject].update(days)
            market.event_days += days[:1] if over is None else [weekdays_on(event.day, over)]

    return Kind(Step.PLANNED, happen)


def write_off(market, event):
    """A suspension runs out, and three days later the company is delisted at zero."""
    halt((-LIMIT, None)).happen(market, event)
    last = replace(event, day=weekdays_on(event.day, 3))

    def delist():
        if not market.now[event.subject].ended:
            exit_at(market, last, how="delist", multiple=0)

    market.played.append((last.day, Step.ENDING + 0.5, delist))  # after any other ending of that day


def report(market, event, *, multiple):
    shares = round(market.now[event.subject].shares * multiple)
    market.row("shares", event.day, security=event.subject, shares=shares)


def free_float(market, event, *, percent):
    market.now[event.subject].free_float = percent
    market.row("free_float", event.day, security=event.subject, free_float=percent)


def new_currency(market, event):
    """To one that has no earlier rate."""
    market.now[event.subject].currency = "TRY"
    market.row("fx", event.day, currency="TRY", per_usd=PER_USD["TRY"])
    market.row("securities", event.day, security=event.subject, name=event.subject.title(), currency="TRY")


def join(market, event):
    """It brings back one that left, or a target that went on trading. One that was delisted stays so."""
    security = market.now[event.subject]
    if security.ended != "delist":
        security.ended = ""
        market.join(event.day, event.subject, market.family.universe)


def stranger_joins(market, event):
    join(market, Event(event.day, event.other, "", "", event.earliest))


def leave(market, event):
    market.leave(event.day, event.subject, market.family.universe)


def move(market, event):
    leave(market, event)
    if not market.now[event.subject].ended:
        market.join(event.day, event.subject, market.family.second_universe)


def new_issue(market, event):
    security = Security(5, 150e6, "USA", "USD", origin="new_issue")
    market.list(event.day, event.newcomer, security, [market.family.universe])


def rating_fall(market, event):
    market.rate(event.day, event.subject, market.family.poor)


def ruling(name, index=None, **terms):
    """`index` is the attribute of the family that names the one index in which it holds."""

    def happen(market, event):
        cells = {"index": getattr(market.family, index)} if index else {}
        cells |= {} if name == "recap" else {"security": event.subject}
        market.row("rulings", event.day, ruling=name, reason="The committee says so", **cells, **terms)

    return Kind(Step.RULING, happen)


def factor_for_a_while(market, event):
    ruling("capping_factor", value=0.5, until=weekdays_on(event.day, 3)).happen(market, event)


def rebalance(market, event):
    for code in (market.family.rebalanced, BASKET):
        market.row("rulings", event.day, index=code, ruling="recap", reason="The committee says so")


def new_basket(market, event, *, with_subject):
    """FOURTH gives way to SMALL, and all have new weights or units."""
    names = [name for name in market.basket_on(event.day)[1] if name not in (event.subject, "FOURTH")]
    market.basket(event.day, [*names, "SMALL", *[event.subject] * with_subject])


def closure(market, event, *, days):
    market.holidays.update(
        day for day in days_from(event.day, event.day + (days - 1) * DAY) if day.weekday() < 5
    )
    market.event_days.append(event.day + days * DAY)


_ACTIONS = {
    action.name.replace("_", "-"): Kind(Step[action.name.upper()], partial(corporate_action, action=action))
    for action in ACTIONS
}
split = _ACTIONS["split"].happen

MARKET_KINDS = {
    "spin-off": Kind(Step.SPIN_OFF, spin_off, lists="CHILD"),
    "spin-off-outside": Kind(Step.SPIN_OFF, partial(spin_off, in_universes=False), lists="CHILD"),
    "distribution": Kind(Step.SPIN_OFF, distribution, MEMBERS),
    **_ACTIONS,
    "share-change": Kind(Step.SHARE_CHANGE, share_change),
    "cash-bid": Kind(Step.ENDING, partial(exit_at, how="takeover", multiple=1.25)),
    "stock-bid-by-member": Kind(Step.ENDING, takeover, MEMBERS),
    "stock-bid-by-entrant": Kind(Step.ENDING, takeover, ENTRANTS),
    "mixed-bid-by-member": Kind(Step.ENDING, partial(takeover, cash=0.4), MEMBERS),
    "mixed-bid-by-stranger": Kind(Step.ENDING, partial(takeover, cash=0.4), STRANGERS),
    "merger": Kind(Step.ENDING, merger, ("FOURTH", "THIRD"), lists="MERGED"),
    "delisting": Kind(Step.ENDING, partial(exit_at, how="delist", multiple=0.5)),
    "delisting-at-zero": Kind(Step.ENDING, partial(exit_at, how="delist", multiple=0)),
    "dividend": Kind(Step.DIVIDEND, dividend),
    "rally": Kind(Step.MOVE, rally),
    "sunday-rally": Kind(Step.MOVE, partial(then_a_close, happen=rally), on_sunday=True),
    "sunday-dividend": Kind(Step.DIVIDEND, partial(then_a_close, happen=dividend), on_sunday=True),
    "sunday-split": Kind(Step.SPLIT, partial(then_a_close, happen=split), on_sunday=True),
    "short-halt": halt((0, 2)),
    "long-halt": halt((0, LIMIT + 3)),
    "halt-runs-out": halt((-LIMIT, None)),
    "resumption": halt((-LIMIT - 1, 0)),
    "absence": halt((-LIMIT - 1, 2)),  # out of the index since the day before, and back three days later
    "second-halt": halt((-LIMIT - 1, 0), (1, 3)),
    "write-off": Kind(Step.PLANNED, write_off),
    "large-report": Kind(Step.REPORT, partial(report, multiple=1.6)),
    "small-report": Kind(Step.REPORT, partial(report, multiple=1.04)),
    "float-to-45": Kind(Step.FLOAT, partial(free_float, percent=45)),
    "float-to-10": Kind(Step.FLOAT, partial(free_float, percent=10)),
    "float-to-0": Kind(Step.FLOAT, partial(free_float, percent=0)),
    "new-currency": Kind(Step.CURRENCY, new_currency),
    "join": Kind(Step.UNIVERSE, join),
    "stranger-joins": Kind(Step.UNIVERSE, stranger_joins, STRANGERS),
    "leave": Kind(Step.UNIVERSE, leave),
    "move": Kind(Step.UNIVERSE, move),
    "new-issue": Kind(Step.UNIVERSE, new_issue, lists="ISSUE"),
    "rating-fall": Kind(Step.RATING, rating_fall),
    "add": ruling("add"),
    "add-to-top": ruling("add", "top"),
    "delete": ruling("delete"),
    "delete-at-zero": ruling("delete", "benchmark", price=0),
    "retain": ruling("retain"),
    "bar": ruling("bar"),
    "extend-grace": ruling("extend_grace"),
    "factor": ruling("capping_factor", value=0.25),
    "factor-for-a-while": Kind(Step.RULING, factor_for_a_while),
    "recap": ruling("recap", "top"),
    "rebalance": Kind(Step.RULING, rebalance),
    "basket-with": Kind(Step.BASKET, partial(new_basket, with_subject=True)),
    "basket-without": Kind(Step.BASKET, partial(new_basket, with_subject=False)),
    "closure": Kind(Step.PLANNED, partial(closure, days=2)),
    "long-closure": Kind(Step.PLANNED, partial(closure, days=11)),  # from a review's day, into the next month
}
