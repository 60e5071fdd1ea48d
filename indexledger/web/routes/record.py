"""`POST /api/record`, whose rows come as JSON."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, JsonValue, WithJsonSchema

from indexledger.records.journal import ImportReceipt
from indexledger.web.routes.answers import answer, model
from indexledger.web.routes.parameters import WRITES, Books, Write, queued
from indexledger.web.routes.strict import strict_router

router = strict_router("Record")

_LARGEST_CELL = 1e30  # keeps out infinity and absurd values; each column's own bounds are checked later
_MOST_COLUMNS = 100


def _cell(value: JsonValue) -> JsonValue:
    if isinstance(value, bool | list | dict):
        raise ValueError("a cell is text, a number or null")
    if isinstance(value, int | float) and not abs(value) < _LARGEST_CELL:
        raise ValueError("the number is too large")
    if isinstance(value, str) and "\0" in value:
        raise ValueError("it holds a NUL character")
    return value


def _narrow(rows: list[dict[str, JsonValue]]) -> list[dict[str, JsonValue]]:
    """Refuse rows that have too many different columns between them, since they would make a huge table."""
    if len({name for row in rows for name in row}) > _MOST_COLUMNS:
        raise ValueError(f"the rows have more than {_MOST_COLUMNS} different columns")
    return rows


Heading = Annotated[str, AfterValidator(_cell)]
Cell = Annotated[object, AfterValidator(_cell), WithJsonSchema({"type": ["string", "number", "null"]})]


class Facts(BaseModel):
    """Rows with the columns of one kind of input file. Error messages number the rows from 0."""

    model_config = ConfigDict(extra="forbid")

    kind: Heading
    rows: Annotated[list[dict[Heading, Cell]], AfterValidator(_narrow)]


@router.post("/record", response_model=model(ImportReceipt), dependencies=[WRITES, queued("writes")])
def record(
    ledger: Books,
    facts: Facts,
    write: Write,
    retract: Annotated[bool, Query(description="Withdraw the rows named.")] = False,
) -> Response:
    """Record rows of one kind. Corrections, late rows and retractions need a reason."""
    return answer(ledger.record(facts.kind, facts.rows, retract=retract, **write))
