"""A most weight for each group of companies, such as a sector or a country."""

from decimal import Decimal
from typing import Any

from attrs import asdict, field, frozen

from ledger.descriptions import listed, says
from ledger.errors import FieldError
from ledger.rulebook.limits.base import Limit, Weighing
from ledger.validators import percentage, positive

_MOST_GROUPINGS = 2

_PERCENT = [positive, percentage]


def _capped(kind: str) -> dict[str, Any]:
    return says(f"Each {kind} is capped at {{}}%.")


@frozen
class Groups(Limit):
    """`groups = { sector = 25, country = 40 }`: each group's most, for one or two groupings."""

    KEY = "groups"

    industry: Decimal | None = field(default=None, validator=_PERCENT, metadata=_capped("industry"))
    supersector: Decimal | None = field(default=None, validator=_PERCENT, metadata=_capped("supersector"))
    sector: Decimal | None = field(default=None, validator=_PERCENT, metadata=_capped("sector"))
    subsector: Decimal | None = field(default=None, validator=_PERCENT, metadata=_capped("subsector"))
    country: Decimal | None = field(default=None, validator=_PERCENT, metadata=_capped("country"))
    region: Decimal | None = field(default=None, validator=_PERCENT, metadata=_capped("region"))

    def __attrs_post_init__(self) -> None:
        if not 1 <= len(self.by_kind) <= _MOST_GROUPINGS:
            raise FieldError("", f"give a limit for one or two of {listed(asdict(self))}")

    @property
    def by_kind(self) -> dict[str, Decimal]:
        return {kind: most for kind, most in asdict(self).items() if most is not None}

    def bound(self, weighing: Weighing) -> None:
        for kind, most in self.by_kind.items():
            weighing.limit_groups(kind, weighing.grouping(kind), float(most))
