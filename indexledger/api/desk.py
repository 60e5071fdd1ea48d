"""The daily round: the day at a glance, the calendar, the inputs, and files for clients."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from indexledger import records
from indexledger.api.arguments import Day, Moment, PathLike, batch_number, day
from indexledger.api.operations import Topic, query, read
from indexledger.api.session import Session
from indexledger.display import printable
from indexledger.records.table import Records


class DeskMethods(Session):
    @query(Topic.ASK, "today", "today --with prices.csv --format json", slow=True, reads_clock=True)
    def today(self, *, known_at: Moment | None = None) -> "records.desk.Today":
        """Show what has arrived, what looks wrong, and what is due.

        It says whether the open days are ready to close. It gives their levels and missing prices, what
        awaits restatement, and the changes at the next open. Nothing is recorded.
        """
        from indexledger.commands.today import today

        with self._view(known_at) as view:
            return today(view)

    @query(Topic.ASK, "actions 4G-EUROPE-50 --from 2024-07-01")
    def actions(
        self,
        index: str | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> "Records[records.desk.CalendarEntry]":
        """List corporate actions and dividends, with the status of each.

        The status is announced, amended, cancelled or applied. Each row also names the indices that hold
        a security involved, at the open of the ex-date.

        Args:
            index: List only those that touch this index.
        """
        from indexledger.queries.calendar import actions

        with self._view(known_at) as view:
            return actions(view, index, day(start), day(end))

    @query(
        Topic.ASK,
        "facts prices --security LARH --from 2024-07-15 --to 2024-07-19",
        "facts dividends --known-at 2 --format csv",
    )
    def facts(
        self,
        kind: str,
        *,
        security: str | None = None,
        start: Day | None = None,
        end: Day | None = None,
        known_at: Moment | None = None,
    ) -> Records[Any]:
        """Read one kind of input back, as it stands after corrections.

        The columns are those that `import_files()` takes.

        Args:
            kind: A kind of input file, such as prices or dividends.
            security: List only this security's rows.
        """
        from indexledger.queries.facts import facts

        with self._view(known_at) as view:
            return facts(view, kind, security, day(start), day(end))

    @read(Topic.AUDIT, "notice 5", slow=True)
    def notice(self, batch: int | str) -> str:
        """Give the notice for a restatement or an amendment that has been recorded.

        Args:
            batch: The number of the batch that recorded it.
        """
        from indexledger.commands.past_restatement import recorded_restatement
        from indexledger.files.notice import restatement_notice
        from indexledger.queries.amendments import amendment_notice, amendments_in

        with self._view() as view:
            then = view.at(batch_number(batch))
            if amended := amendments_in(then):
                return "".join(f"{printable(line)}\n" for line in amendment_notice(then, amended))
            return restatement_notice(recorded_restatement(view, then.batch))

    @read(
        Topic.SHARE,
        "pack 4G-EUROPE-50 --out clients",
        "pack --on 2024-06-28 --workbook --out clients",
        slow=True,
    )
    def pack(
        self,
        index: str | Sequence[str] | None = None,
        *,
        out: PathLike,
        on: Day | None = None,
        workbook: bool = False,
        known_at: Moment | None = None,
    ) -> "Records[records.desk.PackFile]":
        """Write a day's files for an index's clients.

        The files hold the level, the members at the close and at the next open, coming actions and changes,
        and any pro forma.

        Args:
            index: The code of one index or of several. By default every index that was published on that day.
            out: The folder to write in.
            workbook: Write one .xlsx file for each index, with a sheet for each part.
        """
        from indexledger.files.client_pack import write_pack
        from indexledger.queries.client_packs import client_packs

        with self._view(known_at, checked=True) as view:
            packs, notes = client_packs(view, [index] if isinstance(index, str) else index, day(on))
        files = [file for pack in packs for file in write_pack(Path(out), *pack, workbook=workbook)]
        return Records(records.desk.PackFile, files, notes)
