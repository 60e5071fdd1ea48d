"""A file sent as a request's body. The client gives it a name, and never a place."""

import re
from collections.abc import AsyncIterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from attrs import evolve
from fastapi import Depends, HTTPException, Query, Request

from indexledger import ReadOptions
from indexledger.web.routes.parameters import word

FILE_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
_NAME = re.compile(r"[^./\\:][^/\\:]*")
_LONGEST_NAME_BYTES = 200


async def _upload(
    request: Request, name: Annotated[str, word("The file's name, such as prices.csv or rules.toml.")]
) -> AsyncIterator[Path]:
    if not (_NAME.fullmatch(name) and name.isprintable() and len(name.encode()) <= _LONGEST_NAME_BYTES):
        raise HTTPException(422, "name: give a file's short name, such as prices.csv, with no folder.")
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise HTTPException(415, "Send the file itself as the body, as `curl --data-binary @FILE` does.")
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        with path.open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
        yield path


async def _reading(
    encoding: Annotated[str | None, word("A code page, such as cp1252.")] = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> ReadOptions:
    return ReadOptions(encoding=encoding, date_order=date_order, decimal=decimal)


def _several(description: str, alias: str | None = None) -> object:
    return Query(default_factory=list, alias=alias, description=f"{description} Repeat it for more.")


async def _importing(
    reading: Annotated[ReadOptions, Depends(_reading)],
    column: Annotated[list[str], _several("OURS=THEIRS: read a column under our name.")],
    filled: Annotated[list[str], _several("COLUMN=VALUE: fill a column that the file lacks.", "set")],
    where: Annotated[list[str], _several("COLUMN=VALUE: keep only these rows.")],
    ignore: Annotated[list[str], _several("A column to pass over.")],
    # No dot, so that it cannot name a file on the server.
    layout: Annotated[
        str | None, Query(pattern="^[a-z0-9-]{1,60}$", description="A built-in layout.")
    ] = None,
    time_zone: Annotated[str | None, word("The market's, for dates with a time in UTC.")] = None,
    kind: Annotated[str | None, word("What the file holds, such as prices.")] = None,
    security: Annotated[str | None, word("Whom a file of one security is about.")] = None,
    with_actions: Annotated[bool, Query(description="Record its splits and dividends too.")] = False,
    skip_unknown: Annotated[bool, Query(description="Leave out prices of unknown securities.")] = False,
) -> ReadOptions:
    return evolve(
        reading,
        column=column,
        set=filled,
        where=where,
        ignore=ignore,
        layout=layout,
        time_zone=time_zone,
        kind=kind,
        security=security,
        with_actions=with_actions,
        skip_unknown=skip_unknown,
    )


Upload = Annotated[Path, Depends(_upload, scope="function")]
Reading = Annotated[ReadOptions, Depends(_reading)]
Importing = Annotated[ReadOptions, Depends(_importing)]
