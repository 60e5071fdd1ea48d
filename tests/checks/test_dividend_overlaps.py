"""An action's value, listed again as a dividend. A closes at 100 until its action, and C at 8."""

import pytest

from tests.checks.support import DAYS, at, series

EX = 10
HEAD = "date,security,action,other,new,old,price,amount,currency"
# Each with A's close after it, and the value that a share receives.
ACTIONS = {
    "spin-off at a stated price": (["spin_off,NEW,1,3,10,,"], 96.67, 10 / 3),
    "spin-off priced in euros": (["spin_off,NEW,1,2,4,,EUR"], 97.5, 2.5),
    "spin-off of a company that trades": (["spin_off,C,1,4,,,"], 98, 2),
    "two spin-offs": (["spin_off,NEW,1,5,10,,", "spin_off,C,1,8,,,"], 97, 3),
    "spin-off and a split": (["spin_off,C,1,2,,,", "split,,2,1,,,"], 48, 2),
    "repayment": (["capital_repayment,,,,,2.345,"], 97.655, 2.345),
    "adjustment": (["adjustment,,,,97,,"], 97, 3),
    "rights": (["rights,,1,4,85,,"], 97, 3),
    "stock dividend": (["bonus,,1,24,,,"], 96, 4),
    "stock dividend as a split": (["split,,25,24,,,"], 96, 4),
    "takeover's cash": (["takeover,C,12,1,,4,"], 100, 4),
}
LISTINGS = {
    # An import refuses a dividend that is exactly that day's repayment.
    "nearly exact": lambda value: (EX, f"{value + 0.0001:.4f},"),
    "rounded": lambda value: (EX, f"{value:.1f},"),
    "in euros": lambda value: (EX, f"{value * 0.8:.2f},EUR"),
    "a day early": lambda value: (EX - 1, f"{value:.2f},"),
    "a day late": lambda value: (EX + 1, f"{value:.2f},"),
}


def repeats(books, action, place, cells, **period):
    rows, after, _ = ACTIONS[action]
    books.start(
        prices={"A": 100, "C": 8, "NEW": None},
        outside=["NEW"],
        prices_later=series("date,security,close", A=[100] * EX + [after] * 3, C=[8] * (EX + 3)),
        fx=series("date,currency,per_usd", EUR=[0.8] * (EX + 3)),
        actions="\n".join([HEAD, *(f"{DAYS[EX]},A,{row}" for row in rows)]),
        dividends=f"date,security,amount,currency\n{DAYS[place]},A,{cells}",
    )
    return [each for each in books.check(**period) if each.check == "dividend_twice"]


@pytest.mark.parametrize("listing", LISTINGS)
@pytest.mark.parametrize("action", ACTIONS)
def test_it_is_found_on_the_later_day_and_names_the_action(books, action, listing):
    rows, _, value = ACTIONS[action]
    place, cells = LISTINGS[listing](value)
    day = DAYS[max(place, EX)]
    (found,) = repeats(books, action, place, cells, start=day, end=day)
    assert (str(found.date), found.security, found.check) == at(max(place, EX), "dividend_twice")
    assert rows[0].partition(",")[0] in found.detail


@pytest.mark.parametrize("action", ACTIONS)
def test_an_ordinary_dividend_beside_the_action_is_no_finding(books, action):
    assert repeats(books, action, EX, "0.6,") == []
