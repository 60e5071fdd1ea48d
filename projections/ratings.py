"""Companies' ratings. Only the rules read them, so they are kept outside the replay's state."""

from collections.abc import Iterable, Sequence
from datetime import date

from attrs import Factory, frozen

from ledger.columns import cells
from ledger.facts import Rating


@frozen
class Ratings:
    """Every company's ratings as they stood on one day, with the earlier values of each."""

    day: date = date.min
    # By measure and then company: one string with a line for each change of value, oldest first. A string
    # loads far faster than a list.
    values: dict[str, dict[str, str]] = Factory(dict)

    def latest(self, company: str, measure: str) -> str | None:
        return self.column([company], measure)[0]

    def column(self, companies: Iterable[str], measure: str) -> list[str | None]:
        """Each company's latest value of a measure, or None where it has none."""
        histories = map(self.values.get(measure, {}).get, companies)
        return [history and history.rpartition("\n")[2] for history in histories]

    def history(self, company: str, measure: str) -> list[str]:
        return self.values.get(measure, {}).get(company, "").splitlines()

    def after(self, dated: Iterable[Sequence[Rating]], day: date) -> "Ratings":
        """The ratings on a later `day`. `dated` has the rating rows of each date since `self.day`."""
        changed: dict[str, dict[str, str]] = {}
        for rows in dated:
            for company, measure, value in cells(rows, "company", "measure", "value"):
                if (values := changed.get(measure)) is None:
                    values = changed[measure] = dict(self.values.get(measure, {}))
                if (history := values.get(company)) is None:
                    values[company] = value
                elif history.rpartition("\n")[2] != value:
                    values[company] = f"{history}\n{value}"
        return Ratings(day, self.values | changed)
