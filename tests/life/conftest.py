"""X holds A and B, worth 10,000 and 20,000, and so has a divisor of 30. Y holds only C."""

import pytest

from tests.support import index


def closes(day, **prices):
    return "date,security,close\n" + "".join(f"{day},{name},{price}\n" for name, price in prices.items())


def derived(code="D", of="X", more=""):
    return (
        f'[[derived]]\ncode = "{code}"\nname = "Derived"\nbase_date = 2021-01-04\nbase_value = 100\n'
        f'kind = "leveraged"\nfactor = 2\nof = "{of}"\n{more}\n'
    )


@pytest.fixture
def start(books):
    """Starts the ledger, with more settings for X and more rulebooks."""

    def start(more="", others=""):
        books.start(
            index(more=more) + index("Y", universe="V") + others,
            prices={"A": 10, "B": 20, "C": 5},
            outside="C",
            universes="date,universe,security,change\n2021-01-04,V,C,join",
        )
        return books

    return start
