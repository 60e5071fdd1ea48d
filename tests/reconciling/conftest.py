import pytest

from tests.support import BASE, weekdays

CLOSES = {"A": 10, "B": 20.124, "C": 30}


@pytest.fixture
def market(books):
    """A week of three members whose closes never move. They are worth 10,000, 20,124 and 15,000."""
    rows = (f"{day},{name},{close}" for day in weekdays(BASE, "2021-01-08") for name, close in CLOSES.items())
    books.start(
        prices=CLOSES,
        securities="date,security,ticker,isin\n2021-01-05,A,ALD,GB00ZZ000015",
        free_float=f"date,security,free_float\n{BASE},C,50",
        fx=f"date,currency,per_usd\n{BASE},EUR,0.81234\n{BASE},JPY,103.456\n2021-01-05,EUR,0.82",
        prices_week="\n".join(["date,security,close", *rows]),
    )
    books.publish()
    return books
