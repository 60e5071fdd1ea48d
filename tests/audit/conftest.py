import shutil

import pytest

from tests.audit.ledgers import write_history
from tests.support import Books


@pytest.fixture(scope="session")
def _history(tmp_path_factory):
    with Books(tmp_path_factory.mktemp("history")) as books:
        write_history(books)
    return books.location


@pytest.fixture
def kept(_history, tmp_path):
    """A ledger with a past, as `write_history` tells it."""
    shutil.copy(_history, tmp_path / "ledger.db")
    with Books(tmp_path) as books:
        yield books
