from random import Random

import pytest

from indexledger import NotFoundError
from tests.markets import random_market, spoil
from tests.support import BASE, index, weekdays

LARGEST_ONLY = "[index.review]\nmonths = [2]\nsize = 1"


def told(rows, section):
    return [(row.kind, row.subject, row.against, row.known_at) for row in rows if row.section == section]


def test_a_correction_moves_the_level_and_a_restatement_the_published_one(books):
    books.start(prices_more="date,security,close\n2021-01-05,A,40\n2021-01-06,A,10")
    books.publish()
    books.load(prices="date,security,close\n2021-01-05,A,25", reason="Wrong")
    books.restate()
    corrected, restated = books.diff("X", against=2, known_at=3), books.diff("X", against=3)
    assert told(corrected, "facts") == [("prices", "A", "close 40", "close 25")]
    assert told(corrected, "levels") == [(kind, "", "2000.0", "1500.0") for kind in ("level", "total_return")]
    assert [(row.kind, str(row.date), row.change_bp) for row in restated] == [
        ("published", "2021-01-05", -2500)
    ]
    backwards = books.diff("X", against=3, known_at=2)
    assert told(backwards, "facts") == [("prices", "A", "close 25", "close 40")]
    assert backwards[-1].change_bp == pytest.approx(10_000 / 3)


def test_a_decision_taken_again_changes_the_members(books):
    books.start(index(more=LARGEST_ONLY), prices_more="date,security,close\n2021-01-29,A,30\n2021-02-01,A,10")
    books.publish(through="2021-02-24")
    books.load(prices="date,security,close\n2021-01-29,A,13", reason="Wrong")
    assert {row.section for row in books.diff("X", against=2)} == {"facts"}
    books.restate(redecide=True)
    rows = books.diff("X", against=2)
    assert told(rows, "decisions") == [
        (topic, *change)
        for topic in ("review.decided", "review.applied")
        for change in (("A", "in", ""), ("B", "", "in"))
    ]
    assert told(rows, "membership") == [("member", "A", "in", "out"), ("member", "B", "out", "in")]
    spans = {(str(row.date), str(row.through), row.count) for row in rows if row.section == "membership"}
    assert spans == {("2021-02-22", "2021-02-24", 3)}


@pytest.mark.storage
def test_a_year_of_new_prices_is_one_row(books):
    books.start()
    books.publish()
    days = weekdays("2021-01-05", "2021-12-31")
    books.load(
        prices="\n".join(["date,security,close", *(f"{day},{name},10" for day in days for name in "AB")]),
        actions="date,security,action\n2021-06-01,B,delist",
    )
    books.publish()
    books.load(prices=f"date,security,close\n{BASE},A,11\n2021-03-01,A,11", reason="Wrong")
    rows = books.diff("X", against=2)
    assert told(rows, "facts") == [
        ("actions", "B", "", "action delist"),
        ("prices", "A", "close 10", "close 11"),
        ("prices", "", "", f"{2 * len(days)} further rows"),
    ]
    assert told(rows, "membership") == [("later_change", "B", "in", "out")]
    assert [(row.kind, row.count) for row in rows if row.section == "levels"] == [
        ("divisor", 1),
        ("days", 259),
    ]
    assert len(books.cli("diff", "X", "--against", "batch:2").out.splitlines()) < 25


@pytest.mark.storage
def test_only_what_stands_and_bears_on_the_index_is_shown(books):
    dividend = "date,security,amount\n2021-01-05,A,1"
    books.start(prices={"A": 10, "B": 20, "OUT": 5}, outside=["OUT"], dividends=dividend)
    books.publish(through="2021-01-05")
    books.load(
        prices=f"date,security,close\n{BASE},OUT,6", dividends=dividend + "\n2021-01-05,OUT,1", reason="?"
    )
    books.load(dividends=dividend, retract=True, reason="Not paid")
    books.load(dividends=dividend, reason="Paid after all")
    assert told(books.diff("X", against=2, known_at=4), "facts") == [
        ("dividends", "A", "amount 1, code M", "")
    ]
    assert not books.diff("X", against=2)
    assert "Nothing that bears on X differs" in books.cli("diff", "X", "--against", "now").out


def test_an_index_need_be_known_at_only_one_of_the_moments(books):
    books.start()
    books.publish()
    books.load(rulebook=index("Y"), reason="A second index")
    books.publish()
    rows = books.diff("Y", against=2)
    assert [row.kind for row in rows] == ["rulebook", "index.launched", "days"]
    for against in (1, 4):
        with pytest.raises(NotFoundError, match="no index 'Z'"):
            books.diff("Z", against=against)


@pytest.mark.parametrize(("seed", "kind"), [(1, "actions"), (2, "universes")])
def test_it_finds_just_the_days_on_which_the_two_answers_differ(books, seed, kind):
    spoiled = spoil(random_market(seed, days=20), Random(seed), kind, "missing")
    books.import_files(spoiled.market.write(books.folder / "wrong"))
    books.publish()
    for name, cure in (("retract", spoiled.to_retract), ("import", spoiled.to_import)):
        if cure:
            books.import_files(cure.write(books.folder / name), retract=name == "retract", reason="Cure")
    books.restate(redecide=True)
    for code in [each.index for each in books.indices() if each.status == "running"]:
        rows, pairs = (
            books.diff(code, against=2),
            zip(books.level(code, known_at=2), books.level(code), strict=True),
        )
        moved = []
        for was, now in pairs:
            moved += [was.date] * (was.level != now.level)
            members = set(books.members(was.date, code, known_at=2)) ^ set(books.members(was.date, code))
            runs = [row for row in rows if row.kind == "member" and row.date <= was.date <= row.through]
            assert {row.subject for row in runs} == members
        assert [row.date for row in rows if row.kind == "level"] == moved
        assert told(rows, "facts") or not moved


def test_two_states_may_begin_on_different_days(books):
    books.start(prices_more="date,security,close\n2021-01-05,A,40")
    books.publish()
    earlier = "date,security,name,currency,shares\n2020-12-28,EARLY,Early,USD,100"
    books.load(
        rulebook=index("Y", universe="V", base="2020-12-28"),
        securities=earlier,
        universes="date,universe,security,change\n2020-12-28,V,EARLY,join",
        prices="date,security,close\n2020-12-28,EARLY,5",
        reason="Older history",
    )
    assert told(books.diff("X", against=2), "membership") == told(books.diff("X", against=2), "levels") == []
