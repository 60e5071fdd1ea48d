"""Signers, four eyes, and proposals."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from indexledger import records
from indexledger.api import arguments
from indexledger.api.arguments import Moment, PathLike
from indexledger.api.operations import Topic, read, write
from indexledger.api.session import Session
from indexledger.records.journal import Receipt
from indexledger.records.table import Records
from ledger.errors import LedgerError

if TYPE_CHECKING:
    from indexledger.commands.unit_of_work import UnitOfWork


class AuthorityMethods(Session):
    @write(
        Topic.APPROVE,
        "signer ana --public-key ana.pub --key ana",
        "signer ben --public-key ben.pub --key ana",
        flags={"public_key": "--public-key"},
    )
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
        """Register or revoke a signer's key.

        Once a ledger has a signer, every write must be signed with a registered key.

        Args:
            name: The signer. This name is the actor of every batch that the key signs.
            public_key: An OpenSSH Ed25519 public key: its .pub file. In Python it can also be that
                file's line.
            revoke: Withdraw that key. If no key is given, withdraw all of this signer's keys.
            server: The signer is a server, which signs on behalf of the people who hold its tokens.
        """
        from indexledger.commands import signers

        key, name = arguments.public_key(public_key), arguments.text(name, "name")

        def do(work: "UnitOfWork") -> None:
            if revoke:
                signers.revoke(work, name, key)
            elif key:
                signers.register(work, name, key, server=server)
            else:
                raise LedgerError(f"Give the key of {name} with `public_key=`.")

        return Receipt(**self._write("signer", do, actor, reason, dry_run=dry_run, creates=not revoke)[2])

    @read(Topic.APPROVE, "signers")
    def signers(self, *, known_at: Moment | None = None) -> "Records[records.authority.Signer]":
        """List the signers' keys, and say whether four eyes are on."""
        from indexledger.queries.signers import signers

        with self._view(known_at) as view:
            return signers(view)

    def lacks_key(self) -> bool:
        """Whether the ledger has signers, and was opened without any of their keys."""
        with self._view() as view:
            key, authority = self._key(), view.authority
            return bool(authority.signers) and not (key and authority.holder(key.public))

    @write(Topic.APPROVE, "four-eyes on --key ana")
    def four_eyes(
        self, on: bool, *, actor: str | None = None, reason: str | None = None, dry_run: bool = False
    ) -> Receipt:
        """Require a second person for changes to the past or to the rules.

        While this is on, such a change is recorded as a proposal. It takes effect only when another signer
        approves it.

        Args:
            on: Whether to require the second person. Turning it off needs an approval too.
        """
        from indexledger.commands.signers import set_four_eyes

        if not isinstance(on, bool):  # otherwise the string "off" would count as true
            raise LedgerError(f"Give True or False, and not {on!r}.")
        return self._plain_write("four-eyes", lambda work: set_four_eyes(work, on=on), actor, reason, dry_run)

    @read(Topic.APPROVE, "proposals", "proposals --all --format csv", slow=True)
    def proposals(
        self, *, answered: bool = False, known_at: Moment | None = None
    ) -> "Records[records.authority.ProposalSummary]":
        """List the proposals that wait for approval.

        Each comes with its author, its reason, and what approving it now would do to the levels.

        Args:
            answered: Also list those that were approved or rejected.
        """
        from indexledger.commands.proposals import proposals

        with self._view(known_at) as view:
            return proposals(view, answered=answered)

    @write(Topic.APPROVE, "approve 9 --key ben")
    def approve(
        self, batch: int | str, *, actor: str | None = None, reason: str | None = None, dry_run: bool = False
    ) -> Receipt:
        """Approve another person's proposal, so that it takes effect.

        It is refused if the ledger has changed so much that the proposal would now do something else.

        Args:
            batch: The number of the proposal's batch.
        """
        from indexledger.commands.approving import approve

        number = arguments.batch_number(batch)
        return self._plain_write("approve", lambda work: approve(work, number), actor, reason, dry_run)

    @write(Topic.APPROVE, 'reject 9 --reason "The exchange confirmed the old price" --key ben')
    def reject(
        self, batch: int | str, *, actor: str | None = None, reason: str | None = None, dry_run: bool = False
    ) -> Receipt:
        """Turn a proposal down, or withdraw your own.

        Args:
            batch: The number of the proposal's batch.
        """
        from indexledger.commands.approving import reject

        number = arguments.batch_number(batch)
        return self._plain_write("reject", lambda work: reject(work, number), actor, reason, dry_run)

    def _plain_write(
        self,
        command: str,
        do: "Callable[[UnitOfWork], None]",
        actor: str | None,
        reason: str | None,
        dry_run: bool,
    ) -> Receipt:
        return Receipt(**self._write(command, do, actor, reason, dry_run=dry_run)[2])
