"""Records as responses, and their schemas, which are derived so that they cannot fall behind."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cache, reduce
from io import BytesIO
from operator import or_
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import attrs
from fastapi import Response
from pydantic import BaseModel, create_model

from indexledger import Problem, Records
from indexledger.files.writing import to_csv
from indexledger.records.following import QuoteReceipt
from indexledger.records.journal import Receipt
from indexledger.spelling import respell
from indexledger.web.spelling import SERVICE

BATCH_HEADER = "Ledger-Batch"
WHAT_IF_HEADER = "Ledger-What-If"


@attrs.frozen
class Refusal:
    detail: str
    problems: tuple[Problem, ...]
    receipt: Receipt | None  # of a batch that the request recorded before it failed


@cache
def model(record: type) -> type[BaseModel]:
    fields: dict[str, Any] = {name: (_typed(hint), ...) for name, hint in get_type_hints(record).items()}
    return create_model(record.__name__, **fields)


def _typed(hint: Any) -> Any:
    if get_origin(hint) in (Records, tuple):
        return list[_typed(get_args(hint)[0])]  # type: ignore[misc]
    if get_origin(hint) is UnionType:
        return reduce(or_, map(_typed, get_args(hint)))
    return model(hint) if attrs.has(hint) else hint


def rows_of(record: type) -> dict[str, Any]:
    """A route's options, for an answer that is a table."""
    fields: dict[str, Any] = {"batch": int, "rows": _typed(tuple[record, ...]), "notes": list[str]}  # type: ignore[valid-type]
    csv = {"content": {"text/csv": {"schema": {"type": "string"}}}}
    return {"response_model": create_model(f"{record.__name__}Rows", **fields), "responses": {200: csv}}


def file_of(media_type: str, schema: dict[str, Any] | None = None) -> dict[str, Any]:
    """A route's options, for an answer that is a file."""
    content = {media_type: {"schema": schema or {"type": "string"}}}
    return {"response_class": Response, "responses": {200: {"content": content}}}


REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": model(Refusal), "description": "Refused. Nothing was recorded, unless it has a receipt"},
    503: {"model": model(Refusal), "description": "The ledger cannot be used"},
}


def as_json(value: object) -> str:
    return json.dumps(value, default=_plain, allow_nan=False, separators=(",", ":"))


def answer(value: object, batch: int | None = None) -> Response:
    return Response(as_json(value), headers=known_at(batch), media_type="application/json")


def table(records: Records[Any], batch: int, style: str) -> Response:
    if style == "csv":
        return Response(to_csv(records).encode(errors="replace"), 200, known_at(batch), "text/csv")
    return answer({"batch": batch, "rows": records, "notes": spelled(records.notes)}, batch)


def zipped(contents: Mapping[str, bytes], name: str, batch: int) -> Response:
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        for each, content in contents.items():
            archive.writestr(ZipInfo(each), content, ZIP_DEFLATED)  # undated, so the bytes never change
    headers = {**known_at(batch), "Content-Disposition": f'attachment; filename="{name}"'}
    return Response(packed.getvalue(), 200, headers, "application/zip")


def known_at(batch: int | None) -> dict[str, str]:
    return {} if batch is None else {BATCH_HEADER: str(batch)}


def spelled(messages: Iterable[str]) -> tuple[str, ...]:
    return tuple(respell(each, SERVICE) for each in messages)


def _plain(value: Any) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Receipt):
        value = attrs.evolve(value, notes=spelled(value.notes), warnings=spelled(value.warnings))
    elif isinstance(value, QuoteReceipt):
        value = attrs.evolve(value, warnings=spelled(value.warnings))
    return value.to_dicts() if isinstance(value, Records) else attrs.asdict(value, recurse=False)
