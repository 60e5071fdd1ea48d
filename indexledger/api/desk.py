"""The daily round: the day at a glance, the calendar, the inputs, and files for clients."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from indexledger.api.arguments import Day, Moment, PathLike, batch_number, day
from indexledger.api.session import Session, query
from indexledger.records.desk import CalendarEntry, PackFile, Today
from indexledger.records.table import Records


class DeskMethods(Session):
    @query
    def today(self, *, known_at: Moment | None = None) -> Today:
        """What has arrived, what looks wrong, and what a close and a restatement would do."""
        from indexledger.commands.today import today

        with self._view(known_at) as view:
            return today(view)

    @query
    def actions(
        self,
        index: str | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> Records[CalendarEntry]:
        """Corporate actions and dividends, each announced, amended, cancelled or applied."""
        from indexledger.queries.calendar import actions

        with self._view(known_at) as view:
            return actions(view, index, day(start), day(end))

    @query
    def facts(
        self,
        kind: str,
        *,
        security: str | None = None,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> Records[Any]:
        """The rows of one kind of input that stand, in the columns that `import_files` takes back."""
        from indexledger.queries.facts import facts

        with self._view(known_at) as view:
            return facts(view, kind, security, day(start), day(end))

    def notice(self, batch: int | str) -> str:
        """The notice of the restatement that a batch recorded, as plain text."""
        from indexledger.commands.past_restatement import recorded_restatement
        from indexledger.files.notice import restatement_notice

        with self._view() as view:
            return restatement_notice(recorded_restatement(view, batch_number(batch)))

    def pack(
        self,
        index: str | Sequence[str] | None = None,
        *,
        out: PathLike,
        on: Day | None = None,
        workbook: bool = False,
        known_at: Moment | None = None,
    ) -> Records[PackFile]:
        """Write a closed day's files for an index's clients into a folder, by default the last day's.

        `index` is a code, several codes, or None for every index that was published on that day.
        """
        from indexledger.files.client_pack import write_pack
        from indexledger.queries.client_packs import client_packs

        with self._view(known_at, checked=True) as view:
            packs, notes = client_packs(view, [index] if isinstance(index, str) else index, day(on))
        files = [file for pack in packs for file in write_pack(Path(out), *pack, workbook=workbook)]
        return Records(PackFile, files, notes)
