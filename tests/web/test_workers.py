"""A server of two processes. It deals connections in turn, so two clients in a row have one each."""

import json
import os
import signal
import socket
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest
from cryptography.hazmat.primitives import serialization

from indexledger.web import main_process
from tests.keys import key_file
from tests.support import Books
from tests.web.support import CODE, SECRET, fill, serving
from tests.web.test_live import NEXT, figures, quotes, tape

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="It finds the workers in /proc.")


def workers(server):
    return [int(each) for each in Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()]


@contextmanager
def two_clients(books, *options):
    """The first is the owner's, and the second the worker's."""
    with (
        serving(books, "--workers", "2", *options) as (server, first),
        httpx.Client(base_url=first.base_url, headers=first.headers, timeout=60, trust_env=False) as second,
    ):
        for each in (first, second):
            assert each.get("/api/head").status_code == 200
        yield server, first, second


def test_there_is_one_desk_whichever_process_is_asked_and_ctrl_c_stops_both(books):
    options = "--replay", tape(fill(books)), "--speed", "0.001", "--max-body", "1"
    with two_clients(books, *options) as (server, first, second):
        (worker,) = workers(server)
        assert second.post("/api/live/quotes", json=quotes(A=11)).json()["taken"] == 1
        assert [figures(each.get("/api/live").json()) for each in (first, second)] == [("FIRM", 1075)] * 2
        assert second.get("/api/live").headers.keys() >= {"x-frame-options", "content-length"}
        assert second.get("/api/live", headers={"Host": "evil.example"}).status_code == 400
        assert second.post("/api/live/quotes", headers={"Authorization": ""}).status_code == 401
        assert second.post("/api/import?name=../a.csv", content=b"x" * 900_000).status_code == 422
        assert second.post("/api/import?name=a.csv", content=iter([b"x" * 600_000] * 2)).status_code == 413
        prices = f"date,security,close\n{NEXT},A,13"
        assert second.post("/api/with/indices?name=prices.csv", content=prices).status_code == 200
        tag = {"If-None-Match": first.get("/api/indices").headers["ETag"]}
        assert second.get("/api/indices", headers=tag).status_code == 304
        with second.stream("GET", "/api/live/stream") as stream:
            lines = (line.removeprefix("data: ") for line in stream.iter_lines() if line)
            assert figures(json.loads(next(lines))) == ("FIRM", 1075)
            first.post("/api/live/quotes", json=quotes(A=12))
            assert ("FIRM", 1100) in (figures(json.loads(line)) for line in lines)
            server.send_signal(signal.SIGINT)
            assert {figures(json.loads(line)) for line in lines} <= {("FIRM", 1100)}
        _, err = server.communicate(timeout=60)
    assert (server.returncode, err, Path(f"/proc/{worker}").exists()) == (0, "", False)


def test_only_the_owner_has_the_key_and_signs_for_a_workers_client(books, monkeypatch):
    key = key_file(books.folder, "server")
    with Books(books.folder, key=key) as signing:
        fill(signing).signer("server", f"{key}.pub", server=True)
    formats = serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH
    lock = formats[1].encryption_builder().kdf_rounds(1).build(b"open sesame")
    key.write_bytes(serialization.load_ssh_private_key(key.read_bytes(), None).private_bytes(*formats, lock))
    monkeypatch.setenv("INDEXLEDGER_KEY", str(key))
    monkeypatch.setenv("INDEXLEDGER_PASSPHRASE", "open sesame")
    with two_clients(books) as (server, _, second):
        (worker,) = workers(server)
        shown = "".join(Path(f"/proc/{worker}/{each}").read_text() for each in ("cmdline", "environ"))
        assert not any(secret in shown for secret in ("open sesame", SECRET))
        sent = second.post("/api/import?name=prices.csv", content=f"date,security,close\n{NEXT},A,13")
        assert (sent.json()["batch"], books.log()[-1].actor) == (5, "ann")
        assert second.get("/api/head").json()["batch"] == 5
        server.terminate()
        assert server.communicate(timeout=60)[1] == ""
    assert not Path(f"/proc/{worker}").exists()


def test_a_dead_worker_is_replaced_and_none_outlives_a_killed_owner(books):
    with two_clients(fill(books)) as (server, first, second):
        (worker,) = workers(server)
        os.kill(worker, signal.SIGKILL)
        assert server.stderr.readline() == "A worker ended with status -9, so another is starting.\n"
        for _ in range(2):  # it was the worker's client, and the next connections still get an answer
            asked = second.get("/api/level", params={"index": CODE}, headers={"Connection": "close"})
            assert asked.status_code == 200
        assert first.get("/api/head").status_code == 200
        assert len(set(workers(server)) - {worker}) == 1
        server.kill()
        assert server.communicate(timeout=60)[1] == ""  # the pipes end only when the worker has gone too


def test_a_worker_that_cannot_start_stops_the_server(books, monkeypatch):
    monkeypatch.setattr(main_process, "_COMMAND", ("-c", "raise SystemExit(7)"))
    ran = fill(books).cli("serve", "--port", "0", "--workers", "2")
    assert ran.status == 2
    assert "A worker could not start: it ended with status 7" in ran.err


def test_a_system_with_no_unix_sockets_is_told_so(books, monkeypatch):
    monkeypatch.delattr(socket, "send_fds")
    ran = fill(books).cli("serve", "--workers", "2")
    assert (ran.status, "--workers needs Unix sockets" in ran.err) == (2, True)
