import pytest

from tests.messages.writing import Desk


@pytest.fixture(params=["mt", "xml"])
def desk(request, books):
    """A ledger that receives MT564, and then one that receives ISO 20022."""
    return Desk(books, request.param)


@pytest.fixture
def mt_desk(books):
    return Desk(books, "mt")


@pytest.fixture
def xml_desk(books):
    return Desk(books, "xml")
