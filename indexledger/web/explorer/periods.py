"""The stretch of time that a page covers, ending on its date."""

from datetime import date, timedelta
from typing import Any

from attrs import evolve, frozen

from indexledger import Records
from indexledger.records.answers import PUBLISHED, Level
from indexledger.web.explorer.view import View

_DAYS = {"1w": 7, "1m": 31, "3m": 92, "1y": 366, "5y": 1827}
_WEEKEND = timedelta(days=2)  # an index with a weekend base date starts on the Monday
_SERIES = (*PUBLISHED, *PUBLISHED.values())
RANGES = ("1w", "1m", "3m", "ytd", "1y", "5y", "all")


@frozen
class Period:
    name: str
    start: date | None
    end: date | None
    offered: tuple[str, ...]

    @property
    def choices(self) -> dict[str, str]:
        return {name: "All" if name == "all" else name.upper() for name in self.offered}

    @classmethod
    def of(cls, view: View, default: str, offered: tuple[str, ...] = RANGES) -> "Period":
        name, end = view.address.choice("range", offered, default), view.day
        if end is None or name == "all":
            return cls(name, None, end, offered)
        start = date(end.year, 1, 1) if name == "ytd" else end - timedelta(days=_DAYS[name])
        return cls(name, start, end, offered)

    def levels(
        self, view: View, code: str, currency: str | None = None
    ) -> tuple[Records[Level], list[Level]]:
        """The period's levels, twice: as rows for business days, and as points to chart.

        The points also include the base date if it was a holiday. The period starts at the same close as in
        `performance`, so that the chart and `performance` show the same return.
        """
        ledger = view.ledger
        # Ask for the last day alone, so that it is refused if not yet closed. A query for a range would
        # silently end early.
        (last,) = ledger.level(code, on=self.end, currency=currency, known_at=view.batch)
        start = self.start and last.date - timedelta(days=_DAYS["1w"])
        if self.name not in ("1w", "all"):
            start = ledger.performance(code, on=last.date, period=self.name, known_at=view.batch)[0].start
        rows = ledger.level(code, start=start, end=last.date, currency=currency, known_at=view.batch)
        base_date = next(each.base_date for each in view.indices if each.index == code)
        starts_at_base = (start or date.min) <= base_date + _WEEKEND and base_date < rows[0].date
        base = _holiday_base(view, rows[0]) if starts_at_base else None
        return rows, [base, *rows] if base and (start or date.min) <= base.date else list(rows)


def _holiday_base(view: View, first: Level) -> Level | None:
    """A row for the base date, if that date is before the first business day, or else None.

    On the base date, the price and return levels all equal the base value, in any currency.
    """
    (whole,) = view.ledger.performance(first.index, on=first.date, period="all", known_at=view.batch)
    if (
        whole.start is None
        or whole.start == first.date
        or whole.price_return is None
        or whole.price_return == -1
    ):
        return None
    (own,) = view.ledger.level(first.index, on=first.date, known_at=view.batch)
    value = own.level / (1 + whole.price_return)
    series: dict[str, Any] = {name: value for name in _SERIES if getattr(first, name) is not None}
    return evolve(first, date=whole.start, **series)
