"""Each status of EO 2.1. A is 10,000 of 40,000 and the divisor is 40, so a dollar on either is 25 points."""

import pytest

from indexledger import LedgerError, NotFoundError, StorageError
from tests.live.support import DAY, at, hours, quote, shown, start
from tests.support import Books, index


def test_part_until_three_quarters_of_the_value_is_firm(books):
    desk = start(books)
    assert shown(desk, "08:00") == ("PART", 1000)
    quote(desk, "08:01", B=29.99)
    assert shown(desk, "08:01") == ("PART", 999.75)
    quote(desk, "08:02", B=30)
    assert shown(desk, "08:02") == ("FIRM", 1000)
    assert desk.levels(at=at("08:02"))[0].firm_percent == 75
    quote(desk, "08:03", A=12)
    (row,) = desk.levels(at=at("08:03"))
    assert (row.level, row.change_percent, row.firm_percent) == (1050, pytest.approx(5), 100)


def test_close_outside_hours_and_the_level_stands(books):
    desk = start(books)
    quote(desk, "07:00", A=11, B=30)
    assert shown(desk, "07:59:59") == ("CLOSE", 1000)
    assert shown(desk, "08:00") == ("FIRM", 1025)
    quote(desk, "16:29:59", A=12)
    quote(desk, "16:30", A=20)
    assert shown(desk, "16:30") == ("CLOSE", 1050)
    books.load(ratings=f"date,company,measure,value\n{DAY},A,esg,3")
    assert shown(desk, "16:31") == ("CLOSE", 1050)


def test_the_official_close_comes_from_closing_prices_and_not_from_quotes(books):
    desk = start(books)
    quote(desk, "16:00", A=12, B=30)
    assert len(books.log()) == 2
    books.load(prices=f"date,security,close\n{DAY},A,11\n{DAY},B,30")
    books.publish()
    assert books.on(DAY).published == 1025
    assert shown(desk, "17:00") == ("CLOSE", 1025)


def test_weekends_and_holidays_are_closed_and_the_change_is_from_the_last_business_day(books):
    books.start(
        index(more=f'calendar = "OWN"\n{hours()}'),
        prices={"A": 10, "B": 30},
        holidays=f"calendar,date\nOWN,{DAY}",
        prices_holiday=f"date,security,close\n{DAY},A,14",
    )
    books.publish()
    desk = books.live()
    assert shown(desk, "12:00") == ("CLOSE", 1000)
    (row,) = desk.levels(at=at("12:00", "2021-01-06"))
    assert (row.status, row.level, row.change_percent) == ("PART", 1100, pytest.approx(10))
    assert shown(desk, "12:00", "2021-01-09") == ("CLOSE", 1100)


@pytest.mark.parametrize(
    ("timezone", "day", "opens", "closes"),
    [
        ("Europe/London", "2021-03-26", "08:00", "16:30"),
        ("Europe/London", "2021-03-29", "07:00", "15:30"),
        ("Europe/London", "2021-10-29", "07:00", "15:30"),
        ("Europe/London", "2021-11-01", "08:00", "16:30"),
        ("America/New_York", "2021-03-12", "13:00", "21:30"),
        ("America/New_York", "2021-03-15", "12:00", "20:30"),
        ("Asia/Jerusalem", "2021-03-25", "06:00", "14:30"),
        ("Asia/Jerusalem", "2021-03-26", "05:00", "13:30"),  # the clocks go forward on a Friday
        ("Asia/Amman", "2021-10-28", "05:00", "13:30"),
        ("Asia/Amman", "2021-10-29", "06:00", "14:30"),  # and back on a Friday
    ],
)
def test_hours_follow_daylight_saving(books, timezone, day, opens, closes):
    books.start(index(more=hours(timezone=timezone)), prices_later=f"date,security,close\n{day},A,10")
    books.publish(through="2021-01-04")
    desk, second = books.live(), at("00:00:01") - at("00:00")
    moments = at(opens, day) - second, at(opens, day), at(closes, day) - second, at(closes, day)
    assert [desk.levels(at=each)[0].status for each in moments] == ["CLOSE", "PART", "PART", "CLOSE"]


@pytest.mark.parametrize(
    ("friday", "sunday", "opens"),
    [
        ("2021-03-26", "2021-03-28", at("23:30", "2021-03-28")),
        ("2021-10-29", "2021-10-31", at("00:30", "2021-11-01")),
    ],
)
def test_the_sunday_of_the_change_is_closed_until_half_past_midnight_in_london(books, friday, sunday, opens):
    books.start(prices_later=f"date,security,close\n{friday},A,10")
    books.publish()
    desk, second = books.live(), at("00:00:01") - at("00:00")
    moments = at("00:45", sunday), at("01:45", sunday), at("12:00", sunday), opens - second, opens
    assert [desk.levels(at=each)[0].status for each in moments] == ["CLOSE"] * 4 + ["PART"]


def test_a_breach_holds_the_last_good_level_until_it_is_released(books):
    desk = start(books, limit=10)
    assert quote(desk, "09:00", A=14, B=30).held == ()  # exactly the limit
    assert quote(desk, "09:01", A=14.01).held == ("X",)
    assert shown(desk, "09:01") == ("HELD", 1100)
    quote(desk, "09:02", A=11)
    assert shown(desk, "09:02") == ("HELD", 1100)
    desk.declare("X", "release", at=at("09:03"), actor="ann", reason="A bad tick")
    assert shown(desk, "09:03") == ("FIRM", 1025)
    held, released = books.log()[-2:]
    assert (held.actor, released.actor, released.reason) == ("indexledger", "ann", "A bad tick")
    assert "past the limit of 10%" in held.reason
    assert books.verify().ok


def test_after_a_release_the_limit_counts_from_the_level_accepted(books):
    desk = start(books, limit=10)
    quote(desk, "09:00", A=10, B=22)
    assert shown(desk, "09:00") == ("HELD", 1000)
    desk.declare("X", "release", at=at("09:01"))
    quote(desk, "09:02", B=19)
    assert shown(desk, "09:02") == ("FIRM", 725)
    quote(desk, "09:03", B=30)
    assert shown(desk, "09:03") == ("HELD", 725)


def test_a_restart_keeps_the_hold_and_the_accepted_level_but_no_quotes(books):
    desk = start(books, limit=10)
    quote(desk, "09:00", A=11, B=30)
    quote(desk, "09:01", B=22)
    assert shown(books.live(), "09:02") == ("HELD", 1025)
    desk.declare("X", "release", at=at("09:03"))
    restarted = books.live()
    assert shown(restarted, "09:04") == ("PART", 825)
    quote(restarted, "09:05", A=11, B=22)
    assert shown(restarted, "09:05") == ("FIRM", 825)


def test_a_hold_outlasts_the_day(books):
    desk = start(books, limit=10)
    quote(desk, "09:00", A=100)
    assert shown(desk, "17:00") == ("CLOSE", 1000)
    assert shown(desk, "09:00", "2021-01-06") == ("HELD", 1000)


def test_declarations_from_another_connection_rank_held_then_ind_then_part(either_books):
    desk = start(either_books)
    quote(desk, "09:00", A=11)
    steps = [("indicative", "IND"), ("hold", "HELD"), ("release", "IND"), ("firm", "PART")]
    with Books(either_books.folder, either_books.location) as other:
        for minute, (change, status) in enumerate(steps, 1):
            assert other.cli("declare", "X", change, "--at", f"{DAY}T09:0{minute}Z").status == 0
            assert shown(desk, f"09:0{minute}") == (status, 1025)


def test_a_hold_that_could_not_be_recorded_still_holds_and_is_recorded_later(books, monkeypatch):
    desk = start(books, limit=10)

    def full(*_, **__):
        raise StorageError("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(books, "_write", full)
        assert "could not be recorded" in quote(desk, "09:00", A=100).warnings[0]
        assert shown(desk, "09:00") == ("HELD", 1000)
    assert shown(desk, "09:01") == ("HELD", 1000)
    assert shown(books.live(), "09:01") == ("HELD", 1000)


def test_a_rehearsal_and_a_dry_run_record_nothing(books):
    start(books, limit=10)
    desk = books.live(rehearsal=True)
    quote(desk, "09:00", A=20, B=30)
    desk.declare("X", "release", at=at("09:01"), dry_run=True)
    assert shown(desk, "09:01") == ("HELD", 1000)
    desk.declare("X", "release", at=at("09:02"))
    assert shown(desk, "09:02") == ("FIRM", 1250)
    books.declare("X", "hold", dry_run=True)
    assert len(books.log()) == 2


def test_saying_what_stands_adds_no_batch(books):
    start(books)
    assert books.declare("X", "release").batch is None
    assert books.declare("X", "hold").batch == 3
    assert books.declare("X", "hold").notes == ("X is held as it is.",)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "words"),
    [
        (("Y", "hold"), {}, NotFoundError, "no index 'Y'"),
        (("X", "held"), {}, LedgerError, "did you mean hold"),
        (("X", "hold"), {"level": float("nan")}, LedgerError, "above zero"),
        (("X", "firm"), {"level": 5}, LedgerError, "only with a hold"),
        (("X", "hold"), {"at": "2099-01-01T00:00Z"}, LedgerError, "earlier time"),
        (("X", "hold"), {"at": "batch:1"}, LedgerError, "earlier time"),
        (("X", "hold"), {"at": at("08:00")}, LedgerError, "Give a later time"),
    ],
)
def test_bad_declarations_are_refused(books, arguments, options, error, words):
    start(books)
    books.declare("X", "indicative", at=at("09:00"))
    with pytest.raises(error, match=words):
        books.declare(*arguments, **options)
    assert len(books.log()) == 3
