"""Verifying that each batch was signed and approved as the rules of its time required."""

from hashlib import sha256

from indexledger.audit.findings import APPROVAL, SIGNATURE, Findings
from indexledger.audit.raw_rows import RawRow
from ledger.authority import Authority, ProposalAnswered, ProposalApproved, ProposalMade
from ledger.events import LATE, PROPOSED, RECORDED, BatchRecorded, Event


class AuthorityCheck:
    """Checks signatures and approvals. Pass each event of an intact hash chain to `follow`, in order."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.signed = 0  # the number of validly signed batches
        self.last_signed: dict[str, int] = {}  # the last batch that each public key signed
        self._before = self._after = Authority()
        self._waiting: dict[int, tuple[BatchRecorded, bytes]] = {}  # each proposal, and its events' digest
        self._begin()

    def _begin(self) -> None:
        self._topics: set[str] = set()
        self._answers: list[ProposalAnswered] = []
        self._contents = sha256()

    def follow(self, row: RawRow, event: Event) -> None:
        if isinstance(event, BatchRecorded):
            self._check_signature(row, event)
            self._check_approval(row, event)
            self._before = self._after
            self._begin()
            return
        if row.signature is not None:
            self._findings.add(
                SIGNATURE, "an event that seals no batch has a signature", position=row.position
            )
        self._after = self._after.after(event)
        self._topics.add(row.topic)
        if isinstance(event, ProposalAnswered):
            self._answers.append(event)
        elif self._before.signers and not isinstance(event, ProposalMade):
            # Treat late and recorded rows alike: a proposed row becomes late if its day closes first.
            topic = row.topic.removeprefix(PROPOSED).replace(f".{LATE}", f".{RECORDED}")
            self._contents.update(f"{topic}\n{len(row.state)}\n".encode())
            self._contents.update(row.state)

    def _check_signature(self, row: RawRow, seal: BatchRecorded) -> None:
        if not (self._before.signers or row.signature is not None or seal.signer):
            return
        from ledger.signatures import signed_by

        key = signed_by(row.signature or "", row.hash)
        # The first signer may sign the batch that registers it.
        signer = (self._before if self._before.signers else self._after).holder(key or "")
        if key and signer and signer.name == seal.signer:
            self.signed, self.last_signed[key] = self.signed + 1, seal.number
            return
        why = (
            "is not signed"
            if row.signature is None
            else "has a signature that does not match it"
            if key is None
            else "is signed by a key that was not then its signer's"
        )
        self._findings.add(SIGNATURE, f"batch {seal.number} {why}", sort=why, position=row.position)

    def _check_approval(self, row: RawRow, seal: BatchRecorded) -> None:
        faults, contents, author = [], self._contents.digest(), ""
        if self._before.needs_approval(self._topics):
            faults.append("changes the past or the rules with no second person")
        for answer in self._answers:
            proposal, proposed = self._waiting.pop(answer.proposal, (None, None))
            if proposal is None:
                faults.append("answers no proposal that was waiting")
            elif isinstance(answer, ProposalApproved):
                author = proposal.actor
                faults += ["records other events than were proposed"] * (contents != proposed)
                if bar := self._before.bar_to_approval(proposal, seal.actor, seal.signer):
                    faults.append(f"has no second person: {bar}")
        faults += ["names an author who did not propose it"] * (seal.proposed_by != author and not faults)
        if ProposalMade.TOPIC in self._topics:
            self._waiting[seal.number] = seal, contents
        for fault in faults:
            self._findings.add(APPROVAL, f"batch {seal.number} {fault}", sort=fault, position=row.position)
