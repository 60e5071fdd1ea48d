import socket
import subprocess
import sys

import pytest

from indexledger import LedgerError
from indexledger.web.access import Token, read_tokens
from tests.support import Books, run
from tests.web.support import READER, SECRET, TOKENS, WRITER, application, client, fill

EXPOSED = {"host": "192.0.2.1"}  # only named to the application: nothing listens there


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    with Books(tmp_path_factory.mktemp("access")) as books:
        yield fill(books)
        assert len(books.log()) == 3


def routes(books, method):
    return [path for path, methods in application(books).openapi()["paths"].items() if method in methods]


def questions(books):
    """The routes that take a file, and record nothing."""
    return [
        path
        for path in routes(books, "post")
        if path.startswith(("/api/backtest", "/api/reconcile", "/api/with/"))
    ]


@pytest.mark.parametrize(
    "host", ["example.com", "localhost.example.com", "127.0.0.1.example.com", "a@localhost", "192.0.2.1", ""]
)
def test_another_host_is_refused(books, host):
    http = client(books)
    for path in ("/", "/api/indices", "/openapi.json", "/static/x"):
        response = http.get(path, headers={"Host": host})
        assert (response.status_code, "--allow-host" in response.text) == (400, True)


def test_the_hosts_that_are_answered(books):
    http = client(books, allowed_hosts=["Ledger.example.com"])
    for host in ("localhost:8000", "127.0.0.1", "[::1]:80", "ledger.EXAMPLE.com:443"):
        assert http.get("/api/head", headers={"Host": host}).status_code == 200
    exposed = client(books, **EXPOSED)
    assert exposed.get("/api/head", headers={"Host": "192.0.2.7:8000"}).status_code == 200
    assert exposed.get("/api/head", headers={"Host": "example.com"}).status_code == 400


def test_with_no_token_the_server_reads_and_never_writes(books):
    http = client(books, tokens=[])
    assert http.get("/api/indices").status_code == 200
    statuses = {path: http.post(path).status_code for path in routes(books, "post")}
    assert {statuses.pop(path) for path in questions(books)} == {401}
    assert set(statuses.values()) == {403}
    assert "read-only" in http.post("/api/close").json()["detail"]


@pytest.mark.parametrize(
    "sent",
    [
        {},
        {"headers": {"Authorization": "Bearer"}},
        {"headers": {"Authorization": f"Bearer {SECRET[:-1]}"}},
        {"headers": {"Authorization": b"Bearer \xff"}},
        {"headers": {"Authorization": SECRET}},
        {"auth": ("ann", SECRET)},
        {"params": {"token": SECRET}},
    ],
)
def test_every_write_needs_a_bearer_token(books, sent):
    http = client(books, headers={})
    responses = [http.post(path, **sent) for path in routes(books, "post")]
    assert {(each.status_code, each.headers["WWW-Authenticate"]) for each in responses} == {(401, "Bearer")}


def test_a_read_only_token_reads_and_reconciles(books):
    http = client(books, {"Authorization": f"Bearer {READER}"}, **EXPOSED)
    assert http.get("/api/indices").status_code == 200
    allowed = [path for path in routes(books, "post") if http.post(path).status_code != 403]
    assert allowed == questions(books)


@pytest.mark.parametrize("exposure", [EXPOSED, {"allowed_hosts": ["ledger.example.com"]}])
def test_off_loopback_reads_need_a_token(books, exposure):
    http = client(books, {}, **exposure)
    for path in ["/", "/openapi.json", "/static/x", "/nowhere", *routes(books, "get")]:
        response = http.get(path)
        assert (response.status_code, response.headers["WWW-Authenticate"][:5]) == (401, "Basic")
    assert http.get("/api/head", auth=("ann", "wrong")).status_code == 401
    assert http.get("/api/head", headers={"Authorization": "Basic !"}).status_code == 401
    assert http.get("/", auth=("anyone", READER)).status_code == 200
    assert http.get("/api/head", headers=WRITER).status_code == 200
    with pytest.raises(LedgerError, match="needs a token"):
        application(books, tokens=[], **exposure)


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize("path", ["/api/record", "/api/import?name=prices.csv", "/api/close"])
def test_a_body_over_the_limit_is_refused(books, path, chunked):
    body = iter([b" " * 600] * 2) if chunked else b" " * 1001
    response = client(books, max_body_bytes=1000).post(
        path, content=body, headers={"Content-Type": "application/json"}
    )
    assert ("content-length" in response.request.headers) is not chunked
    assert (response.status_code, "1,000 bytes" in response.text) == (413, True)


def test_every_answer_has_the_security_headers_and_nothing_loads_from_elsewhere(books):
    http = client(books, {})
    for response in (http.get("/"), http.get("/api/head"), http.get("/api/none"), http.post("/api/close")):
        assert response.headers["Content-Security-Policy"].startswith("default-src 'self';")
        assert response.headers["X-Content-Type-Options"] == "nosniff"
        assert response.headers["X-Frame-Options"] == "DENY"
    assert http.get("/docs").status_code == http.get("/redoc").status_code == 404


@pytest.mark.parametrize(
    ("tokens", "words"),
    [
        ([Token("ann", "hunter2")], "shorter than 20"),
        ([*TOKENS, Token("bob", SECRET)], "repeats"),
        ([Token(" ", SECRET)], "no name"),
    ],
)
def test_weak_tokens_are_refused_without_being_shown(books, tokens, words):
    with pytest.raises(LedgerError, match=words) as refused:
        application(books, tokens=tokens)
    assert tokens[-1].secret not in str(refused.value) + repr(tokens)


def test_tokens_come_from_a_file_or_the_environment(tmp_path, monkeypatch):
    file = tmp_path / "tokens"
    file.write_text("# ours\n" + run("token", "Ann Lee").out + run("token", "audit", "--read-only").out)
    ann, audit = read_tokens(file)
    assert [(each.name, each.read_only) for each in (ann, audit)] == [("Ann Lee", False), ("audit", True)]
    assert ann.secret != audit.secret
    monkeypatch.setenv("INDEXLEDGER_TOKENS", f"ann={SECRET}, audit={READER} read-only")
    assert read_tokens(None) == TOKENS
    assert run("token", "a=b").status == 2


def test_serve_says_why_it_cannot_start(books, tmp_path, monkeypatch):
    monkeypatch.delenv("INDEXLEDGER_TOKENS", raising=False)
    (tmp_path / "tokens").write_text(SECRET)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        serve = ["serve", "--port", taken.getsockname()[1]]
        refusals = {
            "is in use": books.cli(*serve),
            "no ledger at": run(*serve, "--db", tmp_path / "none.db"),
            "needs a token": books.cli(*serve, "--allow-host", "ledger.example.com"),
            "line 1: write NAME=TOKEN": books.cli(*serve, "--tokens", tmp_path / "tokens"),
            "--speed goes with --replay": books.cli(*serve, "--speed", "2"),
        }
    for words, ran in refusals.items():
        assert (ran.status, words in ran.err, SECRET in ran.err) == (2, True, False)
    assert not (tmp_path / "none.db").exists()


@pytest.mark.parametrize(
    ("module", "words", "extra"),
    [("fastapi", ["serve"], "web"), ("psycopg", ["log", "--db", "postgresql:///ledger"], "postgres")],
)
def test_a_missing_extra_gives_the_line_that_installs_it(tmp_path, module, words, extra):
    program = f"import sys; sys.modules[{module!r}] = None; from indexledger.cli import main; main({words})"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 2
    assert f"pip install 'indexledger[{extra}]'" in done.stderr
