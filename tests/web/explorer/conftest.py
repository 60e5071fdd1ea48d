import pytest
from fastapi.testclient import TestClient

from indexledger.web.app import create_app
from tests.support import Books
from tests.web.explorer.documents import Document
from tests.web.explorer.story import tell


@pytest.fixture(scope="package")
def story(tmp_path_factory):
    """Shared, so no test may write to it."""
    with Books(tmp_path_factory.mktemp("story")) as books:
        tell(books)
        yield books


@pytest.fixture(scope="package")
def browse():
    """For a ledger, a function that fetches a page without a browser."""

    def browse(ledger):
        client = TestClient(create_app(ledger), base_url="http://127.0.0.1")
        return lambda address, **query: Document(client.get(address, params=query or None))

    return browse


@pytest.fixture(scope="package")
def get(story, browse):
    return browse(story)
