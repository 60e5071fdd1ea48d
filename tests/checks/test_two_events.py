"""Two events of one security that are close together: may they be one, and which shares are they for?"""

import pytest

from tests.checks.support import DAYS, at, keys

HEAD = "date,security,action,other,new,old,price,amount,shares,acceptance,basis,reference"


def row(action, place=3, **cells):
    cells |= {"date": DAYS[place], "security": "A", "action": action}
    return ",".join(str(cells.get(column, "")) for column in HEAD.split(","))


def findings(books, ending, rows, dividend=None):
    rows = [each + str(reference) for reference, each in enumerate(rows)]
    files = {"dividends": f"date,security,amount,basis\n{DAYS[3]},A,{dividend}"} if dividend else {}
    books.start(prices={"A": 21, "B": 10, "C": 1}, actions="\n".join([HEAD, *rows]), **files)
    return [each for each in books.check() if each.check.endswith(ending)]


RIGHTS, BONUS = row("rights", new=3, old=10, price=5), row("bonus", new=5, old=10)
SPLIT = row("split", new=2, old=1)
# Each has its actions, the cells of a dividend, and the two outcomes for 100 shares if there is a question.
QUESTIONS = {
    "rights and bonus": ([RIGHTS, BONUS], None, ("become 195", "become 180")),
    "bonus and split": ([BONUS, SPLIT], None, ("become 300", "become 250")),
    "a dividend and a split": ([SPLIT], "0.4,", ("paid as 200", "paid as 100")),
    "a dividend and rights": ([RIGHTS], "0.4,", ("paid as 130", "paid as 100")),
    "a bid's terms": ([SPLIT, row("takeover", other="B", new=1, old=1)], None, ("as 200", "as 100")),
    "an exit price": ([SPLIT, row("delist", price=11)], None, ("as 200", "as 100")),
    "only the first has a basis": ([row("split", new=2, old=1, basis="old")], "0.4,", ("200", "100")),
    "answered with new": ([RIGHTS, row("bonus", new=5, old=10, basis="new")], None, None),
    "answered with old": ([SPLIT], "0.4,old", None),
    "on two days": ([RIGHTS, row("bonus", 4, new=5, old=10)], None, None),
    "rights that nobody takes": ([row("rights", new=3, old=10, price=21), BONUS], None, None),
    "the same, after a repayment": ([row("capital_repayment", amount=17), RIGHTS, BONUS], None, None),
    "payouts come first": (
        [row("spin_off", other="C", new=1, old=1), row("capital_repayment", amount=1), SPLIT],
        None,
        None,
    ),
    "actions that cancel out": ([BONUS, row("split", new=2, old=3, basis="new")], "0.4,", None),
    "a bid that does not count yet": ([SPLIT, row("takeover", amount=11, acceptance=50)], None, None),
    "an exit at the close": ([RIGHTS, BONUS, row("delist")], "0.4,", None),
    "after the end": ([row("delist", 1), RIGHTS, BONUS], None, None),
    "totals": ([SPLIT, row("adjustment", price=10), row("share_change", shares=2000)], None, None),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_the_basis_is_asked_for_only_where_it_matters(books, case):
    rows, dividend, outcomes = QUESTIONS[case]
    found = findings(books, "unstated_basis", rows, dividend)
    assert keys(found) == [at(3, "unstated_basis")] * bool(outcomes)
    assert all(outcome in found[0].detail for outcome in outcomes or ())


def bid(place, **cells):
    return row("takeover", place, **{"amount": 25} | cells)


REPEATS = {
    "splits with other terms": ([SPLIT, row("split", 8, new=3, old=1)], "action_twice"),
    "the same, six weekdays apart": ([SPLIT, row("split", 9, new=3, old=1)], None),
    "a split and its like as a bonus": ([SPLIT, row("bonus", 9, new=1, old=1)], "action_twice"),
    "a bonus and a split": ([BONUS, SPLIT], "action_twice"),
    "the same, with a basis": ([BONUS, row("split", new=2, old=1, basis="new")], None),
    "rights": ([RIGHTS, row("rights", 4, new=1, old=3, price=6)], "action_twice"),
    "rights and a bonus": ([RIGHTS, BONUS], None),
    "one company spun off": ([row("spin_off", n, other="C", new=n, old=1) for n in (3, 4)], "action_twice"),
    "two companies spun off": ([row("spin_off", other=each, new=1, old=9) for each in "BC"], None),
    "repayments": ([row("capital_repayment", amount=each) for each in (1, 2)], "dividend_twice"),
    "adjustments": ([row("adjustment", n, price=20) for n in (3, 4)], "action_twice"),
    "two totals for a day": ([row("share_change", shares=n) for n in (1100, 1200)], "action_twice"),
    "a total for each day": ([row("share_change", n, shares=400 * n) for n in (3, 4)], None),
    "rising acceptances": ([bid(3, acceptance=60), bid(4, acceptance=90), bid(5, acceptance=98)], None),
    "a rival bid": ([bid(3, acceptance=10, amount=24), bid(4)], None),
    "taken over twice": ([bid(3), bid(4, amount=26)], "action_twice"),
    "delisted twice": ([row("delist"), row("delist", 4)], "action_twice"),
    "suspended twice": ([row("suspend"), row("suspend", 4)], "action_twice"),
    "suspended again": ([row(each, n) for n, each in enumerate(["suspend", "resume"] * 2, 3)], None),
}


@pytest.mark.parametrize("case", REPEATS)
def test_like_actions(books, case):
    rows, check = REPEATS[case]
    assert keys(findings(books, "_twice", rows)) == [at(3, check)] * bool(check)
