"""The release of the closing value (EO Appendix A). The last live level is 1050, and the close is 1100."""

import pytest

from indexledger import InputError
from tests.live.support import DAY, at, quote
from tests.support import index

pytestmark = pytest.mark.fast

LIVE, OFFICIAL = (1050, False), (1100, True)


def trade(books, more="hours = { release = 21:30:00 }"):
    books.start(index(more=more), prices={"A": 10, "B": 30})
    books.publish()
    desk = books.live()
    quote(desk, "21:00", A=12, B=30)
    return desk


def publish(books, price=14):
    books.load(prices=f"date,security,close\n{DAY},A,{price}\n{DAY},B,30")
    books.publish()


def shown(desk, clock, day=DAY):
    (row,) = desk.levels(at=at(clock, day))
    assert row.status == "CLOSE"
    return round(row.level, 9), row.official


def test_a_published_close_waits_for_its_release(books):
    desk = trade(books)
    assert shown(desk, "21:10") == LIVE
    publish(books)
    assert [shown(desk, clock) for clock in ("21:15", "21:29:59", "21:30")] == [LIVE, LIVE, OFFICIAL]


def test_the_release_waits_for_the_close_to_be_published(books):
    desk = trade(books)
    assert shown(desk, "21:30") == LIVE
    publish(books)
    assert shown(desk, "21:45") == OFFICIAL


def test_with_no_release_time_it_is_shown_as_the_hours_end(books):
    desk = trade(books, "")
    publish(books)
    assert shown(desk, "21:10") == OFFICIAL


def test_the_release_is_in_the_zone_of_the_hours(books):
    desk = trade(books, 'hours = { close = 16:10:00, release = 16:30:00, timezone = "America/New_York" }')
    publish(books)
    assert [shown(desk, clock) for clock in ("21:29", "21:30")] == [LIVE, OFFICIAL]


def test_a_correction_is_not_shown_until_it_is_restated(books):
    desk = trade(books)
    publish(books)
    books.load(prices=f"date,security,close\n{DAY},A,16", reason="Mistyped")
    assert shown(desk, "22:00") == shown(desk, "00:10", "2021-01-06") == OFFICIAL
    books.restate()
    assert shown(desk, "00:20", "2021-01-06") == (1150, True)


def test_an_unpublished_close_is_not_official_the_next_morning(books):
    desk = trade(books)
    books.load(prices=f"date,security,close\n{DAY},A,14")
    assert shown(desk, "00:10", "2021-01-06") == (1100, False)


def test_the_official_close_is_rounded_as_it_was_published(books):
    desk = trade(books, "decimals = 0")
    publish(books, 14.01)
    assert shown(desk, "21:10") == OFFICIAL


@pytest.mark.parametrize(("time", "says"), [("21:09:00", "earlier in the day"), ('"21:30Z"', "no offset")])
def test_an_impossible_release_is_refused(books, time, says):
    with pytest.raises(InputError, match=says):
        books.start(index(more=f"hours = {{ release = {time} }}"))
