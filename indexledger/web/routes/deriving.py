"""Makes a route for each operation of `Ledger`.

Each query also gets a what-if route under `/api/with`, which answers as if the file in the request's body had
been imported.
"""

import inspect
from collections.abc import Iterator
from functools import cache, partial
from keyword import iskeyword
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, get_args

from attrs import evolve, frozen
from fastapi import APIRouter, Request, Response

from indexledger import Ledger, ReadOptions
from indexledger.api.operations import Kind, Operation, Topic
from indexledger.api.parameters import Form, parameters_of
from indexledger.records.following import Head
from indexledger.spelling import SERVICE, http_method, is_offered, respell
from indexledger.web.routes import answers
from indexledger.web.routes.caching import Asking
from indexledger.web.routes.parameters import WRITES, Format, derived, for_python, keyword, queued
from indexledger.web.routes.strict import strict_router
from indexledger.web.routes.uploads import FILE_BODY, Upload

_WHAT_IF_READING = ("encoding", "date_order", "decimal", "source")


@cache
def derived_router(operations: tuple[Operation, ...]) -> APIRouter:
    router = strict_router()
    router.get("/presets", description=Ledger.presets.__doc__, tags=[Topic.ASK.value])(Ledger.presets)
    for operation in (each for each in operations if each.route):
        _Route(operation, is_what_if=False).add_to(router)
        if operation.kind is Kind.QUERY and http_method(operation) == "GET":
            _Route(operation, is_what_if=True).add_to(router)
    return router


def _client_name(route: str) -> str:
    """The name of the route's method in a generated client, which cannot be a keyword such as `import`."""
    return f"{route}_file" if iskeyword(route) else route.replace("-", "_")


@frozen
class _Route:
    operation: Operation
    is_what_if: bool

    @property
    def _takes_a_file(self) -> bool:
        return self.is_what_if or any(each.form is Form.FILES for each in self.operation.parameters.values())

    @property
    def _gives_files(self) -> bool:
        return "out" in self.operation.parameters

    def add_to(self, router: APIRouter) -> None:
        def endpoint(**parsed: Any) -> Response:
            return self._answer(parsed)

        operation = self.operation
        method = "POST" if self.is_what_if else http_method(operation)
        endpoint.__signature__ = inspect.Signature(list(self._parameters()))  # type: ignore[attr-defined]
        router.add_api_route(
            f"/with/{operation.route}" if self.is_what_if else f"/{operation.route}",
            endpoint,
            methods=[method],
            name=_client_name(str(operation.route)) + "_with" * self.is_what_if,
            description=respell(operation.description, SERVICE),
            tags=["What if" if self.is_what_if else operation.topic.value],
            dependencies=[WRITES] if method == "POST" else [],
            openapi_extra=FILE_BODY if self._takes_a_file else None,
            **self._schema(),
        )

    def _parameters(self) -> Iterator[inspect.Parameter]:
        operation = self.operation
        yield keyword("request", Request)
        if self._takes_a_file:
            yield keyword("file", Upload)
        for each in operation.parameters.values():
            if each.form is not Form.FILES and is_offered(operation, each):
                # The parameter `name` is already used for the uploaded file's name.
                is_taken = each.name == "name" and self._takes_a_file and not self.is_what_if
                yield derived(each, "index_name" if is_taken else None)
        if self.is_what_if:
            yield from (derived(each) for each in parameters_of(ReadOptions) if each.name in _WHAT_IF_READING)
            (amending,) = (each for each in parameters_of(Ledger.supposing) if each.name == "from_date")
            yield derived(evolve(amending, name="amend_from"))
        if not self._gives_files and (
            operation.gives_a_table or (operation.kind is Kind.QUERY and operation.returns is not str)
        ):
            yield keyword("style", Format, "json")
        is_long = operation.slow or self._takes_a_file
        queue = "writes" if operation.kind is Kind.WRITE else "long work" if is_long else "reads"
        yield keyword("_", Annotated[None, queued(queue)])  # last, so that a slow upload keeps nobody waiting

    def _schema(self) -> dict[str, Any]:
        operation = self.operation
        if self._gives_files or operation.returns is str:
            return answers.file_of("application/zip" if self._gives_files else operation.media_type)
        if operation.gives_a_table:
            (record,) = get_args(operation.returns)
            return answers.rows_of(dict if record is Any else record)
        return answers.record_of(operation.returns, has_csv=operation.kind is Kind.QUERY)

    def _answer(self, parsed: dict[str, Any]) -> Response:
        operation, request = self.operation, parsed["request"]
        ledger: Ledger = request.app.state.ledger
        given = {
            name: parsed["file"] if each.form is Form.FILES else for_python(each, parsed[name])
            for name, each in operation.parameters.items()
            if name in parsed or each.form is Form.FILES
        }
        if operation.kind is Kind.WRITE:
            return answers.answer(operation.call(ledger, given | {"actor": request.state.actor}))
        asked = ledger
        if self.is_what_if:
            options = ReadOptions(**{name: parsed[name] for name in _WHAT_IF_READING})
            asked = ledger.supposing(parsed["file"], options=options, from_date=parsed["amend_from"])
        respond = partial(self._respond, asked, given, parsed.get("style", "json"))

        def pinned(head: Head) -> Response:
            """Answer as known at `head`. The response names that batch, so that the query can be repeated."""
            return respond(head.batch)

        def uncached() -> Response:
            return pinned(ledger.head(known_at=given["known_at"])) if "known_at" in given else respond(None)

        if operation.reads_clock or self._takes_a_file:
            return uncached()
        # An operation that takes two moments, or none, may read any batch.
        if [each.form for each in operation.parameters.values()].count(Form.MOMENT) != 1:
            return Asking(ledger, request).latest(uncached)
        return Asking(ledger, request).at(given["known_at"], pinned)

    def _respond(self, ledger: Ledger, given: dict[str, Any], style: str, batch: int | None) -> Response:
        operation, given = self.operation, given | {"known_at": batch}
        if self._gives_files:
            with TemporaryDirectory() as folder:
                files = operation.call(ledger, given | {"out": folder})
                contents = {Path(file.path).name: Path(file.path).read_bytes() for file in files}
            return answers.zipped(contents, files.notes, f"{operation.route}.zip", batch)
        found = operation.call(ledger, given)
        if isinstance(found, str):
            headers = answers.known_at(batch or given.get("batch"))
            response = Response(found.encode(errors="replace"), 200, headers, operation.media_type)
        else:
            response = answers.in_style(found, batch, style)
        if self.is_what_if:  # a header marks a what-if, since CSV has no place for notes
            response.headers[answers.WHAT_IF_HEADER] = "true"
        return response
