"""What a page's function returns, and how that becomes HTML or a file."""

import re
from collections.abc import Mapping
from typing import Any

from attrs import Factory, frozen
from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined

from indexledger import Ledger, LedgerError, NotFoundError, Records, StorageError, __version__
from indexledger.files.writing import to_csv
from indexledger.spelling import EXPLORER
from indexledger.web.errors import public_message
from indexledger.web.explorer import formats
from indexledger.web.explorer.address import Address
from indexledger.web.explorer.view import View
from indexledger.web.routes.answers import download

_TEMPLATES = Environment(
    loader=PackageLoader("indexledger.web.explorer"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(formats.FILTERS)
_TEMPLATES.globals["version"] = __version__

# A file's name has the value of each subject, and the name and value of any other setting that can change it.
_SUBJECTS = ("index", "security", "currency", "range", "batch", "topic", "against")
_UNNAMED = ("on", "known_at", "format", "preview", "q", "sort", "page")
_MOST_SETTINGS = 3  # no page has more, and a file system limits a name's length


@frozen
class Page:
    template: str
    title: str
    context: Mapping[str, object] = Factory(dict)
    records: Records[Any] | None = None  # the whole answer: its notes are shown, and `format=csv` gives it


def html(page: Page, address: Address, view: View | None, status: int = 200) -> Response:
    address = view.address if view else address  # the view's links know which dates each page has
    template = _TEMPLATES.get_template(page.template)
    body = template.render(page.context, title=page.title, records=page.records, address=address, view=view)
    return HTMLResponse(body, status, {"Cache-Control": "no-cache"})


def refusal(error: LedgerError, ledger: Ledger, address: Address, view: View | None) -> Response:
    if isinstance(error, StorageError):
        status, title = 503, "The ledger cannot be read"
    elif isinstance(error, NotFoundError):
        status, title = 404, "Not in the ledger"
    else:
        status, title = 400, "That cannot be shown"
    message = public_message(error, ledger, EXPLORER)
    return html(Page("refusal.html", title, {"message": message}), address, view, status)


def csv(records: Records[Any], view: View) -> Response:
    return attachment(to_csv(records), "text/csv", "csv", view)


def attachment(content: str | bytes, media_type: str, suffix: str, view: View, part: str = "") -> Response:
    """A file to download, named after the page, its settings, its date and its batch.

    `part` tells apart files that those would not. The name uses only characters that are safe in a header
    and on any file system.
    """
    address = view.address
    about = [address.get(name) for name in _SUBJECTS]
    about += [
        f"{name}-{value}" for name, value in sorted(address.query.items()) if name not in _SUBJECTS + _UNNAMED
    ][:_MOST_SETTINGS]
    preview = "preview" if address.get("preview") == "yes" else None
    subject = [address.path.strip("/") or "indices", preview, part, *about]
    parts = [*subject, view.day, f"batch-{view.batch}"]
    name = "_".join(re.sub(r"[^A-Za-z0-9-]+", "-", str(part))[:40] for part in parts if part)
    return download(content, f"{name}.{suffix}", media_type)
