"""A route's parameters: those derived from its operation, and those that only routes have.

The Python API checks their values. The limits here only bound what one request can ask of a server.
"""

import inspect
from collections.abc import AsyncIterator
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Request, Security
from fastapi.security import HTTPBearer

from indexledger import Ledger
from indexledger.api.indices import MOST_DAYS_AHEAD
from indexledger.api.parameters import Form, Parameter
from indexledger.spelling import SERVICE, respell

LARGEST_NUMBER = 10**15  # far beyond any position or batch, and well inside a database's integers
LONGEST_WORD = 200

_FORMS: dict[Form, tuple[Any, dict[str, Any]]] = {
    Form.DAY: (str, {"max_length": LONGEST_WORD, "json_schema_extra": {"format": "date"}}),
    Form.SWITCH: (bool, {}),
    Form.WHOLE: (int, {"ge": 1, "le": LARGEST_NUMBER}),
    Form.NUMBER: (float, {"ge": 0, "allow_inf_nan": False}),
    Form.CODES: (list[str], {}),
    Form.REPEATED: (list[str], {}),
}
_LIMITS: dict[str, dict[str, Any]] = {
    "after": {"ge": 0},
    "days": {"le": MOST_DAYS_AHEAD},
    "limit": {"le": 10_000},
    "max_bytes": {"le": 16_000_000},
    "reason": {"max_length": None},
    # These patterns keep a value from being taken for the path of a file on the server.
    "layout": {"pattern": "^[a-z0-9-]{1,60}$", "description": "A built-in layout."},
    "public_key": {"pattern": "^ssh-ed25519 ", "max_length": 1000, "description": "The line of a .pub file."},
}
_DEFAULTS = {"limit": 1000}

Format = Annotated[Literal["json", "csv"], Query(alias="format")]

# This only shows in the OpenAPI schema that a token is needed. The guard checks the token.
WRITES = Security(HTTPBearer(auto_error=False, scheme_name="token"))


def keyword(name: str, hint: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
    """A parameter of the function from which FastAPI makes a route."""
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint)


def derived(parameter: Parameter, word: str | None = None) -> inspect.Parameter:
    kind, limits = _FORMS.get(parameter.form, (str, {"max_length": LONGEST_WORD}))
    if kind is bool and parameter.is_required:
        kind, word = Literal["on", "off"], "switch"
    if parameter.choices:
        kind, limits = Literal[*parameter.choices], {}
    description = respell(parameter.help, SERVICE) + " Repeat it for more." * (kind == list[str])
    query = Query(
        alias=word or parameter.word,
        **{"description": description, **limits, **_LIMITS.get(parameter.name, {})},
    )
    # The operation gives its own error for a missing reason.
    if parameter.is_required and parameter.name != "reason":
        return keyword(parameter.name, Annotated[kind, query])
    default = _DEFAULTS.get(parameter.name, parameter.default)
    if kind == list[str]:
        return keyword(parameter.name, Annotated[kind, query], [])
    if default is None:
        return keyword(parameter.name, Annotated[kind | None, query], None)
    return keyword(parameter.name, Annotated[kind, query], str(default) if kind is str else default)


def for_python(parameter: Parameter, value: Any) -> Any:
    """Convert a parsed value to the form that the `Ledger` method takes."""
    if parameter.form is Form.SWITCH:
        return value in (True, "on")
    return parameter.default if value == [] else value


def word(description: str) -> object:
    return Query(description=description, max_length=LONGEST_WORD)


async def _ledger(request: Request) -> Ledger:
    ledger: Ledger = request.app.state.ledger
    return ledger


async def _write_options(
    request: Request,
    reason: Annotated[str | None, Query(description="Why. It is kept with the batch.")] = None,
    dry_run: Annotated[bool, Query(description="Show what would happen, and record nothing.")] = False,
) -> dict[str, Any]:
    return {"actor": request.state.actor, "reason": reason, "dry_run": dry_run}


Books = Annotated[Ledger, Depends(_ledger)]
Write = Annotated[dict[str, Any], Depends(_write_options)]


def queued(queue: str) -> Any:
    """A dependency that makes a request wait for a place in the named queue.

    The request waits in the event loop and not in a thread, so that one kind of work cannot take every
    thread.
    """

    async def place(request: Request) -> AsyncIterator[None]:
        async with request.app.state.queues[queue].place():
            yield

    # The place is given up when the work ends, and not when a slow client has read the answer.
    return Depends(place, scope="function")
