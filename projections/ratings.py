"""Companies' ratings. Only the rules read them, so they are kept outside the replay's state."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from attrs import Factory, frozen

from ledger.columns import cells
from ledger.facts import Rating

# By measure and then company: one string with a line for each change of value, oldest first. A string loads
# far faster than a list.
Histories = dict[str, dict[str, str]]

_FEW = 2000


@frozen(eq=False)
class Ratings:
    """Every company's ratings as they stood on one day, with the earlier values of each."""

    day: date = date.min
    _settled: Histories = Factory(dict)
    # The few histories that have changed since. They are kept apart so that a day need not copy all the rest.
    _recent: Histories = Factory(dict)
    _latest: dict[str, dict[str, str]] = Factory(dict)  # worked out once, for all of a day's large reviews

    @property
    def values(self) -> Histories:
        settled = self._settled
        return settled | {name: settled.get(name, {}) | each for name, each in self._recent.items()}

    def is_same(self, other: "Ratings | None") -> bool:
        return other is not None and (self.day, self.values) == (other.day, other.values)

    def column(self, companies: Sequence[str], measure: str) -> list[str | None]:
        """Each company's latest value of a measure, or None where it has none."""
        if len(companies) < _FEW and measure not in self._latest:
            return [
                history and history.rpartition("\n")[2] for history in self._histories(companies, measure)
            ]
        if measure not in self._latest:
            histories = self._settled.get(measure, {}) | self._recent.get(measure, {})
            self._latest[measure] = {name: each.rpartition("\n")[2] for name, each in histories.items()}
        return list(map(self._latest[measure].get, companies))

    def history(self, company: str, measure: str) -> list[str]:
        return (next(self._histories([company], measure)) or "").splitlines()

    def _histories(self, companies: Sequence[str], measure: str) -> Iterator[str | None]:
        settled = map(self._settled.get(measure, {}).get, companies)
        return map(self._recent[measure].get, companies, settled) if measure in self._recent else settled

    def after(self, dated: Iterable[Sequence[Rating]], day: date) -> "Ratings":
        """The ratings on a later `day`. `dated` has the rating rows of each date since `self.day`."""
        recent = defaultdict(dict, {measure: dict(each) for measure, each in self._recent.items()})
        settled = defaultdict(dict, self._settled)
        for rows in dated:
            for company, measure, value in cells(rows, "company", "measure", "value"):
                if (history := recent[measure].get(company) or settled[measure].get(company)) is None:
                    recent[measure][company] = value
                elif history.rpartition("\n")[2] != value:
                    recent[measure][company] = f"{history}\n{value}"
        later = Ratings(day, self._settled, dict(recent))
        return later if sum(map(len, recent.values())) <= _FEW else Ratings(day, later.values)
