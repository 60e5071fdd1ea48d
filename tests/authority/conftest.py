"""A ledger that ana, ben and cy sign for. A is worth 10,000 and B 20,000, and 5 January is closed."""

from contextlib import ExitStack
from functools import cache

import pytest

from tests.keys import key_file, public_key
from tests.support import Books


@pytest.fixture
def desk(tmp_path, location):
    """Gives the ledger as each name's key opens it, or with no key for None."""
    with ExitStack() as stack:

        @cache
        def opened(name):
            folder = tmp_path / f"of-{name}"
            folder.mkdir()
            return stack.enter_context(Books(folder, location, key=name and key_file(tmp_path, name)))

        opened(None).start(prices_later="date,security,close\n2021-01-05,A,10\n2021-01-05,B,20")
        opened(None).publish()
        for name in ("ana", "ben", "cy"):
            opened("ana").signer(name, public_key(name))
        yield opened


@pytest.fixture
def strict(desk):
    desk("ana").four_eyes(True)
    return desk
