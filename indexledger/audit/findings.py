"""The findings of `verify`, grouped so that many similar findings take one line."""

from datetime import date

from attrs import Factory, define, evolve

from indexledger.records.audit import AuditFinding

CHAIN, HEAD, GUARD, STORAGE = "chain", "head", "guard", "storage"
REPLAY, PUBLISHED, FUND, CACHE, PACK = "replay", "published", "fund", "cache", "pack"
SIGNATURE, APPROVAL = "signature", "approval"
AWAITING, DRIFT, EDITION, CLOCK = "awaiting_restatement", "drift", "edition", "clock"

_FAULTS = (STORAGE, CHAIN, HEAD, SIGNATURE, APPROVAL, GUARD, PACK, REPLAY, PUBLISHED, FUND, CACHE)
_ORDER = (*_FAULTS, EDITION, AWAITING, DRIFT, CLOCK)


def _place(finding: AuditFinding) -> tuple[int, int, date, str, str]:
    kind, day = _ORDER.index(finding.kind), finding.date or date.min
    return kind, finding.position or 0, day, finding.index or "", finding.detail


@define
class Findings:
    """Collects findings, keeping the earliest of each sort and a count of the rest."""

    # For each (kind, index, sort): the earliest finding, and how many there are.
    _sorts: dict[tuple[str, str | None, str], tuple[AuditFinding, int]] = Factory(dict)

    def add(
        self,
        kind: str,
        detail: str,
        *,
        sort: str | None = None,
        position: int | None = None,
        day: date | None = None,
        index: str | None = None,
    ) -> None:
        """Add a finding.

        `sort` is a label for similar findings. Of findings with the same kind, `sort` and index, only the
        earliest is listed.
        """
        finding = AuditFinding(kind, kind in _FAULTS, position, day, index, detail)
        self._count((kind, index, sort or f"{position} {day} {detail}"), finding, 1)

    def merge(self, other: "Findings") -> None:
        for key, (finding, count) in other._sorts.items():
            self._count(key, finding, count)

    def listed(self) -> list[AuditFinding]:
        """The findings with faults first, and within each kind in order of position and then of date."""
        return [
            evolve(first, detail=f"{first.detail} (and {count - 1:,} more like it)") if count > 1 else first
            for first, count in sorted(self._sorts.values(), key=lambda pair: _place(pair[0]))
        ]

    def __bool__(self) -> bool:
        return bool(self._sorts)

    def _count(self, key: tuple[str, str | None, str], finding: AuditFinding, count: int) -> None:
        first, before = self._sorts.get(key, (finding, 0))
        self._sorts[key] = min(first, finding, key=_place), before + count
