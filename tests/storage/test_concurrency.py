"""Several processes at once lose nothing, and never see half a batch."""

import signal
from concurrent.futures import ProcessPoolExecutor

from indexledger import Ledger
from ledger.database import Database
from ledger.errors import NotFoundError
from ledger.journal import Journal
from tests.simulation.child import AT_COMMIT, PAUSED, WAITING, Child, processes
from tests.support import postgres_if_thorough, weekdays

WRITERS, READERS, BATCHES = 4, 2, 5
DAYS = weekdays("2021-01-04", "2021-12-31")  # an event each: more than a batch buffers


def write(location, writer, start):
    with Ledger(location) as ledger:
        start.wait()
        calendars = [f"C{writer}-{number}" for number in range(BATCHES)]
        rows = ([{"calendar": calendar, "date": day} for day in DAYS] for calendar in calendars)
        receipts = [ledger.record("holidays", each) for each in rows]
    return [(receipt.batch, receipt.head) for receipt in receipts]


def read(location, start, done):
    """Each count of events that it saw."""
    database, seen, last_look = Database(location), set(), False
    start.wait()
    while not last_look:
        last_look = done.wait(0.005)
        try:
            with database.reading() as connection:
                seen.add(Journal(connection).store.recorder.max_notification_id())
        except NotFoundError:
            assert not seen
    database.close()
    return seen


@postgres_if_thorough
def test_writers_race_to_create_and_fill_a_ledger_while_others_read(location):
    with processes().Manager() as shared, ProcessPoolExecutor(WRITERS + READERS, processes()) as pool:
        start, done = shared.Barrier(WRITERS + READERS, timeout=180), shared.Event()
        readers = [pool.submit(read, location, start, done) for _ in range(READERS)]
        writers = [pool.submit(write, location, writer, start) for writer in range(WRITERS)]
        try:
            acknowledged = sorted(receipt for writer in writers for receipt in writer.result())
        finally:
            done.set()
        seen = set().union(*(reader.result() for reader in readers))

    with Ledger(location) as ledger:
        log = ledger.log()
    assert [(batch.batch, batch.hash) for batch in log] == acknowledged
    assert [batch.events for batch in log] == [len(DAYS)] * WRITERS * BATCHES
    assert [batch.recorded_at for batch in log] == sorted({batch.recorded_at for batch in log})
    assert {count % (len(DAYS) + 1) for count in seen} == {0}
    assert max(seen) == WRITERS * BATCHES * (len(DAYS) + 1)


def test_a_reader_keeps_its_snapshot_and_holds_up_no_writer(either_books, location):
    either_books.start()
    database = Database(location)
    with database.reading() as connection:
        assert either_books.publish().batch == 2
        assert Journal(connection).seal().batch == 1
    database.close()


def test_a_writer_says_that_it_waits(either_books, location):
    either_books.start()
    database = Database(location)
    with Child(["close", "--db", location], pause=AT_COMMIT) as first:
        assert first.reaches(PAUSED)
        with database.writing(waiting=first.resume) as connection:
            assert Journal(connection).seal().batch == 2
    database.close()


def test_a_waiting_writer_hears_ctrl_c(either_books, location):
    either_books.start()
    database = Database(location)
    with database.writing(), Child(["close", "--db", location]) as second:
        assert second.reaches(WAITING)
        second.signal(signal.SIGINT)
        assert second.finish().status == 130
    database.close()
    assert either_books.publish().batch == 2
