"""The server: receipts in failures, revoked names, HEAD, and requests that offer an upgrade."""

import asyncio
import sys
from types import ModuleType

import httpx
import pytest

from indexledger import Ledger, LedgerError
from indexledger.web.access import Token
from indexledger.web.server import Server
from tests.keys import key_file, public_key
from tests.live.support import at, quote, start
from tests.web.support import SECRET, WRITER, TestClient, application, client, fill, serving

PRICES = b"date,security,close\n2021-01-06,A,13\n"


def test_a_launch_whose_close_fails_gives_its_receipt(books, no_rate):
    books.start()
    address = "/api/launch?name=list.csv&code=IX&currency=USD&close=true"
    answer = client(books).post(address, content=no_rate.read_bytes())
    assert answer.status_code == 409
    assert (answer.json()["receipt"]["batch"], answer.json()["receipt"]["head"]) == (2, books.head().hash)
    assert "Recorded batch 2" in answer.json()["detail"]
    assert client(books).post("/api/close").json()["receipt"] is None


def test_a_bug_after_a_commit_gives_the_receipt_too(corrected, monkeypatch):
    monkeypatch.setattr("indexledger.web.routes.answers.answer", lambda _: 1 / 0)
    http = TestClient(application(corrected), "http://localhost", False, headers=WRITER)
    answer = http.post("/api/restate")
    assert (answer.status_code, answer.json()["receipt"]["head"]) == (500, corrected.head().hash)


@pytest.fixture
def signed(books):
    """Opened with ana's key. Ben has been revoked."""
    start(books, limit=10)
    with Ledger(books.location, key=key_file(books.folder, "ana")) as ledger:
        for name in ("ana", "Ben Ode"):
            ledger.signer(name, public_key(name))
        ledger.signer("Ben Ode", revoke=True)
        yield ledger


WRITES = {
    "record": {"json": {"kind": "prices", "rows": [{"date": "2021-01-06", "security": "A", "close": 9}]}},
    "import": {"params": {"name": "prices.csv"}, "content": PRICES},
    "launch": {"params": {"name": "list.csv", "code": "L"}, "content": PRICES},
    "define": {"params": {"preset": "ftse4good-2012"}},
    "close": {"params": {"dry_run": True}},
    "restate": {},
    "accept": {"params": {"date": "2021-01-05", "security": "A", "check": "price_jump", "reason": "Real"}},
    "prefer": {"params": {"security": "A", "date": "2021-01-05", "source": "ALPHA", "reason": "Right"}},
    "signer": {"params": {"name": "Ben Ode", "public_key": public_key("another")}},
    "four-eyes": {"params": {"switch": "on"}},
    "approve": {"params": {"batch": 1}},
    "reject": {"params": {"batch": 1}},
    "live/declare": {"params": {"index": "X", "change": "indicative"}},
    "live/quotes": {"json": {"quotes": [{"security": "A", "price": 11}]}},
    "live/file": {
        "params": {"name": "q.csv"},
        "content": b"time,security,price\n2021-01-06T08:30:00Z,A,11\n",
    },
}


def test_a_revoked_signers_token_is_refused_on_every_route_that_writes(signed):
    http, head = client(signed, tokens=[Token("ben  ODE", SECRET)]), signed.head()
    paths = http.get("/openapi.json").json()["paths"]
    posts = {path.removeprefix("/api/") for path, methods in paths.items() if "post" in methods}
    assert {
        path for path in posts if not path.startswith(("with/", "reconcile", "backtest"))
    } == WRITES.keys()
    for route, request in WRITES.items():
        answer = http.post(f"/api/{route}", **request)
        assert (answer.status_code, "has been revoked" in answer.text) == (403, True), (route, answer.text)
    assert signed.head() == head
    assert http.get("/api/head").status_code == 200


def test_a_name_may_write_while_it_has_any_key(signed):
    http = client(signed, tokens=[Token("Ben Ode", SECRET)])
    assert http.post("/api/live/quotes", **WRITES["live/quotes"]).status_code == 403
    signed.signer("Ben Ode", public_key("a new key"))
    assert http.post("/api/live/quotes", **WRITES["live/quotes"]).status_code == 200
    assert http.post("/api/record", **WRITES["record"]).status_code == 200


def test_the_desk_records_its_holds_though_a_signer_had_its_name(signed):
    signed.signer("indexledger", public_key("server"), server=True)
    signed.signer("indexledger", revoke=True)
    with pytest.raises(LedgerError, match="has been revoked"):
        signed.vouching().declare("X", "indicative", at=at("08:00"), actor="indexledger")
    desk = signed.live()
    quote(desk, "09:00", A=11, B=30)
    assert quote(desk, "09:01", B=300).warnings == ()
    assert signed.log()[-1].actor == "indexledger"


@pytest.mark.parametrize("workers", ["1", "2"])
def test_head_and_an_offered_upgrade_on_a_real_server(books, workers):
    with serving(fill(books), "--workers", workers) as (_, http):
        fresh = {"Connection": "close"}  # so that each process gets its turn
        for path in 2 * ["/", "/api/head", "/api/indices?format=csv", "/openapi.json", "/api/nothing"]:
            got, head = http.get(path), http.head(path, headers=fresh)
            assert (head.status_code, head.content) == (got.status_code, b""), path
            for name in ("content-length", "content-type", "etag"):
                assert head.headers.get(name) == got.headers.get(name), (path, name)
        for _ in range(2):
            assert http.head("/api/live/stream").headers["content-type"].startswith("text/event-stream")
            assert http.get("/api/head", headers=fresh).status_code == 200  # so the stream has ended
        assert http.head("/api/close").status_code == 405
        for protocol in 2 * ["h2c", "websocket"]:
            offer = {"Connection": "Upgrade, close", "Upgrade": protocol}
            answer = http.post("/api/import?name=prices.csv&dry_run=true", content=PRICES, headers=offer)
            assert answer.json()["tallies"][0]["new"] == 1


def test_the_server_does_not_use_what_happens_to_be_installed(books, monkeypatch):
    for module, choice in (("http.auto", "AutoHTTPProtocol"), ("websockets.auto", "AutoWebSocketsProtocol")):
        automatic = ModuleType(module)
        setattr(automatic, choice, object)
        monkeypatch.setitem(sys.modules, f"uvicorn.protocols.{module}", automatic)
    config = Server(application(books)).config
    config.load()
    assert (config.http_protocol_class.__name__, config.ws_protocol_class) == ("H11Protocol", None)


def test_a_body_that_another_server_lost_is_refused(corrected):
    """As under httptools, the request states a length and nothing follows."""

    async def post():
        transport = httpx.ASGITransport(application(corrected))
        async with httpx.AsyncClient(transport=transport, headers=WRITER) as http:
            headers = {"Upgrade": "h2c", "Content-Length": "17"}
            return await http.post("http://localhost/api/restate", headers=headers)

    answer = asyncio.run(post())
    assert (answer.status_code, corrected.head().batch) == (400, 3)
    assert "Upgrade" in answer.json()["detail"]
