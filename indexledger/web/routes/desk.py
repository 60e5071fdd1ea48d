"""The daily round."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from attrs import evolve
from fastapi import Query, Response

from indexledger import Ledger
from indexledger.records.desk import Today
from indexledger.records.following import Head
from indexledger.web.routes import answers
from indexledger.web.routes.answers import answer, file_of, model
from indexledger.web.routes.parameters import LARGEST_NUMBER, AskPlainly, Index, KnownAt, On, Tagged, queued
from indexledger.web.routes.strict import strict_router

router = strict_router("Desk", dependencies=[queued("long work")])


@router.get("/today", response_model=model(Today))
def today(ask: AskPlainly) -> Response:
    """What has arrived, what looks wrong, and what a close and a restatement would do."""
    # It rehearses a close, which reads the clock.
    return ask.untagged().answer(
        lambda found, batch: answer(evolve(found, notes=answers.spelled(found.notes)), batch), Ledger.today
    )


@router.get("/notice", **file_of("text/plain"))
def notice(
    tagged: Tagged,
    batch: Annotated[int, Query(ge=1, le=LARGEST_NUMBER, description="A restatement's batch.")],
) -> Response:
    """The notice of a restatement."""

    def work() -> Response:
        text = tagged.ledger.notice(batch)
        return Response(text.encode(errors="replace"), 200, answers.known_at(batch), "text/plain")

    return tagged.latest(work)


@router.get("/pack", **file_of("application/zip"))
def pack(
    tagged: Tagged,
    index: Index,
    on: On = None,
    workbook: Annotated[bool, Query(description="One .xlsx file, with a sheet for each part.")] = False,
    known_at: KnownAt = None,
) -> Response:
    """A closed day's files for an index's clients, as a ZIP file."""

    def work(head: Head) -> Response:
        with TemporaryDirectory() as folder:
            files = tagged.ledger.pack(index, out=folder, on=on, workbook=workbook, known_at=head.batch)
            contents = {Path(file.path).name: Path(file.path).read_bytes() for file in files}
        return answers.zipped(contents, "pack.zip", head.batch)

    return tagged.at(known_at, work)
