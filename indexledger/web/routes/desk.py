"""The daily round."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from attrs import evolve
from fastapi import Query, Response

from indexledger import Ledger
from indexledger.records.desk import Today
from indexledger.web.routes import answers
from indexledger.web.routes.answers import answer, file_of, model
from indexledger.web.routes.parameters import LARGEST_NUMBER, AskPlainly, Books, Index, KnownAt, On, queued
from indexledger.web.routes.strict import strict_router

router = strict_router("Desk", dependencies=[queued("long work")])


@router.get("/today", response_model=model(Today))
def today(ask: AskPlainly) -> Response:
    """What has arrived, what looks wrong, and what a close and a restatement would do."""
    return ask.answer(
        lambda found, batch: answer(evolve(found, notes=answers.spelled(found.notes)), batch), Ledger.today
    )


@router.get("/notice", **file_of("text/plain"))
def notice(
    ledger: Books, batch: Annotated[int, Query(ge=1, le=LARGEST_NUMBER, description="A restatement's batch.")]
) -> Response:
    """The notice of a restatement."""
    return Response(ledger.notice(batch).encode(errors="replace"), 200, answers.known_at(batch), "text/plain")


@router.get("/pack", **file_of("application/zip"))
def pack(
    ledger: Books,
    index: Index,
    on: On = None,
    workbook: Annotated[bool, Query(description="One .xlsx file, with a sheet for each part.")] = False,
    known_at: KnownAt = None,
) -> Response:
    """A closed day's files for an index's clients, as a ZIP file."""
    batch = ledger.head(known_at=known_at).batch
    with TemporaryDirectory() as folder:
        files = ledger.pack(index, out=folder, on=on, workbook=workbook, known_at=batch)
        contents = {Path(file.path).name: Path(file.path).read_bytes() for file in files}
    return answers.zipped(contents, "pack.zip", batch)
