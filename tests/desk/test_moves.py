"""A day's move is from the last official level. A is worth 10,000 and B 20,000, so the divisor is 30."""

import pytest

from tests.desk.test_closing import ACTION, DAY, closes, found
from tests.support import BASE, index, weekdays

NEXT = "2021-01-06"
STRICT = "tolerance = { move_percent = 5 }"
HOLIDAY = {"holidays": f"date,calendar\n{DAY},OURS"}


def test_a_correction_that_is_not_restated_counts_towards_the_next_move(books):
    books.start(index(more=STRICT), prices_later=closes(A=10, B=20))
    books.publish()
    books.load(prices=closes(A=13) + f"\n{NEXT},A,13\n{NEXT},B,20", reason="A slip")
    receipt = books.publish()
    assert found(receipt.findings) == found(books.check(start=NEXT)) == [(NEXT, "X", "tolerance_move")]
    assert "+10.00% from the published 1,000.00" in receipt.findings[0].detail
    assert receipt.levels[0].contributors == "corrections +100.00"
    assert any(
        "goes on from a level of 1,100.00, where it published 1,000.00" in each for each in receipt.warnings
    )
    books.restate()
    assert not books.publish().stopped


@pytest.mark.parametrize("day_by_day", [False, True])
def test_a_holidays_move_counts_towards_the_next_business_day(books, day_by_day):
    books.start(index(more=f'calendar = "OURS"\n{STRICT}'), prices_later=closes(A=11, B=20), **HOLIDAY)
    if day_by_day:
        assert [(row.status, row.level) for row in books.publish().levels] == [("holiday", 31_000 / 30)]
    books.load(prices=closes(NEXT, A=11.6, B=20))
    receipt = books.publish()
    assert found(receipt.findings) == [(NEXT, "X", "tolerance_move")]
    assert receipt.levels[0].contributors == "the holiday's moves +33.33, A +20.00"
    books.accept(NEXT, "X", "tolerance_move", reason="It is right")
    assert not books.publish().stopped


def test_a_dividend_that_moves_the_total_return_too_far_is_a_breach(books):
    dividends = f"date,security,amount\n{DAY},B,1.8"
    books.start(index(more=STRICT), prices_later=closes(A=10, B=20), dividends=dividends)
    receipt = books.publish()
    assert receipt.stopped
    assert "Dividends move the total return +6.38%" in receipt.findings[0].detail
    assert receipt.levels[0].total_return == pytest.approx(1e6 / 940)


def test_so_is_one_that_came_late_and_has_not_been_restated(books):
    books.start(index(more=STRICT), prices_later=closes(A=10, B=20))
    books.publish()
    books.load(dividends=f"date,security,amount\n{DAY},B,1.8", prices=closes(NEXT, A=10, B=20), reason="Late")
    assert found(books.publish().findings) == [(NEXT, "X", "tolerance_move")]


def test_exit_prices_and_rates_are_contributors(books):
    books.start(
        prices={"A": 10, "B": 20},
        actions=f"{ACTION}{DAY},A,takeover,,,,13,",
        securities=f"date,security,currency\n{DAY},B,EUR",
        fx=f"date,currency,per_usd\n{BASE},EUR,1\n{DAY},EUR,0.8",
        prices_later=closes(B=20),
    )
    (row,) = books.publish().levels
    assert (row.level, row.contributors) == (pytest.approx(1375), "exchange rates +275.00, exit of A +100.00")


def test_an_imported_acceptance_lapses_when_the_days_prices_change(books):
    books.start(index(more=STRICT), prices_later=closes(A=13, B=20))
    books.load(accepted=f"date,security,check\n{DAY},X,tolerance_move", reason="It is right")
    assert not books.publish(dry_run=True).stopped
    books.load(prices=closes(A=14), reason="Second thoughts")
    assert books.publish().stopped


def test_a_breach_after_the_last_prices_can_be_accepted(books):
    books.start(index(more="tolerance = { priced_percent = 95 }"))
    assert books.publish(through=DAY).stopped
    books.accept(DAY, "X", "tolerance_priced", reason="The exchange was down")
    assert not books.publish(through=DAY).stopped


def test_a_file_that_is_cut_off_on_two_days_is_found_on_both(books):
    books.start(prices={"A": 10, "B": 20, "C": 30}, prices_later=closes(A=10) + f"\n{NEXT},A,10.1")
    assert found(books.check()) == [(DAY, "X", "few_prices"), (NEXT, "X", "few_prices")]


def test_a_strict_close_stops_before_a_day_with_no_rates(books):
    days = weekdays(BASE, "2021-01-07")
    books.start(
        index(currency="EUR"),
        prices_later="date,security,close\n" + "".join(f"{day},A,10\n{day},B,20\n" for day in days[1:]),
        fx="date,currency,per_usd\n" + "".join(f"{day},EUR,0.8{n}\n" for n, day in enumerate(days[:-1])),
    )
    assert found(books.publish(strict=True).findings) == [(days[-1], "*", "missing_rates")]


@pytest.mark.parametrize(
    ("actions", "check"),
    [
        (f"{DAY},A,takeover,,,,0.1,", "exit_price"),
        (f"{NEXT},A,split,,2,1,,\n2021-01-08,A,split,,2,1,,", "action_twice"),
    ],
)
def test_what_is_wrong_at_a_coming_open_is_told_on_its_eve(books, actions, check):
    books.start(actions=ACTION + actions)
    assert [each.check for each in books.check()] == [check]
    assert any(check in note for note in books.today().notes)
    receipt = books.publish(strict=True)
    assert not receipt.stopped
    assert any(check in warning for warning in receipt.warnings)
    assert [each.check for each in books.today().findings] == [check]
