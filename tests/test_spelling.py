"""Messages name what the caller has: Python's names in Python, flags at the command line, routes on HTTP."""

import ast
import re
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from indexledger import Ledger, LedgerError
from indexledger.cli import main, program
from indexledger.spelling import COMMAND_LINE, EXPLORER, SERVICE, respell
from indexledger.web.app import create_app

ROOT = Path(__file__).parent.parent
# The front ends, the demo that only the command runs, and an audit pack's summary, whose bytes are verified.
NOT_CORE = (
    "indexledger/cli/",
    "indexledger/web/",
    "indexledger/spelling.py",
    "indexledger/examples/story.py",
    "indexledger/audit/pack_summary.py",
)


def literals(node):
    """Each string under a node that is not a docstring, with `{}` for what an f-string fills in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.FunctionDef):  # its decorator may hold examples of commands
        for child in node.body:
            yield from literals(child)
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


@pytest.fixture(scope="module")
def names(core_strings):
    found = {name for _, text in core_strings for name in re.findall(r"`([\w.]+[=(.][^`]*)`", text)}
    assert len(found) > 50
    return [re.sub(r'".*"', '"v"', f"`{name}`") for name in found]


def test_the_command_line_spells_every_name_with_its_own_commands_and_flags(names):
    commands = program().commands
    flags = {flag for command in commands.values() for each in command.params for flag in each.opts}
    for words in (respell(name, COMMAND_LINE) for name in names):
        assert not re.search(r"[=(]|ReadOptions", words), words
        assert set(re.findall(r"--[\w-]+", words)) <= flags
        assert set(re.findall(r"indexledger ([\w-]+)", words)) <= set(commands)


@pytest.mark.parametrize("spelling", [SERVICE, EXPLORER])
def test_the_service_names_only_its_own_routes_and_parameters(tmp_path, names, spelling):
    paths = create_app(Ledger(tmp_path / "a.db")).openapi()["paths"]
    routes = {f"{verb.upper()} {path}": route for path in paths for verb, route in paths[path].items()}
    parameters = {each["name"] for route in routes.values() for each in route.get("parameters", ())}
    for words in (respell(name, spelling) for name in names):
        assert not re.search(r"\(|True|ReadOptions", words), words
        assert set(re.findall(r"[A-Z]+ /[\w/-]+", words)) <= set(routes)
        assert set(re.findall(r"(\w+)=", words)) <= parameters


@pytest.mark.parametrize(
    ("name", "flag", "address"),
    [
        ("`publish()`", "`indexledger close`", "`POST /api/close`"),
        ('`approve("7")`', "`indexledger approve 7`", "`POST /api/approve?batch=7`"),
        ("`restate(dry_run=True)`", "`indexledger restate --dry-run`", "`POST /api/restate?dry_run=true`"),
        ("`events(batch=)`", "`indexledger log --batch N`", "`GET /api/events?batch=N`"),
        ("`rebuild()`", "`indexledger rebuild`", "`indexledger rebuild` on the server"),
        ("`at_open=True`", "--open", "`open=true`"),
        ("`workers=`", "--workers", "`--workers` on the server"),
        ('`ReadOptions(where="A=b c")`', "--where 'A=b c'", "`where=A=b c`"),
    ],
)
def test_each_form_of_a_name(name, flag, address):
    assert (respell(name, COMMAND_LINE), respell(name, SERVICE)) == (flag, address)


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
