"""The web explorer: pages rendered on the server from the Python API, with nothing from another host."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from inspect import isawaitable
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from indexledger import Ledger, LedgerError, NotFoundError
from indexledger.web.explorer import responses
from indexledger.web.explorer.address import Address
from indexledger.web.explorer.pages import PAGES
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.view import View
from indexledger.web.routes.caching import Asking
from indexledger.web.routes.parameters import queued

__all__ = ["mount"]

_DATED = {"/today"}  # pages that depend on the clock, and so get no ETag


def mount(app: FastAPI, ledger: Ledger) -> None:
    """Add the explorer's pages and static files to an application, outside its schema."""

    def endpoint(request: Request) -> Response:
        query = {name: value for name, value in request.query_params.items() if value}
        path = request.scope["path"]
        if path in PAGES:
            page = partial(_answer, ledger, Address(path, query), PAGES[path])
            if path not in _DATED:
                # Even a page about an old batch links to the newest batches, so its ETag follows the latest.
                with suppress(LedgerError):  # if the ledger is unreadable, `page` shows the error
                    return Asking(ledger, request).latest(page)
            return page()
        # The error page's links and forms use "/", so that they never repeat a path that a stranger chose.
        return _answer(ledger, Address("/", query), _no_such_page)

    async def not_found(request: Request, error: Exception) -> Response:
        if re.match(r"/(api|static)(/|$)", request.scope["path"]):
            response = app.exception_handlers[HTTPException](request, error)
            return await response if isawaitable(response) else response
        return await run_in_threadpool(endpoint, request)

    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    app.add_exception_handler(404, not_found)
    place: Any = queued("reads")
    for path in PAGES:
        app.add_api_route(path, endpoint, dependencies=[place], include_in_schema=False)


def _answer(ledger: Ledger, address: Address, build: Callable[[View], Page | Response]) -> Response:
    view = None
    try:
        view = View.of(ledger, address)
        if not view.offers(address.path, address.get("index")):
            view.all_rules.of_members(address.need("index"), view.day)  # refuses, and says why
        page = build(view)
        if isinstance(page, Response):
            return page
        if address.choice("format", ("html", "csv"), "html") == "csv" and page.records is not None:
            return responses.csv(page.records, view)
        return responses.html(page, address, view)
    except LedgerError as error:
        return responses.refusal(error, ledger, address, view)


def _no_such_page(_: View) -> Page:
    raise NotFoundError("There is no page at this address.")
