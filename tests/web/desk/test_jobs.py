"""Every write shows its dry run first, records once, and is refused if the ledger has moved."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Event
from unittest.mock import patch

import pytest

from indexledger import Ledger
from indexledger.api.confirming import Confirmation, MovedError
from indexledger.api.operations import Kind, operations
from indexledger.commands import importing
from indexledger.progress import quiet
from indexledger.web.desk import routes
from indexledger.web.desk.tasks import TASKS
from tests.promises.clock import clock
from tests.support import BASE
from tests.web.desk.support import Person, job_of, said
from tests.web.support import CODE, DAY, ODD, application, fill, serving

PRICES = {"prices.csv": "date,security,close\n2021-01-06,A,13\n"}


@pytest.fixture
def app(books):
    return application(fill(books))


@pytest.fixture
def ann(app):
    return Person(app)


def table(page, caption):
    return [
        [cell.text for cell in row.all("td")] for row in page.one(**{"aria-label": caption}).all("tr")[1:]
    ]


def test_every_write_that_has_a_route_has_a_form_with_the_routes_parameters(ann):
    writes = {each for each in operations(Ledger).values() if each.kind is Kind.WRITE and each.route}
    assert writes <= {task.operation for task in TASKS.values()}
    paths = ann.http.get("/openapi.json").json()["paths"]
    for name, task in TASKS.items():
        form = ann.get(f"/desk/{name}").one("form", class_="task")
        fields = {each.attributes["for"].removeprefix("field-") for each in form.all("label")}
        (route,) = paths[f"/api/{task.operation.route}"].values()
        offered = {each["name"] for each in route["parameters"]}
        assert {each for each in fields if not each.startswith("cell.")} - {"files", "rules"} <= offered - {
            "dry_run"
        }
        assert "`" not in form.text


def test_a_dry_run_shows_each_file_its_rows_and_their_effect(ann, books):
    head = books.head()
    files = {
        "a.csv": f"date,security,close\n{DAY},A,16\n2021-01-06,A,20\n",
        "b.csv": "date,currency,per_usd\n2021-01-06,EUR,0.9\n",
        "old.csv": f"date,security,close\n{BASE},A,10\n",
    }
    page = ann.send("import", files, reason="Wrong again")
    assert table(page, "How each file was read") == [
        ["a.csv", "prices", "2", DAY, "2021-01-06"],
        ["b.csv", "fx", "1", "2021-01-06", "2021-01-06"],
        ["old.csv", "", "0", "", ""],
    ]
    assert table(page, "The rows")[0] == [DAY, "A", "close 12", "close 16", "prices", "corrected"]
    assert f"{CODE} moves by up to +952.38 bp" in said(page)  # 46 for 42
    assert table(page, "What a close would then give")[0][2] == "1,250.00"  # 50 for 40 at the base
    assert books.head() == head
    assert f"Recorded as batch {head.batch + 1}" in said(ann.confirm(page))
    last = books.log()[-1]
    assert (last.actor, last.reason, last.sources.count(".csv")) == ("ann", "Wrong again", 3)


def test_a_double_click_records_once(ann, books):
    page, before = ann.send("import", PRICES), books.head().batch
    with ann.http, ThreadPoolExecutor(4) as pool:  # the first gives all the requests one event loop
        pages = list(pool.map(ann.confirm, [page] * 4))
    assert {said(each)[:19] for each in (*pages, ann.confirm(page))} == {f"Recorded as batch {before + 1}"}
    assert books.head().batch == before + 1


def test_a_write_is_refused_if_the_ledger_has_moved_and_can_be_tried_again_with_the_same_files(ann, books):
    page = ann.send("import", PRICES)
    head = books.record("fx", [{"date": "2021-01-06", "currency": "EUR", "per_usd": 0.9}], actor="bob").head
    refused = ann.confirm(page)
    assert "changed since the dry run: bob has recorded batch 4 (import)" in said(refused)
    assert books.head().hash == head
    again = ann.send("import", kept=refused.one("input", name="kept").attributes["value"])
    assert "Recorded as batch 5" in said(ann.confirm(again))


def test_yesterdays_dry_run_is_not_recorded(books):
    fill(books).load(prices=PRICES["prices.csv"])
    with clock("2035-06-01T23:59:00Z") as time:
        pinned = Confirmation(books, quiet).ledger
        assert pinned.publish(dry_run=True).days == 1
        time.tick(timedelta(minutes=2))
        with pytest.raises(MovedError, match="from 2035-06-01"):
            pinned.publish()


def test_what_was_refused_or_has_nothing_new_cannot_be_confirmed(ann, books):
    head = books.head()
    late = ann.send("import", {"p.csv": f"date,security,close\n{DAY},A,16\n"})
    assert "p.csv, line 2" in said(late)
    assert "say why with “Reason”" in said(late)
    same = ann.send("import", {"p.csv": f"date,security,close\n{DAY},A,12\n"})
    assert said(same).startswith("There is nothing to record")
    for page in (late, same):
        assert not page.all("form", action="/desk/confirm")
        assert said(ann.confirm(page)) == said(page)
    assert books.head() == head


@pytest.mark.parametrize(
    ("name", "fields", "words"),
    [
        ("import", {}, "Choose at least one file"),
        ("close", {"through": "Friday"}, "'Friday' is not a date"),
        ("restate", {"threshold": "lots"}, "“Threshold”: Input should be a valid number"),
        ("approve", {}, "“Batch”: Field required"),
        ("accept", {"date": DAY, "security": "A\0", "check": "x"}, "NUL"),
        ("signer", {"name": "x", "public_key": "/etc/hostname"}, "“Public key”"),
        ("correct", {"cell.date": DAY, "cell.security": "A", "cell.close": "ten"}, "'ten'"),
        ("correct", {"cell.date": "soon", "cell.security": "A", "cell.close": "1"}, "'soon'"),
        ("correct", {"cell.date": DAY, "cell.security": "A", "cell.close": "1,234"}, "no comma"),
        ("backtest", {"rules": "[[index]\n"}, "typed-rules.toml"),
    ],
)
def test_bad_input_gets_a_reason_and_its_form_back(ann, name, fields, words):
    page = ann.send(name, **fields)
    assert words in said(page)
    assert page.one("form", class_="task").attributes["action"] == f"/desk/{name}"


def test_a_file_cannot_name_a_place_or_a_layout_on_the_server(ann):
    assert ann.post("import", {"../p.csv": "x"}).status_code == 422
    assert "“Layout”" in said(ann.send("import", PRICES, layout="/etc/layout.toml"))


def test_a_row_is_offered_as_it_stands_and_text_stays_text(ann, books):
    form = ann.get("/desk/correct", date=BASE, about=ODD)
    cells = {each.attributes["name"]: each.attributes["value"] for each in form.one("fieldset").all("input")}
    assert cells == {"cell.date": BASE, "cell.security": ODD, "cell.close": "30", "cell.volume": ""}
    reason = '<script>alert(1)</script> "x"'
    done = ann.confirm(ann.send("correct", **cells | {"cell.close": "30.125"}, reason=reason))
    assert (books.log()[-1].reason, books.facts("prices", security=ODD)[0].close) == (reason, 30.125)
    assert all("src" in each.attributes for page in (done, ann.get("/desk")) for each in page.all("script"))


def test_an_error_is_left_standing_by_the_link_on_the_desk(ann, books):
    (link,) = (each for each in ann.get("/desk").all("a") if each.text == "Leave them standing")
    threshold = ann.get(link.attributes["href"]).one("input", name="threshold").attributes["value"]
    page = ann.send("restate", threshold=threshold, reason="Nobody traded on it")
    assert (threshold, "restate 0 and leave 1" in said(page)) == ("477", True)  # 44 was published for 42
    done = ann.confirm(page)
    assert [each.outcome for each in books.incidents()] == ["left"]
    assert "Nobody traded on it" in done.one("pre").text
    assert ann.get("/desk/notice", batch=4, format="text").response.text == books.notice(4)


def test_long_work_shows_its_progress_and_survives_a_reload(ann, books, monkeypatch):
    reached, go_on, publish = Event(), Event(), Ledger.publish

    def slowly(self, **options):
        self._progress("Closing", 2, 5)
        reached.set()
        go_on.wait(30)
        return publish(self, **options)

    books.load(prices=PRICES["prices.csv"])
    monkeypatch.setattr(Ledger, "publish", slowly)
    monkeypatch.setattr(routes, "_PATIENCE_SECONDS", 0)
    job = ann.post("close").url.params["id"]
    reached.wait(30)
    for _ in range(2):
        bar = ann.get("/desk/job", id=job).one("progress").attributes
        assert (bar["value"], bar["max"]) == ("2", "5")
    assert ann.get("/desk").one("ul", class_="recent").text.endswith("Close working")
    go_on.set()
    ann.send("close")  # which waits behind the first
    assert "would close 2021-01-06" in said(ann.get("/desk/job", id=job))


def test_old_work_is_dropped_with_its_files(ann, app, monkeypatch):
    monkeypatch.setattr("indexledger.web.desk.jobs._KEPT", 2)
    first = job_of(ann.send("import", PRICES))
    folder = app.state.jobs.find("ann", first).folder
    for _ in range(2):
        ann.send("close")
    assert (ann.get("/desk/job", id=first).status, folder.exists()) == (404, False)


@pytest.mark.system
def test_one_command_starts_a_desk_whose_session_holds_in_every_worker(books):
    with serving(fill(books), "--desk", "Cy", "--workers", "2", "--allow-host", "a.example") as (
        server,
        http,
    ):
        line = next(each for each in server.stdout if each.startswith("Sign in at"))
        http.headers = {"Connection": "close"}  # so that the processes take turns
        http.follow_redirects = True
        page = http.post("/desk/sign-in", data={"token": line.partition("#token=")[2]}).text
        proof = page.partition('name="proof" value="')[2].partition('"')[0]
        assert [http.get("/api/head").status_code for _ in range(4)] == [200] * 4
        job = http.post(
            "/desk/import", data={"proof": proof}, files={"files": next(iter(PRICES.items()))}
        ).url
        while "refresh" in http.get(job).headers:
            pass
        http.post("/desk/confirm", data={"proof": proof, "id": job.params["id"]})
        server.terminate()
        server.wait(30)
    assert books.log()[-1].actor == "Cy"


def test_a_dry_run_imports_its_files_once(ann):
    with patch.object(importing, "recalculate", wraps=importing.recalculate) as recalculate:
        page = ann.send("import", {"a.csv": f"date,security,close\n{DAY},A,16\n"}, reason="Wrong")
    assert (recalculate.call_count, len(table(page, "The rows"))) == (1, 1)
