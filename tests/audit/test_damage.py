"""Damaged bytes, a damaged cache, a wrong clock, and files that would fill the memory."""

import gc
import gzip
import json
import zipfile
from contextlib import closing
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa
from freezegun import freeze_time

from indexledger import Ledger, StorageError
from indexledger.audit import export_format
from ledger.database import Database
from tests.support import Books, run

UNGUARD = {
    "sqlite": "DROP TRIGGER journal_no_update",
    "postgresql": "DROP TRIGGER journal_append_only ON journal",
}


@pytest.fixture
def stored(tmp_path, location):
    with Books(tmp_path, location) as books:
        books.start(prices_later="date,security,close\n2021-01-05,A,13")
        yield books


def flip_a_bit(books, topic):
    """In the last byte but one of that topic's last event."""
    with closing(Database(books.location)) as database, database.writing() as connection:
        connection.exec_driver_sql(UNGUARD[connection.dialect.name])
        found = sa.text("SELECT position, state FROM journal WHERE topic = :topic ORDER BY position DESC")
        position, state = connection.execute(found, {"topic": topic}).first()
        damaged = bytes([*bytes(state)[:-2], bytes(state)[-2] ^ 1, bytes(state)[-1]])
        connection.execute(
            sa.text("UPDATE journal SET state = :state WHERE position = :position"),
            {"state": damaged, "position": position},
        )
    return position


@pytest.mark.parametrize("topic", ["prices.recorded", "securities.recorded", "batch.recorded"])
def test_no_write_relies_on_an_event_that_does_not_match_its_hash(stored, topic):
    position = flip_a_bit(stored, topic)
    for write in (stored.publish, stored.rebuild):
        with pytest.raises(StorageError, match=f"position {position} .*`verify"):
            write()


def alter(books, *statements):
    with closing(Database(books.location)) as database, database.writing() as connection:
        for statement in (UNGUARD[connection.dialect.name], *statements):
            connection.exec_driver_sql(statement)


@pytest.mark.parametrize(
    "change", ["topic = 'dividends.recordee'", "day = '2020-01-05'", "day = '2023-01-05'"]
)
def test_a_close_does_not_pass_over_an_event_that_damage_has_hidden(stored, change):
    stored.publish(through="2021-01-04")
    stored.load(dividends="date,security,amount\n2021-01-05,A,0.3")
    alter(stored, f"UPDATE journal SET {change} WHERE topic = 'dividends.recorded'")
    with pytest.raises(StorageError, match="does not match its hash"):
        stored.publish()


def test_a_write_does_not_rely_on_what_a_query_remembered_of_a_damaged_event(stored):
    stored.publish(through="2021-01-04")
    with closing(Database(stored.location)) as database, database.writing() as connection:
        connection.exec_driver_sql(UNGUARD[connection.dialect.name])
        where = "WHERE topic = 'rulebook.recorded'"
        state = bytes(connection.exec_driver_sql(f"SELECT state FROM journal {where}").scalar())
        damaged = state.replace(b'"1000"', b'"3000"')
        connection.execute(sa.text(f"UPDATE journal SET state = :state {where}"), {"state": damaged})
    with Ledger(stored.location) as ledger:
        assert "3000" in ledger.rulebook("X")
        with pytest.raises(StorageError, match="does not match its hash"):
            ledger.publish()


def test_no_file_for_others_is_written_from_a_damaged_event(stored, caplog):
    stored.publish()
    flip_a_bit(stored, "prices.recorded")
    out = stored.folder / "out"
    for words in (
        ("tracker", "X", "--on", "2021-01-05", "--out", out),
        ("pack", "X", "--on", "2021-01-04", "--out", out),
        ("export", out),
        ("backup", out),
        ("audit-pack", "X", "--out", out),
    ):
        ran = stored.cli(*words)
        assert (ran.status, "does not match its hash" in ran.err, out.is_file()) == (2, True, False), words
    gc.collect()
    assert not caplog.records  # a cursor left open would be closed now, with a traceback


def test_an_altered_cache_is_found_on_a_day_that_a_restated_correction_did_not_move(stored):
    stored.load(prices="date,security,close\n2021-01-06,A,16")
    stored.publish()
    stored.load(prices="date,security,close\n2021-01-05,A,10", reason="A slip")
    assert "restate" in stored.level("X").notes[0]
    stored.restate()
    alter(stored, "UPDATE levels SET total_return = 7 WHERE day = '2021-01-06'")
    answer = stored.level("X")
    assert [row.total_return for row in answer] == [1000, 1000, 1200]
    assert [("`verify()`" in note, "restate" in note) for note in answer.notes] == [(True, False)]


@pytest.mark.parametrize("column", ["level", "total_return", "divisor", "market_value"])
def test_an_altered_cache_is_not_served_and_points_to_verify(stored, column):
    stored.publish()
    with closing(Database(stored.location)) as database, database.writing() as connection:
        connection.exec_driver_sql(f"UPDATE levels SET {column} = 7")
    row = stored.on("2021-01-05")
    assert (row.level, row.total_return, row.divisor, stored.indices()[0].level) == (1100, 1100, 30, 1100)
    assert row.market_value == 33_000
    for answer in (stored.level("X"), stored.indices()):
        (note,) = answer.notes
        assert ("`verify()`" in note, "restate" in note) == (True, False)


class TestTheClock:
    def record(self, books, time):
        with freeze_time(time):
            return books.record(
                "fx", [{"date": time[:10], "currency": "EUR", "per_usd": int(time[11:13])}], reason="New"
            )

    def known(self, books, time, now):
        with freeze_time(now):
            return books.head(known_at=time).batch

    def test_a_step_back_changes_no_answer_by_timestamp(self, tmp_path, location):
        with Books(tmp_path, location) as writer, Books(tmp_path, location) as reader:
            self.record(writer, "2024-03-04T10:00")
            assert self.known(reader, "2024-03-04T11:00", now="2024-03-04T12:00") == 1
            assert (
                "the ledger has already seen 2024-03-04 10:00"
                in self.record(writer, "2024-03-04T09:00").warnings[0]
            )
            assert self.known(reader, "2024-03-04T11:00", now="2024-03-04T12:00") == 1
            assert not self.record(writer, "2024-03-04T13:00").warnings
            assert [self.known(reader, f"2024-03-04T{hour}:00", now="2024-03-05") for hour in (11, 13)] == [
                1,
                3,
            ]
            assert [(each.kind, each.fault) for each in reader.verify().findings] == [("clock", False)]

    def test_nor_does_one_that_stops_short_of_the_last_batch_in_a_program_that_has_answered(self, books):
        self.record(books, "2024-03-04T10:00")
        assert self.known(books, "2024-03-04T12:00", now="2024-03-04T13:00") == 1
        assert self.record(books, "2024-03-04T11:00").warnings
        assert books.log()[-1].recorded_at > datetime(2024, 3, 4, 12, tzinfo=UTC)

    def test_a_jump_ahead_is_warned_of(self, books):
        self.record(books, "2024-03-04T10:00")
        assert "365 days after the last batch" in self.record(books, "2025-03-04T10:00").warnings[0]


class TestBombs:
    """Small files that would fill the memory. The limits are lowered, so that the tests stay quick."""

    HEAD = json.dumps({"format": export_format.FORMAT, "version": export_format.VERSION}) + "\n"
    ROW = {"position": 1, "batch": 1, "topic": "day.closed", "day": None, "hash": ""}  # noqa: RUF012

    @pytest.mark.parametrize(
        ("line", "cause"),
        [
            ("[" + "{}," * 2000 + "{}]", "more than 1,000 values"),
            (
                json.dumps(ROW | {"event": "[" + "0," * 2000 + "0]"}).replace("0,", "0\\u002c"),
                "more than 1,000 values",
            ),
            (json.dumps(ROW | {"event": " " * 3_000_000}), "unpacks to over 200 times"),
        ],
        ids=["objects", "escaped commas", "one long text"],
    )
    def test_are_refused_with_status_2(self, books, monkeypatch, line, cause):
        books.start()
        books.publish()
        books.audit_pack("X", books.folder / "sound.zip")
        monkeypatch.setattr(export_format, "MOST_VALUES", 1000)
        monkeypatch.setattr(export_format, "_SMALL_JOURNAL", 10_000)
        journal = f"{self.HEAD}{line}\n".encode()
        (books.folder / "bomb.gz").write_bytes(gzip.compress(journal))
        with zipfile.ZipFile(books.folder / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as pack:
            pack.writestr("manifest.json", zipfile.ZipFile(books.folder / "sound.zip").read("manifest.json"))
            pack.writestr("journal.jsonl", journal)
        for words in (("restore", books.folder / "bomb.gz"), ("verify", "--pack", books.folder / "bomb.zip")):
            ran = run(*words, "--db", books.folder / "new.db")
            assert (ran.status, cause in ran.err) == (2, True)
