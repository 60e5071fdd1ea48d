"""Two events at one open of an equal index. A at 10 and B at 20 start at 1000, as 50 of A and 25 of B."""

import pytest

from tests.support import BASE, index

DAY = "2021-01-05"


def test_a_rebalance_keeps_the_market_value_though_a_new_line_joins(books):
    books.start(index(more='weighting = "equal"'), prices={"A": 10, "B": 20, "C": 5}, outside=["C"])
    books.load(
        securities=f"date,security,name,currency,company\n{DAY},C,C plc,USD,B",
        universes=f"date,universe,security,change\n{DAY},U,C,join",
        rulings=f"date,index,ruling,reason\n{DAY},X,recap,Ruled",
        prices=f"date,security,close\n{DAY},A,10",
    )
    books.publish()
    assert books.members(BASE) == ["A", "B"]
    units = {row.security: row.units for row in books.constituents("X", on=DAY)}
    assert units == pytest.approx({"A": 50, "B": 12.5, "C": 50})
    assert (books.on(DAY).market_value, books.on(DAY).divisor) == pytest.approx((1000, 1))
