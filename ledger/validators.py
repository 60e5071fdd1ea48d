"""Validators that facts and rulebooks share. Each raises a `FieldError` that says how to mend the value."""

from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from attrs import Attribute

from ledger.days import FIRST_DATE, LAST_DATE
from ledger.errors import FieldError

Validator = Callable[[Any, "Attribute[Any]", Any], None]

# Limits on prices, rates and terms, so that their products neither overflow nor round to zero.
SMALLEST = 1e-12
LARGEST = 1e15
MAX_ID_LENGTH = 100


def choices(word: str, known: Collection[str]) -> str:
    """Advice for a message about an unknown word: "did you mean ...?", or else a list of the known words."""
    # A long word gets no suggestion, since the search takes quadratic time.
    if len(word) <= MAX_ID_LENGTH and (close := get_close_matches(word, list(known), n=1)):
        return f"did you mean {close[0]}?"
    shown = sorted(known)[:40]
    return f"use one of: {', '.join(shown)}" + (", ..." if len(known) > len(shown) else "")


def one_of(*known: str) -> Validator:
    def validate(_: object, field: "Attribute[Any]", value: str | None) -> None:
        if value is not None and value not in known:
            raise FieldError(field.name, f"unknown {field.name}; {choices(value, known)}")

    return validate


def when_given(validator: Validator) -> Validator:
    def validate(record: object, field: "Attribute[Any]", value: object) -> None:
        if value:
            validator(record, field, value)

    return validate


def between(low: int, high: int) -> Validator:
    def validate(_: object, field: "Attribute[Any]", value: Decimal | int | None) -> None:
        if value is not None and not low <= value <= high:
            raise FieldError(field.name, f"must be from {low:,} to {high:,}")

    return validate


percentage = between(0, 100)


def positive(_: object, field: "Attribute[Any]", value: Decimal | float | None) -> None:
    if value is not None and not SMALLEST <= float(value) <= LARGEST:
        raise FieldError(field.name, f"must be above zero (from {SMALLEST:g} to {LARGEST:g})")


def zero_or_positive(_: object, field: "Attribute[Any]", value: Decimal | None) -> None:
    if value and not SMALLEST <= float(value) <= LARGEST:
        raise FieldError(field.name, f"must be zero or above (up to {LARGEST:g})")


def in_date_range(_: object, field: "Attribute[Any]", value: date | None) -> None:
    if value is not None and not FIRST_DATE <= value <= LAST_DATE:
        raise FieldError(field.name, f"must be from {FIRST_DATE} to {LAST_DATE}; is the year mistyped?")


def identifier(_: object, field: "Attribute[Any]", value: str) -> None:
    if not value:
        raise FieldError(field.name, "is empty; fill it in")
    if len(value) > MAX_ID_LENGTH or not value.isprintable():
        raise FieldError(field.name, f"an id is one line of at most {MAX_ID_LENGTH} printable characters")
