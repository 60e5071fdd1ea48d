"""A most weight that each company has of its own."""

from attrs import field, frozen

from ledger.descriptions import says
from ledger.facts import keyword
from ledger.rulebook.limits.base import Limit, Weighing
from ledger.validators import identifier


@frozen
class LimitBy(Limit):
    """`limit_by = "room"`: a company weighs at most its value of this measure, where it has one."""

    KEY = "limit_by"

    value: str = field(
        converter=keyword,
        validator=identifier,
        metadata=says("A company is also capped at its own {:words}, in percent."),
    )

    @property
    def measures(self) -> tuple[str, ...]:
        return (self.value,)

    def bound(self, weighing: Weighing) -> None:
        weighing.at_most(self.KEY, weighing.measure(self.value))
