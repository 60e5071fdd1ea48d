"""The kinds of corporate action, and the columns that each is recorded with."""

from enum import StrEnum
from typing import NamedTuple

ACCEPTANCE_NEEDED = 85  # percent, before a takeover counts (EO 6.2.3)


class ActionKind(StrEnum):
    """The kinds of corporate action, listed in the order in which one day's actions are applied."""

    SPIN_OFF = "spin_off"
    CAPITAL_REPAYMENT = "capital_repayment"
    RIGHTS = "rights"
    BONUS = "bonus"
    SPLIT = "split"
    ADJUSTMENT = "adjustment"
    SHARE_CHANGE = "share_change"
    TAKEOVER = "takeover"
    DELIST = "delist"
    SUSPEND = "suspend"
    RESUME = "resume"


class ActionColumns(NamedTuple):
    """The columns that a row of one kind of action must fill, and those that it may fill."""

    needed: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


ACTION_COLUMNS = {
    ActionKind.SPIN_OFF: ActionColumns(("other", "new", "old"), ("price",)),
    ActionKind.CAPITAL_REPAYMENT: ActionColumns(("amount",)),
    ActionKind.RIGHTS: ActionColumns(("new", "old", "price")),
    ActionKind.BONUS: ActionColumns(("new", "old")),
    ActionKind.SPLIT: ActionColumns(("new", "old")),
    ActionKind.ADJUSTMENT: ActionColumns(("price",)),
    ActionKind.SHARE_CHANGE: ActionColumns(("shares",)),
    ActionKind.TAKEOVER: ActionColumns((), ("other", "new", "old", "price", "amount", "acceptance")),
    ActionKind.DELIST: ActionColumns((), ("price",)),
    ActionKind.SUSPEND: ActionColumns(),
    ActionKind.RESUME: ActionColumns((), ("time",)),
}
_OTHER_NAMES = {
    ActionKind.SPIN_OFF: "spinoff demerger",
    ActionKind.CAPITAL_REPAYMENT: "special_dividend special_cash_dividend return_of_capital capital_return",
    ActionKind.RIGHTS: "rights_issue rights_offering rights_offer",
    ActionKind.BONUS: "scrip scrip_issue bonus_issue bonus_shares stock_dividend share_dividend "
    "capitalisation_issue capitalization_issue",
    ActionKind.SPLIT: "stock_split share_split forward_split subdivision sub_division reverse_split "
    "reverse_stock_split consolidation share_consolidation",
    ActionKind.TAKEOVER: "merger acquisition acquired buyout",
    ActionKind.DELIST: "delisting delisted",
    ActionKind.SUSPEND: "suspension suspended trading_halt",
    ActionKind.RESUME: "resumption resumed",
}
ALIASES = {word: str(kind) for kind, words in _OTHER_NAMES.items() for word in words.split()}
ENDINGS = (ActionKind.TAKEOVER, ActionKind.DELIST)
SUBDIVIDING = (ActionKind.RIGHTS, ActionKind.BONUS, ActionKind.SPLIT)  # these change a holder's own shares
