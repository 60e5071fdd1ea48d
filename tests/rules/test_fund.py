"""The fund: what `replicate` shows, and that it catches an engine which is wrong."""

import pytest

from indexledger import CalculationError
from projections.index import levels
from projections.invariants import InvariantError
from projections.market import actions, weekend
from tests.support import BASE, index

EVE, DAY, NEXT = "2021-01-05", "2021-01-06", "2021-01-07"


def start(books, action="", **files):
    books.start(
        prices={"A": 100, "B": 100, "C": 100},
        prices_later=f"date,security,close\n{EVE},C,130\n{DAY},B,100\n{NEXT},C,100",
        **({"actions": f"date,security,action,other,new,old,price\n{DAY},{action}"} if action else {}),
        **files,
    )


def overwrite_the_close(monkeypatch):
    apply = actions.SpinOff.apply

    def wrong(self, market, opening, slot):
        market.listings.followed[market.register.slots[self.row.other]] = False
        apply(self, market, opening, slot)

    monkeypatch.setattr(actions.SpinOff, "apply", wrong)


def adjust_twice(monkeypatch):
    adjust = actions.Market.adjust_price
    monkeypatch.setattr(actions.Market, "adjust_price", lambda *given: [adjust(*given), adjust(*given)])


def pay_on_the_old_shares(monkeypatch):
    settle = weekend.DividendBook.settle

    def wrong(self, market, opening, todays):
        self.note_weekend(market, opening, todays)
        self._at_open = [(payout, {payout.slot: 1}) for payout, _ in self._at_open]
        settle(self, market, opening, ())

    monkeypatch.setattr(weekend.DividendBook, "settle", wrong)


def ignore_the_exit_price(monkeypatch):
    monkeypatch.setattr(levels, "exit_gain", lambda *_: 0.0)


def forget_the_divisor(monkeypatch):
    reset = levels._reset_divisor

    def wrong(index_day):
        reset(index_day)
        index_day.index.divisor = index_day.previous.divisor

    monkeypatch.setattr(levels, "_reset_divisor", wrong)


FAULTS = [
    (overwrite_the_close, "A,spin_off,B,1,10,95", "B"),
    (adjust_twice, "B,split,,101,100,", "B"),
    (pay_on_the_old_shares, "A,split,,2,1,", "A"),
    (ignore_the_exit_price, "A,delist,,,,100.001", "A"),
    (forget_the_divisor, "A,rights,,1,10,50", "*"),
]
DIVIDEND = f"date,security,amount\n{DAY},A,1"


@pytest.mark.parametrize(("break_engine", "action", "culprit"), FAULTS)
def test_a_close_stops_before_the_day_that_a_wrong_engine_gets_wrong(
    books, monkeypatch, break_engine, action, culprit
):
    start(books, action, dividends=DIVIDEND)
    assert not books.publish(dry_run=True).stopped
    break_engine(monkeypatch)
    receipt = books.publish()
    finding = receipt.findings[0]
    assert (receipt.stopped, str(receipt.last), str(books.level("X")[-1].date)) == (True, EVE, EVE)
    assert (str(finding.date), finding.security, finding.check) == (DAY, culprit, "fund_disagrees")
    assert "the total return of X" in finding.detail
    assert (books.publish().batch, books.publish().stopped) == (None, True)


@pytest.mark.storage
def test_accepting_the_finding_is_the_way_past(books, monkeypatch):
    start(books, "B,split,,101,100,")
    adjust_twice(monkeypatch)
    ran = books.cli("close")
    assert (ran.status, f"Stopped before {DAY}, at B fund_disagrees" in ran.out) == (1, True)
    assert books.cli("accept", DAY, "A", "fund_disagrees", "--reason", "No").status == 2
    assert books.cli("accept", DAY, "B", "fund_disagrees", "--reason", "Checked by hand").status == 0
    assert books.cli("close").status == books.cli("verify").status == 0
    assert f"{DAY}: the total return of X" in books.replicate("X").notes[0]

    books.record(
        "accepted", [{"date": DAY, "security": "B", "check": "fund_disagrees"}], retract=True, reason="Doubt"
    )
    (finding,) = books.verify().findings
    assert (finding.kind, finding.fault, str(finding.date)) == ("fund", True, DAY)


def test_a_restatement_or_a_new_index_must_be_proved_too(books, monkeypatch):
    start(books)
    books.publish()
    adjust_twice(monkeypatch)
    books.load(actions=f"date,security,action,new,old\n{DAY},B,split,2,1", reason="Late")
    with pytest.raises(CalculationError, match="B fund_disagrees"):
        books.restate()
    books.load(rulebook=index("Y"))
    with pytest.raises(CalculationError, match="total return of Y"):
        books.publish()
    books.accept(DAY, "B", "fund_disagrees", reason="Checked by hand")
    assert books.publish().batch
    assert books.restate().batch


def test_a_broken_invariant_stops_the_work(books, monkeypatch):
    start(books)
    monkeypatch.setattr(levels, "total", lambda _: float("inf"))
    with pytest.raises(InvariantError, match=rf"a member has no value \(X, {BASE}\)"):
        books.publish()
    assert len(books.log()) == 1


class TestReplicate:
    def figures(self, books, **options):
        assert not books.publish().stopped
        rows = books.replicate("X", **options)
        return [
            (row.index_return, row.fund_return, row.difference_bp, row.turnover, row.explained_bp)
            for row in rows
        ]

    def test_a_day_of_prices_alone_needs_no_trade(self, books):
        start(books)
        assert self.figures(books)[0] == pytest.approx((0.1, 0.1, 0, 0, 0))

    def test_a_leaver_is_sold_and_a_split_is_no_trade(self, books):
        start(books, "A,split,,2,1,", universes=f"date,universe,security,change\n{DAY},U,B,leave")
        assert self.figures(books, start=DAY, end=DAY) == [pytest.approx((0, 0, 0, 100 / 330, 0))]

    def test_dividends_with_a_gain_at_the_open_differ_by_the_known_amount(self, books):
        """L is 1100 and g is 70/0.3. After A has gone, XD is 23 in 230, of the 1333.33 at the open."""
        start(books, "A,delist,,,,170", dividends=f"date,security,amount\n{DAY},C,23")
        level, opened = 1100, 400 / 0.3
        xd = opened / 10
        growth = opened / (level - xd)
        fund = growth * opened * (level - xd) / (level * (opened - xd))
        ((index_return, fund_return, difference, _, explained),) = self.figures(books, start=DAY, end=DAY)
        assert (index_return, fund_return) == pytest.approx((growth - 1, fund - 1))
        assert difference == explained == pytest.approx((fund - growth) * 10_000)

    def test_a_return_runs_across_the_indexs_holiday(self, books):
        start(books, holidays=f"date,calendar\n{DAY},HOME", rulebook=index(more='calendar = "HOME"'))
        assert self.figures(books, start=NEXT) == [pytest.approx((300 / 330 - 1,) * 2 + (0, 0, 0))]
