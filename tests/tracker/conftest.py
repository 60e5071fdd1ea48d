import pytest

from tests.support import Books
from tests.tracker.samples import BUSY_FACTS, open_books


@pytest.fixture
def small(books):
    return open_books(books)


@pytest.fixture
def busy(small):
    small.load(**BUSY_FACTS)
    return small


@pytest.fixture
def week(small):
    """Each dollar on B adds 13⅓ points."""
    closes = "".join(f"2021-01-0{day},B,{46 + day}\n" for day in (5, 6, 7, 8))
    small.load(prices=f"date,security,close\n{closes}")
    small.publish()
    return small


@pytest.fixture
def other(tmp_path):
    """A second ledger, still empty."""
    (tmp_path / "other").mkdir()
    with Books(tmp_path / "other") as books:
        yield books
