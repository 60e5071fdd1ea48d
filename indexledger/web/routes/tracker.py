"""Tracker files out, and others' files in to be reconciled."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from fastapi import Query, Response

from indexledger import Ledger
from indexledger.records.following import Head
from indexledger.records.tracking import Discrepancy
from indexledger.web.routes import answers
from indexledger.web.routes.answers import file_of, rows_of
from indexledger.web.routes.parameters import (
    WRITES,
    Ask,
    Index,
    KnownAt,
    OnlyIndex,
    Tagged,
    day,
    queued,
    word,
)
from indexledger.web.routes.strict import strict_router
from indexledger.web.routes.uploads import FILE_BODY, Reading, Upload

router = strict_router("Track")


@router.get("/tracker", dependencies=[queued("reads")], **file_of("application/zip"))
def tracker(
    tagged: Tagged,
    index: Index,
    on: Annotated[str | None, day("The open. By default the next.")] = None,
    known_at: KnownAt = None,
) -> Response:
    """An open's tracker and exchange-rate files, with those of any holidays just before it, as a ZIP file."""

    def work(head: Head) -> Response:
        with TemporaryDirectory() as folder:
            files = tagged.ledger.tracker(index, out=folder, on=on, known_at=head.batch)
            contents = {Path(file.path).name: Path(file.path).read_bytes() for file in files}
        if files.notes:
            contents["notes.txt"] = "".join(f"{note}\n" for note in answers.spelled(files.notes)).encode()
        return answers.zipped(contents, "tracker.zip", head.batch)

    return tagged.at(known_at, work)


@router.post("/reconcile", dependencies=[WRITES], openapi_extra=FILE_BODY, **rows_of(Discrepancy))
def reconcile(
    ask: Ask,
    file: Upload,
    options: Reading,
    _: Annotated[None, queued("long work")],
    index: OnlyIndex = None,
    tolerance: Annotated[str | None, word("In each figure's unit, or as 0.5bp or 0.1%.")] = None,
    returns: Annotated[
        bool, Query(description="Compare daily returns. The tolerance is then in bp.")
    ] = False,
) -> Response:
    """Where the file that is the body differs from the ledger. A token that may only read will do."""
    return ask.table(
        Ledger.reconcile, file, index=index, tolerance=tolerance, returns=returns, options=options
    )
