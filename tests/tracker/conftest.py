import pytest

from tests.support import Books
from tests.tracker.samples import open_books


@pytest.fixture
def small(books):
    return open_books(books)


@pytest.fixture
def other(tmp_path):
    """A second ledger, still empty."""
    (tmp_path / "other").mkdir()
    with Books(tmp_path / "other") as books:
        yield books
