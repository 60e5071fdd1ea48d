"""The stretch of time that a page covers, ending on its date."""

from datetime import date, timedelta

from attrs import frozen

from indexledger import Records
from indexledger.records.answers import Level
from indexledger.web.explorer.view import View

_DAYS = {"1w": 7, "1m": 31, "3m": 92, "1y": 366, "5y": 1827}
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

    def levels(self, view: View, code: str, currency: str | None = None) -> Records[Level]:
        """From the close at which `performance` starts the period, so that the two give one return."""
        # Ask for the last day by itself, so that one not yet closed is refused. A period would be cut short.
        (last,) = view.ledger.level(code, on=self.end, currency=currency, known_at=view.batch)
        start = self.start and last.date - timedelta(days=_DAYS["1w"])
        if self.name not in ("1w", "all"):
            start = view.ledger.performance(code, on=last.date, period=self.name, known_at=view.batch)[
                0
            ].start
        return view.ledger.level(code, start=start, end=last.date, currency=currency, known_at=view.batch)
