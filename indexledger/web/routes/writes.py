"""The writes. Each records at most one batch, under the name of the token."""

from typing import Annotated, Literal

from fastapi import Query, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, JsonValue, WithJsonSchema

from indexledger.records.corrections import Restatement
from indexledger.records.journal import CloseReceipt, ImportReceipt
from indexledger.web.routes.answers import answer, model
from indexledger.web.routes.parameters import WRITES, Books, Write, day, queued, word
from indexledger.web.routes.strict import strict_router
from indexledger.web.routes.uploads import FILE_BODY, Importing, Upload

router = strict_router("Record", dependencies=[WRITES])
# After the other parameters, so that a slow upload keeps no other writer waiting.
Queued = Annotated[None, queued("writes")]

Retract = Annotated[bool, Query(description="Withdraw the rows named.")]
Close = Annotated[bool, Query(description="Then close, as a batch of its own.")]
AmendFrom = Annotated[str | None, day("Amend indices that exist, from this day's open.", "from")]
BaseDate = Annotated[str | None, day("Start new indices on this day.")]

_LARGEST_CELL = 1e30  # the reader has each column's own bounds; this keeps out infinity and the absurd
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
    """Rows become a table, whose size is their number times that of all the columns that any has."""
    if len({name for row in rows for name in row}) > _MOST_COLUMNS:
        raise ValueError(f"the rows have more than {_MOST_COLUMNS} different columns")
    return rows


Heading = Annotated[str, AfterValidator(_cell)]
Cell = Annotated[object, AfterValidator(_cell), WithJsonSchema({"type": ["string", "number", "null"]})]


class Facts(BaseModel):
    """Rows with the columns of a kind of input file. Messages count the first as line 2."""

    model_config = ConfigDict(extra="forbid")

    kind: Heading
    rows: Annotated[list[dict[Heading, Cell]], AfterValidator(_narrow)]


@router.post("/record", response_model=model(ImportReceipt))
def record(ledger: Books, facts: Facts, write: Write, _: Queued, retract: Retract = False) -> Response:
    """Record rows of one kind. Corrections, late rows and retractions need a reason."""
    return answer(ledger.record(facts.kind, facts.rows, retract=retract, **write))


@router.post("/import", response_model=model(ImportReceipt), openapi_extra=FILE_BODY)
def import_file(
    ledger: Books,
    file: Upload,
    options: Importing,
    write: Write,
    _: Queued,
    retract: Retract = False,
    from_date: AmendFrom = None,
    base_date: BaseDate = None,
    close: Close = False,
) -> Response:
    """Record the file that is the body. A .toml is a rulebook, and a .zip holds several files."""
    return answer(
        ledger.import_files(
            file,
            options=options,
            retract=retract,
            from_date=from_date,
            base_date=base_date,
            close=close,
            **write,
        )
    )


@router.post("/launch", response_model=model(ImportReceipt), openapi_extra=FILE_BODY)
def launch(
    ledger: Books,
    file: Upload,
    options: Importing,
    code: Annotated[str, word("The new index's code.")],
    write: Write,
    _: Queued,
    index_name: Annotated[str | None, word("By default its code.")] = None,
    currency: Annotated[str | None, word("The index's, and that of securities with none.")] = None,
    base_date: Annotated[str | None, day("By default the list's first date.")] = None,
    base_value: Annotated[str, word("The level on that day.")] = "1000",
    weighting: Literal["basket", "equal", "market_cap", "price"] | None = None,
    close: Close = False,
) -> Response:
    """Define an index from the list of constituents that is the body, or from a .zip that holds it."""
    return answer(
        ledger.launch(
            file,
            code,
            name=index_name,
            currency=currency,
            base_date=base_date,
            base_value=base_value,
            weighting=weighting,
            options=options,
            close=close,
            **write,
        )
    )


@router.post("/define", response_model=model(ImportReceipt))
def define(
    ledger: Books,
    preset: Annotated[str, word("A built-in rulebook.")],
    write: Write,
    _: Queued,
    only: Annotated[list[str], Query(default_factory=list, description="An index; repeat it for more.")],
    base_date: BaseDate = None,
    from_date: AmendFrom = None,
) -> Response:
    """Record a built-in rulebook, or only some of its indices with their parents."""
    return answer(ledger.define(preset, base_date=base_date, from_date=from_date, only=only, **write))


@router.post("/close", response_model=model(CloseReceipt))
def close(
    ledger: Books,
    write: Write,
    _: Queued,
    through: Annotated[str | None, day("By default the last day with prices.")] = None,
    strict: Annotated[bool, Query(description="Stop before the first day with a finding.")] = False,
) -> Response:
    """Run each open day: decide, tick and publish."""
    return answer(ledger.publish(through=through, strict=strict, **write))


@router.post("/restate", response_model=model(Restatement))
def restate(
    ledger: Books,
    write: Write,
    _: Queued,
    redecide: Annotated[bool, Query(description="Supersede decisions from the first that drifted.")] = False,
    threshold: Annotated[float, Query(ge=0, allow_inf_nan=False, description="In basis points.")] = 0,
    start: Annotated[str | None, day("Recalculate from this day at the latest.", "from")] = None,
) -> Response:
    """Publish again the levels that corrections have moved by more than a threshold."""
    return answer(ledger.restate(redecide=redecide, threshold_bp=threshold, start=start, **write))
