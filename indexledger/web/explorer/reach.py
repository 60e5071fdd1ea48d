"""Which dates each page can show, so that no link leads to a refusal.

A link carries the date in the controls, which the page that it leads to may have no answer for.
"""

from collections.abc import Mapping
from datetime import date

from attrs import frozen

from indexledger.api.rules_in_force import Extent

_OF_A_REVIEW = ("/review", "/funnel", "/limits")
# The pages that show one of an index's closes.
OF_A_CLOSE = (
    "/levels",
    "/factsheet",
    "/constituents",
    "/changes",
    "/explanation",
    "/security",
    "/attribution",
    "/makeup",
    *_OF_A_REVIEW,
)
_AFTER_A_CLOSE = ("/shares", "/upcoming", "/tracker")  # these too need a ledger with a closed day


@frozen
class Reach:
    extent: Extent

    def has_page(self, path: str, code: str | None) -> bool:
        """Whether a page can be shown for some date."""
        if path not in (*OF_A_CLOSE, *_AFTER_A_CLOSE):
            return True
        return bool(self.extent.spans.get(code) if code else self.extent.closed)

    def has_subjects(self, path: str, query: Mapping[str, str]) -> bool:
        """Whether the ledger has the index, security, batch and event that a page is about."""
        extent = self.extent
        if "index" in query and query["index"] not in extent.spans:
            return False
        if path == "/security" and query.get("security") not in extent.securities:
            return False
        numbers = (query.get("batch", ""), extent.batch), (query.get("position", ""), extent.position)
        return all(int(typed[:18]) <= last for typed, last in numbers if typed.isdecimal())

    def has_any(self, path: str, query: Mapping[str, object]) -> bool:
        """Whether a page about a security, or else about an index, can be shown for some date."""
        if path == "/security":
            return query["security"] in self.extent.securities and self.has_page(path, None)
        return bool(code := _index(query)) and self.has_page(path, code)

    def has_day(self, path: str, query: Mapping[str, object], day: date) -> bool:
        first, last = self._bounds(path, query)
        return first <= day <= last

    def nearest(self, path: str, query: Mapping[str, object]) -> tuple[str, Mapping[str, object]]:
        """The path and query themselves if they can be shown, and otherwise the nearest that can."""
        code = _index(query)
        if code and path == "/security" and (code in self.extent.derived or not self.has_page(path, code)):
            return self.nearest(path, {**query, "index": None})
        if code and not self.has_page(path, code):
            return "/rulebook", {name: query.get(name) for name in ("index", "on", "known_at")}
        first, last = self._bounds(path, query)
        day = date.fromisoformat(str(query["on"])) if query.get("on") else None
        if day and day <= last:
            return path, {**query, "on": first} if day < first else query
        # An empty date means the ledger's last close, which is too late for an index that has stopped.
        return path, {**query, "on": last if last < (self.extent.closed or last) else None}

    def _bounds(self, path: str, query: Mapping[str, object]) -> tuple[date, date]:
        spans, closed = self.extent.spans, self.extent.closed or date.max
        span = spans.get(_index(query) or "")
        if path == "/securities" or (path == "/security" and not span):
            return date.min, closed
        if path == "/shares":  # shares follow from the facts alone, so a day with prices need not be closed
            return date.min, max(closed, self.extent.priced or closed)
        if path == "/upcoming" and not span:
            return min((each[0] for each in spans.values() if each), default=date.min), date.max
        if span and path in ("/upcoming", *_OF_A_REVIEW) and span[1] == closed:  # these can look ahead
            return span[0], date.max
        if span and path in (*OF_A_CLOSE, *_AFTER_A_CLOSE):
            return span
        return date.min, date.max


def _index(query: Mapping[str, object]) -> str | None:
    return str(query["index"]) if query.get("index") else None
