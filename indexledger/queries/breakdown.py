"""An index's weight in each sector, country and currency."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from math import fsum

from indexledger.queries.constituents import constituents
from indexledger.queries.dates import closed_day
from indexledger.records.answers import Constituent
from indexledger.records.performance import GroupWeight
from indexledger.records.table import Records
from ledger.currencies import major
from ledger.errors import LedgerError
from ledger.validators import choices
from ledger.view import LedgerView

_GROUPS: dict[str, Callable[[Constituent], str]] = {
    "sector": lambda member: member.sector,
    "country": lambda member: member.country,
    "currency": lambda member: major(member.currency),  # pence are pounds
}


def breakdown(view: LedgerView, code: str, on: date | None, only: str | None) -> Records[GroupWeight]:
    if only is not None and only not in _GROUPS:
        raise LedgerError(f"There is no breakdown by {only!r}; {choices(only, _GROUPS)}")
    members, day = constituents(view, code, on), closed_day(view, code, on)
    rows, notes = [], list(members.notes)
    for by in [only] if only else _GROUPS:
        groups = defaultdict(list)
        for member in members:
            groups[_GROUPS[by](member)].append(member)
        found = (
            GroupWeight(
                by,
                group,
                len(held),
                fsum(each.market_value for each in held),
                fsum(each.weight for each in held),
                day,
            )
            for group, held in groups.items()
        )
        rows += sorted(found, key=lambda row: (-row.weight, row.group))
        if unknown := groups.get(""):
            notes.append(f"The securities file gives no {by} for {len(unknown):,} of the members.")
    return Records(GroupWeight, rows, notes)
