"""The settings for an index's daily operation: its names, rounding, suspensions, hours and tolerances."""

import datetime
import re
from decimal import Decimal
from typing import Any

from attrs import field, frozen

from ledger.descriptions import said_with, says
from ledger.errors import FieldError
from ledger.facts import THIRD_RELEASE
from ledger.validators import (
    between,
    one_of,
    percentage,
    positive,
)
from ledger.zones import zone_names

_SAFE_NAME = re.compile(r"[^\W_][\w.&+ -]*")


def check_names(rules: Any) -> None:
    """Refuse an index with no name, or with a code or tracker prefix that could not be in a file's name."""
    for setting in ("code", "tracker_prefix"):
        if (name := getattr(rules, setting, None)) is not None and not _SAFE_NAME.fullmatch(name):
            raise FieldError(
                setting, "start with a letter or digit, and go on with those, spaces or . & + - _"
            )
    if not rules.name:
        raise FieldError("name", "is empty; give the index a name")


def decimals_setting() -> Any:
    """Declare `decimals`, which any index may have."""
    sentence: dict[object, str] = {...: "Published figures are rounded to {:decimal place}."}
    return field(
        default=None, validator=between(0, 12), metadata=THIRD_RELEASE | says(sentence, heading="Publication")
    )


@frozen
class Suspension:
    """The `[index.suspension]` table: when a suspended member is deleted, and at what price."""

    days: int = field(
        default=10,
        validator=between(1, 260),
        metadata=says("A member is deleted once it has been suspended for {:business day}."),
    )
    exit_price: str = field(
        default="zero",
        validator=one_of("zero", "halt"),
        metadata=says(
            {
                "zero": "It leaves at a price of zero.",
                "halt": "It leaves at the price at which it was halted.",
            }
        ),
    )
    reinstate: bool = field(default=False, metadata=says("It comes back at that price when trading resumes."))
    deadline: datetime.time = field(
        default=datetime.time(12),
        metadata=THIRD_RELEASE
        | says({...: "A resumption after {:time} on the last of those days, at its exchange, is too late."}),
    )

    def __attrs_post_init__(self) -> None:
        if self.deadline.tzinfo:
            raise FieldError("deadline", "takes no offset; it is the local time at each security's exchange")


@frozen
class Hours:
    """The `[index.hours]` table: when the live level is calculated, and how large a move holds it."""

    open: datetime.time = field(
        default=datetime.time(0, 30),
        metadata=says({...: "The live level runs from {:time} to {close:time}, {timezone}."}),
    )
    close: datetime.time = field(default=datetime.time(21, 10), metadata=said_with("open"))
    timezone: str = field(default="Europe/London", metadata=said_with("open"))
    hold_percent: Decimal | None = field(
        default=None, validator=[positive, percentage], metadata=says("A move of more than {}% holds it.")
    )
    release: datetime.time | None = field(
        default=None,
        metadata=THIRD_RELEASE
        | says({...: "The official close is shown from {:time}, once it is published."}),
    )

    def __attrs_post_init__(self) -> None:
        if self.open.tzinfo or self.close.tzinfo:
            raise FieldError("open", "takes no offset; name the zone in timezone")
        if self.open >= self.close:
            raise FieldError("close", f"must be later in the day than open ({self.open})")
        if self.release is not None and self.release.tzinfo:
            raise FieldError("release", "takes no offset; name the zone in timezone")
        if self.release is not None and self.release < self.close:
            raise FieldError("release", f"must not be earlier in the day than close ({self.close})")
        if self.timezone not in zone_names():
            raise FieldError("timezone", "unknown time zone; use a name such as Europe/London")


@frozen
class Tolerances:
    """The `[index.tolerance]` table: limits on missing prices and on a day's moves.

    A breach stops `close` before that day, until the data is mended or the finding is accepted.
    """

    priced_percent: Decimal | None = field(
        default=None,
        validator=[positive, percentage],
        metadata=says("A close stops if less than {}% of the value that should have a price has one."),
    )
    move_percent: Decimal | None = field(
        default=None, validator=positive, metadata=says("A close stops if the level moves more than {}%.")
    )
    member_move_percent: Decimal | None = field(
        default=None, validator=positive, metadata=says("A close stops if any member moves more than {}%.")
    )
