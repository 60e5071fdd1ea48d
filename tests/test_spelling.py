"""Messages name what the caller has: Python's names in Python, flags at the command line, routes on HTTP."""

import ast
import inspect
import re
from pathlib import Path

import attrs
import pytest
from fastapi.testclient import TestClient

from indexledger import Ledger, LedgerError, ReadOptions
from indexledger.cli import main
from indexledger.cli.spelling import COMMAND_LINE
from indexledger.spelling import respell
from indexledger.web.app import create_app
from indexledger.web.spelling import EXPLORER, SERVICE

ROOT = Path(__file__).parent.parent
# The front ends, the demo that only the command runs, and an audit pack's summary, whose bytes are verified.
NOT_CORE = (
    "indexledger/cli/",
    "indexledger/web/",
    "indexledger/examples/story.py",
    "indexledger/audit/pack_summary.py",
)


def literals(node):
    """Each string under a node that is not a docstring, with `{}` for what an f-string fills in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from literals(child)


@pytest.fixture(scope="module")
def core_strings():
    paths = [
        path
        for package in ("indexledger", "ledger", "projections")
        for path in (ROOT / package).rglob("*.py")
    ]
    return [
        (path.name, text)
        for path in paths
        if not path.relative_to(ROOT).as_posix().startswith(NOT_CORE)
        for text in literals(ast.parse(path.read_text(encoding="utf-8")))
    ]


def test_the_core_names_no_flag_or_command(core_strings):
    assert not [each for each in core_strings if re.search(r"(?<![\w-])--[a-z]|`indexledger ", each[1])]


def test_every_front_end_spells_every_name_that_the_core_uses(core_strings):
    used = {
        re.sub(r'".*"', '"{}"', name)
        for _, text in core_strings
        for name in re.findall(r"`([\w.]+[=(.][^`]*)`", text)
    }
    assert used == set(COMMAND_LINE) == set(SERVICE) == set(EXPLORER)


@pytest.mark.parametrize("name", COMMAND_LINE)
def test_a_name_is_one_that_python_has(name):
    methods = dict(inspect.getmembers(Ledger, inspect.isfunction)) | {"Ledger": Ledger}
    first, *parameters = re.findall(r"[A-Za-z_]+", name.replace("True", ""))
    if first == "ReadOptions":
        assert parameters[0] in attrs.fields_dict(ReadOptions)
    elif "(" in name:
        assert set(parameters) <= set(inspect.signature(methods[first]).parameters)
    else:
        assert any(first in inspect.signature(each).parameters for each in methods.values())


def test_the_service_names_only_its_own_routes_and_parameters(tmp_path):
    paths = create_app(Ledger(tmp_path / "a.db")).openapi()["paths"]
    routes = {f"{verb.upper()} {path}": route for path in paths for verb, route in paths[path].items()}
    parameters = {each["name"] for route in routes.values() for each in route.get("parameters", ())}
    for words in SERVICE.values():
        if not words.endswith(" on the server"):
            assert set(re.findall(r"[A-Z]+ /[\w/]+", words)) <= set(routes)
            assert set(re.findall(r"(\w+)=", words)) <= parameters


def test_only_known_names_are_replaced_and_values_are_carried_over():
    message = 'give `through="2021-01-08"` or `reason=`, not reason= or `other=` or `other("{x}")`'
    expected = 'give --through 2021-01-08 or --reason, not reason= or `other=` or `other("{x}")`'
    assert respell(message, COMMAND_LINE) == expected


def test_one_refusal_in_each_front_end(tmp_path, capsys):
    ledger = Ledger(tmp_path / "a.db")
    ledger.import_files(ROOT / "indexledger/examples/starter")
    code = "MINE"
    with pytest.raises(LedgerError, match=r"Run `publish\(\)`"):
        ledger.constituents(code)
    with pytest.raises(SystemExit):
        main(["constituents", code, "--db", ledger.name])
    assert "Run `indexledger close`." in capsys.readouterr().err
    client = TestClient(create_app(ledger), base_url="http://localhost")
    assert (
        "Run `POST /api/close`." in client.get("/api/constituents", params={"index": code}).json()["detail"]
    )
    page = client.get("/constituents", params={"index": code}).text
    assert "<code>indexledger close</code> on the server" in page
