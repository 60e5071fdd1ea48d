"""Export, restore and backup."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import pytest

from indexledger import Ledger, LedgerError
from indexledger.audit import export_format
from tests.audit.ledgers import correct, position_of, rewrite, start, tables, tamper
from tests.support import Books, run


def answers(ledger):
    return [
        ledger.log(),
        *(ledger.level(code, known_at=batch) for code in ("X", "TOP") for batch in (2, 3, 5)),
    ]


@pytest.fixture
def exported(kept, tmp_path):
    kept.export(tmp_path / "ledger.jsonl")
    return tmp_path / "ledger.jsonl"


@pytest.mark.parametrize("name", ["all.jsonl", "all.jsonl.gz"])
def test_a_restored_ledger_is_the_same_ledger(kept, tmp_path, name):
    file, head = tmp_path / name, kept.log()[-1].hash
    assert head in kept.cli("export", file).out
    assert file.read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")
    with Books(tmp_path, tmp_path / "new.db") as new:
        assert head in new.cli("restore", file, "--head", head).out
        assert tables(new, ["journal"]) == tables(kept, ["journal"])
        assert tables(new)["levels"]
        assert answers(new) == answers(kept)
        assert new.verify(head=head).ok
        assert correct(new, "2021-03-01", "A", 11).batch == 6


def test_a_ledger_goes_to_postgresql_and_back(kept, exported, tmp_path, postgres_url):
    with Ledger(postgres_url) as server:
        server.restore(exported)
        assert server.verify().ok
        assert answers(server) == answers(kept)
        server.export(tmp_path / "back.jsonl")
    assert (tmp_path / "back.jsonl").read_bytes() == exported.read_bytes()


def test_an_export_as_known_earlier_ends_at_that_batch(kept, tmp_path):
    kept.export(tmp_path / "old.jsonl", known_at=2)
    with Ledger(tmp_path / "old.db") as old:
        assert old.restore(tmp_path / "old.jsonl").head == kept.log()[1].hash
        with pytest.raises(LedgerError, match="already holds a ledger"):
            old.restore(tmp_path / "old.jsonl")
        assert old.log() == kept.log()[:2]
    with Ledger(tmp_path / "new.db") as new, pytest.raises(LedgerError, match="does not hold the head"):
        new.restore(tmp_path / "old.jsonl", head=kept.log()[-1].hash)


def edited(text, number, **fields):
    rows = text.splitlines(keepends=True)
    rows[number] = json.dumps(json.loads(rows[number]) | fields).encode() + b"\n"
    return b"".join(rows)


def without(text, cut):
    rows = text.splitlines(keepends=True)
    del rows[cut]
    return b"".join(rows)


DAMAGE = {
    "a changed figure": (lambda text: text.replace(b"1050.0", b"1051.0"), "does not match its hash"),
    "a lost line": (lambda text: without(text, 120), "position 120: the event is missing"),
    "no trailer": (lambda text: without(text, -1), "cut short"),
    "a lost batch": (lambda text: without(text, slice(-4, -1)), "the trailer is not that of"),
    "half a line": (lambda text: text[:-200], "not a whole JSON object"),
    "two in one": (lambda text: text + text, "more after the trailer"),
    "nothing": (lambda text: b"", "not an exported ledger"),
    "a database": (lambda text: b"SQLite format 3\0\xff", "name it with --db"),
    "a newer format": (lambda text: edited(text, 0, version=2), "upgrade indexledger"),
    "an extra field": (lambda text: edited(text, 5, note="x"), "line 6: the line does not have the fields"),
    "a wrong type": (
        lambda text: edited(text, 1, position=True),
        "line 2: the line does not have the fields",
    ),
    "bad base64": (lambda text: edited(text, 20, arrays="!"), "line 21: the line does not have the fields"),
    "a lone surrogate": (lambda text: edited(text, 5, topic="\ud800"), "line 6"),
    "deep nesting": (lambda text: text[: text.index(b"\n") + 1] + b"[" * 100_000, "line 2"),
    "cut gzip": (lambda text: gzip.compress(text)[:-500], "cannot be read or unpacked"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_export_restores_nothing(exported, tmp_path, damage):
    spoil, says = DAMAGE[damage]
    bad, new = tmp_path / "bad.jsonl", tmp_path / "new.db"
    bad.write_bytes(spoil(exported.read_bytes()))
    ran = run("restore", bad, "--db", new)
    assert (ran.status, says in ran.err, "bad.jsonl" in ran.err) == (2, True, True), ran.err
    assert "There is no ledger" in run("log", "--db", new).err


def test_a_restore_that_cannot_be_replayed_leaves_nothing(kept, tmp_path):
    tamper(kept, rewrite(position_of(kept, "universes"), '"A"', '"Q"'), forge=True)
    kept.export(tmp_path / "forged.jsonl")
    assert "cannot be replayed" in run("restore", tmp_path / "forged.jsonl", "--db", tmp_path / "new.db").err
    assert "There is no ledger" in run("log", "--db", tmp_path / "new.db").err


def test_a_line_has_a_limit_both_ways(kept, exported, tmp_path, monkeypatch):
    monkeypatch.setattr(export_format, "LONGEST_LINE", 300)
    assert "more than 300 bytes" in run("restore", exported, "--db", tmp_path / "new.db").err
    assert "too large to export" in kept.cli("export", tmp_path / "again.jsonl").err


def test_a_dry_restore_or_a_missing_file_makes_no_ledger(exported, tmp_path):
    assert run("restore", exported, "--dry-run", "--db", tmp_path / "new.db").status == 0
    assert run("restore", tmp_path / "none.jsonl", "--db", tmp_path / "new.db").status == 2
    assert not (tmp_path / "new.db").exists()


COPIERS = pytest.mark.parametrize("command", [["export"], ["backup"], ["audit-pack", "X", "--out"]], ids=str)


@COPIERS
def test_no_file_is_replaced_unasked_and_the_ledger_never(kept, tmp_path, command):
    file = tmp_path / "copy"
    file.write_text("mine")
    assert "--overwrite" in kept.cli(*command, file).err
    assert file.read_text() == "mine"
    assert kept.cli(*command, file, "--overwrite").status == 0
    assert file.read_bytes() != b"mine"
    (tmp_path / "link").symlink_to(kept.location)
    (tmp_path / "busy.db-wal").touch()
    for name in ("ledger.db", "ledger.db-wal", "link", ".", "no/folder", "busy.db"):
        assert kept.cli(*command, tmp_path / name, "--overwrite").status == 2
    assert kept.verify().ok


@COPIERS
def test_a_damaged_ledger_does_not_replace_a_good_copy(kept, tmp_path, command):
    (tmp_path / "out").mkdir()
    file = tmp_path / "out/copy"
    file.write_text("good")
    tamper(kept, "UPDATE journal SET stream = 'other' WHERE position = 120")
    ran = kept.cli(*command, file, "--overwrite")
    assert (ran.status, "position 120" in ran.err) == (2, True)
    assert [(each.name, each.read_text()) for each in file.parent.iterdir()] == [("copy", "good")]


def test_a_backup_is_one_file_with_every_table(kept, tmp_path):
    (tmp_path / "out").mkdir()
    kept.backup(tmp_path / "out/copy.db")
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["copy.db"]
    with Books(tmp_path, tmp_path / "out/copy.db") as copy:
        assert tables(copy) == tables(kept)
        assert answers(copy) == answers(kept)


def test_a_backup_is_one_moment_whatever_is_recorded_during_it(either_books, tmp_path):
    start(either_books)
    head = either_books.log()[-1].hash

    def write_meanwhile(task, done, total):
        if done == 50:
            correct(either_books, "2021-02-10", "A", 13)

    with Ledger(either_books.location, progress=write_meanwhile) as ledger:
        assert ledger.backup(tmp_path / "copy.db").head == head
    assert len(either_books.log()) == 3
    with Ledger(tmp_path / "copy.db") as copy:
        assert (list(copy.verify().findings), copy.verify().head) == ([], head)


def test_backups_verify_while_a_writer_runs(kept, tmp_path):
    wrote, stop, heads = Event(), Event(), []

    def write():
        while not stop.is_set():
            heads.append(correct(kept, "2021-03-25", "A", 11 + len(heads)).head)
            wrote.set()

    with ThreadPoolExecutor() as pool:
        writer = pool.submit(write)
        try:
            for number in range(3):
                wrote.clear()
                assert wrote.wait(60)
                kept.backup(tmp_path / f"copy-{number}.db")
                assert kept.verify().ok
        finally:
            stop.set()
        writer.result()
    for path in Path(tmp_path).glob("copy-*.db"):
        with Ledger(path) as copy:
            result = copy.verify()
        assert (result.ok, result.head in heads) == (True, True)
