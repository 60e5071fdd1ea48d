"""The settings that any index has for its life: when it goes live and ends, and its policy."""

import datetime
from decimal import Decimal
from typing import Any

from attrs import field, frozen

from ledger.descriptions import says
from ledger.errors import FieldError
from ledger.facts import THIRD_RELEASE
from ledger.validators import between, in_date_range, zero_or_positive

BACKTESTED, LIVE = "backtested", "live"


@frozen
class Policy:
    """The `[index.policy]` table: how much notice a change needs, and which errors are restated."""

    notice_months: int | None = field(
        default=None,
        validator=between(1, 120),
        metadata=says("An amendment of these rules, or the index's end, needs notice of {:month}."),
    )
    market_notice_months: int | None = field(
        default=None,
        validator=between(1, 120),
        metadata=says("A country's move between developed and emerging markets needs notice of {:month}."),
    )
    liquidity_notice_weeks: int | None = field(
        default=None,
        validator=between(1, 520),
        metadata=says("A ruling that lowers the liquidity threshold needs notice of {:week}."),
    )
    restate_bp: Decimal | None = field(
        default=None,
        validator=zero_or_positive,
        metadata=says({...: "An error in a published figure is restated if it is above {} basis points."}),
    )
    restate_months: int | None = field(
        default=None,
        validator=between(1, 1200),
        metadata=says("A day's error is left standing if it is over {:month} old when it is corrected."),
    )


def live_date_setting() -> Any:
    sentence = "It is live from {}, and its earlier levels are backtested."
    return field(default=None, validator=in_date_range, metadata=THIRD_RELEASE | says(sentence))


def end_date_setting() -> Any:
    sentence = "It ends at the close of {}."
    return field(default=None, validator=in_date_range, metadata=THIRD_RELEASE | says(sentence))


def policy_setting() -> Any:
    return field(default=None, metadata=THIRD_RELEASE | says(heading="Policy"))


def check_life(rules: Any) -> None:
    end: datetime.date | None = rules.end_date
    if end and end < rules.base_date:
        raise FieldError("end_date", f"is before the base date, {rules.base_date}; give the last level's day")
    if end and rules.live_date and end < rules.live_date:
        raise FieldError("live_date", f"is after end_date, {end}; remove it if the index never went live")
