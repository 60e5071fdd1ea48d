"""Takeovers for cash and stock, mergers into a new company, and distributions of a company that trades."""

import pytest

from indexledger import CalculationError, InputError
from tests.support import BASE, index

DAY = "2021-01-05"
HEAD = "date,security,action,other,new,old,price,amount,shares,currency\n"


def actions(*rows):
    return HEAD + "\n".join(f"{DAY},{row}" + "," * (8 - row.count(",")) for row in rows)


def held(books, code="X"):
    return {row.security: (row.price, row.shares) for row in books.constituents(code, on=DAY)}


def close(books):
    receipt = books.publish(through=DAY)
    assert not receipt.stopped
    return books.on(DAY)


class TestCashAndStock:
    def test_the_target_leaves_at_the_cash_and_the_buyers_previous_close(self, books):
        books.start(prices={"A": 50, "B": 100}, actions=actions("A,takeover,B,0.3,1,,23"))
        assert close(books).level == pytest.approx(1000 * (23 + 30 + 100) / 150)
        assert held(books) == {"B": (100, 1300)}
        (gain,) = [row for row in books.explain("X") if row.cause == "exit_price"]
        assert (gain.subject, gain.before, gain.after, gain.change) == ("A", 50, 53, pytest.approx(20))

    def test_a_stated_price_is_the_whole_offer(self, books):
        books.start(prices={"A": 50, "B": 100}, actions=actions("A,takeover,B,0.3,1,56,23"))
        assert close(books).level == pytest.approx(1000 * 156 / 150)

    def test_the_buyers_close_is_the_one_after_its_split_and_in_the_targets_currency(self, books):
        books.start(
            prices={"A": 50},
            securities=f"date,security,name,currency,shares\n{BASE},B,B,GBX,1000",
            prices_b=f"date,security,close\n{BASE},B,8000",
            fx=f"date,currency,per_usd\n{BASE},GBP,0.8",
            actions=actions("A,takeover,B,1,1,,8,,GBP", "B,split,,2,1"),
        )
        assert close(books).level == pytest.approx(1000 * (8 + 40) / 0.8 / 50)

    def test_cash_alone_needs_no_buyer(self, books):
        books.start(actions=actions("A,takeover,,,,,13"))
        assert close(books).level == pytest.approx(1100)

    def test_the_cash_may_equal_a_dividend_of_that_day(self, books):
        books.start(actions=actions("A,takeover,B,0.45,1,,1"), dividends=f"date,security,amount\n{DAY},A,1")
        assert close(books).total_return == pytest.approx(1000)

    def test_a_share_change_that_day_is_the_buyers_new_total(self, books):
        books.start(actions=actions("A,takeover,B,1,2", "B,share_change,,,,,,1500"))
        close(books)
        assert held(books) == {"B": (20, 1500)}

    def test_shares_pass_down_a_chain_of_buyers(self, books):
        chain = actions("D,takeover,C,1,1", "C,takeover,B,1,1", "B,takeover,A,1,1")
        books.start(prices=dict.fromkeys("ABCD", 10), actions=chain)
        close(books)
        assert held(books) == {"A": (10, 4000)}


@pytest.mark.parametrize("weighting", ["market_cap", "price"])
def test_an_exit_price_is_earned_on_the_shares_that_a_holder_has_after_a_split(books, weighting):
    rows = actions("A,split,,4,3", "A,delist,,,,9")
    books.start(index(more=f'weighting = "{weighting}"'), actions=rows)
    assert close(books).level == pytest.approx(1000 * (9 * 4 / 3 + 20) / 30, rel=1e-12)


class TestMerger:
    def merge(self, books, *rows, rulebook=None, joins=True, shares=5000):
        books.start(
            rulebook,
            prices={"A": 10, "B": 20, "C": 30},
            securities=f"date,security,name,currency,shares\n{DAY},NEW,New,USD,{shares}",
            actions=actions(*rows),
            **({"universes": f"date,universe,security,change\n{DAY},U,NEW,join"} if joins else {}),
        )
        return close(books)

    @pytest.mark.parametrize("rules", ["", "review = { months = [6] }"])
    def test_it_takes_its_targets_place_at_their_value_with_its_listed_shares(self, books, rules):
        day = self.merge(books, "A,takeover,NEW,1,1", "B,takeover,NEW,3,1", rulebook=index(more=rules))
        assert held(books) == {"C": (30, 1000), "NEW": (30_000 / 4000, 5000)}
        assert day.level == pytest.approx(1000)
        assert [(row.security, row.code, row.note) for row in books.changes("X")] == [
            ("A", "CD", "Merged into NEW"),
            ("B", "CD", "Merged into NEW"),
            ("NEW", "CA", "Formed by the merger of A, B"),
        ]

    def test_cash_paid_out_is_not_in_the_new_company(self, books):
        assert self.merge(books, "A,takeover,NEW,1,1,,2").level == pytest.approx(1000)
        assert held(books)["NEW"][0] == 8

    def test_cash_for_one_target_alone_brings_no_gain(self, books):
        day = self.merge(books, "A,takeover,NEW,1,1,,2", "B,takeover,NEW,2,1", shares=3000)
        assert day.level == pytest.approx(1000)
        assert held(books)["NEW"] == (pytest.approx(28_000 / 3000), 3000)

    @pytest.mark.parametrize(("prices", "shares"), [("", 3000), (f"{DAY},NEW,10", 5000)])
    def test_its_listed_shares_stand_until_it_has_a_close(self, books, prices, shares):
        books.start(
            securities=f"date,security,name,currency,shares\n{DAY},NEW,New,USD,3000",
            actions=actions("A,takeover,NEW,1,1") + "\n2021-01-06,B,takeover,NEW,2,1,,,,",
            universes=f"date,universe,security,change\n{DAY},U,NEW,join",
            prices_new=f"date,security,close\n{DAY},B,20\n{prices}",
        )
        books.publish(through="2021-01-06")
        assert [(row.security, row.shares) for row in books.constituents("X")] == [("NEW", shares)]
        assert books.on("2021-01-06").level == pytest.approx(1000)

    @pytest.mark.parametrize(("shares", "warns"), [(1100, False), (2000, True)])
    def test_terms_that_do_not_fit_its_listed_shares_get_a_warning(self, books, shares, warns):
        books.start(
            securities=f"date,security,name,currency,shares\n{DAY},NEW,New,USD,{shares}",
            actions=actions("A,takeover,NEW,1,1"),
        )
        assert any("terms issue 1,000" in each for each in books.publish(through=DAY).warnings) == warns

    def test_the_first_rate_of_its_currency_may_come_that_day(self, books):
        books.start(
            securities=f"date,security,name,currency,shares\n{DAY},NEW,New,CHF,1000",
            fx=f"date,currency,per_usd\n{DAY},CHF,2",
            actions=actions("A,takeover,NEW,1,1"),
            universes=f"date,universe,security,change\n{DAY},U,NEW,join",
        )
        assert close(books).level == pytest.approx(1000)
        assert held(books)["NEW"] == (20, 1000)

    def test_with_no_listed_shares_it_has_those_issued(self, books):
        self.merge(books, "A,takeover,NEW,1,2", shares="")
        assert held(books)["NEW"] == (20, 500)

    def test_it_does_not_join_from_outside_the_universe(self, books):
        self.merge(books, "A,takeover,NEW,1,1", joins=False)
        assert list(held(books)) == ["B", "C"]

    def test_two_members_that_merge_leave_one_vacancy(self, books):
        top = index(more="review = { months = [6], size = 2, reserves = 2 }")
        self.merge(books, "B,takeover,NEW,1,1", "C,takeover,NEW,1,1", rulebook=top)
        assert list(held(books)) == ["A", "NEW"]

    def test_an_offer_in_shares_that_nothing_values_is_refused(self, books):
        with pytest.raises(CalculationError, match="NEW, which has no close"):
            self.merge(books, "A,takeover,NEW,1,1,,12")


class TestDistribution:
    @pytest.mark.parametrize("parent", ["A", "Z"])
    def test_a_company_is_handed_out_before_its_own_spin_off_whatever_its_id(self, books, parent):
        books.start(
            prices={parent: 20, "M": 10},
            securities=f"date,security,name,currency,shares\n{DAY},S,Spun,USD,1000",
            actions=actions(f"{parent},spin_off,M,1,1", "M,spin_off,S,1,1,2"),
        )
        assert close(books).level == pytest.approx(1000)
        assert held(books) == {parent: (10, 1000), "M": (8, 1000)}

    @pytest.mark.parametrize(("price", "left"), [("", 15), ("1", 19.5)])
    def test_a_delisted_company_is_worth_the_stated_price_or_gets_a_warning(self, books, price, left):
        books.start(actions=actions("A,delist,,,,0") + f"\n2021-01-06,B,spin_off,A,1,2,{price},,,")
        receipt = books.publish(through="2021-01-06")
        assert not receipt.stopped
        assert any("values A at its last close" in each for each in receipt.warnings) == (not price)
        assert [row.price for row in books.constituents("X")] == [left]

    @pytest.mark.parametrize("price", ["95", ""])
    def test_a_traded_companys_own_close_stands(self, books, price):
        books.start(prices={"A": 100, "B": 100}, actions=actions(f"A,spin_off,B,1,10,{price}"))
        assert close(books).level == pytest.approx(1000)
        assert held(books) == {"A": (90, 1000), "B": (100, 1000)}

    def test_it_joins_no_index(self, books):
        top = index(more="review = { months = [6], size = 1 }")
        books.start(top, prices={"A": 100, "B": 50}, actions=actions("A,spin_off,B,1,10,50"))
        close(books)
        assert held(books) == {"A": (95, 1000)}

    def test_a_when_issued_close_outside_every_universe_gives_way_to_the_stated_price(self, books):
        books.start(
            prices={"A": 100, "B": 60},
            outside="B",
            actions=actions("A,spin_off,B,1,10,50"),
            universes=f"date,universe,security,change\n{DAY},U,B,join",
        )
        close(books)
        assert held(books) == {"A": (95, 1000), "B": (50, 1000)}

    def test_one_held_by_a_ruling_alone_is_no_newcomer(self, books):
        books.start(
            prices={"A": 100, "B": 60},
            outside="B",
            rulings=f"date,index,security,ruling,reason\n{BASE},X,B,add,Wanted",
            actions=actions("A,spin_off,B,1,10,50"),
        )
        assert close(books).level == pytest.approx(1000)

    def test_a_newcomer_needs_a_price(self, books):
        receipt = books.start(prices={"A": 100, "B": None}, outside="B", actions=actions("A,spin_off,B,1,10"))
        assert "cannot be closed" in receipt.warnings[0]
        with pytest.raises(CalculationError, match="Fill in price"):
            close(books)


@pytest.mark.parametrize("price", [12, 7])
def test_an_adjustment_sets_the_previous_close_and_leaves_the_shares(books, price):
    books.start(actions=actions(f"A,adjustment,,,,{price}"))
    assert close(books).level == pytest.approx(1000)
    assert held(books)["A"] == (price, 1000)
    (change,) = books.changes("X")
    assert (change.code, change.previous_price, change.new_price) == ("CX", 10, price)


def test_a_new_currency_converts_at_its_first_rate(books):
    books.start(
        prices={"B": 10},
        securities=f"date,security,name,currency,shares\n{BASE},A,A,TRL,1000\n{DAY},A,,TRY,",
        universes=f"date,universe,security,change\n{BASE},U,A,join",
        fx=f"date,currency,per_usd\n{BASE},TRL,1350000\n{DAY},TRY,1.35",
        prices_a=f"date,security,close\n{BASE},A,13500000\n{DAY},A,14.85",
    )
    assert close(books).level == pytest.approx(1050)


@pytest.mark.parametrize(
    ("spelling", "major", "units"),
    [("ZAr", "ZAR", 100), ("ILs", "ILS", 100), ("KWd", "KWD", 1000), ("KWF", "KWD", 1000)],
)
def test_minor_units(books, spelling, major, units):
    books.start(
        prices={"B": 10},
        securities=f"date,security,name,currency,shares\n{BASE},A,A,{spelling},1000",
        universes=f"date,universe,security,change\n{BASE},U,A,join",
        fx=f"date,currency,per_usd\n{BASE},{major},2",
        prices_a=f"date,security,close\n{BASE},A,{20 * units}",
    )
    assert close(books).market_value == pytest.approx(20_000)


def test_an_unknown_minor_unit_is_not_read_as_the_major(books):
    with pytest.raises(InputError, match=r"'USd'.*unknown minor unit"):
        books.start(securities=f"date,security,name,currency\n{BASE},C,C,USd")
