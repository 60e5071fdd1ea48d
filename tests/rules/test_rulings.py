"""Rulings in combination. A and B have 1,000 shares at 10 and 20."""

import pytest

from indexledger import InputError

HEADER = "date,index,security,ruling,reason,price,value,until\n"


@pytest.mark.parametrize(("own", "members"), [("delete,Its own,10", ["B"]), ("retain,Its own,", ["A", "B"])])
def test_an_indexs_own_ruling_overrides_one_for_all(books, own, members):
    books.start(rulings=f"{HEADER}2021-01-05,,A,delete,For all,0,,\n2021-01-05,X,A,{own},,")
    books.publish(through="2021-01-06")
    assert (books.members("2021-01-06"), books.on("2021-01-06").level) == (members, pytest.approx(1000))


@pytest.mark.parametrize(("ruled", "level"), [(0, 2000 / 3), ("", 1100)])
def test_a_ruled_price_overrides_an_offer_price(books, ruled, level):
    takeover = "date,security,action,price\n2021-01-05,A,takeover,13"
    books.start(rulings=f"{HEADER}2021-01-05,,A,delete,A sham,{ruled},,", actions=takeover)
    books.publish(through="2021-01-05")
    assert books.on("2021-01-05").level == pytest.approx(level)


def test_an_addition_on_the_base_date_lasts(books):
    books.start(outside=["B"], rulings=f"{HEADER}2021-01-04,X,B,add,Deemed eligible,,,")
    books.publish(through="2021-01-08")
    assert [row.constituents for row in books.level("X")] == [2] * 5


def test_a_ruled_factor_ends_with_its_last_day(books):
    books.start(rulings=f"{HEADER}2021-01-05,X,A,capping_factor,For now,,0.5,2021-01-06")
    books.publish(through="2021-01-07")
    assert [books.constituents("X", on=f"2021-01-0{day}")[0].capping_factor for day in (5, 6, 7)] == [
        0.5,
        0.5,
        1,
    ]
    assert [row.level for row in books.level("X")] == pytest.approx([1000] * 4)


def test_a_factor_written_as_a_percentage_is_refused(books):
    with pytest.raises(InputError, match="fraction of 1"):
        books.start(rulings=f"{HEADER}2021-01-05,X,A,capping_factor,Half,,50,")
