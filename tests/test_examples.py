import os
import re
import shlex
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest

from indexledger import Ledger
from indexledger.cli import invocation
from tests.support import run

LEDGER = "indexledger-demo/indexledger.db"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def suggested(text):
    return [shlex.split(line) for line in text.splitlines() if line.startswith("  ")]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["bin/indexledger"])


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Run as `make demo` runs it: by a path, with nothing of ours on PATH."""
    folder = tmp_path_factory.mktemp("demo")
    (folder / "bin").symlink_to(Path(sys.executable).parent)
    plain = {**os.environ, "PATH": os.defpath, "INDEXLEDGER_DB": "mine.db"}
    done = subprocess.run(["bin/indexledger", "demo"], cwd=folder, env=plain, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert sorted(path.name for path in folder.iterdir()) == ["bin", "indexledger-demo"]
    return folder, done.stdout


def test_each_command_to_try_works_as_printed(demo):
    folder, story = demo
    *queries, last = suggested(story)
    assert last == ["bin/indexledger", "serve", "--db", LEDGER]
    assert len(queries) > 3
    with chdir(folder):
        for program, *words in queries:
            assert (program, run(*words).status) == ("bin/indexledger", 0)


def test_what_the_story_tells_is_in_the_ledger(demo):
    folder, story = demo
    with Ledger(folder / LEDGER) as ledger:
        (tradable,) = [each for each in ledger.indices() if each.constituents == 50]
        assert {day.constituents for day in ledger.level(tradable.index)} == {50}
        assert len(ledger.events(topic="member.reserve_called")) == 2
        assert sum(bool(line.at_risk_since) for line in ledger.review(tradable.universe)) == 1
        (correction,) = ledger.corrections()
        closed, corrected, restated = (
            ledger.level(tradable.index, on=correction.date, known_at=batch)[0] for batch in (3, 4, 5)
        )
    assert closed.level == closed.published == corrected.published
    assert closed.level < corrected.level == restated.level == restated.published
    assert f"batch:4 {corrected.level:,.2f} {closed.level:,.2f}" in " ".join(story.split())


def test_closing_the_demo_warns_only_of_its_suspension(demo):
    folder, _ = demo
    with Ledger(folder / LEDGER) as original, Ledger("again.db") as ledger:
        (tradable,) = [each for each in original.indices() if each.constituents == 50]
        ledger.import_files(folder / "indexledger-demo")
        ledger.define("ftse4good-2019", base_date=tradable.base_date, only=[tradable.index])
        warnings = ledger.publish().warnings
    assert warnings
    assert [each for each in warnings if "has been suspended" not in each] == []


def test_a_second_run_tells_the_same_and_changes_nothing(demo):
    folder, story = demo
    before = contents(folder / "indexledger-demo")
    with chdir(folder):
        assert run("demo").out == story
    assert contents(folder / "indexledger-demo") == before


def test_a_ledger_that_the_user_has_added_to_is_left_alone():
    run("demo")
    with Ledger(LEDGER) as ledger:
        ledger.record("holidays", [{"calendar": "MINE", "date": "2025-01-01"}])
    Path("indexledger-demo-2").write_text("mine")
    before = contents(".")
    refused = run("demo", "--db", LEDGER)
    assert (refused.status, contents(".")) == (2, before)
    assert "already holds a ledger" in refused.err
    assert "indexledger-demo-3/indexledger.db" in run("demo").out
    assert before.items() <= contents(".").items()


def test_the_demo_goes_where_it_is_told_and_says_how_to_get_the_explorer(monkeypatch):
    monkeypatch.delitem(sys.modules, "indexledger.web", raising=False)
    monkeypatch.setitem(sys.modules, "fastapi", None)
    *_, install, serve = suggested(run("--db", "it's here.db", "demo", "my files").out)
    assert install[1:] == ["-m", "pip", "install", "indexledger[web]"]
    assert serve[1:] == ["serve", "--db", "it's here.db"]
    assert Path("it's here.db").is_file()
    assert not list(Path("my files").glob("*.db"))


@pytest.mark.parametrize("words", [["demo"], ["init", "mine"]])
def test_a_dry_run_leaves_nothing(words):
    assert run(*words, "--dry-run").status == 0
    assert not list(Path().iterdir())


def test_the_program_is_named_as_it_was_started(monkeypatch):
    script = Path(sys.executable).with_name("indexledger")
    for started, path, expected in [
        (script, script.parent, "indexledger"),
        (script, os.defpath, str(script)),
        ("./.venv/bin/indexledger", script.parent, ".venv/bin/indexledger"),
        ("somewhere/__main__.py", script.parent, f"{sys.executable} -m indexledger"),
    ]:
        monkeypatch.setattr(sys, "argv", [str(started)])
        monkeypatch.setenv("PATH", str(path))
        assert invocation.command_line("log") == f"{expected} log"


def test_the_starter_files_work_as_they_are():
    results = [run(*words) for _, *words in suggested(run("init", "--", "-my index").out)]
    assert [(each.status, each.err) for each in results] == [(0, "")] * 3
    with Ledger() as ledger:
        first, second = ledger.level("MINE")[:2]
    opening = 2e6 * 50 + 0.8e6 * 80 + 5e6 * 6.40 * 0.920 / 0.790
    next_day = 2e6 * 50.5 + 0.8e6 * 79.2 + 5e6 * 6.44 * 0.921 / 0.789
    assert (first.level, second.level) == pytest.approx((1000, 1000 * next_day / opening))


def test_the_starter_rulebook_works_with_its_marks_removed():
    run("init", "mine")
    rulebook = Path("mine/rulebook.toml")
    rulebook.write_text(re.sub(r"(?m)^# (?=\[|\w+ =)", "", rulebook.read_text()))
    with Ledger() as ledger:
        ledger.import_files("mine")
        ledger.publish()
        assert max(each.weight for each in ledger.constituents("MINE", on="2024-03-04")) == pytest.approx(0.4)


@pytest.mark.parametrize("mine", ["mine", "mine/notes.txt"])
def test_init_refuses_a_place_in_use(mine):
    Path(mine).parent.mkdir(exist_ok=True)
    Path(mine).write_text("mine")
    refused = run("init", "mine")
    assert (refused.status, contents(".")) == (2, {Path(mine): b"mine"})
    assert "new or empty folder" in refused.err
