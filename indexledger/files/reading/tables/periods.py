"""Refusing weekly and monthly figures, which vendors date on the first day of their period.

Such a row holds the period's last close, or its average. As a daily figure it would come days too early.
"""

from collections.abc import Iterable
from datetime import date

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import squeezed
from indexledger.files.reading.tables.body import Body

_FEWEST_PERIODS = 3
_MONDAY, _SUNDAY = 0, 6


def refuse_long_periods(
    body: Body, at: int, dates: Iterable[object], options: ReadOptions, *, is_vendors: bool
) -> None:
    """Refuse a table whose dates, in the column `at`, each start a week or a month.

    A user's own table may well have one close a month, so only Sundays count against it.
    """
    for name, value in options.set:
        if (squeezed(name), value.lower()) == ("frequency", "daily"):
            body.grid.report.reading.fitted.add(("set", f"{name}={value}"))
            return
    days = sorted(day for day in set(dates) if isinstance(day, date))[:-1]  # the last may be the download's
    weekdays = {day.weekday() for day in days}
    is_monthly = all(day.day == 1 for day in days)
    if len(days) < _FEWEST_PERIODS or not (is_monthly or weekdays in ({_MONDAY}, {_SUNDAY})):
        return
    if weekdays == {_SUNDAY} or is_vendors:
        period = "month" if is_monthly else "week"
        message = (
            f"each row is dated at the start of a {period}, so its figure is probably that of the {period}'s "
            "end, or an average; export daily figures, or if these are the closes of those very days, "
            'give `ReadOptions(set="frequency=daily")`'
        )
        raise body.grid.report.refusal(message, body.header.line, body.header.headings[at])
