import csv
import io
import json
import zipfile
from hashlib import sha256

import pytest
from openpyxl import load_workbook

from tests.support import BASE, index
from tests.web.support import client

TUESDAY, WEDNESDAY, THURSDAY = "2021-01-05", "2021-01-06", "2021-01-07"


def evening(books):
    """Members worth 100,000 in all, so the divisor is 100. Batch 2 closes Tuesday, when A gains 1."""
    books.start(
        index(more="tolerance = { priced_percent = 95 }"),
        prices={"A": 50, "B": 30, "C": 20},
        prices_later=f"date,security,close\n{TUESDAY},A,51\n{TUESDAY},B,30\n{TUESDAY},C,20",
        actions=f"date,security,action,new,old\n{WEDNESDAY},B,split,2,1\n{THURSDAY},C,bonus,1,4",
    )
    books.publish()


def price(books, day, reason=None, **closes):
    rows = [{"date": day, "security": name, "close": close} for name, close in closes.items()]
    return books.record("prices", rows, reason=reason)


@pytest.fixture
def http(books):
    evening(books)
    return client(books, headers={})


def pack(http, **query):
    archive = zipfile.ZipFile(io.BytesIO(http.get("/api/pack", params={"index": "X", **query}).content))
    return {name: archive.read(name) for name in archive.namelist()}


def columns(content, *names):
    return [tuple(row[name] for name in names) for row in csv.DictReader(io.StringIO(content.decode()))]


def test_today_shows_the_day_that_a_missing_price_holds_back(books, http):
    price(books, WEDNESDAY, A=53, B=15)
    today = http.get("/api/today").json()
    assert today["date"] == WEDNESDAY
    assert today["deliveries"][0] == {"kind": "prices", "rows": 2, "missing": 1, "names": "C"}
    assert [(each["security"], each["check"]) for each in today["findings"]] == [("X", "tolerance_priced")]
    (level,) = today["levels"]
    assert (level["level"], level["change_percent"]) == pytest.approx((1030, 100 * 20 / 1010))
    assert (level["carried"], level["contributors"], level["status"]) == (1, "A +20.00", "held")
    assert [(each["date"], each["action"]) for each in today["actions"]] == [
        (WEDNESDAY, "split"),
        (THURSDAY, "bonus"),
    ]
    assert books.head().batch == 3


def test_today_is_as_known_at_a_batch(books, http):
    price(books, WEDNESDAY, A=53, B=15)
    price(books, WEDNESDAY, C=21)
    for batch, level, status in [(3, 1030, "held"), (4, 1040, "sound")]:
        response = http.get("/api/today", params={"known_at": f"batch:{batch}"})
        (row,) = response.json()["levels"]
        assert (row["level"], row["status"]) == (pytest.approx(level), status)
        assert response.headers["Ledger-Batch"] == str(batch)


def test_today_lists_an_error_until_it_is_restated(books, http):
    price(books, TUESDAY, "A typing error", B=31)
    (impact,) = http.get("/api/today").json()["awaiting"]
    assert (impact["index"], impact["days"], impact["first"]) == ("X", 1, TUESDAY)
    assert impact["largest_error_bp"] == pytest.approx(10_000 * (1010 - 1020) / 1020)
    books.restate()
    assert http.get("/api/today").json()["awaiting"] == []


def test_a_pack_has_the_close_the_next_open_and_the_coming_actions(http):
    files = pack(http)
    assert columns(files[f"X-{TUESDAY}-levels.csv"], "level", "divisor") == [("1010.0", "100.0")]
    for part, b in [("close", ("B", "30.0", "1000")), ("open", ("B", "15.0", "2000"))]:
        held = columns(files[f"X-{TUESDAY}-{part}.csv"], "security", "price", "shares")
        assert held == [("A", "51.0", "1000"), b, ("C", "20.0", "1000")]
    assert columns(files[f"X-{TUESDAY}-actions.csv"], "security", "date") == [
        ("B", WEDNESDAY),
        ("C", THURSDAY),
    ]


def test_a_packs_manifest_holds_the_hash_of_the_batch_and_of_each_file(books, http):
    files = pack(http, on=BASE)
    manifest = json.loads(files.pop(f"X-{BASE}-manifest.json"))
    assert (manifest["date"], manifest["batch"], manifest["hash"]) == (BASE, 2, books.head().hash)
    assert manifest["sha256"] == {name: sha256(content).hexdigest() for name, content in files.items()}


def test_a_pack_as_known_at_a_batch_outlasts_a_correction(books, http):
    sent = pack(http)
    price(books, TUESDAY, "A typing error", B=31)
    assert pack(http, known_at="batch:2") == sent
    assert columns(pack(http)[f"X-{TUESDAY}-levels.csv"], "level", "published") == [("1020.0", "1010.0")]


def test_a_pack_can_be_one_workbook(http):
    (content,) = pack(http, workbook=True).values()
    workbook = load_workbook(io.BytesIO(content))
    assert workbook.sheetnames == ["manifest", "levels", "close", "open", "actions", "changes"]
    assert dict(zip(*workbook["levels"].values, strict=True))["level"] == 1010


def test_a_notice_names_only_the_true_cause_and_outlasts_later_corrections(books, http):
    rating = {"date": BASE, "company": "A", "measure": "esg", "value": 3}
    books.record("ratings", [rating], reason="A late rating")
    price(books, TUESDAY, "A typing error", B=31)
    restated = books.restate()
    response = http.get("/api/notice", params={"batch": restated.batch})
    assert response.headers["content-type"].startswith("text/plain")
    assert "Reason: A typing error\n" in response.text
    assert restated.head in response.text
    assert "rating" not in response.text
    assert f"{TUESDAY} 1,010.00 1,020.00 1,010.00 1,020.00 -98.04" in " ".join(response.text.split())
    price(books, TUESDAY, "Another error", B=32)
    books.restate()
    assert http.get("/api/notice", params={"batch": restated.batch}).text == response.text


@pytest.mark.parametrize(
    ("address", "status", "words"),
    [
        ("/api/today?known_at=batch:9", 404, "no batch 9"),
        ("/api/pack?index=Y", 404, "no index 'Y'"),
        (f"/api/pack?index=X&on={WEDNESDAY}", 404, "not closed"),
        ("/api/notice?batch=2", 404, "no restatement"),
        ("/api/notice?batch=0", 422, "batch"),
    ],
)
def test_a_refusal_says_why(http, address, status, words):
    response = http.get(address)
    assert response.status_code == status
    assert words in response.json()["detail"]


def test_today_and_csv_can_be_supposed_and_are_marked(books):
    evening(books)
    http, body = client(books), f"date,security,close\n{WEDNESDAY},A,51\n{WEDNESDAY},B,15\n{WEDNESDAY},C,21"
    today = http.post("/api/with/today", params={"name": "prices.csv"}, content=body)
    assert today.json()["levels"][0]["level"] == pytest.approx(1020)
    table = http.post(
        "/api/with/level", params={"name": "prices.csv", "index": "X", "format": "csv"}, content=body
    )
    assert today.headers["Ledger-What-If"] == table.headers["Ledger-What-If"] == "true"
    assert "Ledger-What-If" not in http.get("/api/today").headers


def test_the_command_gives_today_as_the_route_does(books, http):
    price(books, WEDNESDAY, A=53, B=15)
    assert json.loads(books.cli("today", "--format", "json").out) == http.get("/api/today").json()
