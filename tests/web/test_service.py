import base64
import hashlib
import inspect
import io
import json
import zipfile
from pathlib import Path
from tempfile import gettempdir

import polars as pl
import pytest

from indexledger import Ledger
from tests.live.support import DAY
from tests.support import BASE, Books, index
from tests.web.support import CODE, ODD, application, client, fill

NEXT = "2021-01-06"
JSON = {"Content-Type": "application/json"}


@pytest.fixture
def http(books):
    return client(fill(books))


def test_every_query_of_the_python_api_has_a_route_with_known_at(books):
    writes_a_file, reads_a_file = {"export", "audit_pack"}, {"replay_quotes"}
    methods = inspect.getmembers(Ledger, inspect.isfunction)
    queries = {name for name, method in methods if "known_at" in inspect.signature(method).parameters}
    served = {
        operation["operationId"]
        for operations in application(books).openapi()["paths"].values()
        for operation in operations.values()
        if "known_at" in [parameter["name"] for parameter in operation.get("parameters", ())]
    }
    unserved = {*writes_a_file, *reads_a_file, "_view", "cache_key"}  # the last is served as each ETag
    assert {name.removesuffix("_with") for name in served} == queries - unserved


def test_the_schema_gives_a_generated_client_its_names_choices_and_limits(books):
    paths = application(books).openapi()["paths"]

    def schema(path, method, name):
        (found,) = (each["schema"] for each in paths[path][method]["parameters"] if each["name"] == name)
        return found.get("anyOf", [found])[0]

    assert paths["/api/import"]["post"]["operationId"] == "import_file"
    assert schema("/api/import", "post", "date_order")["enum"] == ["dmy", "mdy", "ymd"]
    assert set(schema("/api/launch", "post", "weighting")["enum"]) >= {"equal", "market_cap"}
    assert schema("/api/upcoming", "get", "days")["maximum"] == 3660


def test_a_query_with_a_file_is_marked_and_records_nothing(books, http):
    (first, *_), batches = books.facts("prices"), len(books.log())
    body = f"date,security,close\n{first.date},{first.security},{first.close * 2}"
    query = {"name": "prices.csv", "kind": "prices", "security": first.security, "to": str(first.date)}
    answer = http.post("/api/with/facts", params=query, content=body).json()
    assert (answer["rows"][0]["close"], answer["notes"][0][:7]) == (first.close * 2, "WHAT IF")
    assert answer["batch"] == batches == len(books.log())


def test_known_at_moves_the_level_across_a_correction(http):
    before, after = (
        http.get("/api/level", params={"index": CODE, "on": DAY, **moment})
        for moment in ({"known_at": "batch:2"}, {})
    )
    assert (before.json()["batch"], before.json()["rows"][0]["level"]) == (2, 1100)
    assert (after.headers["Ledger-Batch"], after.json()["rows"][0]["level"]) == ("3", 1050)
    assert "is not the published one" in after.json()["notes"][0]


@pytest.mark.parametrize(
    ("path", "parameters", "words"),
    [
        ("indices", {}, []),
        (
            "level",
            {"index": CODE, "from": DAY, "currency": "EUR"},
            [CODE, "--from", DAY, "--currency", "EUR"],
        ),
        ("constituents", {"index": CODE, "on": BASE}, [CODE, "--on", BASE]),
        ("explain", {"index": CODE}, [CODE]),
        ("explain-security", {"index": CODE, "security": ODD}, [CODE, "--security", ODD]),
        ("shares", {"security": ODD}, [ODD]),
        ("diff", {"index": CODE, "against": "batch:2"}, [CODE, "--against", "batch:2"]),
        ("corrections", {"to": DAY}, ["--to", DAY]),
        ("log", {}, []),
    ],
)
def test_the_service_answers_as_the_command_line_does(books, http, path, parameters, words):
    command = [path.partition("-")[0], *words, "--format"]
    rows = http.get(f"/api/{path}", params=parameters).json()["rows"]
    assert rows
    assert rows == json.loads(books.cli(*command, "json").out)
    assert (
        http.get(f"/api/{path}", params={**parameters, "format": "csv"}).text
        == books.cli(*command, "csv").out
    )


def test_a_name_stays_text_in_csv(http):
    row = {"date": NEXT, "security": "C", "name": "=1+1", "currency": "USD"}
    http.post("/api/record", json={"kind": "securities", "rows": [row]})
    http.post("/api/record", json={"kind": "prices", "rows": [{"date": NEXT, "security": "C", "close": 1}]})
    http.post("/api/close")
    assert ",'=1+1," in http.get("/api/securities?format=csv").text


def test_record_close_correct_and_restate_under_the_tokens_name(either_books):
    http = client(fill(either_books))
    facts = {"kind": "prices", "rows": [{"date": NEXT, "security": ODD, "close": 32.0, "volume": None}]}
    assert http.post("/api/record?dry_run=true", json=facts).json()["batch"] is None
    assert http.post("/api/record", json=facts).json()["tallies"][0]["new"] == 1
    assert http.post("/api/close?dry_run=true").json()["batch"] is None
    assert http.post("/api/close").json()["last"] == NEXT
    file = f"date,security,close\n{NEXT},{ODD},34\n"
    assert "reason" in http.post("/api/import?name=prices.csv", content=file).json()["detail"]
    assert http.post("/api/import?name=prices.csv&reason=Late+print", content=file).json()["batch"] == 6
    assert http.post("/api/restate?threshold=10000&dry_run=true").json()["levels"] == []
    assert [row["corrected"] for row in http.post("/api/restate").json()["levels"]] == [1050, 1150]
    assert [batch.actor for batch in either_books.log()[3:]] == ["ann"] * 4
    assert either_books.log()[5].reason == "Late print"
    assert either_books.log()[5].sources == f"prices.csv {hashlib.sha256(file.encode()).hexdigest()}"
    assert http.get("/api/verify").json()["ok"]


def test_rulebooks_come_as_a_body_or_a_preset(http):
    assert http.post("/api/import?name=y.toml", content=index("Y", base=NEXT)).json()["batch"] == 4
    assert 'code = "Y"' in http.get("/api/rulebook?name=Y").text
    preset = f"preset=ftse4good-2019&base_date={NEXT}&only=4G-UK&only=4G-USA"
    assert http.post(f"/api/define?{preset}").json()["batch"] == 5
    assert {"4G-UK", "4G-USA"} < {row["index"] for row in http.get("/api/indices").json()["rows"]}


def test_a_parquet_bomb_is_refused_and_the_server_carries_on(books):
    books.start()
    books.publish()
    http = client(books)

    def reconcile(rows, code):
        packed, text = io.BytesIO(), pl.repeat(code, rows, dtype=pl.Categorical)
        pl.select(date=pl.lit(str(BASE)), index=text, level=1000).write_parquet(packed, statistics=False)
        return http.post("/api/reconcile?name=levels.parquet", content=packed.getvalue())

    refused = reconcile(2000, "x" * 2**20)
    assert (refused.is_client_error, "levels.parquet: is " in refused.text) == (True, True)
    assert reconcile(1, "X").json()["rows"] == []


def test_a_second_vendors_closes_are_reconciled(books):
    books.start()
    answer = client(books).post("/api/reconcile?name=x.csv&security=A", content=f"Date,Close\n{BASE},10.4\n")
    assert [(row["subject"], row["difference"]) for row in answer.json()["rows"]] == [("A", 0.4)]


def test_a_tracker_file_comes_out_and_reconciles(books):
    books.start()
    books.publish()
    http = client(books)
    files = zipfile.ZipFile(io.BytesIO(http.get("/api/tracker?index=X").content))
    assert files.namelist() == ["x0501.csv", "etxr0401.csv", "notes.txt"]
    assert http.post("/api/reconcile?name=x0501.csv", content=files.read("x0501.csv")).json()["rows"] == []
    one_day = http.post(
        "/api/reconcile?name=levels.csv&returns=true", content=f"date,level\n{BASE},1001.00\n"
    )
    assert "a return needs two days" in one_day.json()["notes"][0]
    wrong = http.post("/api/reconcile?name=levels.csv&index=X", content=f"date,level\n{BASE},1001.00\n")
    assert [(row["file"], row["difference"]) for row in wrong.json()["rows"]] == [("levels.csv", 1)]


def test_a_finding_stops_a_strict_close_until_it_is_accepted(http):
    prices = [{"date": NEXT, "security": name, "close": close} for name, close in (("A", 1200), (ODD, 30))]
    http.post("/api/record", json={"kind": "prices", "rows": prices})
    (finding,) = http.get(f"/api/check?from={NEXT}").json()["rows"]
    assert http.post("/api/close?strict=true").json()["stopped"]
    named = {name: finding[name] for name in ("date", "security", "check")}
    assert http.post("/api/accept", params=named).status_code == 422
    assert http.post("/api/accept", params={**named, "reason": "A bid"}).status_code == 200
    assert http.post("/api/close?strict=true").json()["last"] == NEXT


def follow(http, **options):
    page = {"next": 0, "more": True}
    while page["more"]:
        page = http.get("/api/feed", params={"after": page["next"], **options}).json()
        yield page["events"]


def test_a_follower_gets_every_event_once_and_can_check_the_chain(either_books):
    http = client(fill(either_books))
    events = [event for page in follow(http, limit=3, stored=True) for event in page]
    previous = "0" * 64
    for position, event in enumerate(events, 1):
        head = f"{previous}\n{position}\n{event['batch']}\n{event['topic']}\n{event['date'] or ''}\n"
        previous = hashlib.sha256(head.encode() + base64.b64decode(event["stored"])).hexdigest()
        assert event["hash"] == previous
    assert previous == either_books.log()[-1].hash == http.get("/api/head").json()["hash"]
    assert events[-2]["data"]["rows"] == [{"security": "A", "close": 12, "volume": None}]
    assert events[-1]["data"]["reason"] == "A typing error"

    assert http.get(f"/api/feed?after={len(events)}").json() == {
        "events": [],
        "next": len(events),
        "more": False,
    }
    assert http.get(f"/api/feed?after={len(events) + 1}").status_code == 404
    either_books.restate()
    assert {event["batch"] for event in http.get(f"/api/feed?after={len(events)}").json()["events"]} == {4}
    assert next(follow(http, known_at="batch:3"))[-1]["hash"] == previous


def test_a_page_is_bounded_by_bytes_and_always_moves_on(http):
    (whole,) = follow(http)
    assert list(follow(http, max_bytes=1)) == [[event] for event in whole]
    pages = list(follow(http, max_bytes=1500))
    assert 1 < len(pages) < len(whole)
    assert all(len(json.dumps(page, separators=",:")) <= 1500 for page in pages)


def rows(cell):
    return f'{{"kind": "prices", "rows": [{{"date": "{NEXT}", "security": "A", "close": {cell}}}]}}'


BAD = [
    ("GET", "level?index=none", None, 404, "no index 'none'"),
    ("GET", "level?index=a%00", None, 400, "NUL"),
    ("GET", "level?index=%ED%A0%80", None, 400, "not UTF-8"),
    ("GET", "level", None, 422, "index: Field required"),
    ("GET", "indices?on=2021-02-30", None, 422, "not a date"),
    ("GET", "indices?knownat=batch:1", None, 422, "no parameter 'knownat'"),
    ("GET", "indices?known_at=batch:1&known_at=batch:2", None, 422, "given 2 times"),
    ("GET", "indices?known_at=batch:999999999999999", None, 404, "no batch"),
    ("GET", f"events?after={10**30}", None, 422, "after"),
    ("GET", f"events?batch={10**15}", None, 404, "no batch"),
    ("GET", f"feed?after={10**15}", None, 404, "journal ends"),
    ("POST", "close?dryrun=true", None, 422, "no parameter 'dryrun'"),
    ("POST", "restate", '{"dry_run": true}', 422, "takes no body"),
    ("POST", "restate?reason=%00", None, 400, "NUL"),
    ("POST", "restate?threshold=nan", None, 422, "threshold"),
    ("POST", "restate?actor=bob", None, 422, "no parameter 'actor'"),
    ("POST", "record", rows("NaN"), 400, "NaN"),
    ("POST", "record", rows("1e999"), 422, "too large"),
    ("POST", "record", rows("9" * 400), 422, "too large"),
    ("POST", "record", rows("9" * 5000), 400, "out of range"),
    ("POST", "record", rows('"\\ud800"'), 400, "surrogate"),
    ("POST", "record", rows('"1\\u0000"'), 422, "NUL"),
    ("POST", "record", rows("true"), 422, "text, a number or null"),
    ("POST", "record", rows("-1"), 422, "row 0 (counting from 0), column close"),
    ("POST", "record", "[" * 10_000, 400, "recursion"),
    ("POST", "record", '{"kind": "../prices", "rows": []}', 422, "no kind"),
    ("POST", "import?name=../prices.csv", "x", 422, "no folder"),
    ("POST", "import?name=..", "x", 422, "no folder"),
    ("POST", "import?name=prices.csv", "\0\0\0\1\2", 422, "prices.csv"),
    ("POST", "import?name=a.toml", "[", 422, "a.toml"),
    ("POST", "define?preset=../rules", None, 404, "preset"),
    ("POST", "live/quotes", '{"quotes": [{"security": "Z", "price": 1}]}', 422, "not in the ledger"),
    ("POST", "live/quotes", '{"quotes": [{"security": "A", "price": 0}]}', 422, "greater than 0"),
    ("POST", "live/quotes", '{"quotes": [{"security": "A", "price": 1, "at": 5}]}', 422, "with its offset"),
    ("POST", "live/declare?index=none&change=hold", None, 404, "no index"),
]


def test_bad_input_gets_a_4xx_that_names_the_cause(either_books):
    http = client(fill(either_books))
    wrong = []
    for method, address, body, status, words in BAD:
        response = http.request(method, f"/api/{address}", content=body, headers=JSON)
        if response.status_code != status or words not in response.text or gettempdir() in response.text:
            wrong.append((address, response.status_code, response.text))
    assert wrong == []
    assert http.post("/api/record", content=rows(1)).status_code == 415
    assert len(either_books.log()) == 3


@pytest.mark.parametrize(("content", "status"), [(None, 404), (b"not a database" * 100, 503)])
def test_a_lost_or_damaged_ledger_shows_no_path(books, caplog, content, status):
    if content:
        Path(books.location).write_bytes(content)
    http = client(books)
    for path in ("/api/indices", "/api/live", "/"):
        response = http.get(path)
        assert response.status_code == status
        assert books.folder.name not in response.text + caplog.text
    assert books.folder.name not in http.get("/api/live/stream?limit=1").text


def test_a_refused_database_shows_no_address_or_password(tmp_path, postgres_server, caplog):
    with Books(tmp_path, postgres_server.url("absent")) as books:
        responses = [client(books).get(path) for path in ("/api/indices", "/")]
    assert [response.status_code for response in responses] == [503, 503]
    said = "".join(response.text for response in responses) + caplog.text
    assert postgres_server.password not in said
    assert "absent" not in said
