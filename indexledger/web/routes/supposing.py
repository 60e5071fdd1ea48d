"""Each query again under `/api/with`, as if the file that is the request's body had been imported."""

from collections.abc import Callable, Iterable
from inspect import signature
from typing import Annotated, Any, cast

from attrs import evolve
from fastapi import APIRouter, Depends, Response
from fastapi.routing import APIRoute

from indexledger.web.routes.parameters import (
    WRITES,
    Ask,
    AskPlainly,
    Books,
    Format,
    KnownAt,
    Question,
    day,
    queued,
)
from indexledger.web.routes.strict import strict_router
from indexledger.web.routes.uploads import FILE_BODY, Reading, Upload


async def _plain_question(
    ledger: Books,
    file: Upload,
    options: Reading,
    _: Annotated[None, queued("long work")],
    amend_from: Annotated[str | None, day("The day from which a rulebook would amend.")] = None,
    known_at: KnownAt = None,
) -> Question:
    return Question(ledger, known_at, "json", ledger.supposing(file, options=options, from_date=amend_from))


_Plain = Annotated[Question, Depends(_plain_question, scope="function")]


async def _question(question: _Plain, style: Format = "json") -> Question:
    return evolve(question, style=style)


_WITH_FILE = {AskPlainly: _Plain, Ask: Annotated[Question, Depends(_question, scope="function")]}


def supposing_router(routers: Iterable[APIRouter], leave_out: Iterable[str]) -> APIRouter:
    """Of the routes that ask a question. A token that may only read will do."""
    router = strict_router("Suppose", dependencies=[WRITES])
    for route in (route for each in routers for route in each.routes if isinstance(route, APIRoute)):
        if (
            "ask" in signature(route.endpoint).parameters
            and route.methods == {"GET"}
            and route.name not in leave_out
        ):
            router.post(
                route.path.replace("/api", "/with", 1),
                name=f"{route.name}_with",
                description=route.description,
                response_model=route.response_model,
                response_class=cast(type[Response], route.response_class),
                responses={200: route.responses[200]} if 200 in route.responses else None,
                openapi_extra=FILE_BODY,
            )(_with_file(route.endpoint))
    return router


def _with_file(endpoint: Callable[..., Any]) -> Callable[..., Any]:
    def supposed(**arguments: Any) -> Any:
        return endpoint(**arguments)

    given = signature(endpoint)
    parameters = [
        each.replace(annotation=_WITH_FILE[each.annotation]) if each.name == "ask" else each
        for each in given.parameters.values()
    ]
    supposed.__signature__ = given.replace(parameters=parameters)  # type: ignore[attr-defined]
    return supposed
