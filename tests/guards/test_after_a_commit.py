"""Whatever fails after a commit shows the receipt, and never exits with 2."""

import errno
from pathlib import Path

import psycopg
import pytest

from indexledger import CalculationError, Ledger, StorageError
from tests.support import Books, run

PRICES = "date,security,close\n2021-01-06,A,13"


def receipt_of(books):
    head = books.head()
    return f"Recorded batch {head.batch}. Head: {head.hash}"


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def test_a_launch_whose_close_fails(books, no_rate):
    ran = books.cli("launch", no_rate, "--code", "IX", "--currency", "USD", "--close")
    assert (ran.status, books.head().batch) == (1, 1)
    assert "EUR" in ran.err
    assert receipt_of(books) in ran.out
    assert receipt_of(books) in ran.err
    assert books.cli("close").status == 2  # alone, it records nothing


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (StorageError("The disk is full."), 1),
        (OSError(errno.EIO, "Input/output error"), 1),
        (MemoryError(), 1),
        (KeyboardInterrupt(), 130),
    ],
)
def test_any_failure_of_a_second_step(corrected, monkeypatch, error, status):
    monkeypatch.setattr(Ledger, "publish", failing(error))
    ran = corrected.cli("import", corrected.write(prices=PRICES), "--close")
    assert (ran.status, corrected.head().batch) == (status, 4)
    assert receipt_of(corrected) in ran.err
    assert "Nothing was recorded" not in ran.err


def test_a_notice_that_does_not_fit_on_the_disk(corrected, tmp_path, monkeypatch):
    def write_half(path, data):
        with path.open("wb") as file:
            file.write(data[:40])
        raise OSError(errno.ENOSPC, "No space left on device")

    (folder := tmp_path / "notices").mkdir()
    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert corrected.cli("restate", "--notice", folder / "notice.txt", "--dry-run").status == 2
    ran = corrected.cli("restate", "--notice", folder / "notice.txt")
    assert (ran.status, list(folder.iterdir())) == (1, [])
    assert receipt_of(corrected) in ran.out
    assert "`indexledger notice 4`" in ran.err


def test_a_restore_that_cannot_say_so(corrected, tmp_path, monkeypatch):
    head = corrected.export(tmp_path / "journal.jsonl").head
    monkeypatch.setattr("indexledger.cli.receipts.say", failing(OSError(errno.ENOSPC, "No space")))
    ran = run("restore", tmp_path / "journal.jsonl", "--db", tmp_path / "new.db")
    assert ran.status == 1
    assert f"Restored batches 1 to 3. Head: {head}" in ran.err


def test_python_raises_with_the_receipt(books, no_rate):
    with pytest.raises(CalculationError, match=r"recorded, as batch 1, .*EUR") as raised:
        books.launch(no_rate, "IX", currency="USD", close=True)
    assert (raised.value.receipt.batch, raised.value.receipt.head) == (1, books.head().hash)
    with pytest.raises(CalculationError) as raised:
        books.publish()
    assert raised.value.receipt is None


def test_python_notes_the_receipt_on_any_other_error(corrected, monkeypatch):
    monkeypatch.setattr(Ledger, "publish", failing(MemoryError()))
    with pytest.raises(MemoryError) as raised:
        corrected.import_files(corrected.write(prices=PRICES), close=True)
    assert raised.value.__notes__ == [receipt_of(corrected)]


@pytest.mark.parametrize(
    ("commits", "comes_back", "status", "words"),
    [
        (True, True, 0, "Recorded batch 2."),
        (False, True, 2, "run the command again"),
        (True, False, 1, "Batch 2 may have been recorded"),
    ],
)
def test_a_connection_lost_during_the_commit(
    tmp_path, postgres_url, monkeypatch, commits, comes_back, status, words
):
    commit = psycopg.Connection.commit

    def lose(connection):
        if commits:
            commit(connection)
        connection.close()
        if not comes_back:
            patch.setattr(psycopg, "connect", failing(psycopg.OperationalError("connection refused")))
        raise psycopg.OperationalError("server closed the connection unexpectedly")

    with Books(tmp_path, postgres_url) as books:
        books.start()
        with monkeypatch.context() as patch:
            patch.setattr(psycopg.Connection, "commit", lose)
            ran = books.cli("close")
        assert (ran.status, books.head().batch) == (status, 2 if commits else 1)
        assert words in ran.out + ran.err
