"""What keeps a Python caller from publishing by accident, and from hiding the project's packages."""

import inspect
import os
import subprocess
import sys
import warnings
from contextlib import closing

import pytest

from indexledger import Ledger, LedgerError
from tests.keys import public_key
from tests.support import ROOT

STARTER = ROOT / "indexledger/examples/starter"
WRITES = {
    "accept": lambda ledger, **more: ledger.accept(
        "2024-03-08", "BRYM", "price_move", reason="Right", **more
    ),
    "approve": lambda ledger, **more: ledger.approve(1, **more),
    "reject": lambda ledger, **more: ledger.reject(1, reason="Wrong", **more),
    "four_eyes": lambda ledger, **more: ledger.four_eyes(True, **more),
    "signer": lambda ledger, **more: ledger.signer("ana", public_key("ana"), **more),
    "close": lambda ledger, **more: ledger.close(through="2024-03-08", **more),
    "declare": lambda ledger, **more: ledger.declare("MINE", "hold", reason="A fault", **more),
    "define": lambda ledger, **more: ledger.define("ftse4good-2019", base_date="2024-03-04", **more),
    "import_files": lambda ledger, **more: ledger.import_files(STARTER, **more),
    "launch": lambda ledger, **more: ledger.launch(STARTER / "securities.csv", "NEW", **more),
    "prefer": lambda ledger, **more: ledger.prefer("BRYM", "2024-03-08", source="A", reason="Right", **more),
    "publish": lambda ledger, **more: ledger.publish(**more),
    "rebuild": lambda ledger, **more: ledger.rebuild(**more),
    "record": lambda ledger, **more: ledger.record("holidays", [{"date": "2024-12-25"}], **more),
    "restate": lambda ledger, **more: ledger.restate(**more),
    "restore": lambda ledger, **more: ledger.restore(ROOT / "tests/format/v1.jsonl.gz", **more),
}


@pytest.fixture
def unpublished(tmp_path):
    with Ledger(tmp_path / "a.db") as ledger:
        ledger.import_files(STARTER)
        yield ledger


def test_a_bare_close_publishes_and_warns_at_the_callers_line(unpublished):
    with pytest.warns(UserWarning, match=r"for good.*publish\(\).*disconnect\(\)") as caught:
        assert unpublished.close().days == 5
    with pytest.warns(UserWarning, match="for good") as through_contextlib, closing(unpublished):
        pass
    assert [each.filename for each in (*caught, *through_contextlib)] == [__file__, __file__]


def test_the_warning_comes_first_and_arguments_silence_it(unpublished):
    with warnings.catch_warnings(action="error", category=UserWarning):
        with pytest.raises(UserWarning):
            unpublished.close()
        assert unpublished.head().batch == 1
        assert unpublished.close(through="2024-03-05").days == 2
        assert unpublished.publish().days == 3


def test_every_method_with_a_dry_run_is_tried_below():
    methods = inspect.getmembers(Ledger, inspect.isfunction)
    writes = {name for name, method in methods if "dry_run" in inspect.signature(method).parameters}
    assert {name for name in writes if not name.startswith("_")} == set(WRITES)


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize("write", WRITES)
def test_read_only_refuses_a_write_and_creates_nothing(tmp_path, write, dry_run):
    with pytest.raises(LedgerError, match="opened read-only"):
        WRITES[write](Ledger(tmp_path / "a.db", read_only=True), dry_run=dry_run)
    assert not list(tmp_path.iterdir())


def test_read_only_answers_and_leaves_the_file_as_it_was(unpublished, tmp_path):
    unpublished.publish(through="2024-03-07")
    levels = unpublished.level("MINE")
    unpublished.disconnect()
    before = (tmp_path / "a.db").read_bytes()
    with Ledger(tmp_path / "a.db", read_only=True) as reader:
        assert reader.level("MINE") == levels
        assert reader.verify().ok
        reader.live(rehearsal=True)
        for refused in (reader.publish, reader.rebuild, reader.live):
            with pytest.raises(LedgerError, match="opened read-only"):
                refused()
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.db": before}


def python(folder, *words):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("file", "script", "culprit"),
    [
        ("ledger.py", "ledger.py", "ledger.py"),
        ("ledger.py", "main.py", "ledger.py"),
        ("projections.py", "main.py", "projections.py"),
        ("ledger/__init__.py", "main.py", "ledger"),
    ],
)
def test_a_file_that_hides_a_package_is_named(tmp_path, file, script, culprit):
    for name in (file, script):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("from indexledger import Ledger\n")
    said = f"{tmp_path.resolve() / culprit} hides the package"
    assert python(tmp_path, script).stderr.splitlines()[-1].startswith(f"ImportError: {said}")
    command = python(tmp_path, "-m", "indexledger", "log", "--last", "1")
    (line,) = command.stderr.splitlines()
    assert (command.returncode, line.startswith(f"Error: {said}")) == (2, True)
    assert f"Rename it, for example to my_{culprit}." in line


def test_a_folder_of_data_named_ledger_hides_nothing(tmp_path):
    (tmp_path / "ledger").mkdir()
    assert python(tmp_path, "-m", "indexledger", "--version").returncode == 0
