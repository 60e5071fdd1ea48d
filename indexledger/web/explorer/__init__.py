"""The web explorer: server-rendered pages over the Python API."""

from fastapi import FastAPI
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader

from indexledger import Ledger


def mount(app: FastAPI, ledger: Ledger) -> None:
    """Add the explorer's pages to an application."""
    templates = Environment(loader=PackageLoader(__name__), autoescape=True)

    @app.get("/", include_in_schema=False)
    def front() -> HTMLResponse:
        return HTMLResponse(templates.get_template("front.html").render(indices=ledger.indices()))
