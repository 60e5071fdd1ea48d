from itertools import pairwise
from math import fsum

import pytest

from indexledger import NotFoundError
from tests.markets import random_market
from tests.support import BASE, EFFORT, index, weekdays


def total(rows, section):
    return fsum(row.change for row in rows if row.section == section)


@pytest.mark.parametrize("seed", range(EFFORT))
def test_the_parts_add_up_to_what_level_shows_on_every_day(books, seed):
    books.import_files(random_market(seed, days=40).write(books.folder / "market"), actor="Ann")
    books.publish(actor="Bob")
    topics = {event.position: event.topic for event in books.events()}
    for code in [each.index for each in books.indices() if each.status == "running"]:
        levels = books.level(code)
        for before, after in pairwise(levels):
            rows = books.explain(code, on=after.date)
            assert total(rows, "level") == pytest.approx(after.level - before.level, abs=before.level * 1e-11)
            assert total(rows, "divisor") == pytest.approx(
                after.divisor - before.divisor, abs=before.divisor * 1e-11
            )
            assert total([row for row in rows if row.date == after.date], "xd") == pytest.approx(after.xd)
            for row in rows:
                decided = not row.source
                assert row.actor == ("Bob" if decided else "Ann")
                if row.cause == "currency":
                    assert topics[row.position] == "fx.recorded"
                if row.section == "total":
                    assert row.change == pytest.approx(total(rows, row.cause), abs=1e-11 * (row.before or 1))


@pytest.mark.parametrize("seed", [2])
def test_in_or_out_agrees_with_constituents_and_with_the_history(books, seed):
    books.import_files(random_market(seed, days=40).write(books.folder / "market"))
    books.publish()
    listed = books.securities()
    for code in [each.index for each in books.indices() if each.status == "running"]:
        members = books.members(None, code)
        assert [each.security for each in listed if code in each.indices.split(", ")] == members
        for security in [each.security for each in listed]:
            rows = books.explain_security(code, security)
            moves = [row.kind for row in rows if row.index == code and row.kind in ("join", "leave")]
            assert rows[0].kind == ("in" if security in members else "out")
            assert moves == (["join", "leave"] * len(moves))[: len(moves)]
            assert len(moves) % 2 == (security in members)
            assert all(row.position for row in rows)


def parts(rows, section):
    return {(row.cause, row.subject): row.change for row in rows if row.section == section}


def prices(days, **closes):
    rows = (f"{day},{name},{close}" for day in days for name, close in closes.items())
    return "\n".join(["date,security,close", *rows])


# Unless a test says otherwise, A and B have 1,000 shares at 10 and 20, so the divisor starts at 30.


def test_a_price_counts_at_the_old_rate_and_a_currency_at_the_new_price(books):
    books.start(
        prices={"A": 10},
        securities=f"date,security,name,currency,shares\n{BASE},P,Pence plc,GBX,1000",
        universes=f"date,universe,security,change\n{BASE},U,P,join",
        prices_more=f"date,security,close\n{BASE},P,1000\n2021-01-05,P,1100\n2021-01-05,A,9",
        fx=f"date,currency,per_usd\n{BASE},GBP,0.5\n2021-01-05,GBP,0.4",
    )
    books.publish()
    rows = books.explain("X")
    assert parts(rows, "level") == pytest.approx(
        {("price", "A"): -1000 / 30, ("price", "P"): 1000 * 2 / 30, ("currency", "GBX"): 11_000 * 0.5 / 30}
    )
    (pound,) = [row for row in rows if row.cause == "currency"]
    assert (pound.before, pound.after, pound.source, pound.line) == (2, 2.5, "fx.csv", 3)


def test_an_exit_price_reaches_the_level_and_only_the_rest_the_divisor(books):
    books.start(
        actions="date,security,action,price\n2021-01-05,B,takeover,23",
        dividends="date,security,amount\n2021-01-05,A,0.5\n2021-01-05,B,1",
    )
    books.publish(through="2021-01-05")
    rows = books.explain("X")
    assert parts(rows, "level") == pytest.approx({("exit_price", "B"): 100})
    assert parts(rows, "divisor") == pytest.approx({("CD", "B"): -23_000 / 1100})
    assert parts(rows, "xd") == pytest.approx({("dividend", "A"): 55})
    assert {(row.source, row.line) for row in rows[3:]} == {("actions.csv", 2), ("dividends.csv", 2)}


def test_the_last_members_leaving_at_zero_take_the_level_and_the_divisor(books):
    books.start(actions="date,security,action,price\n2021-01-05,A,delist,0\n2021-01-05,B,delist,0")
    books.publish(through="2021-01-06")
    rows = books.explain("X", on="2021-01-05")
    assert total(rows, "level") == pytest.approx(-1000)
    assert parts(rows, "divisor") == pytest.approx({("CD", "A"): -10, ("CD", "B"): -20})
    assert [row.change for row in books.explain("X")] == [0, 0, 0]


@pytest.mark.parametrize(
    ("action", "close", "points"),
    [("resume,", 15, 15_000 / 30), ("delist,0", None, 0)],
    ids=["back", "worthless"],
)
def test_a_reinstated_member_counts_from_the_price_at_which_it_left(books, action, close, points):
    books.start(
        index(more="[index.suspension]\ndays = 2\nreinstate = true"),
        actions=f"date,security,action,price\n2021-01-05,B,suspend,\n2021-01-11,B,{action}",
        prices_more=prices(["2021-01-11", "2021-01-12"], A=10, **({"B": close} if close else {})),
    )
    books.publish(through="2021-01-14")
    moves = [total(books.explain("X", on=day), "level") for day in weekdays("2021-01-05", "2021-01-14")]
    assert [move for move in moves if move] == pytest.approx([-20_000 / 30, *([points] if points else [])])


def test_a_move_runs_across_a_holiday_of_the_index(books):
    books.start(
        index(more='calendar = "HOME"'),
        holidays="calendar,date\nHOME,2021-01-05",
        prices_more="date,security,close\n2021-01-05,A,13\n2021-01-06,B,26",
        dividends="date,security,amount\n2021-01-05,A,0.3",
    )
    books.publish()
    rows = books.explain("X", on="2021-01-06")
    assert [row.change for row in rows[:3]] == pytest.approx([300, 0, 10])
    assert [(str(row.date), row.subject) for row in rows if row.cause == "price"] == [
        ("2021-01-06", "B"),
        ("2021-01-05", "A"),
    ]
    assert "not published on 2021-01-05" in rows.notes[0]
    assert str(books.explain("X", on="2021-01-05")[0].date) == BASE


def test_a_share_change_cites_the_report_announced_and_not_a_later_one(books):
    books.start(shares_reports="date,security,shares\n2021-01-05,A,1300\n2021-01-07,A,1310")
    books.publish(through="2021-01-12")
    (change,) = books.explain("X")[3:]
    assert (change.cause, change.change, change.line) == ("IS", pytest.approx(3), 2)
    (step,) = [row for row in books.explain_security("X", "A") if row.kind == "share_change"]
    assert (step.line, step.source) == (2, "shares_reports.csv")


def test_a_corrected_price_is_cited_only_once_it_is_known(books):
    books.start(prices_more=prices(["2021-01-05"], A=31, B=21))
    books.publish()
    books.load(prices=prices(["2021-01-05"], A=13), reason="Swapped digits")
    then, now = (books.explain("X", known_at=batch) for batch in (2, 3))
    assert [(row.subject, row.after, row.batch) for row in then[3:]] == [("A", 31, 1), ("B", 21, 1)]
    assert [(row.after, row.batch, row.reason) for row in now[3:]] == [(13, 3, "Swapped digits"), (21, 1, "")]
    assert not then.notes
    assert "1,733.33 was published" in now.notes[0]
    assert "close 31, then close 13" in now.notes[1]


def test_a_ruling_is_named_with_its_reason(books):
    books.start(rulings="date,security,ruling,reason\n2021-01-05,B,bar,Sanctions")
    books.publish(through="2021-01-05")
    move, status = books.explain("X")[3], books.explain_security("X", "B")[0]
    for row, words in ((move, move.note), (status, status.detail)):
        assert "ruling bar of 2021-01-05: Sanctions" in words
        assert (row.source, row.line) == ("rulings.csv", 2)


SCREENED = """
    [index.review]
    months = [2]
    [[index.screen]]
    measure = "esg"
    at_least = 3
"""


@pytest.mark.parametrize(
    ("security", "day", "kinds", "words"),
    [
        ("A", "2021-01-28", ["in", "review"], "In CHILD since 2021-01-04"),
        ("A", "2021-02-01", ["in", "leaving"], "applies after the close of 2021-02-19"),
        (
            "A",
            "2021-02-22",
            ["out", "out"],
            "Out of X since 2021-02-22. The review of 2021-01-29 found: Delete",
        ),
        ("B", "2021-02-01", ["out", "out", "joining"], "It is not in X, from which the index draws"),
        ("B", "2021-02-22", ["in", "review"], "In CHILD since 2021-02-22"),
        ("C", "2021-01-28", ["out", "out"], "It is not in U"),
        ("C", "2021-02-22", ["out", "out"], "no review has judged it"),
        ("D", "2021-01-06", ["in", "review", "suspended"], "for 2 business days"),
        ("D", "2021-02-22", ["out"], "It was delisted on 2021-02-10"),
    ],
)
def test_why_a_security_is_in_or_out(books, security, day, kinds, words):
    books.start(
        index(more=SCREENED) + index("CHILD", universe="X"),
        prices=dict.fromkeys("ABCDE", 10),
        outside=["C"],
        ratings=f"date,company,measure,value\n{BASE},A,esg,4\n{BASE},B,esg,1\n{BASE},D,esg,4\n{BASE},E,esg,4\n"
        "2021-01-20,A,esg,2\n2021-01-20,B,esg,5",
        universes="date,universe,security,change\n2021-02-03,U,C,join",
        actions="date,security,action\n2021-01-05,D,suspend\n2021-02-10,D,delist",
    )
    books.publish(through="2021-02-22")
    rows = books.explain_security("CHILD", security, on=day)
    status = [row for row in rows if row.section == "status"]
    assert [row.kind for row in status] == kinds
    assert words in " ".join(row.detail for row in status)
    assert max(str(row.date) for row in rows) == day


def test_securities_have_a_status_and_their_indices(books):
    books.start(
        prices={"A": 1, "B": 1, "C": 1, "D": 1, "E": None},
        actions="date,security,action\n2021-01-05,B,suspend\n2021-01-05,C,takeover\n2021-01-05,D,delist",
    )
    assert [row.indices for row in books.securities()] == [""] * 5  # nothing is closed yet
    books.publish(through="2021-01-05")
    assert [(row.status, row.indices) for row in books.securities()] == [
        ("trading", "X"),
        ("suspended", "X"),
        ("taken_over", ""),
        ("delisted", ""),
        ("unpriced", ""),
    ]
    assert not books.securities(on="2020-12-31")
    with pytest.raises(NotFoundError, match="last closed day is 2021-01-05"):
        books.securities(on="2021-01-06")


@pytest.mark.storage
def test_a_long_table_is_cut_short_and_still_adds_up(books):
    names = [f"S{number:02}" for number in range(20)]
    books.start(
        prices=dict.fromkeys(names, 10), prices_more=prices(["2021-01-05"], **dict.fromkeys(names, 11))
    )
    books.publish()
    lines = [" ".join(line.split()) for line in books.cli("explain", "X").out.splitlines()]
    assert "Level 1,000.00 to 1,100.00: +100.000 points, or +10.00%" in lines
    assert sum(" 5.000 " in line for line in lines) == 12
    assert {"8 more (see --format csv) 40.000", "total 100.000"} <= set(lines)
    assert len(books.cli("explain", "X", "--format", "csv").rows) == 3 + 20
    assert "no security 'S1'" in books.cli("explain", "X", "--security", "S1").err


def test_an_amended_rulebook_is_the_cause_of_the_divisors_change(books):
    books.start()
    books.publish()
    books.load(rulebook=index(more='weighting = "price"'), from_date="2021-01-05")
    books.publish(through="2021-01-05")
    rows = books.explain("X")
    assert parts(rows, "divisor") == pytest.approx({("IC", "A"): -9.99, ("IC", "B"): -19.98})
    assert {(row.source, row.batch) for row in rows[3:]} == {("rulebook.toml", 3)}


def test_securities_can_be_asked_for_one(books):
    books.start(outside=["B"])
    books.load(securities="date,security,name,currency\n2021-02-01,C,Later plc,USD")
    books.publish()
    assert [(row.security, row.indices) for name in "AB" for row in books.securities(name)] == [
        ("A", "X"),
        ("B", ""),
    ]
    for name, day in {"A": "2020-01-01", "C": "2021-01-04"}.items():
        with pytest.raises(NotFoundError, match=f"{name} was not listed by {day}"):
            books.securities(name, on=day)
    with pytest.raises(NotFoundError, match="There is no security 'D'"):
        books.securities("D", on="2020-01-01")


def test_a_member_removed_for_suspension_is_not_put_down_to_a_later_review(books):
    books.start(
        index(more="review = { months = [2], size = 2, reserves = 1 }"),
        prices={"A": 30, "B": 20, "C": 10},
        actions="date,security,action\n2021-01-05,A,suspend",
    )
    books.publish(through="2021-02-22")
    status, *_ = rows = books.explain_security("X", "A")
    assert status.detail.startswith(
        "Out of X since 2021-01-19. Suspended since 2021-01-05, for 10 business days; at a price of 0. "
        "It was replaced by C plc (C). Why it is still out: The review of 2021-01-29 found"
    )
    assert status.position == next(row.position for row in rows if row.kind == "leave")
