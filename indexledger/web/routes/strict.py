"""Routes that refuse unknown parameters, so that a misspelt `known_at` or `dry_run` is not ignored."""

from collections import Counter
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic_core import from_json

from indexledger.web.routes.answers import REFUSALS


class StrictRequest(Request):
    async def json(self) -> Any:
        """Parse the body as strict JSON. Python's own parser would accept NaN and lone surrogates."""
        try:
            return from_json(await self.body(), allow_inf_nan=False)
        except ValueError as error:
            advice = "It must be UTF-8, with no NaN, Infinity or lone surrogate."
            raise HTTPException(400, f"The body is not valid JSON: {error}. {advice}") from None


class StrictRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler, parameters = super().get_route_handler(), _parameters(self.dependant)
        takes_file = "requestBody" in (self.openapi_extra or {})

        async def strict(given: Request) -> Response:
            request = StrictRequest(given.scope, given.receive)
            _check_parameters(request, parameters)
            if self.dependant.body_params:
                if request.headers.get("content-type", "").partition(";")[0].strip() != "application/json":
                    raise HTTPException(415, "Send the body as JSON, with `Content-Type: application/json`.")
            elif not takes_file and request.method == "POST" and await request.body() not in (b"", b"{}"):
                raise HTTPException(422, "This takes no body. Give its options in the address, after a `?`.")
            return await handler(request)

        return strict


def strict_router(*tags: str) -> APIRouter:
    return APIRouter(prefix="/api", tags=list(tags), route_class=StrictRoute, responses=REFUSALS)


def _parameters(dependant: Dependant) -> dict[str, bool]:
    """Each parameter, and whether it may be repeated."""
    found = {field.alias: field.field_info.annotation == list[str] for field in dependant.query_params}
    for each in dependant.dependencies:
        found |= _parameters(each)
    return found


def _check_parameters(request: Request, parameters: dict[str, bool]) -> None:
    for name, times in Counter(name for name, _ in request.query_params.multi_items()).items():
        if name not in parameters:
            known = ", ".join(sorted(parameters)) or "none"
            raise HTTPException(422, f"There is no parameter {name[:60]!r} here. This takes: {known}.")
        if times > 1 and not parameters[name]:
            raise HTTPException(422, f"The parameter {name} is given {times} times. Give it once.")
