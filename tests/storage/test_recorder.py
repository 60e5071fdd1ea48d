"""The eventsourcing library's own tests of a recorder, on both databases."""

import sys
from unittest.mock import Mock
from uuid import uuid4

import pytest

from ledger.database import Database
from ledger.store import JournalRecorder

with pytest.MonkeyPatch.context() as patch:
    # The module also tests encryption, with a package that nothing here needs.
    patch.setitem(sys.modules, "eventsourcing.cipher", Mock())
    from eventsourcing.tests import persistence


@pytest.fixture
def recorder(location):
    database = Database(location)
    yield JournalRecorder(database.writing)
    database.close()


def library_case(base, recorder):
    """The library's cases are unittest classes, which cannot take a parametrised fixture themselves."""

    class Case(base):
        def create_recorder(self):
            return recorder

        def new_originator_id(self):
            return str(uuid4())

    return Case()


def test_inserting_and_selecting(recorder):
    library_case(persistence.ApplicationRecorderTestCase, recorder).test_insert_select()


def test_concurrent_writers_do_not_conflict(location):
    database = Database(location)
    recorder = JournalRecorder(database.writing)
    recorder.insert_events([])
    # Its readers never rest, so with the write lock they would starve its writers.
    recorder.select = JournalRecorder(database.reading).select
    library_case(persistence.ApplicationRecorderTestCase, recorder).test_concurrent_no_conflicts()
    assert recorder.max_notification_id() == 100 * 100
    database.close()


def test_concurrent_writes_do_not_interleave(recorder):
    library_case(persistence.NonInterleavingNotificationIDsBaseCase, recorder).test()
