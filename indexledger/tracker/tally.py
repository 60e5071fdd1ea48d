"""What one run of `reconcile` has found so far, and what it has had to leave out."""

import re
from collections.abc import Iterable
from datetime import date

from attrs import Factory, define

from indexledger.files.notes import grouped_notes
from indexledger.files.reading.report import listed
from indexledger.records.tracking import NOT_COMPARED, Discrepancy
from indexledger.tracker.comparing import Gap, Tolerance
from ledger.errors import InputError, Problem
from ledger.validators import choices
from ledger.view import LedgerView

_OMISSION = re.compile(r": (?:ignored|skipped(?! line))")


@define
class Reconciliation:
    """One run of `reconcile`: its options, the differences found so far, and what could not be compared."""

    view: LedgerView
    index: str | None
    tolerance: Tolerance | None
    found: list[Discrepancy] = Factory(list)
    notes: list[str] = Factory(list)
    skipped: dict[str, list[str]] = Factory(dict)  # for each thing not compared, the files that hold it
    compared: int = 0

    def add(
        self,
        found: Iterable[Gap],
        day: date,
        index: str | None,
        subject: str | None,
        file: str,
        line: int,
        detail: str = "",
    ) -> None:
        """Add differences. `line` is 0 for a row that only the ledger has."""
        self.found += [Discrepancy(day, index, subject, *gap, file, line or None, detail) for gap in found]

    def skip(self, what: str, source: str) -> None:
        self.skipped.setdefault(what, []).append(source)

    def all_notes(self, files: list[str]) -> list[str]:
        """The notes, merged across `files`. A note about omitted data starts with `NOT_COMPARED`."""
        notes = (
            f"{NOT_COMPARED} {note}" if _OMISSION.search(note) else note
            for note in grouped_notes(self.notes, files)
        )
        skipped = (
            f"{NOT_COMPARED} {listed(list(dict.fromkeys(files)))}: {what}"
            for what, files in self.skipped.items()
        )
        return [*notes, *skipped]

    def matched(self, source: str, codes: list[str]) -> dict[str, str]:
        """Map each index code in a file to the ledger's code, leaving out the indices not to be compared.

        The option `index` selects one index. It also stands in for a file's only code, if the ledger lacks
        that code.
        """
        rulebooks = self.view.rulebooks
        if self.index and len(codes) == 1 and not rulebooks.knows(codes[0]):
            return {codes[0]: self.index}
        wanted = [code for code in codes if rulebooks.knows(code) and self.index in (None, code)]
        if not wanted:
            advice = f"not {self.index}" if self.index else "which the ledger lacks; give `index=`, and "
            advice += "" if self.index else choices(codes[0], rulebooks.published)
            raise InputError([Problem(f"is of {listed(codes)}, {advice}", source)])
        if others := [code for code in codes if code not in wanted]:
            self.skip(f"the rows of {listed(others)}", source)
        return {code: code for code in wanted}
