"""The daily round: the day at a glance, the calendar, the inputs, and files for clients."""

from pathlib import Path
from typing import Any

from indexledger.api.arguments import Day, Moment, PathLike, batch_number, day
from indexledger.api.session import Session, query
from indexledger.records.desk import CalendarEntry, PackFile, Today
from indexledger.records.table import Records
from ledger.days import ONE_DAY
from ledger.errors import NotFoundError
from ledger.version import __version__

_DAYS_AHEAD = 100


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
        index: str,
        *,
        out: PathLike,
        on: Day | None = None,
        workbook: bool = False,
        known_at: Moment | None = None,
    ) -> Records[PackFile]:
        """Write a closed day's files for an index's clients into a folder, by default the last day's."""
        from indexledger.files.client_pack import write_pack
        from indexledger.queries import calendar, constituents, feed, levels, upcoming

        with self._view(known_at, checked=True) as view:
            level = levels.levels(view, index, day(on) or view.closed, None, None, None)
            if not level:
                raise NotFoundError(f"{index} has had no business day yet.")
            dated, head = level[0].date, feed.head(view)
            parts: dict[str, Records[Any] | None] = {
                "levels": level,
                "close": constituents.constituents(view, index, dated),
                "open": constituents.at_next_open(view, index, dated),
                "actions": calendar.actions(view, index, dated + ONE_DAY, None),
                "changes": upcoming.index_changes(view, index, dated, _DAYS_AHEAD),
                "pro-forma": constituents.pro_forma_if_pending(view, index, dated),
            }
            about = {
                "index": index,
                "date": dated,
                "batch": head.batch,
                "hash": head.hash,
                "software": f"indexledger {__version__}",
            }
        return Records(
            PackFile, write_pack(Path(out), f"{index}-{dated}", about, parts, workbook=workbook), level.notes
        )
