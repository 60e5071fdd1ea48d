"""Which answers a client may cache, and the ETags with which it checks that they are still current."""

from collections.abc import Callable
from hashlib import sha256

from attrs import frozen
from fastapi import Request, Response

from indexledger import Ledger
from indexledger.api import RELEASE
from indexledger.api.arguments import moment
from indexledger.records.following import Head
from indexledger.web.routes import answers

# Cache for a day only: the release or the ledger can be replaced while the URL stays the same.
_KEEP = "max-age=86400"
_ASK_AGAIN = "no-cache"


@frozen
class Asking:
    """A request whose answer can be cached, because it depends only on the ledger and not on the time."""

    ledger: Ledger
    request: Request

    def at(self, known_at: str | None, work: Callable[[Head], Response]) -> Response:
        """Respond with `work`'s answer as known at `known_at`, or with 304 if the client has that answer.

        `work` must read nothing after the batch that it is given, so that a new batch cannot change the
        answer.
        """
        head, key = self.ledger.cache_key(known_at=known_at)
        is_fixed = isinstance(moment(known_at), int)
        headers = {"ETag": self._tag(key), "Cache-Control": _KEEP if is_fixed else _ASK_AGAIN}
        if self._has(headers["ETag"]):
            return Response(None, 304, headers | answers.known_at(head.batch))
        response = work(head)
        response.headers.update(headers)
        return response

    def latest(self, work: Callable[[], Response]) -> Response:
        """Respond with `work`'s answer, tagged by the latest batch, or with 304 if the client has it.

        Use this when `work` may read any batch, even to answer a question about an old one.
        """
        head, key = self.ledger.cache_key()
        headers = {"ETag": self._tag(key), "Cache-Control": _ASK_AGAIN}
        if self._has(headers["ETag"]):
            return Response(None, 304, headers)
        response = work()
        if response.status_code == 200 and self.ledger.head() == head:
            response.headers.update(headers)
        return response

    def _tag(self, key: str) -> str:
        """The ETag for this request. It is weak, because a workbook's bytes include the time of writing."""
        scope = self.request.scope
        about = repr((RELEASE, key, scope["path"], scope["query_string"]))
        return f'W/"{sha256(about.encode()).hexdigest()[:32]}"'

    def _has(self, tag: str) -> bool:
        offered = ",".join(self.request.headers.getlist("if-none-match")).split(",")
        return tag.removeprefix("W/") in (each.strip().removeprefix("W/") for each in offered)
