import pytest

from indexledger import InputError
from tests.life.conftest import closes
from tests.promises.clock import clock as frozen_at
from tests.support import BASE, index

NOTICE = "policy = { notice_months = 3 }"
CAPPED = "capping = { method = 'single', limit = 60, months = [3] }"


@pytest.fixture(autouse=True)
def clock():
    with frozen_at("2021-01-10") as frozen:
        yield frozen


def short(books):
    return [(str(each.date), each.security) for each in books.check() if each.check == "short_notice"]


@pytest.mark.parametrize(
    ("day", "is_short"),
    [("2021-01-08", False), ("2021-01-10", True), ("2021-04-09", True), ("2021-04-10", False)],
)
def test_notice_runs_from_the_time_of_recording(start, day, is_short):
    books = start(NOTICE)
    receipt = books.load(rulebook=index(more=f"{NOTICE}\n{CAPPED}"), from_date=day)
    assert short(books) == [(day, "X")] * is_short
    assert any("short_notice" in each for each in receipt.warnings) == is_short
    assert ("Short notice" in books.notice(receipt.batch)) == is_short


@pytest.mark.parametrize(("end", "is_short"), [("2021-04-09", True), ("2021-04-12", False)])
@pytest.mark.parametrize("how", [{"from_date": "2021-01-11"}, {"reason": "No licence"}])
def test_the_notice_of_an_end_runs_to_the_end(start, end, is_short, how):
    books = start(NOTICE)
    books.load(rulebook=index(more=f"{NOTICE}\nend_date = {end}"), **how)
    assert short(books) == [(end, "X")] * is_short


def test_a_notice_gives_each_changed_rule_before_and_after(start):
    books = start(CAPPED)
    amended = index(more=CAPPED.replace("60", "55") + "\ndecimals = 2")
    notice = books.notice(books.load(rulebook=amended, from_date="2021-06-01", reason="Clients asked").batch)
    assert "Reason: Clients asked" in notice
    assert "Index X (Index X), from the open of 2021-06-01" in notice
    before, after = ([line for line in notice.splitlines() if word in line] for word in ("Before:", "After:"))
    assert ["60%" in before[0], "55%" in after[0], "2 decimal places" in after[1], len(after)] == [
        True
    ] * 3 + [2]


def test_the_presets_ask_for_the_notice_of_their_ground_rules(books):
    books.start(countries="date,country,region,market\n2020-01-01,PL,europe,emerging")
    books.define("ftse4good-2019", base_date=BASE, only="4G-USA")
    books.define("environmental-opportunities-2012", base_date=BASE, only="EO-ALL")
    books.load(
        countries="date,country,region,market\n2021-03-22,PL,europe,developed\n2021-06-21,PL,europe,emerging",
        rulings="date,index,ruling,value,reason\n2021-01-22,EO-ALL,liquidity_threshold,0.01,Thin\n"
        "2021-01-25,EO-ALL,liquidity_threshold,0.02,Thin",
    )
    assert short(books) == [("2021-01-22", "EO-ALL"), ("2021-03-22", "PL")]
    assert [
        "notice_months = 6" in books.rulebook("4G-USA"),
        "notice_months = 3" in books.rulebook("EO-ALL"),
    ] == [True] * 2


@pytest.fixture
def wrong(start, clock):
    """A's closes were too high by 10 bp of X on Tuesday, and by 2 bp on Wednesday, when C's was too."""
    books = start("policy = { restate_bp = 5, restate_months = 12 }")
    books.load(
        prices=closes("2021-01-05", A=10.03, B=20, C=5),
        prices_next=closes("2021-01-06", A=10.006, B=20, C=5.001),
    )
    books.publish()

    def correct(when):
        clock.move_to(when)
        books.load(
            prices=closes("2021-01-05", A=10), prices_next=closes("2021-01-06", A=10, C=5), reason="Slips"
        )
        return books

    return correct


def days(rows):
    return [(row.index, row.date.day) for row in rows]


def test_the_policy_restates_large_errors_and_leaves_the_rest(wrong, clock):
    books = wrong("2022-01-05")
    clock.move_to("2022-06-01")  # an error's age is taken when it is corrected
    done = books.restate(policy=True)
    assert (days(done.levels), days(done.left)) == ([("X", 5), ("Y", 6)], [("X", 6)])
    assert done.reason == "Slips; left standing by policy"
    assert "X: these days are not restated" in books.notice(done.batch)
    assert (list(books.today().awaiting), books.restate().batch) == ([], None)


def test_the_policy_leaves_an_old_error(wrong):
    books = wrong("2022-01-06")
    assert days(books.restate(policy=True).left) == [("X", 5), ("X", 6)]
    assert [(each.index, each.outcome) for each in books.incidents()] == [("X", "left"), ("Y", "restated")]


def test_a_policy_that_is_only_announced_does_not_apply(wrong):
    books = wrong("2021-02-01")
    books.load(rulebook=index(more="policy = { restate_bp = 50 }"), from_date="2021-06-01")
    assert days(books.restate(policy=True).left) == [("X", 6)]


def test_short_notice_can_be_accepted_however_far_ahead_it_is(start):
    policy = "policy = { notice_months = 24 }"
    books = start(policy)
    books.load(rulebook=index(more=f"{policy}\n{CAPPED}"), from_date="2022-06-01")
    assert short(books) == [("2022-06-01", "X")]
    books.accept("2022-06-01", "X", "short_notice", reason="The clients agreed")
    assert short(books) == []


def test_a_rule_on_spin_offs_that_would_do_nothing_is_refused(start):
    with pytest.raises(InputError, match="spin_off_must_qualify needs a reviewed index"):
        start("between_reviews = { spin_off_must_qualify = true }")
