"""No holiday or amendment loses a review, a capping or a rebalance, and none is held twice.

B overtakes A on 5 January. March 2021's third Friday is the 19th, and its last weekday is Wednesday the 31st.
"""

import pytest

from tests.support import index

LAST = "2021-04-09"
REVIEW = "review = {{ months = [3], size = 1, {} }}"
WEIGHTS = {
    "capping": 'capping = {{ method = "single", limit = 50, months = [3], prices = 0, {} }}',
    "rebalance": 'weighting = "equal"\nrebalance = {{ months = [3], {} }}',
}
AT_MONTH_END = 'day = "last_business_day"'


def rules(more, calendar="HOME"):
    return index(more=f'calendar = "{calendar}"\n{more}')


def start(books, rulebook, holidays="2021-12-24,HOME"):
    books.start(
        rulebook,
        prices={"A": 10, "B": 10},
        prices_later=f"date,security,close\n2021-01-05,B,11\n{LAST},B,11",
        holidays=f"date,calendar\n2021-12-27,AWAY\n{holidays}",
    )


def held(books, topic):
    assert not books.publish().stopped
    return [str(each.date) for each in books.events() if each.topic == topic][1:]  # after the launch's


def test_a_review_whose_cut_off_a_sudden_holiday_moves_into_the_past_is_held_at_once(books):
    start(books, rules(REVIEW.format(f"{AT_MONTH_END}, cutoff = 0")))
    books.publish(through="2021-03-30")
    books.load(holidays="date,calendar\n2021-03-31,HOME")
    assert [(each.kind, str(each.date)) for each in books.upcoming("X")] == [("cut-off", "2021-03-31")]
    assert held(books, "review.decided") == ["2021-03-31"]
    assert books.members("2021-04-01") == ["B"]


@pytest.mark.parametrize(
    ("was", "now", "day"),
    [
        ("cutoff = 0", 'cutoff = "previous_month_end"', "2021-03-10"),
        (f"{AT_MONTH_END}, cutoff = 0", "cutoff = 0", "2021-03-24"),
    ],
)
def test_a_review_that_an_amendment_moves_into_the_past_is_held_at_once(books, was, now, day):
    start(books, rules(REVIEW.format(was)))
    books.load(rulebook=rules(REVIEW.format(now)), from_date=day)
    assert held(books, "review.decided") == [day]
    assert books.members(LAST) == ["B"]


def test_a_month_that_has_had_its_review_is_owed_no_other(books):
    start(books, rules(REVIEW.format("cutoff = 20")))
    books.load(rulebook=rules(REVIEW.format(AT_MONTH_END)), from_date="2021-02-22")
    assert held(books, "review.decided") == ["2021-02-19"]


def test_an_amendment_owes_no_review_for_a_month_that_it_adds_too_late(books):
    start(books, rules("review = { months = [9], size = 1 }"))
    books.load(rulebook=rules("review = { months = [3, 9], size = 1 }"), from_date="2021-03-10")
    assert held(books, "review.decided") == []


@pytest.mark.parametrize("kind", WEIGHTS)
class TestWeights:
    def test_a_new_calendar_does_not_lose_them(self, books, kind):
        start(books, rules(WEIGHTS[kind].format(AT_MONTH_END)), "2021-04-01,HOME")
        books.load(rulebook=rules(WEIGHTS[kind].format(AT_MONTH_END), "AWAY"), from_date="2021-04-02")
        assert held(books, f"{kind}.decided") == ["2021-04-02"]
        assert [row.weight for row in books.constituents("X")] == pytest.approx([0.5, 0.5])

    def test_a_new_calendar_does_not_repeat_them(self, books, kind):
        start(books, rules(WEIGHTS[kind].format(AT_MONTH_END), "AWAY"), "2021-04-01,HOME")
        books.load(rulebook=rules(WEIGHTS[kind].format(AT_MONTH_END)), from_date="2021-04-02")
        assert held(books, f"{kind}.decided") == ["2021-04-01"]

    def test_a_late_holiday_on_their_day_does_not_repeat_them(self, books, kind):
        start(books, rules(WEIGHTS[kind].format('day = "first_business_day"')))
        books.publish(through="2021-03-02")
        books.load(holidays="date,calendar\n2021-03-01,HOME", reason="It was missed")
        assert held(books, f"{kind}.decided") == ["2021-03-02"]

    def test_an_earlier_day_does_not_lose_them(self, books, kind):
        start(books, rules(WEIGHTS[kind].format(AT_MONTH_END)))
        books.load(rulebook=rules(WEIGHTS[kind].format('day = "third_friday"')), from_date="2021-03-25")
        assert held(books, f"{kind}.decided") == ["2021-03-25"]

    def test_an_earlier_day_does_not_repeat_them(self, books, kind):
        start(books, rules(WEIGHTS[kind].format('day = "first_business_day"')))
        books.load(rulebook=rules(WEIGHTS[kind].format('day = "third_friday"')), from_date="2021-03-25")
        assert held(books, f"{kind}.decided") == ["2021-03-02"]

    def test_a_holiday_that_is_withdrawn_does_not_lose_them(self, books, kind):
        start(books, rules(WEIGHTS[kind].format(AT_MONTH_END)), "2021-04-01,HOME")
        books.publish(through="2021-04-01")
        books.load(holidays="date,calendar\n2021-04-01,HOME", retract=True, reason="It was open")
        assert [(each.kind, str(each.date)) for each in books.upcoming("X")] == [(kind, "2021-04-02")]
        assert held(books, f"{kind}.decided") == ["2021-04-02"]


@pytest.mark.parametrize("closed", ["2021-01-20", LAST])
def test_redeciding_finds_a_cut_off_that_a_distant_holiday_has_moved(books, closed):
    """52 business days before 19 March is 6 January. With a holiday between, it is the 5th."""
    start(books, rules(REVIEW.format("cutoff = 52")))
    books.load(prices="date,security,close\n2021-01-06,B,9")
    books.publish(through=closed)
    books.load(holidays="date,calendar\n2021-03-17,HOME", reason="It was missed")
    assert str(books.restate(redecide=True).redecided_from) == "2021-01-05"
    books.publish()
    assert books.members(LAST) == ["B"]
