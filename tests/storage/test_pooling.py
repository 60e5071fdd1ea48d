"""Through PgBouncer in transaction mode, where the next transaction on a session may be anybody's."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.postgres import pooled
from tests.promises.answers import journal, sql
from tests.support import Books, weekdays

DAYS = weekdays("2021-01-05", "2021-02-05")
PRICES = "date,security,close\n" + "".join(f"{day},A,13\n" for day in DAYS)
LEFT_IN_THE_SESSION = """
    SELECT name FROM pg_prepared_statements
    UNION ALL SELECT name FROM pg_cursors WHERE name <> ''
    UNION ALL SELECT locktype FROM pg_locks WHERE locktype = 'advisory'
    UNION ALL SELECT relname FROM pg_class WHERE relpersistence = 't'
    UNION ALL SELECT name FROM pg_settings WHERE source = 'session' AND NOT starts_with(name, 'transaction_')
        AND name NOT IN ('application_name', 'client_encoding')  -- PgBouncer sets these for each client
"""


@pytest.fixture
def books(postgres_server, postgres_url, tmp_path):
    with pooled(postgres_server, postgres_url) as url, Books(tmp_path, url) as books:
        yield books


def test_every_kind_of_command_works_and_leaves_nothing_in_the_session(books, tmp_path):
    books.start()
    late = books.write(prices=f"date,security,close\n{DAYS[-1]},B,23")
    for words in (
        ["import", books.write(prices=PRICES)],
        ["close"],
        ["import", late, "--reason", "Late"],
        ["restate", "--reason", "Late"],
        ["rebuild"],
        ["verify"],
        ["export", tmp_path / "ledger.jsonl"],
        ["backup", tmp_path / "copy.db"],
        ["audit-pack", "X", "--out", tmp_path / "pack.zip"],
    ):
        ran = books.cli(*words)
        assert ran.status == 0, ran.err
        assert sql(books.location, LEFT_IN_THE_SESSION) == []
    assert books.on(DAYS[-1]).published == 1200
    assert len(journal(tmp_path / "copy.db")) == len(journal(books.location))


def test_writers_take_turns(books):
    books.start()
    folders = [books.write(prices=f"date,security,close\n{day},A,13") for day in DAYS[:8]]
    with ThreadPoolExecutor(4) as threads:
        assert sorted(each.batch for each in threads.map(books.import_files, folders)) == list(range(2, 10))
    assert books.verify().ok
