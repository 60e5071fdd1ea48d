"""Building the rows of `diff`, with the earlier state in the column `against`."""

from datetime import date

from attrs import Factory, define

from indexledger.queries.sentences import Sides
from indexledger.records.explanations import Difference

_FEW = 5  # up to this many additions are listed one by one


def one(
    section: str,
    kind: str,
    day: date,
    subject: str,
    sides: Sides,
    batch: int | None,
    index: str | None = None,
) -> Difference:
    return Difference(section, kind, index, subject, day, day, 1, *sides[:2], None, batch, *sides[2:])


@define
class Additions:
    """The rows of one kind that only the later state has, for days that the earlier state had not closed."""

    section: str
    kind: str
    noun: str
    index: str | None = None
    count: int = 0
    days: set[date] = Factory(set)
    listed: list[Difference] = Factory(list)

    def add(self, day: date, count: int = 1) -> bool:
        """Count some additions, and return whether they are still few enough to list one by one."""
        self.count += count
        self.days.add(day)
        return self.count <= _FEW

    def rows(self) -> list[Difference]:
        if self.count <= _FEW:
            return self.listed
        span, words = (min(self.days), max(self.days)), f"{self.count:,} further {self.noun}"
        return [Difference(self.section, self.kind, self.index, "", *span, self.count, "", words, None, None)]
