"""Noon on a suspension's tenth day (ELE 5.4.2, EO 6.4.2).

A is halted at 10 on 11 January, and B stays at 20. A trades again at 7 on the 22nd, which is day ten.
"""

import pytest

from indexledger import InputError
from tests.markets import Market
from tests.support import BASE, index
from tests.test_against_reference import compare

TENTH, ELEVENTH, TWELFTH = "2021-01-22", "2021-01-25", "2021-01-26"
PRICES = f"date,security,close\n{TENTH},A,7\n{TWELFTH},A,8"


def actions(*rows):
    return "\n".join(["date,security,action,time,new,old", "2021-01-11,A,suspend", *rows])


def resume(books, time, *later, day=TENTH, more="", through=TWELFTH, rulebook=None, **files):
    rows = actions(f"{day},A,resume,{time}", *later)
    books.start(rulebook or index(more=more), actions=rows, prices_later=PRICES, **files)
    receipt = books.publish(through=through)
    assert not receipt.stopped  # so the fund agrees
    return receipt


def levels(books, code="X"):
    return pytest.approx([books.on(day, code).level for day in (TENTH, ELEVENTH, TWELFTH)])


@pytest.mark.parametrize("time", ["", "11:00", "12:00"])
def test_a_suspension_that_is_lifted_by_noon_deletes_nothing(books, time):
    resume(books, time)
    assert len(books.events(topic="suspension.ticked")) == 9
    assert levels(books) == [900, 900, 2800 / 3]


@pytest.mark.parametrize("time", ["12:00:01", "14:00"])
def test_one_that_lasts_beyond_noon_has_that_days_price_and_leaves_at_zero_the_next(books, time):
    resume(books, time)
    assert len(books.events(topic="suspension.ticked")) == 9
    assert (books.members(TENTH), books.members(ELEVENTH)) == (["A", "B"], ["B"])
    assert levels(books) == [900, 2000 / 3, 2000 / 3]
    assert f"until {time[:5]} on day 10" in books.changes("X", start=ELEVENTH)[0].note


@pytest.mark.parametrize(
    ("day", "more", "stays"),
    [
        ("2021-01-21", "", True),
        (TENTH, "suspension = { days = 11 }", True),
        (TENTH, "suspension = { deadline = 15:00:00 }", True),
        ("2021-01-13", "suspension = { days = 3 }", False),
        ("2021-01-16", "suspension = { days = 6 }", True),  # a Saturday, so before noon on day six
    ],
)
def test_only_the_last_day_has_a_deadline(books, day, more, stays):
    resume(books, "14:00", day=day, more=more)
    assert ("A" in books.members(TWELFTH)) == stays


def test_a_holiday_is_not_the_tenth_day(books):
    exchange, holiday = "date,security,exchange\n2021-01-05,A,HOME", f"date,calendar\n{TENTH},HOME"
    resume(books, "14:00", securities=exchange, holidays=holiday)
    assert books.members(TWELFTH) == ["A", "B"]


@pytest.mark.parametrize("later", [[], [f"{ELEVENTH},A,split,,2,1"]])
@pytest.mark.parametrize("weighting", ["market_cap", "equal"])
def test_the_halt_price_is_that_before_it_resumed(books, later, weighting):
    more = f'weighting = "{weighting}"\nsuspension = {{ exit_price = "halt" }}'
    resume(books, "14:00", *later, more=more)
    assert levels(books) == [850 if weighting == "equal" else 900, 1000, 1000]


def test_it_is_reinstated_the_day_after_its_deletion_in_every_index(books):
    more = "suspension = { reinstate = true }\nreview = { months = [6] }"
    children = index("Y", universe="X", more=more) + index("Z", universe="X", more='weighting = "parent"')
    resume(books, "14:00", rulebook=index(more=more) + children)
    for code in "XYZ":
        assert levels(books, code) == [900, 2000 / 3, 2800 / 3]


@pytest.mark.parametrize("day", ["2021-01-20", TENTH, ELEVENTH])
def test_a_ruling_retains_it(books, day):
    resume(books, "14:00", rulings=f"date,security,ruling,reason\n{day},A,retain,No harm was done")
    assert levels(books) == [900, 900, 2800 / 3]


def test_a_new_halt_does_not_save_it(books):
    resume(books, "14:00", f"{ELEVENTH},A,suspend")
    assert books.members(ELEVENTH) == ["B"]


@pytest.mark.parametrize(("time", "warns"), [("11:00", False), ("14:00", True)])
def test_the_tenth_days_close_gives_notice(books, time, warns):
    warnings = " ".join(resume(books, time, through=TENTH).warnings)
    assert (f"after the deadline, and will be deleted from X at the open of {ELEVENTH}" in warnings) == warns
    assert [(str(row.date), row.security) for row in books.upcoming()] == [(ELEVENTH, "A")] * warns
    books.publish(through=ELEVENTH)
    assert ("A" in books.members(ELEVENTH)) != warns


@pytest.mark.parametrize("time", ["11:00", "14:00"])
def test_the_reference_agrees(books, time):
    folder = books.write(
        rulebook=index(),
        securities=f"date,security,name,currency,shares\n{BASE},A,A,USD,1000\n{BASE},B,B,USD,1000",
        universes=f"date,universe,security,change\n{BASE},U,A,join\n{BASE},U,B,join",
        prices=f"{PRICES}\n{BASE},A,10\n{BASE},B,20",
        actions=f"date,security,action,time\n2021-01-11,A,suspend,\n{TENTH},A,resume,{time}",
    )
    compare(books, Market.read(folder))


def test_two_sources_that_give_different_times_disagree(books):
    books.start(actions=actions())
    books.load(
        actions=f"date,security,action,time,source\n{TENTH},A,resume,11:00,one\n{TENTH},A,resume,14:00,two"
    )
    assert "sources_disagree" in {each.check for each in books.check(end=TWELFTH)}


def test_a_deadline_takes_no_offset(books):
    with pytest.raises(InputError, match="takes no offset"):
        books.start(index(more='suspension = { deadline = "12:00+01:00" }'))
