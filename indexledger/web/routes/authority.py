"""Signers and proposals. The token's name is the actor, and the server's key signs."""

from typing import Annotated, Any, Literal

from fastapi import Query, Response

from indexledger import Ledger
from indexledger.records.authority import ProposalSummary, Signer
from indexledger.records.journal import Receipt
from indexledger.web.routes.answers import answer, model, rows_of
from indexledger.web.routes.parameters import (
    LARGEST_NUMBER,
    WRITES,
    Ask,
    Books,
    PublicKey,
    Write,
    queued,
    word,
)
from indexledger.web.routes.strict import strict_router

router = strict_router("Sign and approve")

ProposalBatch = Annotated[int, Query(ge=1, le=LARGEST_NUMBER, description="The proposal's batch.")]
_WRITING: dict[str, Any] = {"response_model": model(Receipt), "dependencies": [WRITES, queued("writes")]}


@router.get("/signers", **rows_of(Signer), dependencies=[queued("reads")])
def signers(ask: Ask) -> Response:
    """Each key that has been registered. The note says whether four eyes are on."""
    return ask.table(Ledger.signers)


@router.get("/proposals", **rows_of(ProposalSummary), dependencies=[queued("long work")])
def proposals(
    ask: Ask,
    answered: Annotated[bool, Query(alias="all", description="Also those that were answered.")] = False,
) -> Response:
    """What waits for approval, with its author, its reason and its effect on levels."""
    return ask.table(Ledger.proposals, answered=answered)


@router.post("/signer", **_WRITING)
def signer(
    ledger: Books,
    name: Annotated[str, word("The actor of all that the key signs.")],
    write: Write,
    public_key: PublicKey = None,
    revoke: Annotated[bool, Query(description="Withdraw that key, or else all of that name's.")] = False,
    server: Annotated[bool, Query(description="It is no person, but signs for those with tokens.")] = False,
) -> Response:
    """Register or revoke a signer's key."""
    return answer(ledger.signer(name, public_key, revoke=revoke, server=server, **write))


@router.post("/four-eyes", **_WRITING)
def four_eyes(ledger: Books, switch: Literal["on", "off"], write: Write) -> Response:
    """Make every change to the past or the rules a proposal."""
    return answer(ledger.four_eyes(switch == "on", **write))


@router.post("/approve", **_WRITING)
def approve(ledger: Books, batch: ProposalBatch, write: Write) -> Response:
    """Record another person's proposal. The token must bear a signer's name."""
    return answer(ledger.approve(batch, **write))


@router.post("/reject", **_WRITING)
def reject(ledger: Books, batch: ProposalBatch, write: Write) -> Response:
    """Turn a proposal down, or withdraw one's own."""
    return answer(ledger.reject(batch, **write))
