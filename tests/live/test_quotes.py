from datetime import datetime, time
from math import inf, nan
from zoneinfo import ZoneInfo

import pytest

from indexledger import CalculationError, InputError, LedgerError
from indexledger.records.following import Quote, RateQuote
from tests.live.support import DAY, at, hours, quote, shown, start
from tests.markets import FEATURES, random_market
from tests.support import BASE, EFFORT, index

FX = f"date,currency,per_usd\n{BASE},EUR,0.8\n{BASE},GBP,0.5"


@pytest.mark.parametrize("seed", range(2 * EFFORT))
def test_at_closing_prices_the_live_level_is_the_official_one(books, tmp_path, seed):
    """Each day is quoted before it is closed, and so before its decisions are recorded."""
    market = random_market(seed, days=40, features=FEATURES - {"weekends"})
    days = sorted({row["date"] for row in market.rows["prices"]})
    action_days = {row["date"] for row in market.rows["actions"]}
    books.import_files(market.write(tmp_path / "input"))
    desk, live = books.live(), {}
    for day in sorted(action_days.intersection(days[5:]))[::2] + days[-1:]:
        books.publish(through=days[days.index(day) - 1])
        noon = datetime.combine(datetime.fromisoformat(day), time(12), ZoneInfo("Europe/London"))
        closes = [Quote(r["security"], float(r["close"])) for r in market.rows["prices"] if r["date"] == day]
        rates = [RateQuote(r["currency"], float(r["per_usd"])) for r in market.rows["fx"] if r["date"] == day]
        desk.take(closes + rates, at=noon)
        live |= {(row.index, day): row.level for row in desk.levels(at=noon) if row.status != "CLOSE"}
    books.publish()
    assert action_days & {day for _, day in live}
    assert live == {(code, day): books.on(day, code).published for code, day in live}


def test_a_split_this_morning_is_in_the_opening_state(books):
    desk = start(books, actions=f"date,security,action,new,old\n{DAY},B,split,3,1")
    assert shown(desk, "08:00") == ("PART", 1000)
    quote(desk, "09:00", B=11)
    assert shown(desk, "09:00") == ("FIRM", 1075)


def test_a_new_batch_changes_the_opening_state_and_keeps_the_quotes(books):
    desk = start(books)
    quote(desk, "09:00", A=12, B=10)
    assert shown(desk, "09:00") == ("FIRM", 550)
    books.load(actions=f"date,security,action,new,old\n{DAY},B,split,3,1")
    assert shown(desk, "09:01") == ("FIRM", 1050)


def test_the_day_turns_and_yesterdays_quotes_are_gone(books):
    desk = start(books)
    quote(desk, "09:00", A=12, B=30)
    assert shown(desk, "09:00", "2021-01-06") == ("PART", 1000)
    assert "2021-01-05 has not been closed" in desk.levels(at=at("09:00", "2021-01-06")).notes[0]
    assert desk.take([Quote("A", 13, at("16:00"))], at=at("09:01", "2021-01-06")).stale == 1


def test_each_time_zone_has_its_own_day(books):
    books.start(
        index(more=hours()) + index("Y", more=hours(timezone="Asia/Tokyo")), prices={"A": 10, "B": 30}
    )
    books.publish()
    desk = books.live()
    quote(desk, "23:30", BASE, A=12, B=30)
    assert shown(desk, "23:30", BASE, "Y") == ("FIRM", 1050)
    assert shown(desk, "09:00") == ("PART", 1000)


def test_a_suspended_member_stays_frozen_and_is_not_firm(books):
    desk = start(books, actions=f"date,security,action\n{DAY},B,suspend")
    receipt = quote(desk, "09:00", A=12, B=1)
    assert (receipt.taken, receipt.frozen) == (1, 1)
    assert shown(desk, "09:00") == ("PART", 1050)


def test_quotes_out_of_order_do_not_go_backwards(books):
    desk = start(books)
    desk.take([Quote("A", 12, at("09:02")), Quote("A", 11, at("09:01")), Quote("B", 30)], at=at("09:03"))
    assert desk.take([Quote("A", 13, at("09:01:30"))], at=at("09:04")).stale == 1
    assert shown(desk, "09:04") == ("FIRM", 1050)
    desk.take([Quote("A", 14, at("09:05:30"))], at=at("09:05"))  # a sender whose clock is a little fast
    quote(desk, "09:05:01", A=9)
    assert shown(desk, "09:05") == ("FIRM", 975)


def test_a_rate_moves_only_the_indices_that_need_it(books):
    books.start(index(more=hours()) + index("E", currency="EUR", more=hours()), fx=FX)
    books.publish()
    desk = books.live()
    desk.take([RateQuote("EUR", 0.88, at("09:00"))], at=at("09:00"))
    assert desk.take([RateQuote("EUR", 0.5, at("08:59"))], at=at("09:01")).stale == 1
    assert (shown(desk, "09:01", code="E"), shown(desk, "09:01")) == (("PART", 1100), ("PART", 1000))


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (Quote("Z", 1), "'Z': is not in the ledger"),
        *[(Quote("A", price), "above zero") for price in (0, -1, nan, inf, 1e300, 10**400)],
        (Quote("A", 1, at("10:00")), "in the future"),
        (Quote("A", 1, datetime(2021, 1, 5, 8)), "needs an offset"),
        (RateQuote("XXX", 1), "has no rate"),
        (RateQuote("GBX", 50), "minor unit of GBP"),
        (RateQuote("USD", 2), "can only be 1"),
        (RateQuote("EUR", nan), "above zero"),
    ],
)
def test_one_bad_quote_refuses_its_whole_batch(books, bad, words):
    desk = start(books, fx=FX)
    with pytest.raises(InputError, match=words):
        desk.take([Quote("B", 31), bad], at=at("09:00"))
    assert shown(desk, "09:00") == ("PART", 1000)


def test_a_ledger_left_far_behind_shows_its_last_close_and_takes_no_quotes(books):
    desk = start(books)
    assert shown(desk, "12:00", "2026-06-01") == ("CLOSE", 1000)
    with pytest.raises(LedgerError, match=f"no prices since {BASE}"):
        quote(desk, "12:00", "2026-06-01", A=11)


def test_an_open_that_cannot_be_calculated_gives_no_level_at_all(books):
    desk = start(books)
    quote(desk, "09:00", A=11)
    books.load(dividends=f"date,security,amount\n{DAY},A,5000")
    for _ in range(2):
        with pytest.raises(CalculationError, match="worth more than all of X"):
            desk.levels(at=at("09:01"))


def test_a_file_is_replayed_in_order_of_time_and_records_nothing(books):
    start(books, limit=10, fx=FX)
    folder = books.write(
        quotes=f"""at,security,price,currency,per_usd
        {DAY}T10:02:00+01:00,B,30,,
        {DAY}T09:01:00Z,A,11,,
        {DAY}T09:03:00Z,,,EUR,0.9
        {DAY}T09:04:00Z,B,300,,
        {DAY}T16:30:00Z,B,30,,"""
    )
    ran = books.cli("live", folder / "quotes.csv", "--format", "csv")
    assert [(row["at"][11:16], row["level"], row["status"]) for row in ran.rows] == [
        ("09:01", "1025.0", "PART"),
        ("09:02", "1025.0", "FIRM"),
        ("09:04", "1025.0", "HELD"),
        ("16:30", "1025.0", "CLOSE"),
    ]
    assert len(books.log()) == 2


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (f"{DAY}T09:00Z,Z,1", "line 2, column security, value 'Z'"),
        (f"{DAY}T09:00Z,A,-1", "line 2, column price"),
        (f"{DAY}T09:00,A,1", "with its offset"),
        (f"{DAY}T09:00Z,A,", "either security and price"),
        ("", "holds no quotes"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(books, row, words):
    start(books)
    ran = books.cli("live", books.write(quotes=f"at,security,price\n{row}") / "quotes.csv")
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


def test_a_burst_of_quotes_never_hides_a_new_batch_from_a_reader(books):
    desk = start(books)
    quote(desk, "09:00:00.00", A=12)
    books.load(actions=f"date,security,action,new,old\n{DAY},B,split,3,1")
    quote(desk, "09:00:00.01", A=13)
    assert desk.levels(at=at("09:00:00.02"))[0].level == 1075
    books.load(securities=f"date,security,name,currency\n{DAY},C,New,USD")
    assert quote(desk, "09:00:01", B=11, C=5).taken == 2
    assert shown(desk, "09:00:01") == ("FIRM", 1150)
