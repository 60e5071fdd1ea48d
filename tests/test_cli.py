"""What every command has in common."""

import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from datetime import date
from pathlib import Path

import pytest

from indexledger import __version__
from indexledger.cli import program
from indexledger.cli.output import warn
from ledger.events import EVENT_TYPES
from tests.support import BASE, ROOT, Books, index, run

COMMANDS = program().commands
NAME = '=HYPERLINK("x") [red]\x1b[2J\x07 Ünï'
# Each command that answers with records, and a way to ask it.
QUERIES = {
    "changes X": lambda ledger: ledger.changes("X"),
    "check": lambda ledger: ledger.check(),
    "constituents X": lambda ledger: ledger.constituents("X"),
    "corrections": lambda ledger: ledger.corrections(),
    "diff X --against batch:2": lambda ledger: ledger.diff("X", against=2),
    "explain X": lambda ledger: ledger.explain("X"),
    "explain X --security A": lambda ledger: ledger.explain_security("X", "A"),
    "indices": lambda ledger: ledger.indices(),
    "level X": lambda ledger: ledger.level("X"),
    "log": lambda ledger: ledger.log(),
    "log --events": lambda ledger: ledger.events(),
    "review X": lambda ledger: ledger.review("X"),
    "securities": lambda ledger: ledger.securities(),
    "shares": lambda ledger: ledger.shares(),
    "upcoming": lambda ledger: ledger.upcoming(),
}


def flags(command):
    return {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}


def process(*words, **options):
    return subprocess.run([sys.executable, *map(str, words)], cwd=ROOT, timeout=120, check=False, **options)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """Three batches, which no test adds to: an import, a close and a correction."""
    with Books(tmp_path_factory.mktemp("kept")) as books:
        quoted = NAME.replace('"', '""')
        books.start(
            index(more="[index.review]\nmonths = [2]"),
            prices_more="date,security,close\n2021-01-05,A,5.5\n2021-01-05,B,20.1",
            securities=f'date,security,name\n2021-01-05,A,"{quoted}"',
            actions="date,security,action,new,old\n2021-01-05,A,split,2,1",
        )
        books.publish(actor=NAME, reason=NAME)
        books.load(prices="date,security,close\n2021-01-05,B,200", reason=NAME)
        yield books


def test_db_comes_before_or_after_the_name_and_else_from_the_environment(kept, monkeypatch):
    after = run("level", "X", "--db", kept.location)
    assert "1,000.00" in after.out
    assert run("--db", kept.location, "level", "X") == run(f"--db={kept.location}", "level", "X") == after
    assert "no ledger at indexledger.db" in run("level", "X").err
    monkeypatch.setenv("INDEXLEDGER_DB", kept.location)
    assert run("level", "X") == after
    assert "no ledger at other.db" in run("level", "X", "--db", "other.db").err


@pytest.mark.parametrize("words", [*QUERIES, "verify", "rulebook X", "close", "restate", "rebuild"])
def test_nothing_but_a_first_write_creates_a_ledger(words):
    ran = run(*words.split())
    assert (ran.status, ran.out) == (2, "")
    assert "no ledger at indexledger.db" in ran.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("words", QUERIES)
def test_the_formats_and_the_frames_hold_the_same_answer(kept, words):
    answer = QUERIES[words](kept)
    table, as_csv, as_json = (kept.cli(*words.split(), "--format", each) for each in ("table", "csv", "json"))
    assert table.status == as_csv.status == as_json.status == (words == "check")
    objects = json.loads(as_json.out)
    assert len(objects) == len(as_csv.rows) == len(answer) > 0
    for record, row, cells in zip(answer.to_dicts(), as_csv.rows, objects, strict=True):
        assert tuple(row) == tuple(cells) == answer.columns
        for name, value in record.items():
            assert cells[name] == (value.isoformat() if isinstance(value, date) else value)
            if isinstance(value, float):
                assert float(row[name]) == value
    assert answer.to_polars().to_dicts() == answer.to_dicts()
    assert answer[:0].to_polars().schema == answer.to_polars().schema
    frame = answer.to_pandas()
    assert (tuple(frame.columns), len(frame)) == (answer.columns, len(answer))


@pytest.mark.parametrize("words", QUERIES)
def test_a_name_can_neither_redraw_a_terminal_nor_run_in_a_spreadsheet(kept, words):
    table, as_csv = kept.cli(*words.split()), kept.cli(*words.split(), "--format", "csv")
    assert (table.out + table.err + as_csv.err).replace("\n", "").isprintable()
    assert not [cell for row in as_csv.rows for cell in row.values() if cell.startswith("=")]


def test_a_strange_name_is_still_there_to_read(kept):
    assert '=HYPERLINK("x") [red]' in kept.cli("constituents", "X").out
    assert kept.cli("constituents", "X", "--format", "csv").rows[0]["name"] == f"'{NAME}"
    assert json.loads(kept.cli("constituents", "X", "--format", "json").out)[0]["name"] == NAME


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_the_command_accepts(name):
    command, ran = COMMANDS[name], run(name, "--help")
    assert ran.status == 0
    assert not re.search(r"[<{]\w|None|\.\.\.\.", ran.out)  # Python's types and defaults
    assert max(map(len, ran.out.splitlines())) <= 80
    assert [flag for flag in flags(command) if f"  {flag} " not in ran.out] == []
    for example in command.examples:
        assert f"indexledger {example}" in " ".join(ran.out.replace("\\\n", "").split())
        assert {word for word in shlex.split(example) if word.startswith("--")} <= flags(command)
    assert "--db" in flags(command)
    assert len({each.opts[0] for each in command.params}) == len(command.params)  # no flag has two meanings
    if "--actor" in flags(command):
        assert {"--reason", "--dry-run"} <= flags(command)


def test_help_is_short_and_marks_a_days_work_and_lists_every_command():
    page = run("--help").out
    days_work = page.partition("A day's work:")[2].partition("\n\n")[0]
    assert re.findall(r"^  (\w+)", days_work, re.MULTILINE) == ["import", "today", "close", "pack", "restate"]
    assert set(COMMANDS) <= set(re.findall(r"[\w-]+", page.partition("All commands:")[2]))
    assert page.index("indexledger demo") < page.index("import")
    assert len(page.splitlines()) <= 40


def test_version():
    assert run("--version").out == f"indexledger {__version__}\n"


def test_a_whole_number_may_be_written_as_a_spreadsheet_writes_it(kept):
    assert len(kept.cli("log", "--last", "1.0", "--format", "csv").rows) == 1


def test_a_dry_run_shows_the_work_and_records_nothing(books):
    run("init", "mine")
    assert "Dry run" in books.cli("import", "mine", "--dry-run").out
    assert not Path(books.location).exists()
    Path("prices.csv").write_text("date,security,close\n2024-03-05,ALDW,51\n")
    for batch, words in enumerate(
        [
            "import mine",
            "close",
            "import prices.csv",
            "restate",
            "define ftse4good-2019 --base-date 2025-01-02",
        ],
        1,
    ):
        rehearsal = books.cli(*words.split(), "--reason", "Why", "--dry-run")
        assert (rehearsal.status, "Dry run: nothing was recorded." in rehearsal.out) == (0, True)
        assert f"Recorded batch {batch}." in books.cli(*words.split(), "--reason", "Why").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("level Y", "no index 'Y'"),
        ("level X --on 5/1/2021", "YYYY-MM-DD"),
        ("level X --on 2020-01-01", "before the base date"),
        ("level X --on 2022-01-03", "last closed day is 2021-01-05"),
        ("level X --from 2021-01-05 --to 2021-01-04", "backwards"),
        ("level X --currency JPY", "no exchange rate for JPY"),
        ("level X --known-at yesterday", "batch:N"),
        ("level X --known-at batch:9", "no batch 9"),
        ("level X --known-at 2001-01-01", "knew nothing"),
        ("level X --format xml", "xml"),
        ("level", "INDEX"),
        ("levle X", "levle"),
        ("explain X --security Z", "no security 'Z'"),
        ("explain X --known-at batch:1", "No day had been closed"),
        ("diff X", "--against"),
        ("diff X --against batch:0", "no batch 0"),
        ("log --topic prises", "did you mean prices?"),
        ("log --batch 9", "no batch 9"),
        ("log --last 1.5", "'1.5' is not a whole number"),
        ("log --last 0", "at least 1"),
        ("serve --port 70000", "at most 65535"),
        ("import absent.csv", "absent.csv: no such file"),
        ("import bad.csv", "bad.csv, line 2, column close, value 'ten'"),
        ("define nothing", "ftse4good-2019"),
        ("init bad.csv/within", "bad.csv"),
        ("demo bad.csv/within --db bad.csv", "bad.csv"),
    ],
)
def test_bad_input_is_named_and_records_nothing(kept, words, message):
    Path("bad.csv").write_text("date,security,close\n2021-01-06,A,ten\n")
    ran = run(*words.split(), *([] if "--db" in words else ["--db", kept.location]))
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert len(kept.log()) == 3


def test_the_process_itself_shows_no_traceback():
    Path("notes.db").write_text("This is no database.\n" * 100)
    done = process(
        "-m", "indexledger", "log", "--db", Path("notes.db").resolve(), capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("Error: ")
    assert len(done.stderr.splitlines()) == 1


def test_a_reader_that_leaves_early_is_no_error(kept):
    reading, writing = os.pipe()
    os.close(reading)
    words = ["-m", "indexledger", "log", "--events", "--db", kept.location]
    assert process(*words, stdout=writing, stderr=subprocess.PIPE).stderr == b""
    os.close(writing)


def test_progress_shows_on_a_terminal_and_only_there(books):
    pty = pytest.importorskip("pty")
    books.start()
    assert books.cli("close").err == ""
    screen, terminal = pty.openpty()
    words = [sys.executable, "-m", "indexledger", "close", "--through", "2021-03-01", "--db", books.location]
    shown = b""
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"}
    ) as close:
        os.close(terminal)
        with os.fdopen(screen, "rb", buffering=0) as reader, suppress(OSError):  # Linux ends a terminal so
            while piece := reader.read(4096):
                shown += piece
        assert close.stdout.read().startswith(b"Closed 2021-01-05 to 2021-03-01")
    assert b"Closing" in shown
    assert b"100%" in shown


def loaded_by(*words):
    """What a command prints, and the modules and packages that it loads."""
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); "
    code += "from indexledger.__main__ import run; run()"
    done = process("-c", code, *map(str, words), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, set(done.stderr.split())


def test_level_loads_only_what_it_reads_with(kept):
    shown, loaded = loaded_by("level", "X", "--db", kept.location)
    assert "1,000.00" in shown
    assert "indexledger.queries.levels" in loaded
    assert not loaded & {
        "numpy",
        "polars",
        "pydantic",
        "rich",
        "alembic",
        "eventsourcing",
        "holidays",
        "stdnum",
    }
    assert not loaded & {"indexledger.display.fitting", "indexledger.display.text"}
    assert not loaded & {"indexledger.commands", "ledger.batch", "projections.replay"}
    areas = {name.rpartition(".")[2] for name in loaded if name.startswith("indexledger.records.")}
    assert areas <= {"table", "answers", "journal", "checks", "audit"}


def test_every_type_of_event_is_known_to_a_process_that_only_reads():
    """A type is registered when its module loads. One that was not would be blamed on a newer release."""
    code = "import ledger.codec, ledger.events; print(*ledger.events.EVENT_TYPES)"
    assert set(process("-c", code, capture_output=True, text=True).stdout.split()) == set(EVENT_TYPES)


def test_rebuild_loads_no_rules_and_nothing_that_appends(kept):
    shown, loaded = loaded_by("rebuild", "--db", kept.location)
    assert "rebuilt" in shown
    assert not loaded & {"alembic", "eventsourcing", "polars", "indexledger.rules", "indexledger.checks"}


def test_a_ledger_is_started_in_sqlite_without_alembic(tmp_path):
    (tmp_path / "fx.csv").write_text("date,currency,per_usd\n2021-01-04,EUR,0.8\n")
    shown, loaded = loaded_by("import", tmp_path / "fx.csv", "--db", tmp_path / "new.db")
    assert "Recorded batch 1" in shown
    assert not loaded & {"alembic", "polars", "indexledger.rules"}


def test_log_lists_who_recorded_each_batch_and_why(kept):
    rows = json.loads(kept.cli("log", "--format", "json").out)
    assert [(row["batch"], row["command"], row["reason"]) for row in rows] == [
        (1, "import", ""),
        (2, "close", NAME),
        (3, "import", NAME),
    ]
    assert rows[1]["actor"] == NAME
    for moment in ("batch:2", rows[1]["recorded_at"]):
        assert len(kept.cli("log", "--known-at", moment, "--format", "csv").rows) == 2


@pytest.mark.parametrize(
    ("filters", "topics"),
    [
        ("--batch 3", "prices.corrected batch.recorded"),
        ("--topic prices", "prices.recorded prices.recorded prices.corrected"),
        ("--topic corrected", "prices.corrected"),
        ("--topic prices --security A", "prices.recorded prices.recorded"),
        (f"--topic prices --to {BASE}", "prices.recorded"),
        ("--topic prices --from 2021-01-05 --limit 1", "prices.recorded"),
        ("--topic prices --known-at batch:2", "prices.recorded prices.recorded"),
        ("--index X --batch 2", "review.decided index.launched day.closed day.closed"),
    ],
)
def test_log_filters_events(kept, filters, topics):
    assert [
        row["topic"] for row in kept.cli("log", *filters.split(), "--format", "csv").rows
    ] == topics.split()


def test_many_warnings_of_one_kind_do_not_bury_a_rare_one(capsys):
    warn(["S0 has no shares", *(f"2021-01-{day:02}: S{day} has been suspended" for day in range(1, 31))])
    assert capsys.readouterr().err.splitlines() == [
        "Leaving out 27 earlier warnings.",
        "Warning: S0 has no shares",
        "Warning: 2021-01-28: S28 has been suspended (after 27 more like it)",
        "Warning: 2021-01-29: S29 has been suspended",
        "Warning: 2021-01-30: S30 has been suspended",
    ]
