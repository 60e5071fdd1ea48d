"""The open days in `today`. A, B and C are worth 10,000, 20,000 and 30,000, for a level of 1,000."""

import pytest

from tests.life.conftest import derived
from tests.promises.clock import clock
from tests.support import BASE, index

TUESDAY, WEDNESDAY = "2021-01-05", "2021-01-06"
CALM = {"A": 10, "B": 20, "C": 30}


def start(books, more="", others="", **files):
    books.start(index(more=more) + others, prices=CALM, **files)
    books.publish()


def price(books, day=TUESDAY, reason=None, **closes):
    rows = [{"date": day, "security": name, "close": close} for name, close in closes.items()]
    books.record("prices", rows, reason=reason)


def statuses(today):
    return [(str(each.date), each.index, each.status) for each in today.open_levels]


@pytest.mark.parametrize(
    ("tolerance", "closes", "status", "state"),
    [
        ("", CALM | {"A": 11}, "sound", "ready"),
        ("", CALM | {"C": 36}, "unchecked", "not ready"),  # the level gains 10%
        ("priced_percent = 90", CALM | {"C": 36}, "unchecked", "not ready"),
        ("move_percent = 12", CALM | {"C": 36}, "sound", "ready"),
        ("move_percent = 8", CALM | {"C": 36}, "held", "blocked"),
        ("", {"B": 20, "C": 30}, "incomplete", "not ready"),
        ("priced_percent = 80", {"B": 20, "C": 30}, "incomplete", "ready"),
        ("", CALM | {"A": 100}, "suspect", "not ready"),
        ("move_percent = 500", CALM | {"A": 100}, "suspect", "not ready"),
    ],
)
def test_a_level_is_sound_only_if_complete_and_judged(books, tolerance, closes, status, state):
    start(books, f"tolerance = {{ {tolerance} }}" * bool(tolerance))
    price(books, **closes)
    today = books.today()
    assert (today.levels[0].status, today.state, today.days[0].status) == (status, state, state)
    assert bool(today.levels[0].doubts) == (status != "sound")
    assert books.publish().levels[0].status == status


def test_an_earlier_open_day_is_shown_and_its_wrong_price_taints_the_next(books):
    start(books, others=derived(of="X"))
    price(books, **CALM | {"A": 100})
    price(books, WEDNESDAY, **CALM | {"A": 100})
    today = books.today()
    assert statuses(today) == [(day, code, "suspect") for day in (TUESDAY, WEDNESDAY) for code in "XD"]
    assert today.open_levels[0].change_percent == pytest.approx(150)
    assert {str(each.date) for each in today.levels} == {WEDNESDAY}
    (finding,) = today.findings
    assert ("typing error" in finding.detail, "1 for 10 consolidation" in finding.detail) == (True, True)


def test_the_days_after_a_stop_are_shown_as_held(books):
    start(books, "tolerance = { priced_percent = 95 }")
    price(books, A=10, C=30)
    price(books, WEDNESDAY, B=20, C=30)
    today = books.today()
    assert statuses(today) == [(TUESDAY, "X", "held"), (WEDNESDAY, "X", "held")]
    assert [(str(each.date), each.subject) for each in today.missing] == [(TUESDAY, "B"), (WEDNESDAY, "A")]
    assert [(each.status, each.findings) for each in today.days] == [("blocked", 1)] * 2


def test_a_finding_that_a_close_went_past_waits_until_it_is_answered(books):
    start(books)
    price(books, **CALM | {"A": 100})
    books.publish()
    assert books.today().summary == f"Every day is closed through {TUESDAY}, but 1 finding is unanswered."
    price(books, WEDNESDAY, **CALM | {"A": 100})
    assert books.today().levels[0].status == "suspect"
    books.accept(TUESDAY, "A", "missing_split", reason="The move was real")
    assert (books.today().levels[0].status, books.today().state) == ("sound", "ready")


def test_a_finding_about_another_security_leaves_a_level_sound(books):
    start(books, outside=["C"])
    price(books, **CALM | {"C": 300})
    assert statuses(books.today()) == [(TUESDAY, "X", "sound")]


def test_accepting_that_prices_are_few_makes_the_day_ready_but_not_sound(books):
    start(books)
    price(books, A=10)
    assert books.today().summary == (
        f"Not ready to close {TUESDAY}, though nothing would stop a close: "
        "2 prices are missing and 1 finding is unanswered."
    )
    books.accept(TUESDAY, "X", "few_prices", reason="They did not trade")
    assert (books.today().state, books.today().levels[0].status) == ("ready", "incomplete")


def test_rates_without_prices_are_a_failed_delivery_and_so_is_the_reverse(books):
    start(
        books,
        securities=f"date,security,currency\n{TUESDAY},A,EUR",
        fx=f"date,currency,per_usd\n{BASE},EUR,1",
    )
    assert books.today().state == "closed"
    price(books, **CALM)
    assert books.today().levels[0].doubts == "No exchange rate for EUR."
    books.publish()
    books.load(fx=f"date,currency,per_usd\n{WEDNESDAY},EUR,1")
    assert books.today().state == "not ready"


def test_a_correction_waits(books):
    start(books)
    price(books, **CALM)
    books.publish()
    price(books, reason="A slip", A=11)
    assert (books.today().state, "1 index awaits restatement" in books.today().summary) == ("waiting", True)


def test_prices_are_overdue_once_a_business_day_has_passed(books):
    with clock(f"{BASE}T22:00:00Z"):
        start(books)
    with clock(f"{TUESDAY}T23:00:00Z"):
        assert books.today().state == "closed"
    with clock(f"{WEDNESDAY}T06:00:00Z"):
        assert (books.today().state, len(books.today().late)) == ("overdue", 3)
        books.load(shares="date,security,shares\n2021-02-01,A,1001")
        assert books.today(known_at="batch:2").state == "closed"


@pytest.mark.parametrize("mistyped", ["2022-01-11", "2026-12-01"])
def test_a_price_in_the_wrong_year_blocks_the_close_and_opens_no_empty_days(books, mistyped):
    start(books)
    for day in range(5, 9):
        price(books, f"2021-01-0{day}", **CALM)
    price(books, mistyped, A=10)
    today = books.today()
    assert (today.state, "mistyped" in today.summary, len(today.days)) == ("blocked", True, 4)


def test_a_ledger_with_no_index_is_blocked(books):
    books.load(securities=f"date,security,name,currency,shares\n{BASE},A,A,USD,1000")
    assert (books.today().state, "has no index" in books.today().summary) == ("blocked", True)


def test_an_open_days_share_report_is_shown_with_the_change_that_follows(books):
    start(books)
    books.load(shares=f"date,security,shares\n{TUESDAY},A,1200\n{TUESDAY},B,1001")
    a, b = books.today().changes
    assert (a.kind, a.detail[:45]) == ("share report", "1,200 shares, +20.00% on the 1,000 in use. Th")
    assert b.detail.endswith("too small to apply")
    (change,) = (each for each in books.upcoming() if each.kind == "share change")
    assert str(change.date) in a.detail
    price(books, str(change.date), **CALM)
    books.publish()
    assert [(each.date, each.new_shares) for each in books.changes("X")] == [(change.date, 1200)]


@pytest.mark.parametrize(
    ("rules", "kind"),
    [
        ('capping = { limit = 45, months = [3, 6, 9, 12], prices = "second_friday" }', "capping"),
        ('weighting = "equal"', "rebalance"),
    ],
)
def test_a_year_ahead_has_every_review_and_new_weights_that_then_happen(books, rules, kind):
    start(books, f'review = {{ months = [3, 9], cutoff = "previous_month_end", size = 3 }}\n{rules}')
    coming = books.upcoming(days=361)
    assert [str(each.date) for each in coming if each.kind == "cut-off"] == ["2021-02-26", "2021-08-31"]
    price(books, "2021-07-01", **CALM)
    price(books, "2021-12-31", **CALM)
    books.publish(through="2021-12-31")
    held = [each.date for each in books.events() if each.topic == f"{kind}.decided" and str(each.date) > BASE]
    assert [each.date for each in coming if each.kind == kind] == held
    assert len(held) > 1
