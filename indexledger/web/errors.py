"""Refusals as responses."""

from collections.abc import Mapping

from starlette.responses import JSONResponse, Response


def refusal(status: int, detail: str, *, headers: Mapping[str, str] | None = None) -> Response:
    return JSONResponse({"detail": detail, "problems": []}, status, headers)
