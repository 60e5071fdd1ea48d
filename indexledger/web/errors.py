"""Error responses. Each gives the error's cause, without revealing the server's paths or passwords."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from tempfile import gettempdir
from typing import Any

from attrs import asdict, evolve
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from indexledger import (
    CalculationError,
    InputError,
    Ledger,
    LedgerError,
    NotFoundError,
    Problem,
    StorageError,
)
from indexledger.api import RevokedError
from indexledger.api.commits import Commit
from indexledger.spelling import SERVICE, Spelling, respell
from indexledger.web.routes.answers import as_json

SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
}
_STATUSES = (
    (RevokedError, 403),
    (NotFoundError, 404),
    (CalculationError, 409),
    (StorageError, 503),
    (LedgerError, 422),
)
COMMITS = "indexledger.commits"  # the key under which the guard keeps a request's commits in its scope
FAILED = "The server failed, and its log says where. A batch is recorded whole or not at all."
_PROBLEMS_SHOWN = 100
_LONGEST_VALUE = 200
_UNUSABLE = "The ledger cannot be used at present. On the server, `indexledger verify` will say why."

_log = logging.getLogger("indexledger")


def refusal(
    status: int,
    detail: str,
    problems: Iterable[Problem] = (),
    headers: Mapping[str, str] | None = None,
    commits: Sequence[Commit] = (),
) -> Response:
    """A JSON error response, which also reports any `commits` that the request made before it failed."""
    detail = " ".join([detail, *(respell(each.sentence, SERVICE) for each in commits)])
    receipt = next((each.receipt for each in reversed(commits) if each.receipt), None)
    shown = [asdict(evolve(problem, value=problem.value[:_LONGEST_VALUE])) for problem in problems]
    body = as_json({"detail": detail, "problems": shown[:_PROBLEMS_SHOWN], "receipt": receipt})
    return Response(body, status, headers, "application/json")


def status_of(error: LedgerError) -> int:
    return next(status for kind, status in _STATUSES if isinstance(error, kind))


def public_message(error: LedgerError, ledger: Ledger, spelling: Spelling = SERVICE) -> str:
    """An error's message as a client may see it, without the ledger's location or temporary folders."""
    if isinstance(error, StorageError):
        return _UNUSABLE  # a database driver's message may name a path, host or user
    message = respell(str(error), spelling).replace(f" at {ledger.name}", "")
    return re.sub(re.escape(gettempdir()) + r"[/\\][^/\\\s]+[/\\]", "", message)


def handle_errors(app: FastAPI, ledger: Ledger) -> None:
    @app.exception_handler(LedgerError)
    async def refused(request: Request, error: LedgerError) -> Response:
        if isinstance(error, StorageError):
            _log.error(_UNUSABLE)
        problems = error.problems if isinstance(error, InputError) else ()
        spelled = [evolve(each, message=respell(each.message, SERVICE)) for each in problems]
        commits = request.scope.get(COMMITS, ())
        return refusal(status_of(error), public_message(error, ledger), spelled, commits=commits)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        problems = [_problem(each) for each in error.errors()[:_PROBLEMS_SHOWN]]
        return refusal(422, "\n".join(f"{each.column}: {each.message}" for each in problems), problems)

    @app.exception_handler(HTTPException)
    async def unserved(_: Request, error: HTTPException) -> Response:
        return refusal(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(ClientDisconnect)
    async def abandoned(_: Request, error: ClientDisconnect) -> Response:
        # The client has gone, but handling the error keeps it out of the log.
        return refusal(400, "The body was cut off.")

    @app.exception_handler(Exception)
    async def failed(request: Request, error: Exception) -> Response:
        # Starlette sends this from outside every middleware, so the guard cannot add the headers.
        return refusal(500, FAILED, headers=SECURITY_HEADERS, commits=request.scope.get(COMMITS, ()))


def _problem(error: Mapping[str, Any]) -> Problem:
    where = ".".join(map(str, error["loc"][1:])) or str(error["loc"][0])
    given = error.get("input")
    return Problem(error["msg"], column=where, value=given if isinstance(given, str) else "")
