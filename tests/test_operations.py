"""A method of `Ledger` is the one declaration of its command, its route, its help and its reference."""

import inspect
import json
import shlex
import shutil

import attrs
import pytest
from fastapi.testclient import TestClient

from indexledger import Ledger, Records
from indexledger.api.arguments import Day, Moment, day
from indexledger.api.operations import Topic, operations, query
from indexledger.cli import program
from indexledger.web.access import Token
from indexledger.web.app import create_app
from tests.keys import key_file, public_key
from tests.support import index, run
from tools import reference

SECRET = "a-token-that-is-long-enough-to-serve"


@attrs.frozen
class Dearest:
    security: str
    price: float


@query(Topic.ASK, "dearest X")
def dearest(
    self, index: str, *, on: Day | None = None, top_n: int = 1, known_at: Moment | None = None
) -> Records[Dearest]:
    """List the members with the highest prices.

    Args:
        top_n: How many to list.
    """
    rows = sorted(self.constituents(index, on=day(on), known_at=known_at), key=lambda row: -row.price)
    return Records(Dearest, [Dearest(row.security, row.price) for row in rows[:top_n]])


@pytest.fixture
def closed(books):
    books.start()
    books.publish()
    return books


@pytest.fixture
def client(closed):
    app = create_app(closed, tokens=[Token("desk", SECRET)])
    return TestClient(app, base_url="http://localhost", headers={"Authorization": f"Bearer {SECRET}"})


class TestANewQuery:
    @pytest.fixture(autouse=True)
    def _added(self, monkeypatch):
        monkeypatch.setattr(Ledger, "dearest", dearest, raising=False)

    def test_it_is_a_command(self, closed):
        ran = closed.cli("dearest", "X", "--top-n", "2", "--known-at", "2", "--format", "csv")
        assert ran.out == "security,price\nB,20.0\nA,10.0\n"
        assert "dearest" in run("--help").out
        assert "How many to list. By default 1." in run("dearest", "--help").out

    def test_it_is_a_route(self, client):
        answer = client.get("/api/dearest?index=X&top_n=1")
        assert answer.json() == {"batch": 2, "rows": [{"security": "B", "price": 20}], "notes": []}
        assert "etag" in answer.headers
        assert client.get("/api/dearest?index=X&top=1").status_code == 422

    def test_it_answers_a_what_if(self, closed, client):
        prices = "date,security,close\n2021-01-04,A,30"
        assert closed.cli("dearest", "X", "--with", closed.write(prices=prices), "--format", "csv").rows == [
            {"security": "A", "price": "30.0"}
        ]
        answer = client.post("/api/with/dearest?index=X&name=prices.csv", content=prices)
        assert answer.json()["rows"] == [{"security": "A", "price": 30}]

    def test_it_is_in_the_reference(self):
        assert all(
            "dearest" in reference.page(name) for name in ("commands.md", "python-api.md", "routes.md")
        )


@pytest.mark.parametrize("name", reference.PAGES)
def test_the_reference_pages_are_current(name):
    """If this fails, run `make docs`."""
    assert (reference.DOCS / name).read_text(encoding="utf-8") == reference.page(name)


@pytest.mark.parametrize("name", [name for name in dir(Ledger) if name[0] != "_" and name != "name"])
def test_a_public_method_explains_each_of_its_arguments(name):
    method = getattr(Ledger, name)
    names = inspect.signature(method).parameters.keys() - {"self"}
    assert [each for each in names if f"\n    {each}: " not in inspect.getdoc(method)] == []


def test_no_route_takes_a_path_on_the_server(client):
    routes = [
        route for path in client.get("/openapi.json").json()["paths"].values() for route in path.values()
    ]
    names = {each["name"] for route in routes for each in route.get("parameters", ())}
    assert names.isdisjoint({"path", "paths", "out", "pack", "scheduler", "actor", "key"})
    assert client.get("/api/verify?public_key=/etc/hostname").status_code == 422


class TestTheFrontEndsAgree:
    def test_a_batch_is_named_by_its_number(self, closed, client):
        closed.load(prices="date,security,close\n2021-01-04,A,40", reason="A typo")
        assert (
            closed.cli("constituents", "X", "--known-at", "2", "--format", "csv").rows[0]["price"] == "10.0"
        )
        assert client.get("/api/constituents?index=X&known_at=2").json()["rows"][0]["price"] == 10

    def test_today_as_csv_names_each_rows_table(self, closed, client):
        closed.load(prices="date,security,close\n2021-01-05,A,13\n2021-01-05,B,20")
        ran = closed.cli("today", "--format", "csv")
        assert [(row["index"], row["level"]) for row in ran.rows if row["table"] == "levels"] == [
            ("X", "1100.0")
        ]
        assert client.get("/api/today?format=csv").text == ran.out

    @pytest.mark.parametrize(
        ("flags", "column", "last"),
        [([], "batch", "3"), (["--topic", "corrected"], "topic", "prices.corrected")],
    )
    def test_the_log_answers_a_what_if(self, closed, flags, column, last):
        folder = closed.write(prices="date,security,close\n2021-01-04,A,30")
        ran = closed.cli("log", *flags, "--with", folder, "--format", "csv")
        assert (ran.rows[-1][column], "WHAT IF" in ran.err, len(closed.log())) == (last, True, 2)

    def test_pythons_word_for_a_command_works(self, books):
        books.start()
        assert "Closed 2021-01-04" in books.cli("publish").out

    def test_pack_takes_several_indices_or_none(self, closed, client, tmp_path):
        for codes in (["X", "X"], []):
            assert json.loads(closed.cli("pack", *codes, "--out", tmp_path / "out", "--format", "json").out)
        assert client.get("/api/pack").content == client.get("/api/pack?index=X").content


@pytest.mark.system
def test_every_example_in_the_help_runs_on_the_demo(tmp_path, monkeypatch):
    """Each runs on a fresh copy of the demo's ledger, after any that it follows on from."""
    monkeypatch.chdir(tmp_path)
    run("demo")
    monkeypatch.chdir(folder := tmp_path / "indexledger-demo")
    shutil.copy("indexledger.db", tmp_path)
    for name in ("ana", "ben"):
        shutil.copy(key_file(tmp_path, name), folder / name)
        (folder / f"{name}.pub").write_text(public_key(name))
    (folder / "quotes.csv").write_text("at,security,price\n2024-08-01T09:00:00Z,LARH,90\n")
    (folder / "late.csv").write_text("date,security,close\n2024-07-31,LARH,151\n")
    (folder / "feeds.csv").write_text(
        "date,security,amount,source\n2024-08-15,LARH,1,A\n2024-08-15,LARH,2,BETA"
    )
    formulas = 'measures = { rise = "price_return(63)" }'
    momentum = index(
        "MOMENTUM", universe="DEVELOPED-EUROPE", currency="EUR", base="2024-06-28", more=formulas
    )
    (folder / "momentum.toml").write_text(momentum)
    examples = {name: each.examples for name, each in program().commands.items()}
    late = "import late.csv --kind prices --reason Late"
    proposal = [*examples["signer"], *examples["four-eyes"], f"{late} --key ana"]
    before = {"four-eyes": examples["signer"], "approve": proposal, "reject": proposal, "accept": [late]}
    before["prefer"] = ["import feeds.csv --kind dividends"]
    # These three make the files that others read, and `serve` never ends.
    for name in dict.fromkeys(["audit-pack", "export", "tracker", *examples.keys() - {"serve"}]):
        shutil.copy(tmp_path / "indexledger.db", folder)
        for line in [*before.get(name, []), *examples[name]]:
            ran = run(*shlex.split(line.partition(" >")[0]))
            assert ran.status == 0, (line, ran.err)


def test_each_operation_with_a_command_has_an_example():
    assert [name for name, each in operations(Ledger).items() if each.command and not each.examples] == []
