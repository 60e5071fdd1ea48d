"""Data that is well-formed but looks wrong."""

from typing import Annotated

from fastapi import Response

from indexledger import Ledger
from indexledger.records.checks import Finding
from indexledger.records.journal import Receipt
from indexledger.web.routes.answers import answer, model, rows_of
from indexledger.web.routes.parameters import WRITES, Ask, Books, From, To, Write, day, queued, word
from indexledger.web.routes.strict import strict_router

router = strict_router("Check")


@router.get("/check", dependencies=[queued("long work")], **rows_of(Finding))
def check(ask: Ask, start: From = None, end: To = None) -> Response:
    """What looks wrong in a period, by default in all the data."""
    return ask.table(Ledger.check, start=start, end=end)


@router.post("/accept", response_model=model(Receipt), dependencies=[WRITES, queued("writes")])
def accept(
    ledger: Books,
    date: Annotated[str, day("The finding's date.")],
    security: Annotated[str, word("The finding's security.")],
    check: Annotated[str, word("The finding's check.")],
    write: Write,
) -> Response:
    """Record that the data behind a finding is right. It needs a reason."""
    reason, actor, dry_run = write["reason"] or "", write["actor"], write["dry_run"]
    return answer(ledger.accept(date, security, check, reason=reason, actor=actor, dry_run=dry_run))
