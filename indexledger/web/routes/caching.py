"""Answers that a client may keep, and the tags by which it asks whether they still stand."""

from collections.abc import Callable
from hashlib import sha256

from attrs import frozen
from fastapi import Request, Response

from indexledger import Ledger
from indexledger.api import RELEASE
from indexledger.api.arguments import moment
from indexledger.records.following import Head
from indexledger.web.routes import answers

# Not for ever: an address names neither the release nor the ledger, and either can be replaced.
_KEEP = "max-age=86400"
_ASK_AGAIN = "no-cache"


@frozen
class Asking:
    """A request for something that follows from the ledger alone, with no clock in it."""

    ledger: Ledger
    request: Request

    def at(self, known_at: str | None, work: Callable[[Head], Response]) -> Response:
        """`work` reads nothing after the batch that it is given, so it misses one that lands meanwhile."""
        head, key = self.ledger.cache_key(known_at=known_at)
        is_fixed = isinstance(moment(known_at), int)
        headers = {"ETag": self._tag(key), "Cache-Control": _KEEP if is_fixed else _ASK_AGAIN}
        if self._has(headers["ETag"]):
            return Response(None, 304, headers | answers.known_at(head.batch))
        response = work(head)
        response.headers.update(headers)
        return response

    def latest(self, work: Callable[[], Response]) -> Response:
        """`work` may read any batch, even when it is asked about an old one."""
        head, key = self.ledger.cache_key()
        headers = {"ETag": self._tag(key), "Cache-Control": _ASK_AGAIN}
        if self._has(headers["ETag"]):
            return Response(None, 304, headers)
        response = work()
        if response.status_code == 200 and self.ledger.head() == head:
            response.headers.update(headers)
        return response

    def _tag(self, key: str) -> str:
        """Weak, since a workbook's bytes hold a time."""
        scope = self.request.scope
        about = repr((RELEASE, key, scope["path"], scope["query_string"]))
        return f'W/"{sha256(about.encode()).hexdigest()[:32]}"'

    def _has(self, tag: str) -> bool:
        offered = ",".join(self.request.headers.getlist("if-none-match")).split(",")
        return tag.removeprefix("W/") in (each.strip().removeprefix("W/") for each in offered)
