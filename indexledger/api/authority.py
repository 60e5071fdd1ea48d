"""Signers, four eyes, and proposals."""

from collections.abc import Callable

from indexledger.api import arguments
from indexledger.api.arguments import Moment, PathLike
from indexledger.api.session import Session
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.records.authority import ProposalSummary, Signer
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.errors import LedgerError


class AuthorityMethods(Session):
    def signer(
        self,
        name: str,
        public_key: PathLike | None = None,
        *,
        revoke: bool = False,
        server: bool = False,
        actor: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Receipt:
        """Register an OpenSSH Ed25519 key, given as its `.pub` file or that file's line, or `revoke` it.

        Revoking with no key revokes all of that signer's. A `server` may speak for two people at once.
        """
        from indexledger.commands import signers

        key, name = arguments.public_key(public_key), arguments.text(name, "name")

        def do(work: UnitOfWork) -> None:
            if revoke:
                signers.revoke(work, name, key)
            elif key:
                signers.register(work, name, key, server=server)
            else:
                raise LedgerError(f"Give the key of {name} with `public_key=`.")

        return Receipt(**self._write("signer", do, actor, reason, dry_run=dry_run, creates=not revoke)[2])

    def signers(self, *, known_at: Moment | None = None) -> Records[Signer]:
        """Each key that has been registered. The note says whether four eyes are on."""
        from indexledger.queries.signers import signers

        with self._view(known_at) as view:
            return signers(view)

    def lacks_key(self) -> bool:
        """Whether the ledger has signers, and was opened without a key of theirs."""
        with self._view() as view:
            key, authority = self._key(), view.authority
            return bool(authority.signers) and not (key and authority.holder(key.public))

    def four_eyes(
        self, on: bool, *, actor: str | None = None, reason: str | None = None, dry_run: bool = False
    ) -> Receipt:
        """While it is on, a write that changes the past or the rules is recorded as a proposal."""
        from indexledger.commands.signers import set_four_eyes

        if not isinstance(on, bool):  # or "off" would turn it on
            raise LedgerError(f"Give True or False, and not {on!r}.")
        return self._plain_write("four-eyes", lambda work: set_four_eyes(work, on=on), actor, reason, dry_run)

    def proposals(
        self, *, answered: bool = False, known_at: Moment | None = None
    ) -> Records[ProposalSummary]:
        """Those that wait, each with what it would now do to levels. `answered` adds the others."""
        from indexledger.commands.proposals import proposals

        with self._view(known_at) as view:
            return proposals(view, answered=answered)

    def approve(
        self, batch: int | str, *, actor: str | None = None, reason: str | None = None, dry_run: bool = False
    ) -> Receipt:
        """Record another person's proposal, unless it has been overtaken."""
        from indexledger.commands.approving import approve

        number = arguments.batch_number(batch)
        return self._plain_write("approve", lambda work: approve(work, number), actor, reason, dry_run)

    def reject(
        self, batch: int | str, *, actor: str | None = None, reason: str | None = None, dry_run: bool = False
    ) -> Receipt:
        """Turn a proposal down, or withdraw one's own."""
        from indexledger.commands.approving import reject

        number = arguments.batch_number(batch)
        return self._plain_write("reject", lambda work: reject(work, number), actor, reason, dry_run)

    def _plain_write(
        self,
        command: str,
        do: Callable[[UnitOfWork], None],
        actor: str | None,
        reason: str | None,
        dry_run: bool,
    ) -> Receipt:
        return Receipt(**self._write(command, do, actor, reason, dry_run=dry_run)[2])
