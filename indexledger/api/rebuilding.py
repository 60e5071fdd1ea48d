"""Rebuilding what is derived."""

from indexledger.api.session import Session
from ledger.errors import NotFoundError
from ledger.journal import Journal
from ledger.known import Known


class Rebuilding(Session):
    def rebuild(self, *, dry_run: bool = False) -> int:
        """Drop every cache and fill it again from the journal. Gives the number of weekdays replayed."""
        from indexledger.commands.recalculating import rebuild

        if not self._database.backend.exists():
            raise NotFoundError(f"There is no ledger at {self.name}. Name one with --db.")
        with self._database.writing(commit=not dry_run) as connection:
            return rebuild(Known.latest(Journal(connection)), self._progress)
