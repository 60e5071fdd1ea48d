"""The settings that reviews, cappings and rebalances share: their months, day and shift."""

from typing import Any

from attrs import Attribute, field

from ledger.descriptions import said_with, says
from ledger.errors import FieldError
from ledger.facts import THIRD_RELEASE
from ledger.validators import (
    Validator,
    between,
    choices,
    one_of,
)

PLACES = ("first", "second", "third", "fourth", "last")
WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday")
DAYS = tuple(f"{place}_{unit}" for place in PLACES for unit in (*WEEKDAY_NAMES, "business_day"))
LONGEST_LEAD = 60  # business days from a cut-off or a price date to its day
_LONGEST_SHIFT = 15  # business days

lead = between(0, LONGEST_LEAD)


def day_setting(metadata: dict[str, Any]) -> Any:
    """Declare a schedule's `day`, such as `second_wednesday`."""
    return field(default="third_friday", validator=one_of(*DAYS), metadata=metadata | said_with("months"))


def shift_setting() -> Any:
    """Declare a schedule's `shift`: the business days by which its day is moved."""
    return field(
        default=0,
        validator=between(-_LONGEST_SHIFT, _LONGEST_SHIFT),
        metadata=THIRD_RELEASE | says("That day is moved {:shift}."),
    )


def check_months(months: tuple[int, ...]) -> None:
    if not months or len(set(months)) != len(months) or not all(1 <= month <= 12 for month in months):
        raise FieldError("months", "must list months from 1 to 12, each once")


def lead_or(*words: str) -> Validator:
    """A validator for a number of business days before the scheduled day, or for one of these words."""

    def validate(record: object, setting: "Attribute[Any]", value: str | int) -> None:
        if isinstance(value, int):
            lead(record, setting, value)
        elif value not in words:
            hint = f"give a whole number of business days, without quotes, or else {choices(value, words)}"
            raise FieldError(setting.name, f"unknown {setting.name}; {hint}")

    return validate
