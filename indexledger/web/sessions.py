"""Browser sessions: a signed cookie that stands for a token, and the checks against other sites' requests."""

import hashlib
import hmac
import secrets
from collections.abc import Sequence
from urllib.parse import urlsplit

from attrs import field, frozen
from itsdangerous import BadData, URLSafeTimedSerializer
from starlette.datastructures import Headers
from starlette.requests import HTTPConnection
from starlette.responses import Response

from indexledger.web.access import Token

LIFETIME_SECONDS = 12 * 3600


@frozen
class SignedIn:
    token: Token
    proof: str = field(repr=False)  # a random text that each form sends back, and no other site can read

    def is_proved_by(self, sent: object) -> bool:
        return isinstance(sent, str) and hmac.compare_digest(sent.encode(), self.proof.encode())


class Sessions:
    """Signs and reads the cookies. Each start of a server has a new `key`, and so ends every session."""

    def __init__(self, tokens: Sequence[Token], key: str | None = None) -> None:
        key = key or secrets.token_urlsafe(32)
        self.key, self._tokens = key, tokens
        self._signer = URLSafeTimedSerializer(key, signer_kwargs={"digest_method": hashlib.sha256})
        self._ended: set[str] = set()
        # Browsers share cookies between a host's ports, so each server names its own.
        self._cookie = f"indexledger-{hashlib.sha256(key.encode()).hexdigest()[:8]}"

    def of(self, request: HTTPConnection) -> SignedIn | None:
        try:
            number, proof = self._signer.loads(request.cookies.get(self._cookie, ""), LIFETIME_SECONDS)
        except BadData:
            return None
        return None if proof in self._ended else SignedIn(self._tokens[number], proof)

    def begin(self, token: Token, request: HTTPConnection, response: Response) -> None:
        # Behind a proxy, only the browser's Origin header shows that it uses TLS.
        is_tls = request.headers.get("origin", "").startswith("https://")
        value = self._signer.dumps([self._tokens.index(token), secrets.token_urlsafe(24)])
        response.set_cookie(
            self._cookie, value, LIFETIME_SECONDS, secure=is_tls, httponly=True, samesite="lax"
        )

    def end(self, session: SignedIn, response: Response) -> None:
        self._ended.add(session.proof)
        response.delete_cookie(self._cookie)


def is_cross_origin(headers: Headers) -> bool:
    """Whether a browser says that another origin caused this request. Another port counts as another."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    # Browsers leave that header out over plain HTTP to another machine.
    origin = headers.get("origin")
    try:
        return origin is not None and urlsplit(origin).netloc.lower() != headers.get("host", "").lower()
    except ValueError:
        return True
