"""The names that securities and companies have had, so that any of them finds a row."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Self

from attrs import frozen

from indexledger import Ledger


@frozen
class Names:
    history: Mapping[str, list[tuple[date, str]]]  # by a security's or a company's id, oldest first
    securities: frozenset[str]

    @classmethod
    def read(cls, ledger: Ledger, batch: int) -> Self:
        return cls.of(ledger.facts("securities", known_at=batch))

    @classmethod
    def of(cls, listings: Iterable[Any]) -> Self:
        own: dict[str, list[tuple[date, str]]] = {}
        first_line: dict[str, str] = {}
        for row in sorted(listings, key=lambda row: row.date):
            own.setdefault(row.security, []).extend([(row.date, row.name)] if row.name else [])
            if row.company:
                first_line.setdefault(row.company, row.security)
        return cls({company: own[line] for company, line in first_line.items()} | own, frozenset(own))

    def on(self, subject: str | None, day: date | None) -> str:
        """The name on a day, or the first name for a day before the listing. An unknown id has none."""
        names = self.history.get(subject or "") or [(date.min, "")]
        return next((name for since, name in reversed(names) if since <= (day or date.max)), names[0][1])

    def every(self, subject: str | None) -> str:
        return " ".join(name for _, name in self.history.get(subject or "", ()))

    def former(self, subject: str, day: date | None) -> list[str]:
        names = (name for since, name in self.history.get(subject, ()) if since <= (day or date.max))
        return [name for name in dict.fromkeys(names) if name != self.on(subject, day)]
