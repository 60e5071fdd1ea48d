"""Dates that are written with a time. In UTC, an eastern market's midnight falls on the day before."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta

from ledger.zones import time_zone

_CLOCK = re.compile(
    r"[t ](\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?: ?([ap])m)? ?(z|utc|gmt)? ?(?:([+-])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_FRIDAY, _SUNDAY = 4, 6
# The UTC times of local midnight, from New Zealand to Central Europe. The half hours are Adelaide and India.
_MIDNIGHTS = {time(hour) for hour in range(11, 24)} | {time(13, 30), time(14, 30), time(18, 30)}
_AFTER_EVERY_CLOSE = time(22)


def _clock(text: str) -> tuple[time, timedelta | None] | None:
    """The time of day, and the offset from UTC if the text gives one."""
    if not (found := _CLOCK.search(text)):
        return None
    hour, minute, second, half, utc, sign, hours, minutes = found.groups()
    offset = timedelta(hours=int(hours), minutes=int(minutes or 0)) * int(f"{sign}1") if sign else None
    try:
        clock = time(
            int(hour) % 12 + 12 * (half in "pP") if half else int(hour), int(minute), int(second or 0)
        )
    except ValueError:
        return None
    return clock, timedelta() if utc and not sign else offset


def in_zone(day: date, text: str, zone: str) -> date:
    """A timestamp's date in a time zone. A time with no offset is UTC, and 00:00 keeps its written date."""
    if (found := _clock(text)) is None or found[0] == time():
        return day
    return (
        (datetime.combine(day, found[0], UTC) - (found[1] or timedelta())).astimezone(time_zone(zone)).date()
    )


def early_stamp(days: Mapping[str, date]) -> tuple[str, bool] | None:
    """A timestamp that may be a market's local midnight written in UTC, and so dated a day early; or None.

    It is paired with whether that is likely, as when rows fall on Sundays but never on Fridays.
    """
    groups: dict[tuple[time, bool], list[str]] = {}
    for text in days:
        if (found := _clock(text)) and found[0] in _MIDNIGHTS and not found[1]:
            groups.setdefault((found[0], found[1] is not None), []).append(text)
    doubt = None
    for (clock, is_utc), texts in groups.items():
        weekdays = {days[text].weekday(): text for text in reversed(texts)}
        if _FRIDAY in weekdays:
            continue  # as a local midnight this would be a Saturday, when no market trades
        if _SUNDAY in weekdays or (is_utc and clock >= _AFTER_EVERY_CLOSE):
            return weekdays.get(_SUNDAY, texts[0]), True
        if is_utc:
            doubt = texts[0], False
    return doubt
