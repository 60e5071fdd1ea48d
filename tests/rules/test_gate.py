"""Every way into an index passes one gate, and a child loses a member at its parent's price."""

import pytest

from tests.support import BASE, index

DAY, NEXT = "2021-01-05", "2021-01-06"
THREE = {"A": 30, "B": 20, "C": 10}
TOP = "review = { months = [6], size = 2, reserves = 2 }"


def floats(*rows):
    return "date,security,free_float\n" + "\n".join(rows)


def test_a_member_with_no_weight_leaves_and_a_mirror_takes_it_back(books):
    books.start(prices=THREE, free_float=floats(f"{DAY},A,0", f"{NEXT},A,40"))
    books.publish(through=NEXT)
    assert [books.members(day) for day in (DAY, NEXT)] == [["B", "C"], ["A", "B", "C"]]
    assert books.on(NEXT).level == pytest.approx(1000)


def test_a_reserve_takes_its_place(books):
    books.start(index(more=TOP), prices=THREE, free_float=floats(f"{DAY},A,0"))
    books.publish(through=DAY)
    assert books.members(DAY) == ["B", "C"]


def test_a_reserve_with_no_weight_is_passed_over(books):
    books.start(
        index(more=TOP),
        prices={**THREE, "D": 5},
        free_float=floats(f"{DAY},C,0"),
        actions=f"date,security,action\n{NEXT},A,delist",
    )
    books.publish(through=NEXT)
    assert books.members(NEXT) == ["B", "D"]


@pytest.mark.parametrize("rules", ["", TOP])
def test_nor_is_one_taken_at_launch(books, rules):
    books.start(index(more=rules), prices=THREE, free_float=floats(f"{BASE},A,0"))
    books.publish()
    assert books.members(BASE) == ["B", "C"]


def test_price_weighting_asks_for_no_float(books):
    books.start(index(more='weighting = "price"'), free_float=floats(f"{DAY},A,0"))
    books.publish(through=DAY)
    assert books.members(DAY) == ["A", "B"]


def test_a_spin_off_with_no_band_stays_out(books):
    books.start(
        index(more='free_float = "banded"\nreview = { months = [6] }'),
        securities=f"date,security,name,currency,shares,free_float\n{DAY},NEW,New,USD,1000,10",
        universes=f"date,universe,security,change\n{DAY},U,NEW,join",
        actions=f"date,security,action,other,new,old,price\n{DAY},A,spin_off,NEW,1,1,2",
    )
    assert any("NEW has too small a free float" in each for each in books.publish(through=DAY).warnings)
    assert books.members(DAY) == ["A", "B"]


@pytest.mark.parametrize("event", ["2021-01-05,A,suspend,", "2021-01-06,A,takeover,45"])
def test_a_child_loses_a_member_at_the_price_of_its_parents_ruling(books, event):
    expires = "suspension = { days = 1 }"
    books.start(
        index(more=expires) + index("CHILD", universe="X", more=expires),
        prices=THREE,
        actions=f"date,security,action,price\n{event}",
        rulings=f"date,index,security,ruling,reason,price\n{NEXT},X,A,delete,Valued,15",
    )
    assert not books.publish(through=NEXT).stopped
    assert [books.on(NEXT, code).level for code in ("X", "CHILD")] == pytest.approx([750, 750])


class TestBands:
    def band(self, books, **files):
        books.start(index(more='free_float = "banded"'), **files)
        books.publish(through="2021-01-08")
        return books.constituents("X")[0].investability

    def test_the_assumed_float_has_no_buffer(self, books):
        assert self.band(books, free_float=floats(f"{DAY},A,72")) == 0.75

    def test_nor_has_a_security_outside_every_universe(self, books):
        joins = "date,universe,security,change\n2021-01-07,U,A,join"
        assert (
            self.band(books, outside="A", universes=joins, free_float=floats(f"{DAY},A,48", f"{NEXT},A,54"))
            == 0.75
        )

    @pytest.mark.parametrize(("elsewhere", "band"), [("", 0.75), (f"\n{BASE},V,A,join", 0.5)])
    def test_leaving_the_last_universe_gives_up_the_buffer(self, books, elsewhere, band):
        moves = "date,universe,security,change\n2021-01-07,U,A,leave\n2021-01-08,U,A,join" + elsewhere
        assert self.band(books, universes=moves, free_float=floats(f"{DAY},A,48", f"{NEXT},A,54")) == band


def test_a_tie_across_currencies_goes_to_the_lower_id(books):
    """Each is worth exactly 10 dollars, which no float shows for a third of 30."""
    rates = {"A": ("EUR", 3, 30), "B": ("GBP", 0.7, 7), "C": ("CHF", 1.1, 11), "D": ("JPY", 149, 1490)}
    books.start(
        index(more="review = { months = [6] }"),
        prices={"E": 10},
        securities="date,security,name,currency,shares\n"
        + "\n".join(f"{BASE},{s},{s},{c},1000" for s, (c, _, _) in rates.items()),
        universes="date,universe,security,change\n" + "\n".join(f"{BASE},U,{s},join" for s in rates),
        fx="date,currency,per_usd\n" + "\n".join(f"{BASE},{c},{rate}" for c, rate, _ in rates.values()),
        prices_more="date,security,close\n" + "\n".join(f"{BASE},{s},{p}" for s, (_, _, p) in rates.items()),
    )
    books.publish()
    assert [line.company for line in books.review("X")] == list("ABCDE")


def test_a_closure_puts_a_capping_and_a_share_test_off_into_the_next_month(books):
    books.start(
        index(more='calendar = "HOME"\ncapping = { method = "single", limit = 40, months = [3] }'),
        prices=dict.fromkeys("ABC", 10),
    )
    books.load(
        securities="date,security,exchange\n2021-01-05,B,HOME",
        holidays="date,calendar\n" + "\n".join(f"2021-03-{day},HOME" for day in range(22, 32)),
        shares="date,security,shares\n2021-02-01,B,1050",
        prices="date,security,close\n2021-02-01,A,40",
    )
    books.publish(through="2021-03-25")
    assert [(str(row.date), row.kind) for row in books.upcoming("X", days=30)] == [
        ("2021-04-01", "share change"),
        ("2021-04-01", "capping"),
    ]
    books.publish(through="2021-04-01")
    assert [(str(row.date), row.code) for row in books.changes("X")] == [
        ("2021-04-01", "SW"),
        ("2021-04-01", "IS"),
    ]


@pytest.mark.parametrize("ruled", [NEXT, "2021-01-07"])
def test_a_delete_ruling_keeps_out_one_that_was_about_to_join(books, ruled):
    books.start(
        free_float=floats(f"{DAY},A,0", "2021-01-07,A,100"),
        rulings=f"date,security,ruling,reason\n{ruled},A,delete,Unfit",
    )
    books.load(universes="date,universe,security,change\n2021-01-11,U,A,join")
    books.publish(through="2021-01-11")
    assert [books.members(day) for day in ("2021-01-08", "2021-01-11")] == [["B"], ["A", "B"]]
