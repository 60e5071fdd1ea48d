"""Reading dates as people and programs write them. Any time of day or UTC offset is ignored."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from ledger.days import FIRST_DATE, LAST_DATE

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {"sept": 9} | {
    word: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for word in (name, name[:3])
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_TIME = (
    r"(?:(?:t|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?|t\d{6})?"
    r"(?: ?(?:z|utc|gmt|[a-z]{1,3}[sde]t))?(?: ?[+-]\d\d(?::?\d\d)?)?"
)
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_GAP = r"(?:[-/.,] ?| )"
_SPELLINGS = [
    re.compile(_WEEKDAY + spelling + _TIME, re.ASCII)
    for spelling in (
        rf"{_PART}{_GAP}{_PART}{_GAP}{_PART}\.?",
        r"(\d{4})(\d\d)(\d\d)",
        r"(\d\d?)([a-z]{3})(\d{4}|\d\d)",
        r"(\d{4})年(\d\d?)月(\d\d?)日",
    )
]
# A spreadsheet's serial date. Five digits cover 1927 onwards, and fewer are more likely a year or a typo.
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?", re.ASCII)
_LONGEST = 60
_CENTURY_PIVOT = 69  # as POSIX has it


def _parts(text: str) -> tuple[str, ...] | None:
    if len(text) <= _LONGEST:
        text = " ".join(text.lower().split())
        for spelling in _SPELLINGS:
            if found := spelling.fullmatch(text):
                parts = found.groups()
                return parts if all(part.isdigit() or part in _MONTHS for part in parts) else None
    return None


def looks_like_date(text: str) -> bool:
    return _parts(text) is not None and bool(_readings(text))


def is_serial(text: str) -> bool:
    return _SERIAL.fullmatch(text) is not None


def has_short_year(text: str) -> bool:
    return (parts := _parts(text)) is not None and not any(len(p) == 4 and p.isdigit() for p in parts)


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or not (year + day).isdigit():
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= _CENTURY_PIVOT else 2000
    try:
        return date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None


def _readings(text: str) -> dict[str, date]:
    """The dates that a text could mean, keyed by order (`dmy`, `mdy`, `ymd`). Invalid dates are left out."""
    if not (parts := _parts(text)):
        return {}
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        day = _date(first, second, third)
    elif first in _MONTHS:
        day = _date(third, first, second)
    elif second in _MONTHS:
        day = _date(third, second, first)
    else:
        days = _date(third, second, first), _date(third, first, second), _date(first, second, third)
        return {order: day for order, day in zip(ORDERS, days, strict=True) if day}
    return dict.fromkeys(ORDERS, day) if day else {}


def settle_order(texts: Iterable[str]) -> tuple[str | None, str]:
    """The order of day, month and year that fits most of a file's dates, or None if two fit equally well.

    The second result is an example of a date whose meaning depends on the order.
    """
    readings = {text: days for text in texts if (days := _readings(text))}
    varying = {text: days for text, days in readings.items() if len({days.get(o) for o in ORDERS}) > 1}
    if not varying:
        return "ymd", ""
    dates = {order: [days[order] for days in varying.values() if order in days] for order in ORDERS}
    most = max(map(len, dates.values()))
    orders = [order for order in ORDERS if len(dates[order]) == most]
    # A date like 15/01/24 is nearly always valid year first too. That order is rare, so it stays a candidate
    # only if it makes the file's dates span a shorter period.
    spans = {order: max(dates[order]) - min(dates[order]) for order in orders}
    if orders[0] != "ymd" and "ymd" in orders and spans["ymd"] >= spans[orders[0]]:
        orders.remove("ymd")
    for text, days in varying.items():
        if len({days.get(order) for order in orders}) > 1:
            return None, text
    return orders[0], next(iter(varying))


def parse_date(text: str, order: str, epoch: date) -> date:
    """Parse text in a known order, or a spreadsheet's serial number. Raises `ValueError` with advice."""
    if serial := _SERIAL.fullmatch(text):
        day = epoch + timedelta(days=int(serial[1]))
    elif not (days := _readings(text)):
        raise ValueError("is not a date; write it as YYYY-MM-DD")
    elif order not in days:
        advice = "write it as YYYY-MM-DD, or check `ReadOptions.date_order`"
        raise ValueError(f"is not a date when read {ORDERS[order]}, as this file is; {advice}")
    else:
        day = days[order]
    if not FIRST_DATE <= day <= LAST_DATE:
        raise ValueError(f"must be from {FIRST_DATE} to {LAST_DATE}; is the year mistyped?")
    return day
