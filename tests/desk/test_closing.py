"""What a close shows, and what stops it. A is worth 10,000 and B 20,000, so the divisor is 30."""

import pytest

from tests.promises.clock import clock
from tests.support import BASE, index

DAY = "2021-01-05"
ACTION = "date,security,action,other,new,old,price,shares\n"


def closes(day=DAY, **prices):
    return "date,security,close\n" + "\n".join(f"{day},{name},{close}" for name, close in prices.items())


def found(findings):
    return [(str(each.date), each.security, each.check) for each in findings]


def test_a_close_gives_its_last_days_level_move_contributors_and_carried_prices(books):
    books.start(prices={"A": 10, "B": 20, "C": 30}, prices_later=closes(A=11.2, B=19.7))
    (row,) = books.publish(dry_run=True).levels
    assert (str(row.date), row.level, row.change_percent) == (DAY, pytest.approx(1015), pytest.approx(1.5))
    assert (row.contributors, row.carried, row.status) == ("A +20.00, B -5.00", 1, "incomplete")
    books.publish()
    assert [str(each.price_date) for each in books.constituents("X")] == [DAY, DAY, BASE]
    for answer in (books.constituents("X"), books.explain("X")):
        assert f"Carried forward, with no close on {DAY}: C." in answer.notes


class TestTolerances:
    @pytest.mark.parametrize(
        ("limit", "prices", "breach"),
        [
            ("move_percent = 5", {"A": 11.5, "B": 20}, None),
            ("move_percent = 5", {"A": 8.4, "B": 20}, ("X", "tolerance_move")),
            ("member_move_percent = 15", {"A": 11.5, "B": 20}, None),
            ("member_move_percent = 15", {"A": 11.6, "B": 20}, ("A", "tolerance_member_move")),
            ("priced_percent = 66", {"B": 20}, None),
            ("priced_percent = 67", {"B": 20}, ("X", "tolerance_priced")),
        ],
    )
    def test_a_breach_stops_a_plain_close_until_it_is_accepted(self, books, limit, prices, breach):
        books.start(index(more=f"[index.tolerance]\n{limit}"), prices_later=closes(**prices))
        expected = [(DAY, *breach)] if breach else []
        assert found(books.check()) == expected
        receipt = books.publish()
        assert (found(receipt.findings), receipt.stopped) == (expected, bool(breach))
        assert str(books.level("X")[-1].date) == (BASE if breach else DAY)
        if breach:
            assert [(str(row.date), row.status) for row in receipt.levels] == [(DAY, "held")]
            books.accept(DAY, *breach, reason="It is right")
            assert (books.publish().stopped, str(books.level("X")[-1].date)) == (False, DAY)

    def test_an_acceptance_lapses_when_its_figure_is_corrected(self, books):
        books.start(index(more="tolerance = { move_percent = 5 }"), prices_later=closes(A=13, B=20))
        books.accept(DAY, "X", "tolerance_move", reason="It is right")
        books.load(prices=closes(A=14), reason="Second thoughts")
        assert books.publish().stopped
        books.accept(DAY, "X", "tolerance_move", reason="So is this")
        assert not books.publish().stopped

    def test_today_is_the_day_that_is_held(self, books):
        later = closes(A=10) + "\n2021-01-06,A,10\n2021-01-06,B,20"
        books.start(index(more="tolerance = { priced_percent = 95 }"), prices_later=later)
        assert (str(books.today().date), books.today().deliveries[0].names) == (DAY, "B")

    def test_a_move_is_measured_after_actions_and_across_a_weekend(self, books):
        books.start(
            index(more="tolerance = { member_move_percent = 15 }"),
            actions=f"{ACTION}{DAY},A,split,,2,1,,",
            prices_later=closes(A=5, B=20),
            prices_sunday=closes("2021-01-10", B=22) + "\n2021-01-11,B,24",
        )
        assert found(books.publish().findings)[0] == ("2021-01-11", "B", "tolerance_member_move")

    @pytest.mark.parametrize(
        "excuse",
        [
            {"actions": f"{ACTION}{DAY},B,suspend,,,,,"},
            {"securities": f"date,security,exchange\n{DAY},B,SHUT", "holidays": f"date,calendar\n{DAY},SHUT"},
        ],
    )
    def test_no_price_is_due_from_a_suspended_member_or_a_closed_market(self, books, excuse):
        books.start(index(more="tolerance = { priced_percent = 100 }"), prices_later=closes(A=10), **excuse)
        assert not books.publish().stopped


@pytest.mark.parametrize(
    ("files", "finding"),
    [
        ({"prices_later": closes(A=10)}, (DAY, "X", "few_prices")),
        ({"prices_later": closes(A=10, C=30)}, None),
        (
            {"actions": f"{ACTION}{DAY},A,takeover,,,,0.1,", "prices_later": closes(B=20, C=30)},
            (DAY, "A", "exit_price"),
        ),
        ({"actions": f"{ACTION}{DAY},A,takeover,,,,16,", "prices_later": closes(B=20, C=30)}, None),
        ({"actions": f"{ACTION}{DAY},A,delist,,,,0,", "prices_later": closes(B=20, C=30)}, None),
        (
            {"actions": f"{ACTION}2021-01-12,A,split,,2,1,,\n2021-01-14,A,split,,2,1,,"},
            ("2021-01-12", "A", "action_twice"),
        ),
        ({"actions": f"{ACTION}2021-01-12,A,split,,2,1,,\n2021-01-20,A,split,,3,1,,"}, None),
        (
            {
                "actions": f"{ACTION}2021-01-12,A,takeover,B,1,2,,",
                "shares_later": f"date,security,shares\n{DAY},B,1500",
            },
            (DAY, "B", "shares_takeover"),
        ),
        (
            {
                "actions": f"{ACTION}{DAY},A,spin_off,N,1,1,1,",
                "securities": f"date,security,name,currency,shares\n{DAY},N,N,USD,1000",
                "universes": f"date,universe,security,change\n{DAY},U,N,join",
                "prices_later": closes(A=9, B=20, C=30),
            },
            (DAY, "N", "never_closed"),
        ),
    ],
)
def test_findings_that_need_no_setting(books, files, finding):
    books.start(prices={"A": 10, "B": 20, "C": 30}, **files)
    assert found(books.check()) == ([finding] if finding else [])


@pytest.mark.parametrize(("last_close", "warns"), [(BASE, True), ("2021-01-19", False)])
def test_an_entrant_at_an_old_price_warns_and_stops_only_a_strict_close(books, last_close, warns):
    books.start(
        outside=["B"],
        prices_later=closes("2021-01-19", A=10) + f"\n2021-01-20,A,10\n2021-01-20,B,20\n{last_close},B,20",
        universes="date,universe,security,change\n2021-01-20,U,B,join",
    )
    books.publish(through="2021-01-19")
    receipt = books.publish(dry_run=True)
    assert (("2021-01-20", "B", "old_entry_price") in found(receipt.findings), receipt.stopped) == (
        warns,
        False,
    )
    assert books.publish(strict=True).stopped == warns


def test_a_long_close_warns_of_a_suspension_once(books):
    books.start(actions=f"{ACTION}{DAY},A,suspend,,,,,")
    assert sum("has been suspended" in each for each in books.publish(through="2021-01-14").warnings) == 1
    assert sum("has been suspended" in each for each in books.publish(through="2021-01-29").warnings) == 1


@pytest.mark.storage
def test_import_and_close_in_one_command(books):
    books.start(index(more="tolerance = { move_percent = 5 }"))
    ran = books.cli("import", books.write(prices=closes(A=13, B=20)), "--close")
    assert (ran.status, "1,100.00" in ran.out, "Stopped before 2021-01-05" in ran.out) == (1, True, True)
    assert [each.command for each in books.log()] == ["import", "import", "close"]


def test_today_shows_what_is_missing_and_what_would_happen_and_records_nothing(books):
    books.start(actions=f"{ACTION}2021-01-07,B,split,,2,1,,", prices_later=closes(A=10, B=20))
    books.publish()
    books.load(prices=closes(A=13) + "\n2021-01-06,A,13.3", reason="A slip")
    today = books.today()
    assert (str(today.date), len(books.log())) == ("2021-01-06", 3)
    assert [(row.kind, row.rows, row.names) for row in today.deliveries] == [
        ("prices", 1, "B"),
        ("fx", 0, ""),
    ]
    assert [row.level for row in today.levels] == [pytest.approx(1110)]
    assert [(row.index, row.days) for row in today.awaiting] == [("X", 1)]
    assert [row.terms for row in today.actions] == ["2 new shares for each 1"]


class TestAPriceInTheFuture:
    """Today is Thursday 7 January, and one price is dated next month."""

    @pytest.fixture(autouse=True)
    def today(self, books):
        with clock("2021-01-07T18:00:00Z"):
            books.start(prices_later=closes(A=11, B=20), prices_stray=closes("2021-02-05", A=11))
            yield

    @pytest.mark.parametrize("strict", [False, True])
    def test_a_plain_close_ends_at_the_last_prices_up_to_today_and_says_why(self, books, strict):
        receipt = books.publish(strict=strict)
        stop = receipt.findings[0]
        assert (receipt.stopped, str(receipt.last)) == (True, DAY)
        assert (str(stop.date), stop.security, stop.check) == ("2021-02-05", "A", "future_date")
        assert "today is 2021-01-07" in stop.detail
        assert books.publish().batch is None

    def test_a_day_that_is_named_closes(self, books):
        assert str(books.publish(through="2021-01-06").last) == "2021-01-06"

    @pytest.mark.storage
    def test_the_command_exits_with_1_and_offers_no_acceptance(self, books):
        ran = books.cli("import", books.write(prices=closes("2021-01-06", A=12, B=20)), "--close")
        assert (ran.status, "has not come yet" in ran.out, "accept" in ran.out) == (1, True, False)
        assert str(books.level("X")[-1].date) == "2021-01-06"
