"""Each company's ratings as they stood on a day. Only the rules read them, so they are no part of a state."""

from collections.abc import Iterable
from datetime import date

from attrs import Factory, frozen

from ledger.facts import Rating


@frozen
class Ratings:
    day: date = date.min
    # By measure and company: a line for each change of value, oldest first. Lists would load far more slowly.
    values: dict[str, dict[str, str]] = Factory(dict)

    def latest(self, company: str, measure: str) -> str | None:
        history = self.values[measure].get(company) if measure in self.values else None
        return history and history.rpartition("\n")[2]

    def history(self, company: str, measure: str) -> list[str]:
        return self.values.get(measure, {}).get(company, "").splitlines()

    def after(self, rows: Iterable[Rating], day: date) -> "Ratings":
        """`rows` are those dated since, through that day, in date order."""
        changed: dict[str, dict[str, str]] = {}
        for row in rows:
            if (values := changed.get(row.measure)) is None:
                values = changed[row.measure] = dict(self.values.get(row.measure, {}))
            if (history := values.get(row.company)) is None:
                values[row.company] = row.value
            elif history.rpartition("\n")[2] != row.value:
                values[row.company] = f"{history}\n{row.value}"
        return Ratings(day, self.values | changed)
