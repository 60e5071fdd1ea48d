"""A file sent as a request's body. The client chooses the file's name, but never where it is stored."""

import re
from collections.abc import AsyncIterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request

from indexledger.web.routes.parameters import word

FILE_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
_NAME = re.compile(r"[^./\\:][^/\\:]*")
_LONGEST_NAME_BYTES = 200


def checked_name(name: str) -> str:
    if not (_NAME.fullmatch(name) and name.isprintable() and len(name.encode()) <= _LONGEST_NAME_BYTES):
        raise HTTPException(422, "name: give a file's short name, such as prices.csv, with no folder.")
    return name


async def _upload(
    request: Request, name: Annotated[str, word("The file's name, such as prices.csv or rules.toml.")]
) -> AsyncIterator[Path]:
    checked_name(name)
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise HTTPException(415, "Send the file itself as the body, as `curl --data-binary @FILE` does.")
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        with path.open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
        yield path


Upload = Annotated[Path, Depends(_upload, scope="function")]
