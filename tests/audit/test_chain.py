"""`verify` against a journal that was changed behind the product's back."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.audit.ledgers import behind_its_back, faults, position_of, rewrite, start, tables, tamper
from tests.support import BASE, Books, run, weekdays

EVERYTHING = ("journal", "levels", "checkpoints", "checkpoint_parts", "parts")


def test_a_sound_ledger_verifies_and_is_left_as_it_was(kept):
    before, log = tables(kept, EVERYTHING), kept.log()
    result = kept.verify()
    assert (result.ok, result.head, result.batches, list(result.findings)) == (True, log[-1].hash, 5, [])
    assert result.events == sum(batch.events + 1 for batch in log)
    assert result.figures == 2 * len(weekdays(BASE, "2021-03-31")) + 1  # and X's one restated level
    assert tables(kept, EVERYTHING) == before
    ran = kept.cli("verify", "--format", "json")
    assert (ran.status, json.loads(ran.out)) == (0, [])
    assert log[-1].hash in ran.err


def test_a_ledger_with_no_close_verifies(books):
    books.start()
    assert (books.verify().ok, books.verify().figures) == (True, 0)


def test_verify_makes_no_ledger(books):
    assert books.cli("verify").status == books.cli("rebuild").status == 2
    assert not Path(books.location).exists()


def test_one_altered_bit_in_any_event_is_found(books):
    books.start()
    books.publish()
    for position in range(1, books.verify().events + 1):
        with behind_its_back(books) as connection:
            (state,) = connection.execute(
                "SELECT state FROM journal WHERE position = ?", [position]
            ).fetchone()
            change = f"UPDATE journal SET state = ? WHERE position = {position}"
            connection.execute(change, [state[:-2] + bytes([state[-2] ^ 1]) + state[-1:]])
            found = books.verify()
            connection.execute(change, [state])
        assert (found.ok, found.first_bad_position, found.head) == (False, position, None)
    assert books.verify().ok


@pytest.mark.parametrize(
    "change",
    [
        "batch = 2",
        "batch = 'one'",
        "topic = 'prices.retracted'",
        "topic = CAST(topic AS BLOB)",
        "topic = CAST(x'ff' AS TEXT)",
        "day = '2021-03-30'",
        "day = 'soon'",
        "day = NULL",
        "hash = upper(hash)",
        "state = 'text'",
        "stream = 'other'",
        "version = 100000",
        "position = 100000",
    ],
)
def test_every_column_is_covered(kept, change):
    tamper(kept, f"UPDATE journal SET {change} WHERE position = 20")
    ran = kept.cli("verify")
    assert ran.status == 1
    assert "The first bad position is 20." in ran.out


def test_a_removed_event_is_one_finding(kept):
    tamper(kept, "DELETE FROM journal WHERE position = 20")
    (finding,) = kept.verify().findings
    assert (finding.kind, finding.position) == ("chain", 20)
    assert "missing" in finding.detail


def test_two_swapped_events_are_found(kept):
    move = "UPDATE journal SET position = {1}, version = {1} WHERE position = {0};".format
    tamper(kept, move(20, 0) + move(30, 20) + move(0, 30))
    assert kept.verify().first_bad_position == 20


def test_a_tail_cut_within_a_batch_is_found(kept):
    tamper(kept, "DELETE FROM journal WHERE position > 100")
    ran = kept.cli("verify", "--format", "csv")
    assert (ran.status, [(row["kind"], row["position"]) for row in ran.rows]) == (1, [("chain", "101")])


def test_a_tail_cut_between_batches_is_found_by_a_kept_head(kept):
    heads = [batch.hash for batch in kept.log()]
    assert all(kept.verify(head=head.upper()).ok for head in heads)
    tamper(kept, "DELETE FROM journal WHERE batch = 5")
    assert kept.verify().ok  # which is why a head must be kept elsewhere
    assert kept.verify(head=heads[3]).ok
    ran = kept.cli("verify", "--head", heads[4], "--format", "csv")
    assert (ran.status, [row["kind"] for row in ran.rows]) == (1, ["head"])


def test_caches_that_name_a_lost_batch_betray_a_cut_tail(kept):
    tamper(kept, "DELETE FROM journal WHERE batch > 2")
    assert {each.kind for each in faults(kept.verify())} == {"head"}


def test_a_rewritten_chain_is_found_by_a_kept_head(kept):
    head = kept.log()[-1].hash
    tamper(kept, rewrite(position_of(kept, "restatement.made") + 1, "desk", "another"), forge=True)
    assert kept.verify().ok
    assert [each.kind for each in kept.verify(head=head).findings] == ["head"]


@pytest.mark.parametrize("head", ["", "abc123", "g" * 64])
def test_a_head_that_is_no_hash_is_bad_usage(kept, head):
    assert kept.cli("verify", "--head", head).status == 2


@pytest.mark.parametrize(
    ("topic", "old", "new", "says"),
    [
        ("day.closed", '"levels"', '"lovels"', "cannot be decoded"),
        ("day.closed", '"version":2', '"version":9', "Upgrade indexledger"),
        ("day.closed", BASE, "2021-01-05", "day column"),
        ("batch.recorded", '"events":', '"events":1', "its seal says"),
        ("batch.recorded", '"number":1', '"number":7', "its seal says"),
    ],
)
def test_a_well_hashed_event_must_still_decode_and_fit(kept, topic, old, new, says):
    position = position_of(kept, topic)
    tamper(kept, rewrite(position, old, new), forge=True)
    (finding,) = kept.verify().findings
    assert finding.position == position
    assert says in finding.detail


def test_batches_must_follow_in_number_and_time(kept):
    first, second, *_ = (each.position for each in kept.events(topic="batch.recorded"))
    tamper(kept, rewrite(second, '"recorded_at":"2', '"recorded_at":"1'), forge=True)
    assert kept.verify().first_bad_position == second
    tamper(kept, f"UPDATE journal SET batch = 1 WHERE position = {first + 1}", forge=True)
    assert kept.verify().first_bad_position == first + 1


@pytest.mark.parametrize("guard", ["journal_no_update", "journal_no_delete", "journal_no_replace"])
@pytest.mark.parametrize("dummy", ["", "CREATE TRIGGER {} AFTER UPDATE ON journal BEGIN SELECT 1; END"])
def test_a_lifted_guard_is_found(kept, guard, dummy):
    with closing(sqlite3.connect(kept.location)) as connection:
        connection.executescript(f"DROP TRIGGER {guard}; {dummy.format(guard)}")
    (finding,) = kept.verify().findings
    assert (finding.kind, finding.fault, guard in finding.detail) == ("guard", True, True)


def test_an_index_that_hides_an_event_is_found(kept):
    kept.disconnect()
    path = Path(kept.location)
    data, entry = path.read_bytes(), b"prices.corrected2021-02-10\x03"  # the topic, day and batch
    assert entry in data
    path.write_bytes(data.replace(entry, entry.replace(b"2021", b"2022")))
    assert [each.kind for each in kept.verify().findings] == ["storage"]


def test_an_overwritten_page_is_a_finding_and_no_crash(kept):
    kept.disconnect()
    data = bytearray(Path(kept.location).read_bytes())
    page = data.index(b'"indices":["') // 8192 * 8192
    data[page : page + 8192] = b"\xff" * 8192
    Path(kept.location).write_bytes(data)
    ran = run("verify", "--db", kept.location)
    assert (ran.status, "Restore the ledger from a backup" in ran.out) == (1, True)


def test_postgresql_is_verified_too(tmp_path, postgres_server, postgres_url):
    def execute(statement):
        postgres_server.execute(statement, postgres_url.rpartition("/")[2])

    with Books(tmp_path, postgres_url) as books:
        start(books)
        assert books.verify().ok
        execute("UPDATE levels SET level = 1 WHERE day = '2021-02-01'")
        assert {each.kind for each in books.verify().findings} == {"cache"}
        execute("ALTER TABLE journal DISABLE TRIGGER journal_append_only")
        execute("UPDATE journal SET day = day + 1 WHERE position = 20")
        found = [(each.kind, each.position) for each in books.verify().findings]
        assert found == [("chain", 20), ("guard", None)]
