"""The middleware that checks each request's host, token and body size, and sets the response's headers."""

import base64
import re
from urllib.parse import unquote_to_bytes

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from indexledger.api.commits import watching_commits
from indexledger.web.access import Access, Token
from indexledger.web.errors import COMMITS, SECURITY_HEADERS, refusal
from indexledger.web.sessions import Sessions

WAS_HEAD = "indexledger.was_head"  # a key in a request's scope, set if the method was HEAD
_READS = ("GET", "HEAD", "OPTIONS")
_QUESTIONS_WITH_A_BODY = re.compile("/api/(backtest|reconcile|with/[a-z-]+)")
_DESK = re.compile("/desk(/[a-z.-]*)?")
_ASK_FOR_BASIC = {"WWW-Authenticate": 'Basic realm="indexledger", charset="UTF-8"'}
_ASK_FOR_BEARER = {"WWW-Authenticate": "Bearer"}


def is_write(scope: Scope) -> bool:
    return scope["method"] not in _READS and not _QUESTIONS_WITH_A_BODY.fullmatch(scope["path"])


def is_desks(scope: Scope) -> bool:
    return bool(_DESK.fullmatch(scope["path"]))


class HeadAsGet:
    """Middleware that handles a HEAD request as a GET. The server then leaves out the body."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "HEAD":
            scope = {**scope, "method": "GET", WAS_HEAD: True}
        await self._app(scope, receive, send)


class Guard:
    def __init__(self, app: ASGIApp, access: Access, sessions: Sessions, max_body_bytes: int) -> None:
        self._app, self._access, self._sessions = app, access, sessions
        self._max_body_bytes = max_body_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        if scope["type"] != "http":
            return await send({"type": "websocket.close"})

        async def send_secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._secure(MutableHeaders(scope=message))
            await send(message)

        try:
            self._admit(scope)
        except HTTPException as refused:
            response = refusal(refused.status_code, refused.detail, headers=refused.headers)
            return await response(scope, receive, send_secured)
        with watching_commits() as scope[COMMITS]:
            return await self._app(scope, self._bounded(receive, Headers(scope=scope)), send_secured)

    def _secure(self, headers: MutableHeaders) -> None:
        headers.update(SECURITY_HEADERS)
        # A response may be cached only if its route says so, or if it has an ETag, as static files do.
        keeping = headers.setdefault("Cache-Control", "no-cache" if "etag" in headers else "no-store")
        if self._access.private and keeping != "no-store":
            headers["Cache-Control"] = f"private, {keeping.removeprefix('private, ')}"
            headers["Vary"] = "Authorization"

    def _admit(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        if not self._access.answers_to(headers.get("host", "")):
            raise HTTPException(
                400, "This server does not answer to that Host. Start it with --allow-host NAME."
            )
        if not is_desks(scope):  # the desk checks its own sessions, and answers with pages
            self._identify(scope, headers)
        length = headers.get("content-length", "")
        if length.isdecimal() and (len(length) > 18 or int(length) > self._max_body_bytes):
            raise self._too_large()
        _require_text(scope["path"].encode(errors="replace") + unquote_to_bytes(scope["query_string"]))

    def _identify(self, scope: Scope, headers: Headers) -> None:
        scheme, _, credentials = headers.get("authorization", "").partition(" ")
        if scope["method"] not in _READS:
            scope.setdefault("state", {})["actor"] = self._sender(
                scheme.lower(), credentials, writes=is_write(scope)
            ).name
        elif self._access.private and not (
            self._access.holder(_secret(scheme.lower(), credentials))
            or self._sessions.of(HTTPConnection(scope))
        ):
            words = (
                "Reading needs a token. Send it as `Authorization: Bearer TOKEN`, or as the password, "
                "or sign in at /desk."
            )
            raise HTTPException(401, words, _ASK_FOR_BASIC)

    def _sender(self, scheme: str, credentials: str, *, writes: bool) -> Token:
        if writes:
            self._access.permit_writing()
        # Accept only a bearer token here. A browser would attach a saved password or a cookie even to a
        # request that another site triggered.
        token = self._access.holder(_secret(scheme, credentials)) if scheme == "bearer" else None
        if token is None:
            words = "This needs a valid token. Send it as `Authorization: Bearer TOKEN`."
            raise HTTPException(401, words, _ASK_FOR_BEARER)
        if writes:
            self._access.permit_writing(token)
        return token

    def _bounded(self, receive: Receive, headers: Headers) -> Receive:
        """Wrap `receive` so that it refuses a body that is too large.

        Bytes are counted as they arrive, because a chunked body declares no length.
        """
        received = 0
        has_body = "transfer-encoding" in headers or headers.get("content-length", "").strip("0")

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_body_bytes:
                raise self._too_large()
            # httptools loses the body of a request with an Upgrade header. `serve` avoids httptools, but
            # another program that runs this application may use it.
            is_last = message["type"] == "http.request" and not message.get("more_body")
            if is_last and has_body and not received and "upgrade" in headers:
                raise HTTPException(400, "The body was lost. Send it again with no Upgrade header.")
            return message

        return counting

    def _too_large(self) -> HTTPException:
        return HTTPException(
            413,
            f"The body is larger than {self._max_body_bytes:,} bytes. "
            "Send it in parts, or start the server with a larger --max-body.",
        )


def _secret(scheme: str, credentials: str) -> bytes:
    offered = credentials.strip().encode("latin-1")
    if scheme == "basic":
        try:
            return base64.b64decode(offered).partition(b":")[2]
        except ValueError:
            return b""
    return offered if scheme == "bearer" else b""


def _require_text(address: bytes) -> None:
    if b"\0" in address:
        raise HTTPException(400, "The address holds a NUL character (%00). Remove it.")
    try:
        address.decode()
    except UnicodeDecodeError:
        raise HTTPException(400, "The address is not UTF-8. Percent-encode text as UTF-8.") from None
