"""A busy database, a wrong clock, a restart and a second server. A dollar on A or on B is 25 points."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from unittest.mock import Mock

import pytest
from freezegun import freeze_time

from indexledger.records.following import RateQuote
from ledger.database import Database
from ledger.errors import StorageError
from ledger.events import StatusChanged
from tests.live.support import DAY, at, hours, quote, shown, start
from tests.support import BASE, Books, index

TOMORROW = "2021-01-06"


def journalled(books):
    with books._view() as view:
        return [(event.change, event.level) for event in view.events(StatusChanged)]


def notes(desk, clock):
    return " ".join(desk.levels(at=at(clock)).notes)


def test_a_breach_does_not_wait_for_another_writer(either_books):
    desk = start(either_books, limit=10)
    quote(desk, "09:00", A=11, B=30)
    with closing(Database(either_books.location)) as other, ThreadPoolExecutor(1) as thread:
        with other.writing():
            receipt = thread.submit(quote, desk, "09:01", B=300).result(60)
            assert receipt.held == ("X",)
            assert "waiting for another writer" in receipt.warnings[0]
            assert thread.submit(shown, desk, "09:02").result(60) == ("HELD", 1025)
            assert "The hold on X at 1025.00" in desk.finish(at=at("09:02"), seconds=0)[0]
            writer = desk._backlog._thread
        writer.join(60)  # no further request is needed
    assert journalled(either_books) == [("hold", 1025)]
    assert not notes(desk, "09:03")


@pytest.mark.parametrize("wrong", [[TOMORROW], [TOMORROW, "2021-01-07"], ["2022-01-05"]])
def test_the_desk_comes_back_from_a_wrong_day_with_its_quotes_and_its_limit(books, wrong):
    desk = start(books, limit=10)
    quote(desk, "09:00", A=10, B=36.8)
    desk.declare("X", "release", at=at("09:01"))
    quote(desk, "09:02", B=38)
    for day in wrong:
        desk.levels(at=at("09:03", day))
    assert shown(desk, "09:04") == ("FIRM", 1200)
    assert desk.levels(at=at("09:04"))[0].at == at("09:04")
    assert quote(desk, "09:05", B=30).held == ("X",)
    assert shown(desk, "09:05") == ("HELD", 1200)


def test_a_desk_that_ran_yesterday_too_comes_back_from_next_year(books):
    desk = start(books, limit=10)
    quote(desk, "09:00", A=10, B=30)
    books.publish(through=DAY)
    quote(desk, "09:00", TOMORROW, A=11, B=30)
    assert shown(desk, "09:01", "2022-01-05")[0] == "CLOSE"
    assert shown(desk, "09:02", TOMORROW) == ("FIRM", 1025)


def test_quotes_from_two_wrong_days_count_on_neither(books):
    desk = start(books, limit=10)
    for day in (DAY, TOMORROW, "2021-01-07"):
        quote(desk, "09:00", day, A=11, B=30)
    for day in (DAY, TOMORROW):
        assert shown(desk, "09:01", day) == ("PART", 1000)
        assert "X is refilling" in desk.levels(at=at("09:01", day)).notes[-1]


@pytest.mark.parametrize("wrong", [BASE, "2020-01-07"])
@pytest.mark.parametrize("accepted", [None, 1170])
def test_after_a_clock_that_was_days_behind_the_desk_refills_and_keeps_its_limit(books, wrong, accepted):
    desk = start(books, limit=10)
    quote(desk, "09:00", A=10, B=36.8 if accepted else 30)
    desk.declare("X", "release", at=at("09:01"))
    desk.levels(at=at("09:02"))
    desk.levels(at=at("09:03", wrong))
    assert "X is refilling" in quote(desk, "09:04", A=20).warnings[0]
    assert shown(desk, "09:04") == ("PART", accepted or 1000)
    quote(desk, "09:05", B=28 if accepted else 22)
    assert shown(desk, "09:05") == ("FIRM", 1200 if accepted else 1050)


def test_a_hold_made_under_a_fast_clock_stands_when_it_is_put_right(books):
    desk = start(books, limit=10)
    quote(desk, "09:00", A=10, B=30)
    assert quote(desk, "09:01", TOMORROW, B=300).held == ("X",)
    assert shown(desk, "09:02") == ("HELD", 1000)


def test_a_hold_that_an_operator_records_and_lifts_is_not_recorded_again_later(books, monkeypatch):
    desk = start(books, limit=10)
    quote(desk, "09:00", A=11, B=30)
    with Books(books.folder, books.location) as operator, monkeypatch.context() as patch:
        patch.setattr(books, "_write", Mock(side_effect=StorageError("The disk is full.")))
        assert "Check the database" in quote(desk, "09:01", A=100).warnings[0]
        for n in range(1, 5):
            quote(desk, f"09:01:00.{n}", A=12)
        assert books._write.call_count == 1
        operator.declare("X", "hold", at=at("09:02"), level=1025)
        operator.declare("X", "release", at=at("09:03"), level=1050)
    assert (shown(desk, "09:04"), notes(desk, "09:04")) == (("FIRM", 1050), "")
    assert journalled(books) == [("hold", 1025), ("release", 1050)]


def test_a_desk_that_stops_first_gives_a_hold_its_level(either_books):
    desk = start(either_books, limit=10)
    quote(desk, "09:00", A=13.2, B=30)
    either_books.declare("X", "hold", at=at("09:01"))
    assert desk.finish(at=at("09:02")) == ()
    assert shown(either_books.live(), "09:03") == ("HELD", 1080)


def test_quotes_taken_under_a_fast_clock_neither_block_later_ones_nor_count_tomorrow(books):
    desk = start(books)
    quote(desk, "15:00", A=11, B=30)
    assert quote(desk, "09:00", A=12).taken == 1
    quote(desk, "09:01", TOMORROW, A=13, B=30)
    assert shown(desk, "09:02") == ("FIRM", 1050)
    assert shown(desk, "08:00", TOMORROW) == ("PART", 1000)


def test_a_request_that_is_overtaken_does_not_turn_the_time_back(books):
    desk = start(books)
    desk.levels(at=at("09:00"))
    assert desk.levels(at=at("09:00") - timedelta(seconds=2))[0].at == at("09:00")


def test_a_declaration_dated_by_a_fast_clock_blocks_no_other(books):
    desk = start(books)
    with freeze_time(at("09:00", TOMORROW)):
        books.declare("X", "hold")
    for clock, change, status in [("09:01", "hold", "HELD"), ("09:02", "release", "PART")]:
        with freeze_time(at(clock)):
            assert books.declare("X", change).batch
        assert shown(desk, clock)[0] == status
    assert shown(desk, "10:00", TOMORROW)[0] == "PART"


@pytest.mark.parametrize("by", ["its own desk", "the command line", "a second server"])
def test_a_restart_keeps_the_level_of_a_hold_and_of_a_release(either_books, by):
    books = either_books
    desk, idle = start(books, limit=10), books.live()
    idle.levels(at=at("07:00"))

    def declare(change, clock):
        if by == "the command line":
            assert books.cli("declare", "X", change, "--at", f"{DAY}T{clock}Z").status == 0
        else:
            (idle if by == "a second server" else desk).declare("X", change, at=at(clock))
        idle.levels(at=at(clock))

    quote(desk, "09:00", A=13.2, B=30)
    declare("hold", "09:01")
    quote(desk, "09:02", A=16.8)
    assert {shown(each, "09:03") for each in (desk, idle, books.live())} == {("HELD", 1080)}
    declare("release", "09:04")
    assert shown(desk, "09:05") == ("FIRM", 1170)
    restarted = books.live()
    assert {shown(each, "09:06") for each in (idle, restarted)} == {("PART", 1170)}
    assert quote(restarted, "09:07", A=8.8, B=30).held == ("X",)  # 970 is within 10% of the open
    assert shown(restarted, "09:07") == ("HELD", 1170)
    levels = [(change, round(level, 9)) for change, level in journalled(books) if level]
    assert levels == [("hold", 1080), ("release", 1170), ("hold", 1170)]
    assert books.verify().ok


def test_a_hold_whose_level_nobody_knows_says_so_until_it_is_given(books):
    start(books, limit=10)
    books.declare("X", "hold", at=at("09:00"))
    desk = books.live()
    quote(desk, "09:01", A=12, B=30)
    assert "names no level" in notes(desk, "09:01")
    books.declare("X", "hold", at=at("09:02"), level=1080)
    assert (shown(desk, "09:02"), notes(desk, "09:02")) == (("HELD", 1080), "")
    assert journalled(books) == [("hold", None), ("hold", 1080)]


def test_a_level_that_comes_too_late_brings_no_hold_back(books):
    desk = start(books)
    quote(desk, "09:00", A=11, B=30)
    books.declare("X", "hold", at=at("09:01"))
    books.declare("X", "release", at=at("09:02"))
    assert shown(desk, "09:03") == shown(desk, "09:04") == ("FIRM", 1025)
    assert journalled(books) == [("hold", None), ("release", None), ("release", 1025)]


def test_a_release_without_the_quotes_accepts_nothing(books):
    quote(start(books, limit=10), "09:00", A=10, B=300)
    restarted = books.live()
    assert "names no level" in restarted.declare("X", "release", at=at("09:01")).warnings[0]
    assert quote(restarted, "09:02", A=10, B=300).held == ("X",)
    assert shown(restarted, "09:02") == ("HELD", 1000)


@pytest.mark.parametrize("first", ["A", "B"])
@pytest.mark.parametrize("accepted", [None, 1170])
def test_quotes_sent_again_in_two_batches_are_not_judged_until_all_are_in(books, first, accepted):
    start(books, limit=10)
    prices = {"A": 24, "B": 22} if accepted else {"A": 19, "B": 22}  # each alone is far past the limit
    if accepted:
        books.declare("X", "hold", at=at("09:00"), level=1000)
        books.declare("X", "release", at=at("09:01"), level=accepted)
    before, restarted = journalled(books), books.live()
    receipt = quote(restarted, "10:00", **{first: prices.pop(first)})
    assert (receipt.held, "X is refilling" in receipt.warnings[0]) == ((), True)
    assert shown(restarted, "10:01") == ("PART", accepted or 1000)
    assert quote(restarted, "10:02", **prices).warnings == ()
    assert shown(restarted, "10:02") == ("FIRM", 1150 if accepted else 1025)
    assert journalled(books) == before


def test_rates_are_part_of_a_refill(books):
    fx = f"date,currency,per_usd\n{BASE},EUR,0.8"
    books.start(index(currency="EUR", more=hours(limit=10)), prices={"A": 10, "B": 30}, fx=fx)
    books.publish()
    desk = books.live()
    assert quote(desk, "10:00", A=12.5, B=37.5).held == ()
    desk.take([RateQuote("EUR", 0.64)], at=at("10:01"))
    assert shown(desk, "10:01") == ("FIRM", 1000)


@pytest.mark.parametrize(("prices", "status"), [({"B": 300}, "HELD"), ({"A": 20}, "PART")])
def test_a_member_that_is_never_quoted_delays_judging_by_five_minutes_if_most_is_firm(books, prices, status):
    start(books, limit=10)
    restarted = books.live()
    quote(restarted, "10:00", **prices)
    assert shown(restarted, "10:04:59") == ("PART", 1000)
    assert shown(restarted, "10:05") == (status, 1000)
