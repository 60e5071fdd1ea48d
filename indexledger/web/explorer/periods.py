"""The stretch of time that a page covers, ending on its date."""

from datetime import date, timedelta

from attrs import frozen

from indexledger.web.explorer.view import View

_DAYS = {"1w": 7, "1m": 31, "3m": 92, "1y": 366, "5y": 1827, "all": None}


@frozen
class Period:
    name: str
    start: date | None
    end: date | None

    @property
    def choices(self) -> dict[str, str]:
        return {name: name.upper() if days else "All" for name, days in _DAYS.items()}

    @classmethod
    def of(cls, view: View, default: str) -> "Period":
        name = view.address.choice("range", _DAYS, default)
        days = _DAYS[name]
        return cls(name, view.day - timedelta(days=days) if view.day and days else None, view.day)
