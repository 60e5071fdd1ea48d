import pytest


@pytest.fixture
def corrected(books):
    """Two closed days and, in batch 3, a correction that awaits its restatement."""
    books.start(prices_later="date,security,close\n2021-01-05,A,14")
    books.publish()
    books.load(prices="date,security,close\n2021-01-05,A,12", reason="A typing error")
    return books


@pytest.fixture
def no_rate(tmp_path):
    """A list that can be launched in dollars, but not closed, for want of the euro's rate."""
    path = tmp_path / "list.csv"
    path.write_text(
        "Date,Ticker,Name,Units,Price,Currency\n2024-03-04,N1,One,100,10,USD\n2024-03-04,N2,Two,100,10,EUR\n"
    )
    return path
