"""Each query again under `/api/with`, as if the file that is the request's body had been imported."""

from collections.abc import Callable, Iterable
from inspect import signature
from typing import Annotated, Any

from fastapi import APIRouter, Depends
from fastapi.routing import APIRoute

from indexledger.web.routes.parameters import WRITES, Ask, Books, Format, KnownAt, Question, day, queued
from indexledger.web.routes.strict import strict_router
from indexledger.web.routes.uploads import FILE_BODY, Reading, Upload


async def _question(
    ledger: Books,
    file: Upload,
    options: Reading,
    _: Annotated[None, queued("long work")],
    amend_from: Annotated[str | None, day("The day from which a rulebook would amend.")] = None,
    known_at: KnownAt = None,
    style: Format = "json",
) -> Question:
    return Question(ledger, known_at, style, ledger.supposing(file, options=options, from_date=amend_from))


def supposing_router(routers: Iterable[APIRouter], leave_out: Iterable[str]) -> APIRouter:
    """Of the routes whose answer is a table. A token that may only read will do."""
    router = strict_router("Suppose", dependencies=[WRITES])
    for route in (route for each in routers for route in each.routes if isinstance(route, APIRoute)):
        ask = signature(route.endpoint).parameters.get("ask")
        if ask and ask.annotation is Ask and route.methods == {"GET"} and route.name not in leave_out:
            router.post(
                route.path.replace("/api", "/with", 1),
                name=f"{route.name}_with",
                description=route.description,
                response_model=route.response_model,
                responses={200: route.responses[200]},
                openapi_extra=FILE_BODY,
            )(_with_file(route.endpoint))
    return router


def _with_file(endpoint: Callable[..., Any]) -> Callable[..., Any]:
    def supposed(**arguments: Any) -> Any:
        return endpoint(**arguments)

    given, asked = signature(endpoint), Annotated[Question, Depends(_question, scope="function")]
    parameters = [
        each.replace(annotation=asked) if each.name == "ask" else each for each in given.parameters.values()
    ]
    supposed.__signature__ = given.replace(parameters=parameters)  # type: ignore[attr-defined]
    return supposed
