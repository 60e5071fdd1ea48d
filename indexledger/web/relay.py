"""A worker's middleware that forwards writes, the desk and requests for live levels to the main process."""

import asyncio
from contextlib import closing, suppress

import h11
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from indexledger.web.channel import Channel
from indexledger.web.errors import refusal
from indexledger.web.guard import is_desks, is_write

_LIVE = "/api/live"
_CHUNK_BYTES = 1 << 16
# These headers are not forwarded, since each connection or server sets its own.
_NOT_PASSED = {b"connection", b"date", b"expect", b"keep-alive", b"transfer-encoding", b"upgrade"}
_NO_ANSWER = "The server is stopping, and gave no answer. A batch is recorded whole or not at all."


class Relay:
    """Forwards a request with its host and token unchanged, so that the main process checks them again."""

    def __init__(self, app: ASGIApp, owner: Channel) -> None:
        self._app, self._owner = app, owner

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not (
            is_write(scope) or is_desks(scope) or scope["path"].startswith(_LIVE)
        ):
            return await self._app(scope, receive, send)
        exchange, refused = _Exchange(scope, receive, send), refusal(503, _NO_ANSWER)
        try:
            await exchange.run(self._owner)
        except HTTPException as error:  # the guard found that the body is too large
            refused = refusal(error.status_code, error.detail)
        except (OSError, h11.RemoteProtocolError):
            pass
        if not exchange.is_answered:
            await refused(scope, receive, send)
        return None


class _Exchange:
    def __init__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._scope, self._receive, self._send = scope, receive, send
        self._http = h11.Connection(h11.CLIENT)
        self.is_answered = False

    async def run(self, owner: Channel) -> None:
        """Forward the request and relay the response at the same time, until either task ends.

        Both must run at once: a refusal may come before the body ends, and a stream ends only when its client
        leaves.
        """
        reader, writer = await asyncio.open_unix_connection(sock=await owner.connect())
        with closing(writer):
            ways = asyncio.create_task(self._ask(writer)), asyncio.create_task(self._answer(reader))
            try:
                ended, _ = await asyncio.wait(ways, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for way in ways:
                    way.cancel()
                await asyncio.gather(*ways, return_exceptions=True)
            for way in ended:
                way.result()

    async def _ask(self, writer: asyncio.StreamWriter) -> None:
        """Send the request to the main process, and then wait until the client disconnects."""
        scope, http = self._scope, self._http
        target = scope["raw_path"] + b"?" + scope["query_string"]
        headers = [each for each in scope["headers"] if each[0] not in {*_NOT_PASSED, b"content-length"}]
        headers.append((b"transfer-encoding", b"chunked"))
        writer.write(http.send(h11.Request(method=scope["method"], target=target, headers=headers)))
        while (message := await self._receive())["type"] == "http.request":
            if body := message.get("body"):
                writer.write(http.send(h11.Data(body)))
            if not message.get("more_body"):
                writer.write(http.send(h11.EndOfMessage()))
            with suppress(ConnectionError):  # `_answer` will report a lost connection
                await writer.drain()

    async def _answer(self, reader: asyncio.StreamReader) -> None:
        while not isinstance(event := self._http.next_event(), h11.EndOfMessage | h11.ConnectionClosed):
            if event is h11.NEED_DATA:
                self._http.receive_data(await reader.read(_CHUNK_BYTES))
            elif isinstance(event, h11.Response):
                self.is_answered = True
                headers = [each for each in event.headers if each[0] not in _NOT_PASSED]
                await self._send(
                    {"type": "http.response.start", "status": event.status_code, "headers": headers}
                )
            elif isinstance(event, h11.Data):
                await self._send({"type": "http.response.body", "body": bytes(event.data), "more_body": True})
        if self.is_answered:
            await self._send({"type": "http.response.body"})
