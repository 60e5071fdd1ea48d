"""Any weekday or business day of a month, and `shift`."""

import pytest

from tests.support import index

HOLIDAYS = "date,calendar\n2021-03-02,HOME\n2021-03-10,HOME\n2021-03-31,HOME"


def days(books, topic):
    return [str(each.date)[5:] for each in books.events(topic=topic)][1:]  # without the launch


@pytest.mark.parametrize(
    ("day", "shift", "applies"),
    [
        ("first_monday", 0, "03-03"),
        ("second_wednesday", 0, "03-11"),
        ("second_wednesday", -1, "03-09"),
        ("second_wednesday", 1, "03-12"),
        ("fourth_friday", 0, "03-29"),
        ("last_wednesday", 0, "04-01"),
        ("second_business_day", 0, "03-04"),
        ("first_business_day", -3, "02-25"),
        ("last_business_day", -1, "03-30"),
        ("last_business_day", 3, "04-06"),
    ],
)
@pytest.mark.parametrize("table", ["review", "rebalance", "capping"])
def test_changes_apply_once_at_the_open_after_the_day(books, table, day, shift, applies):
    own = {"review": "cutoff = 2", "rebalance": "prices = 2", "capping": "prices = 2, limit = 50"}[table]
    weighting = 'weighting = "equal"' * (table == "rebalance")
    dates = f'months = [3], day = "{day}", shift = {shift}'
    more = f'calendar = "HOME"\n{weighting}\n{table} = {{ {dates}, {own} }}'
    books.start(index(more=more), holidays=HOLIDAYS)
    books.publish(through="2021-04-30")
    topic = "review.applied" if table == "review" else f"{table}.decided"
    assert [str(each.date)[5:] for each in books.events(topic=topic) if each.date.month > 1] == [applies]


def test_a_cutoff_and_a_price_date_count_from_the_shifted_day(books):
    more = """
        weighting = "equal"
        review = { months = [3], shift = -2, cutoff = 3 }
        rebalance = { months = [9], prices = 1 }
    """
    books.start(index(more=more))
    books.publish(through="2021-03-31")
    assert str(books.review("X")[0].cutoff) == "2021-03-12"
    last = books.events(topic="rebalance.decided")[-1]
    assert (str(last.date), last.summary[-10:]) == ("2021-03-18", "2021-03-16")


def test_a_rebalance_still_follows_a_review_that_is_shifted_from_the_same_friday(books):
    more = 'weighting = "equal"\nreview = { months = [3], shift = -2 }\nrebalance = { months = [3] }'
    books.start(index(more=more))
    books.publish(through="2021-03-31")
    assert days(books, "rebalance.decided") == ["03-18", "03-22"]


def test_a_holiday_that_parts_a_rebalance_from_the_reviews_day_loses_neither(books):
    more = """
        calendar = "HOME"
        weighting = "equal"
        review = { months = [3] }
        rebalance = { months = [3], day = "third_tuesday", shift = 3 }
    """
    books.start(index(more=more), holidays="date,calendar\n2021-03-17,HOME")
    books.publish(through="2021-04-02")
    assert days(books, "rebalance.decided") == ["03-22", "03-23"]
