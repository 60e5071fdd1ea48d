"""A page's URL, which holds all of the page's state.

Ids go in the query string and not in the path, because an id may contain a slash or a dot.
"""

import re
from collections.abc import Collection, Mapping
from urllib.parse import urlencode

from attrs import frozen

from indexledger import LedgerError
from indexledger.web.explorer.reach import Reach

CONTROLS = ("on", "known_at")


@frozen
class Address:
    path: str
    query: Mapping[str, str]  # empty values are left out, since a form sends them for blank fields
    reach: Reach | None = None  # known once the ledger has been read

    def get(self, name: str) -> str | None:
        return self.query.get(name)

    def need(self, name: str) -> str:
        if name not in self.query:
            raise LedgerError(
                f"This address names no {name}. Choose one from a list, or add `{name}=` to it."
            )
        return self.query[name]

    def number(self, name: str) -> int | None:
        if name not in self.query:
            return None
        if not re.fullmatch(r"[1-9][0-9]{0,14}", self.query[name]):
            raise LedgerError(f"`{name}` is a whole number from 1, not {self.query[name]!r}.")
        return int(self.query[name])

    def choice(self, name: str, choices: Collection[str], default: str) -> str:
        if (value := self.query.get(name, default)) not in choices:
            raise LedgerError(f"`{name}` is one of {', '.join(choices)}; not {value!r}.")
        return value

    def link(self, path: str, **query: object) -> str:
        """Another page's URL, with this page's date and `known_at` unless `query` overrides them.

        If that page has nothing for the date, the link leads to the nearest date that it has.
        """
        whole = {**query, **{name: query.get(name, self.get(name)) for name in CONTROLS}}
        return _url(*self.reach.nearest(path, whole)) if self.reach else _url(path, whole)

    def link_if_any(self, path: str, **query: object) -> str | None:
        """Like `link`, for a subject that may have no page, such as a currency or a removed index."""
        return self.link(path, **query) if self.reach and self.reach.has_any(path, query) else None

    def here(self, **changes: object) -> str:
        """This page's URL with some parameters changed, and paging reset.

        A value of None removes a parameter.
        """
        return _url(self.path, {**self.query, "page": None, **changes})

    def kept(self, *asked: str) -> list[tuple[str, str]]:
        """The parameters that a form must carry as hidden fields, given that it shows fields for `asked`."""
        return [(name, value) for name, value in self.query.items() if name not in (*asked, "page", "format")]


def _url(path: str, query: Mapping[str, object]) -> str:
    text = urlencode({name: value for name, value in query.items() if value not in (None, "")}, safe=":")
    return f"{path}?{text}" if text else path
