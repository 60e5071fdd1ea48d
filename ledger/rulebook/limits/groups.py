"""A most weight for each sector, subsector, country or region."""

from decimal import Decimal

from attrs import asdict, field, frozen

from ledger.descriptions import listed, says
from ledger.errors import FieldError
from ledger.rulebook.limits.base import Limit, Weighing
from ledger.validators import percentage, positive

_MOST_GROUPINGS = 2

_PERCENT = [positive, percentage]


@frozen
class Groups(Limit):
    """`groups = { sector = 25, country = 40 }`: each group's most, for one or two groupings."""

    KEY = "groups"

    sector: Decimal | None = field(
        default=None, validator=_PERCENT, metadata=says("Each sector is capped at {}%.")
    )
    subsector: Decimal | None = field(
        default=None, validator=_PERCENT, metadata=says("Each subsector is capped at {}%.")
    )
    country: Decimal | None = field(
        default=None, validator=_PERCENT, metadata=says("Each country is capped at {}%.")
    )
    region: Decimal | None = field(
        default=None, validator=_PERCENT, metadata=says("Each region is capped at {}%.")
    )

    def __attrs_post_init__(self) -> None:
        if not 1 <= len(self.by_kind) <= _MOST_GROUPINGS:
            raise FieldError("", f"give a limit for one or two of {listed(asdict(self))}")

    @property
    def by_kind(self) -> dict[str, Decimal]:
        return {kind: most for kind, most in asdict(self).items() if most is not None}

    def bound(self, weighing: Weighing) -> None:
        for kind, most in self.by_kind.items():
            weighing.limit_groups(kind, weighing.grouping(kind), float(most))
