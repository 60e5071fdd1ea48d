"""Turns records into responses. Their schemas are derived from the record classes, and so stay current."""

import json
from collections.abc import Iterable, Mapping, Sequence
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
from indexledger.files.writing import record_to_csv, to_csv
from indexledger.records.audit import Verification
from indexledger.records.journal import Receipt
from indexledger.spelling import SERVICE, respell, respell_notes, respell_verification

BATCH_HEADER = "Ledger-Batch"
WHAT_IF_HEADER = "Ledger-What-If"
_ALSO_CSV = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}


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


@cache
def rows_of(record: type) -> dict[str, Any]:
    """A route's options, for an answer that is a table."""
    fields: dict[str, Any] = {"batch": int, "rows": _typed(tuple[record, ...]), "notes": list[str]}  # type: ignore[valid-type]
    return {"response_model": create_model(f"{record.__name__}Rows", **fields), "responses": _ALSO_CSV}


def record_of(record: type, *, has_csv: bool) -> dict[str, Any]:
    """A route's options, for an answer that is one record."""
    return {"response_model": model(record), "responses": _ALSO_CSV if has_csv else None}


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


def in_style(found: Any, batch: int | None, style: str) -> Response:
    if style == "csv":
        text = to_csv(found) if isinstance(found, Records) else record_to_csv(found)
        return Response(text.encode(errors="replace"), 200, known_at(batch), "text/csv")
    if isinstance(found, Records):
        found = {"batch": batch, "rows": found, "notes": _spelled(found.notes)}
    return answer(found, batch)


def zipped(contents: Mapping[str, bytes], notes: Sequence[str], name: str, batch: int | None) -> Response:
    if notes:
        contents = {**contents, "notes.txt": "".join(f"{note}\n" for note in _spelled(notes)).encode()}
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        for each, content in contents.items():
            archive.writestr(ZipInfo(each), content, ZIP_DEFLATED)  # undated, so the bytes never change
    return download(packed.getvalue(), name, "application/zip", batch)


def download(content: str | bytes, name: str, media_type: str, batch: int | None = None) -> Response:
    """A file for the browser to save. `name` must be safe in a header."""
    body = content.encode(errors="replace") if isinstance(content, str) else content
    headers = {**known_at(batch), "Content-Disposition": f'attachment; filename="{name}"'}
    return Response(body, 200, headers, media_type)


def known_at(batch: int | None) -> dict[str, str]:
    return {} if batch is None else {BATCH_HEADER: str(batch)}


def _spelled(messages: Iterable[str]) -> tuple[str, ...]:
    return tuple(respell(each, SERVICE) for each in messages)


def _plain(value: Any) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Records):
        return value.to_dicts()
    value = respell_verification(value, SERVICE) if isinstance(value, Verification) else value
    return attrs.asdict(respell_notes(value, SERVICE), recurse=False)
