"""Live levels over HTTP. At the close before, A was 12,000 of 42,000, and a dollar is 25 points."""

import json
import signal
import socket

import anyio
import pytest

from indexledger.records.following import Quote
from indexledger.web.live_feed import replay_clock
from indexledger.web.server import Server, listen
from tests.live.support import at
from tests.web.support import CODE, ODD, SECRET, application, client, fill, serving

NEXT = "2021-01-06"


def quotes(**prices):
    return {
        "quotes": [{"security": {"B": ODD}.get(name, name), "price": each} for name, each in prices.items()]
    }


def figures(levels):
    (row,) = levels
    return row["status"], row["level"]


def tape(books):
    rows = [f"{NEXT}T09:00:00Z,{ODD},32", f"{NEXT}T10:00:00Z,A,13"]
    return books.write(quotes="\n".join(["at,security,price", *rows])) / "quotes.csv"


def test_quotes_a_hold_and_its_release(books):
    http = client(fill(books))
    assert http.post("/api/live/quotes", json=quotes(A=12, B=32)).json()["taken"] == 2
    (row,) = http.get("/api/live").json()
    assert list(row) == ["index", "at", "level", "change_percent", "status", "firm_percent", "official"]
    assert (row["index"], row["at"], figures([row])) == (CODE, f"{NEXT}T09:00:00+00:00", ("FIRM", 1100))
    assert len(books.log()) == 3
    assert http.post("/api/live/quotes", json=quotes(B=40)).json()["held"] == [CODE]
    assert figures(client(books).get("/api/live").json()) == ("HELD", 1100)
    release = {"index": CODE, "change": "release", "reason": "A bid"}
    assert "1300.00" in http.post("/api/live/declare", params={**release, "dry_run": True}).text
    assert http.post("/api/live/declare", params=release).json()["batch"] == 5
    assert figures(http.get("/api/live").json()) == ("FIRM", 1300)
    assert (books.log()[-1].actor, books.log()[-1].reason) == ("ann", "A bid")


@pytest.mark.parametrize(("started", "status"), [("00:10", "HELD"), ("08:59", "PART")])
def test_only_a_server_that_starts_during_the_hours_refills(books, started, status):
    now = [at(started, NEXT)]
    http = client(fill(books), clock=lambda: now[0])
    now[0] = at("09:00", NEXT)
    receipt = http.post("/api/live/quotes", json=quotes(B=300)).json()
    assert any("is refilling" in each for each in receipt["warnings"]) == (status == "PART")
    assert figures(http.get("/api/live").json()) == (status, 1050)


def test_a_server_that_stops_first_gives_a_hold_its_level(books):
    app = application(fill(books))
    app.state.ticker.desk.take([Quote("A", 12), Quote(ODD, 32)], at=at("09:00", NEXT))
    books.declare(CODE, "hold", at=at("09:00", NEXT))
    server = Server(app)
    server.config.callback_notify = lambda: anyio.to_thread.run_sync(setattr, server, "should_exit", True)
    with listen("127.0.0.1", 0) as listener:
        server.run([listener])
    assert figures(client(books).get("/api/live").json()) == ("HELD", 1100)


def test_a_file_of_quotes_goes_into_a_running_server(books):
    http = client(fill(books), clock=lambda: at("11:00", NEXT))
    assert http.post("/api/live/file?name=quotes.csv", content=tape(books).read_bytes()).json()["taken"] == 2
    assert figures(http.get("/api/live").json()) == ("FIRM", 1125)


def test_a_replay_keeps_to_its_speed_and_stops_at_the_last_quote(books):
    seconds = [0]
    clock = replay_clock(at("09:00", NEXT), at("10:00", NEXT), 60, lambda: seconds[0])
    http = client(books, clock=clock, tape=fill(books).read_quotes(tape(books)))
    for seconds[0], time, shown in [(59, "09:59", ("PART", 1100)), (5000, "10:00", ("FIRM", 1125))]:
        levels = http.get("/api/live").json()
        assert (levels[0]["at"][11:16], figures(levels)) == (time, shown)


def test_a_client_that_stops_reading_has_nothing_queued_for_it(books):
    ticker = application(fill(books)).state.ticker

    async def read():
        slow, quick, seen = ticker.stream(None), ticker.stream(None), []
        await anext(slow), await anext(quick)
        for price in (13, 14):
            ticker.desk.take([Quote("A", price)], at=ticker.now())
            seen.append(await anext(quick))
        return [*seen, await anext(slow)]

    levels = [figures(json.loads(message.removeprefix("data: ")))[1] for message in anyio.run(read)]
    assert levels == [1075, 1100, 1100]


def test_the_stream_says_when_no_level_can_be_calculated(books):
    fill(books).load(dividends=f"date,security,amount\n{NEXT},A,5000")
    http = client(books)
    assert http.get("/api/live").status_code == 409
    assert http.get("/api/live/stream?limit=1").text.startswith(
        'event: refusal\ndata: {"detail":"The dividends'
    )


def test_the_stream_of_a_real_server_follows_quotes_and_another_process_and_ends_on_ctrl_c(books):
    fill(books)
    with (
        serving(books, "--replay", tape(books), "--speed", "0.001") as (server, http),
        http.stream("GET", "/api/live/stream") as stream,
        socket.create_connection(("127.0.0.1", http.base_url.port)) as stalled,
    ):
        assert stream.headers["Content-Type"].startswith("text/event-stream")
        messages = (figures(json.loads(line.removeprefix("data: "))) for line in stream.iter_lines() if line)
        assert next(messages) == ("PART", 1100)
        http.post("/api/live/quotes", json=quotes(A=11))
        assert ("FIRM", 1075) in messages
        books.declare(CODE, "indicative", at=at("09:00", NEXT))
        assert ("IND", 1075) in messages

        head = f"Host: localhost\r\nAuthorization: Bearer {SECRET}\r\nContent-Length: 9\r\n\r\n"
        stalled.sendall(f"POST /api/import?name=a.csv HTTP/1.1\r\n{head}".encode())
        assert http.post("/api/close").status_code == 200  # an upload that never ends holds up no writer
        server.send_signal(signal.SIGINT)
        assert set(messages) <= {("IND", 1075)}
        out, err = server.communicate(timeout=60)
    assert (server.returncode, err) == (0, "")
    assert books.folder.name not in out
