from datetime import date

import pytest

from indexledger import InputError, LedgerError, NotFoundError
from tests.life.conftest import closes, derived
from tests.support import index

STRICT = "tolerance = { priced_percent = 95, member_move_percent = 50 }"
TUESDAY, WEDNESDAY = "2021-01-05", "2021-01-06"


@pytest.fixture
def held(start):
    """B has no price on Tuesday, which holds X, its child and the index derived from that."""
    books = start(STRICT, index("CHILD", universe="X") + derived(of="CHILD"))
    books.load(prices=closes(TUESDAY, A=11, C=6), prices_next=closes(WEDNESDAY, A=11, B=23, C=7))
    books.receipt = books.publish(partial=True)
    return books


def statuses(books):
    return {row.index: (row.status, str(row.date)) for row in books.indices()}


def test_a_finding_holds_only_its_index_and_what_draws_on_it(held):
    assert (held.receipt.stopped, held.receipt.held) == (True, ("CHILD", "D", "X"))
    assert held.receipt.findings[0].check == "tolerance_priced"
    assert statuses(held) == {"Y": ("running", WEDNESDAY)} | dict.fromkeys(
        ("X", "CHILD", "D"), ("held", "2021-01-04")
    )
    assert held.on(WEDNESDAY, "Y").published == 1400
    with pytest.raises(NotFoundError, match="X is held, and has no level from 2021-01-05 on"):
        held.on(TUESDAY)
    assert len(levels := held.level("X")) == 1
    assert "is held" in levels.notes[0]
    assert [each.check for each in held.check() if each.security == "X"][:1] == ["tolerance_priced"]
    assert "X is held: it has no level from 2021-01-05 on." in held.today().notes


def test_today_says_what_is_held_and_what_would_release_it(held):
    today = held.today()
    assert today.summary == "CHILD, D, X are held back from 2021-01-05 by the finding tolerance_priced on X."
    assert (today.state, [(str(each.date), each.subject) for each in today.late]) == (
        "held",
        [(TUESDAY, "B")],
    )
    held.load(prices=closes(TUESDAY, B=22), reason="Late")
    today = held.today()
    assert not today.late
    assert {(str(each.date), each.index) for each in today.open_levels if each.status != "held"} == {
        (day, code) for day in (TUESDAY, WEDNESDAY) for code in ("X", "CHILD", "D")
    }


def test_a_later_close_catches_up_and_is_no_incident(held):
    held.load(prices=closes(TUESDAY, B=22), reason="Late")
    receipt = held.publish()
    assert (receipt.stopped, receipt.held) == (False, ())
    assert [row.published for row in held.level("X")] == pytest.approx([1000, 1100, 34_000 / 30])
    assert held.on(TUESDAY, "D").published == pytest.approx(120)
    assert (list(held.incidents()), list(held.restate().levels)) == ([], [])
    assert {(each.index, each.kind) for each in held.discretion()} == {
        (code, "hold") for code in ("X", "CHILD", "D")
    }
    assert statuses(held)["X"] == ("running", WEDNESDAY)
    assert len(held.level("X", known_at=held.receipt.batch)) == 1


def test_a_close_that_mends_nothing_records_nothing_and_leaves_no_further_day_behind(held):
    assert held.publish(partial=True).batch is None
    held.load(prices=closes("2021-01-07", A=11, B=23, C=8))
    receipt = held.publish()
    assert (receipt.batch, receipt.stopped) == (None, True)
    assert held.publish(partial=True).last == date(2021, 1, 7)


def test_accepting_the_finding_lets_the_index_catch_up(held):
    held.accept(TUESDAY, "X", "tolerance_priced", reason="B did not trade")
    assert not held.publish().stopped
    assert held.on(TUESDAY).published == pytest.approx(31_000 / 30)


def test_an_index_catches_up_as_far_as_its_next_finding(held):
    held.load(prices=closes(TUESDAY, B=22), prices_wrong=closes(WEDNESDAY, B=230), reason="Late")
    receipt = held.publish()
    assert (receipt.findings[0].check, statuses(held)["X"]) == ("tolerance_member_move", ("held", TUESDAY))
    held.accept(WEDNESDAY, "B", "tolerance_member_move", reason="A bid")
    held.load(prices=closes(WEDNESDAY, B=2300), reason="Worse")
    assert held.publish().stopped  # the acceptance was of another figure


def test_a_new_child_of_a_held_index_is_held_too_and_a_published_one_cannot_join_it(held):
    held.load(rulebook=index("NEW", universe="X"))
    assert "NEW" in held.publish().held
    assert len(held.level("NEW")) == 1
    with pytest.raises(InputError, match="which is held"):
        held.load(rulebook=index("Y", universe="X"), reason="Another parent")


def test_a_day_on_which_every_index_is_held_stays_open(books):
    books.start(index(more=STRICT), prices_next=closes(TUESDAY, A=11))
    receipt = books.publish(partial=True)
    assert (receipt.stopped, receipt.held, receipt.last) == (True, (), date(2021, 1, 4))
    books.load(prices=closes(TUESDAY, B=22))  # needs no reason


def test_an_index_that_cannot_be_calculated_is_held(start):
    books = start(others=derived(more='rate = "OVERNIGHT"'))
    books.load(prices=closes(TUESDAY, A=11, B=22, C=6))
    with pytest.raises(LedgerError, match="OVERNIGHT"):
        books.publish()
    receipt = books.publish(partial=True)
    assert (receipt.held, receipt.findings[0].check) == (("D",), "cannot_calculate")
    assert books.publish(partial=True).batch is None
    books.load(benchmarks="date,benchmark,value\n2021-01-04,OVERNIGHT,0", reason="Late")
    assert not books.publish().stopped
    assert books.on(TUESDAY, "D").published == pytest.approx(120)


def test_under_strict_a_doubt_about_one_security_holds_its_holders(start):
    books = start()
    books.load(prices=closes(TUESDAY, A=1000, B=20, C=5))
    assert books.publish(partial=True, strict=True).held == ("X",)
    assert books.publish(strict=True).held == ("X",)
    assert books.publish().held == ()


def test_a_disagreement_between_sources_holds_the_indices_with_the_security(start):
    books = start()
    feeds = f"date,security,amount,source\n{TUESDAY},C,1,ALPHA\n{TUESDAY},C,0.4,BETA"
    books.load(prices=closes(TUESDAY, A=10, B=20, C=4.6), dividends=feeds)
    assert books.publish(partial=True).held == ("Y",)
    books.prefer("C", TUESDAY, source="BETA", reason="The notice")
    books.publish()
    assert (books.on(TUESDAY, "Y").published_total_return, list(books.incidents())) == (
        pytest.approx(1000),
        [],
    )


@pytest.mark.storage
def test_the_ledger_verifies_and_rebuilds_while_held_and_after(held, tmp_path):
    def is_sound():
        return (found := held.verify()).ok and not found.findings

    assert is_sound()
    assert held.rebuild()
    assert [file.path for file in held.pack(out=tmp_path) if "X-" in file.path] == []
    ran = held.cli("close", "--partial")
    assert (ran.status, "Held back CHILD, D, X, from 2021-01-05" in ran.out) == (1, True)
    held.load(prices=closes(TUESDAY, B=22), reason="Late")
    held.publish()
    assert is_sound()


def test_a_period_that_a_hold_cuts_short_says_so(held):
    for answer in (held.changes("X"), held.replicate("X"), held.attribute("Y", against="X")):
        assert any(note.startswith("X is held") for note in answer.notes)
    with pytest.raises(NotFoundError, match="X is held"):
        held.attribute("Y", against="X", start=WEDNESDAY)


def test_a_backtest_says_when_it_runs_past_a_hold(held):
    for rulebook, against in ((index("NEW", universe="X"), None), (index("NEW"), "X")):
        notes = held.backtest(rulebook, against=against).notes
        assert any(note.startswith(f"X is held from {TUESDAY}") for note in notes)
