"""From a message to the terms of an action, a dividend or a new name.

If a message can be read in two ways, it is left out with a warning: a guess could give a wrong level.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from attrs import Factory, define, evolve

from indexledger.files.reading.messages.message import Block, Message, Money, Ratio
from ledger.actions import ActionKind
from ledger.events import MessageTerms
from ledger.facts import Action, Announced, Dividend
from ledger.numbers import EXACT

T = TypeVar("T")
Find = Callable[[Sequence[str]], str]
"""Gives the ledger's id for the security with some codes, or "" if there is none."""

DIVIDEND, NAME = "dividend", "name"
DISTRIBUTION, EXERCISE = "RHDI", "EXRI"  # the two events of a rights issue

NO_INDEX_EVENT = "is of no index event"
UNKNOWN_SECURITY = "is for an unknown security"
NO_EX_DATE = "has no ex-date yet"
NO_TERMS = "has no terms yet"
ONE_SHARE_A_RIGHT = "does not say how many shares a right buys, so one was assumed"

_DIVIDEND_CODES = {"FINL": "F", "INTE": "I", "SPEC": "S", "SPRE": "S"}
_NO_PAYOUT = ("OVER", "LAPS", "SLLE", "BUYA")  # options to take more than one's share, or to trade rights
_CASH_OR_SHARES = ("DVOP", "DRIP")  # their shares take the place of the cash
_FAR_FROM_RECORD_DATE = 90  # days
_ONE_FOR_ONE = Ratio(Decimal(1), Decimal(1))


class LeftOutError(Exception):
    """Why a message gives no terms. It is a doubt if the ledger may thereby miss a real event."""

    def __init__(self, why: str, *, is_doubt: bool = False) -> None:
        super().__init__(why)
        self.is_doubt = is_doubt


def is_index_event(message: Message) -> bool:
    match message.event:
        case "CHAN":
            return message.changes_name or bool(message.new_name)
        case "RHDI":
            return message.rights_for in ("", EXERCISE, "BONU", "DVSE")
        case "TEND" | "EXOF":
            return message.participation in ("MAND", "CHOS")
        case "MRGR":
            return message.participation != "VOLU"
    return may_be_index_event(message)


def may_be_index_event(message: Message) -> bool:
    """Whether the event's type allows it, which is all that a cancellation need say."""
    return message.event in _EVENTS


def announced_row(terms: MessageTerms, security: str, reference: str, sent: str) -> Announced:
    """The action or dividend with these terms. Raises `FieldError`."""
    cells: dict[str, Any] = {"date": terms.day, "security": security, "reference": reference, "sent": sent}
    cells |= {"amount": terms.amount, "currency": terms.currency or None}
    if terms.action == DIVIDEND:
        return Dividend(**cells, code=terms.code or "M")
    shares: dict[str, Any] = {"other": terms.other, "new": terms.new, "old": terms.old}
    return Action(**cells, **shares, action=terms.action, price=terms.price)


def times(one: Ratio, other: Ratio) -> Ratio:
    return Ratio(EXACT.multiply(one.new, other.new), EXACT.multiply(one.old, other.old))


@define
class Interpreter:
    """Works out one message's terms."""

    message: Message
    security: str
    find: Find
    doubts: list[str] = Factory(list)  # what had to be assumed

    def terms(self) -> MessageTerms:
        """Raises `LeftOutError`."""
        return _EVENTS[self.message.event](self)

    def dividend(self) -> MessageTerms:
        day, code = self._ex_date(), _DIVIDEND_CODES.get(self.message.dividend_type, "")
        cash = self._payout(lambda block: block.gross)
        return MessageTerms(action=DIVIDEND, day=day, amount=cash.amount, currency=cash.currency, code=code)

    def repayment(self) -> MessageTerms:
        day, cash = self._ex_date(), self._payout(lambda block: block.gross or block.received)
        action = str(ActionKind.CAPITAL_REPAYMENT)
        return MessageTerms(action=action, day=day, amount=cash.amount, currency=cash.currency)

    def split(self) -> MessageTerms:
        message = self.message
        # A split in which the shares are exchanged often has no ex-date at all.
        day = message.effective_date if not (message.ex_date or message.awaits_ex_date) else None
        day, (added, exchanged) = day or self._ex_date(), self._own_shares()
        new, old = exchanged or Ratio(EXACT.add(*_needed(added)), _needed(added).old)
        if new == old or (new > old) != (message.event == "SPLF"):
            change = "more" if message.event == "SPLF" else "fewer"
            raise LeftOutError(f"has a ratio that does not leave {change} shares", is_doubt=True)
        return MessageTerms(action=str(ActionKind.SPLIT), day=day, new=new, old=old)

    def bonus(self) -> MessageTerms:
        day, (added, exchanged) = self._ex_date(), self._own_shares()
        new, old = added or Ratio(EXACT.subtract(*_needed(exchanged)), _needed(exchanged).old)
        if new <= 0:
            raise LeftOutError("has a ratio that does not leave more shares", is_doubt=True)
        return MessageTerms(action=str(ActionKind.BONUS), day=day, new=new, old=old)

    def rights(self) -> MessageTerms:
        day, blocks = self._ex_date(), self.message.blocks
        hands_out = [each for each in blocks if set(each.codes) & set(self.message.rights_codes)]
        per_share = _one_ratio([self.message.rights_ratio, *(each.added for each in hands_out)])
        usable = [each for each in blocks if each.choice not in _NO_PAYOUT]
        self._refuse_other_shares(each for each in usable if each not in hands_out)
        per_right = _one_ratio(each.exchanged for each in usable)
        added = _one_ratio(each.added for each in usable if each not in hands_out)
        if per_right:
            ratio = times(per_share or (added if added and added != per_right else _ONE_FOR_ONE), per_right)
        elif added and per_share and _value(added) != _value(per_share):
            if 1 not in (_value(added), _value(per_share)):
                raise LeftOutError("does not say whether its ratio is for shares or rights", is_doubt=True)
            ratio = times(per_share, added)
        else:
            ratio = _needed(added or per_share)
            self.doubts += [ONE_SHARE_A_RIGHT] * (not added)
        price = _needed(self._price())
        return MessageTerms(
            action=str(ActionKind.RIGHTS),
            day=day,
            new=ratio.new,
            old=ratio.old,
            price=price.amount,
            currency=price.currency,
        )

    def distribution(self) -> MessageTerms:
        """The rights for each share, and the price if it is known already."""
        day, message = self._ex_date(), self.message
        ratio = _one_ratio([message.rights_ratio, *(each.added for each in message.blocks)])
        ratio = ratio or _one_ratio(each.exchanged for each in message.blocks)
        action = ActionKind.RIGHTS if message.rights_for in ("", EXERCISE) else ActionKind.BONUS
        (new, old), (price, currency, *_) = _needed(ratio), self._price() or Money(None)
        return MessageTerms(action=str(action), day=day, new=new, old=old, price=price, currency=currency)

    def exercise(self) -> MessageTerms:
        """The shares for each right, and their price. The day only helps to find the distribution."""
        message = self.message
        usable = (each for each in message.blocks if each.choice not in _NO_PAYOUT)
        ratio, cash = _one_ratio(each.exchanged or each.added for each in usable), self._price()
        _needed(ratio or cash)
        day = message.ex_date or message.record_date or message.payment_date or message.effective_date
        (new, old), (price, currency, *_) = ratio or (None, None), cash or Money(None)
        return MessageTerms(action=EXERCISE, day=day, new=new, old=old, price=price, currency=currency)

    def spin_off(self) -> MessageTerms:
        day, blocks = self._ex_date(), self._chosen(_has_ratio)
        own = [each for each in blocks if each.credits_securities and self.find(each.codes) == self.security]
        if any(_value(each.exchanged or _ONE_FOR_ONE) != 1 or each.added for each in own):
            raise LeftOutError("also changes the number of the parent's own shares", is_doubt=True)
        other, (new, old), credits = self._other_shares([each for each in blocks if each not in own])
        self._doubt_cash(blocks)
        price, currency, *_ = _one_figure(money for each in credits for money in each.worth) or Money(None)
        action = str(ActionKind.SPIN_OFF)
        return MessageTerms(
            action=action, day=day, other=other, new=new, old=old, price=price, currency=currency
        )

    def takeover(self) -> MessageTerms:
        day = self.message.ex_date or self.message.effective_date or self._ex_date()
        blocks = self._chosen(lambda block: _has_ratio(block) or bool(block.received or block.gross))
        choices = {each.choice for each in blocks}
        offers = [money for each in blocks for money in each.received]
        offers = offers or [money for each in blocks for money in each.gross]
        terms = MessageTerms(action=str(ActionKind.TAKEOVER), day=day)
        if choices & {"SECU", "CASE"} or any(each.credits_securities or _has_ratio(each) for each in blocks):
            other, (new, old), _ = self._other_shares(blocks)
            terms = evolve(terms, other=other, new=new, old=old)
        if not terms.other or choices & {"CASH", "CASE"} or any(each.amount != 0 for each in offers):
            cash = self._with_currency(_needed(_one_figure(offers)), blocks)
            terms = evolve(terms, amount=cash.amount, currency=cash.currency)
        if self.message.event != "MRGR":
            self.doubts.append("is a compulsory offer or exchange, and was read as a takeover of all shares")
        return terms

    def delisting(self) -> MessageTerms:
        return MessageTerms(action=str(ActionKind.DELIST), day=self.message.effective_date or self._ex_date())

    def new_name(self) -> MessageTerms:
        if not (day := self.message.effective_date or self.message.ex_date):
            raise LeftOutError("has no effective date yet")
        return MessageTerms(action=NAME, day=day, name=_needed(self.message.new_name or None))

    def _ex_date(self) -> date:
        if not (day := self.message.ex_date):
            raise LeftOutError(NO_EX_DATE)
        if (record := self.message.record_date) and abs((record - day).days) > _FAR_FROM_RECORD_DATE:
            self.doubts.append(f"has the ex-date {day}, far from its record date {record}; check the year")
        return day

    def _options(self, has_terms: Callable[[Block], bool]) -> list[list[Block]]:
        """The blocks of each option that has terms, starting with the default."""
        options: dict[str, list[Block]] = {}
        for each in self.message.blocks:
            if each.option and each.choice not in _NO_PAYOUT:
                options.setdefault(each.option, []).append(each)
        found = (blocks for blocks in options.values() if any(map(has_terms, blocks)))
        return sorted(found, key=lambda blocks: (not blocks[0].is_default, blocks[0].option))

    def _chosen(self, has_terms: Callable[[Block], bool]) -> list[Block]:
        """What a holder gets who makes no choice: the blocks of that option, and the event's own."""
        options = self._options(lambda block: has_terms(block) or block.choice in ("CASH", "SECU", "CASE"))
        if len(options) > 1 and not options[0][0].is_default:
            raise LeftOutError("has several options, and none of them is the default", is_doubt=True)
        return [*(options[0] if options else ()), *(each for each in self.message.blocks if not each.option)]

    def _payout(self, figures: Callable[[Block], Sequence[Money]]) -> Money:
        """The cash option's figure. Of several in different currencies, that of the default."""
        options = self._options(lambda block: block.choice == "CASH" or bool(figures(block)))
        priced = [own for own in options if any(money.amount for each in own for money in figures(each))]
        blocks = min(priced or options, key=lambda blocks: blocks[0].choice != "CASH", default=[])
        general = [each for each in self.message.blocks if not each.option]
        # An option's own figure is for the whole payment, whereas its movements may each have a part.
        places = [
            [money for each in part for money in figures(each)] for part in (blocks[:1], blocks[1:], general)
        ]
        wholes = ([money for money in place if not money.part] for place in places)
        if self.message.event not in _CASH_OR_SHARES and any(map(_changes_holding, blocks)):
            self.doubts.append(
                "also credits shares, which were not recorded; record them in a table of actions"
            )
        for place in (*wholes, *places):
            if cash := _one_figure(place, blocks[0].currency if blocks else ""):
                return self._with_currency(cash, blocks)
        raise LeftOutError(f"{NO_TERMS}, as it gives no gross amount for each share")

    def _with_currency(self, cash: Money, blocks: list[Block]) -> Money:
        if cash.currency:
            return cash
        if not (currency := next((each.currency for each in blocks if each.currency), "")):
            raise LeftOutError("has a rate with no currency, which may be a percentage", is_doubt=True)
        self.doubts.append(
            f"has a rate with no currency, which was read as {currency} {cash.amount:f} a share"
        )
        return cash._replace(currency=currency)

    def _price(self) -> Money | None:
        usable = (each for each in self.message.blocks if each.choice not in _NO_PAYOUT)
        return _one_figure(money for each in usable for money in each.paid)

    def _own_shares(self) -> tuple[Ratio | None, Ratio | None]:
        """The ratios of shares added and of shares in exchange, in an event that credits the same share."""
        blocks = self._chosen(_has_ratio)
        self._refuse_other_shares(blocks)
        if any(map(_pays_cash, blocks)) and blocks[0].choice == "CASH" and not any(map(_has_ratio, blocks)):
            raise LeftOutError(
                "pays cash unless a holder chooses shares; record it in a table", is_doubt=True
            )
        self._doubt_cash(blocks)
        for each in (each for each in blocks if each.credits_securities and each.codes):
            if not self.find(each.codes):
                self.doubts.append(
                    f"credits {each.codes[0]}, which was taken to be the same share; "
                    "if that is its new code, record it in a securities file"
                )
        return _one_ratio(each.added for each in blocks), _one_ratio(each.exchanged for each in blocks)

    def _refuse_other_shares(self, blocks: Iterable[Block]) -> None:
        for each in (each for each in blocks if each.credits_securities and each.codes):
            if (found := self.find(each.codes)) not in ("", self.security):
                raise LeftOutError(f"credits another security, {found}", is_doubt=True)

    def _doubt_cash(self, blocks: list[Block]) -> None:
        """The shares are still recorded, since the cash may be only their value for tax."""
        if any(map(_pays_cash, blocks)):
            self.doubts.append(
                "also states cash, which was not recorded; if it is paid, record it in a table"
            )

    def _other_shares(self, blocks: list[Block]) -> tuple[str, Ratio, list[Block]]:
        """The other security that is credited, its ratio, and the blocks that credit it."""
        credits = [each for each in blocks if each.credits_securities]
        if len({each.codes for each in credits}) > 1:
            raise LeftOutError("credits several securities; record it in a table of actions", is_doubt=True)
        ratios = (_one_ratio(each.added or each.exchanged for each in part) for part in (credits, blocks))
        ratio = _needed(next(filter(None, ratios), None))
        codes = credits[0].codes if credits else ()
        if not (other := self.find(codes)):
            what = f"{codes[0]}, an unknown security; list that" if codes else "no security by its code"
            raise LeftOutError(f"credits {what}" + ", and import it again" * bool(codes), is_doubt=True)
        if other == self.security:
            raise LeftOutError("credits the same security that it is for", is_doubt=True)
        return other, ratio, credits


def _has_ratio(block: Block) -> bool:
    return bool(block.added or block.exchanged)


def _pays_cash(block: Block) -> bool:
    return any(each.amount for each in (*block.gross, *block.received))


def _changes_holding(block: Block) -> bool:
    return bool(block.added or (block.exchanged and block.exchanged.new != block.exchanged.old))


def _value(ratio: Ratio) -> Fraction:
    if min(ratio) <= 0:
        raise LeftOutError("has a ratio that is not above zero", is_doubt=True)
    return Fraction(ratio.new) / Fraction(ratio.old)


def _needed(term: T | None) -> T:
    if term is None:
        raise LeftOutError(NO_TERMS)
    return term


def _one_ratio(ratios: Iterable[Ratio | None]) -> Ratio | None:
    found = {_value(each): each for each in ratios if each}
    if len(found) > 1:
        raise LeftOutError("has several different ratios", is_doubt=True)
    return next(iter(found.values()), None)


def _one_figure(figures: Iterable[Money], currency: str = "") -> Money | None:
    """The one figure that these all state, if any. Figures are never added up, since they often repeat."""
    known = [each for each in figures if each.amount]
    known = [each for each in known if not each.is_indicative] or known
    known = [each for each in known if each.currency == currency] or known
    if len({each[:3] for each in known if each.currency == known[0].currency}) > 1:
        raise LeftOutError("has several amounts, and none that is their total", is_doubt=True)
    return next(iter(known), None)


_EVENTS: dict[str, Callable[[Interpreter], MessageTerms]] = {
    code: terms
    for codes, terms in {
        "DVCA DVOP DRIP": Interpreter.dividend,
        "CAPD SHPR DECR": Interpreter.repayment,
        "SPLF SPLR": Interpreter.split,
        "BONU DVSE": Interpreter.bonus,
        "RHTS": Interpreter.rights,
        DISTRIBUTION: Interpreter.distribution,
        EXERCISE: Interpreter.exercise,
        "SOFF": Interpreter.spin_off,
        "MRGR TEND EXOF": Interpreter.takeover,
        "DLST": Interpreter.delisting,
        "CHAN": Interpreter.new_name,
    }.items()
    for code in codes.split()
}
