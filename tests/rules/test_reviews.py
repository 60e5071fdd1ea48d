"""Reviews and reserves. A to G start in order of size, and X holds the first three.

The March review is cut off on 26 February and applies on 22 March.
"""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger.rules.selection import select
from ledger.rulebook import Review
from tests.support import index

PRICES = {"A": 70, "B": 60, "C": 50, "D": 40, "E": 30, "F": 20, "G": 10}
REVIEW = """
[index.review]
months = [3, 9]
size = 3
insert_at = 2
delete_at = 5
reserves = 2
lookback_days = 2
"""
CUTOFF, EFFECTIVE = "2021-02-26", "2021-03-22"


def run(books, moves="", through=EFFECTIVE, rulebook=None, **files):
    if moves:
        files["prices_later"] = "date,security,close\n" + moves.replace(" ", "\n")
    books.start(rulebook or index(more=REVIEW), prices=PRICES, **files)
    return books.publish(through=through)


def members(books, day, code="X"):
    return "".join(books.members(day, code))


def delist(*pairs):
    return "date,security,action\n" + "\n".join(f"{day},{name},delist" for day, name in pairs)


def ruling(row):
    return f"date,index,security,ruling,reason,until,value\n{row}"


def test_the_launch_takes_the_largest_and_sets_a_reserve_list(books):
    run(books, through="2021-01-04")
    assert [(e.company, e.outcome, e.reserve) for e in books.review("X")][2:6] == [
        ("C", "add", None),
        ("D", "out", 1),
        ("E", "out", 2),
        ("F", "out", None),
    ]


@pytest.mark.parametrize(("price", "rank", "expected"), [(55, 3, "ABC"), (65, 2, "ABD"), (75, 1, "ABD")])
def test_a_company_enters_at_the_rank_for_entry_and_the_lowest_member_makes_way(books, price, rank, expected):
    run(books, f"{CUTOFF},D,{price}")
    assert books.review("X")[rank - 1].company == "D"
    assert (members(books, "2021-03-19"), members(books, EFFECTIVE)) == ("ABC", expected)
    assert books.on(EFFECTIVE).level == pytest.approx(1000)


@pytest.mark.parametrize(("price", "rank", "expected"), [(35, 4, "ABC"), (25, 5, "ABD"), (15, 6, "ABD")])
def test_a_member_leaves_at_the_rank_for_deletion_and_the_best_outsider_fills_in(
    books, price, rank, expected
):
    run(books, f"{CUTOFF},C,{price}")
    assert (books.review("X")[rank - 1].company, members(books, EFFECTIVE)) == ("C", expected)


def test_a_move_after_the_cut_off_does_not_count(books):
    run(books, "2021-03-01,D,100")
    assert members(books, EFFECTIVE) == "ABC"


@pytest.mark.parametrize(
    ("setting", "cutoff"), [("previous_month_end", "2021-02-25"), ("four_weeks_before", "2021-02-22")]
)
def test_holidays_move_the_cut_off_back_and_the_changes_forward(books, setting, cutoff):
    rulebook = index(more=f'calendar = "HOME"\n{REVIEW}cutoff = "{setting}"')
    holidays = f"calendar,date\nHOME,{CUTOFF}\nHOME,{EFFECTIVE}"
    run(books, "2021-02-01,D,100", "2021-03-23", rulebook, holidays=holidays)
    assert str(books.review("X")[0].cutoff) == cutoff
    assert (members(books, EFFECTIVE), members(books, "2021-03-23")) == ("ABC", "ABD")


def test_a_last_minute_holiday_does_not_lose_the_review(books):
    run(
        books,
        "2021-02-01,D,100",
        "2021-02-25",
        index(more=f'calendar = "HOME"\n{REVIEW}'),
        holidays="calendar,date\nHOME,2021-12-24",
    )
    books.load(holidays=f"calendar,date\nHOME,{CUTOFF}")
    books.publish(through=EFFECTIVE)
    assert members(books, EFFECTIVE) == "ABD"


def test_a_companys_lines_rank_and_move_together_before_investability(books):
    run(books, securities="date,security,company,free_float\n2021-02-01,E,D,\n2021-02-01,D,,1")
    assert [(line.company, line.full_market_value) for line in books.review("X")[:2]] == [
        ("A", 70_000),
        ("D", 70_000),
    ]
    assert members(books, EFFECTIVE) == "ABDE"


def test_a_suspended_outsider_is_not_eligible(books):
    run(books, "2021-02-01,D,100", actions="date,security,action\n2021-02-25,D,suspend\n2021-03-01,D,resume")
    line = books.review("X")[-1]
    assert (line.company, line.rank, line.outcome) == ("D", None, "out")
    assert "suspended" in line.reason


def test_a_child_sees_its_parents_new_members(books):
    child = index("Y", universe="X", more="[index.review]\nmonths = [3]\nsize = 1")
    run(books, "2021-02-01,D,100", rulebook=child + index(more=REVIEW))
    assert members(books, EFFECTIVE, "Y") == "D"


def test_a_preview_records_nothing(books):
    run(books, "2021-01-20,D,100", "2021-01-20")
    assert [(e.company, e.outcome) for e in books.review("X", preview=True)[:4]] == [
        ("D", "add"),
        ("A", "stay"),
        ("B", "stay"),
        ("C", "delete"),
    ]
    assert len(books.log()) == 2


def test_upcoming_lists_the_cut_off_and_then_its_changes(books):
    run(books, "2021-02-01,D,100", "2021-03-01")
    assert [(str(e.date), e.kind) for e in books.upcoming(on="2021-02-01")] == [(CUTOFF, "cut-off")]
    assert [(str(e.date), e.kind, e.security) for e in books.upcoming()] == [
        (EFFECTIVE, "review deletion", "C"),
        (EFFECTIVE, "review addition", "D"),
    ]


@pytest.mark.parametrize(
    ("day", "expected"), [("2021-01-15", "BCE"), ("2021-01-18", "BCE"), ("2021-01-19", "BCD")]
)
def test_the_largest_reserve_at_the_lookback_replaces_a_leaver(books, day, expected):
    run(books, f"{day},E,45", "2021-01-20", actions=delist(("2021-01-20", "A")))
    assert members(books, "2021-01-20") == expected
    assert books.on("2021-01-20").level == pytest.approx(1000)


def test_a_suspended_reserve_is_passed_over_and_then_the_index_runs_short(books):
    actions = delist(("2021-01-19", "A"), ("2021-01-20", "B")) + "\n2021-01-18,D,suspend"
    assert "runs short" in " ".join(run(books, actions=actions).warnings)
    assert [members(books, day) for day in ("2021-01-19", "2021-01-20", EFFECTIVE)] == ["BCE", "CE", "CEF"]


def test_after_the_cut_off_reserves_rank_at_the_previous_close_and_a_replacement_stays(books):
    run(books, "2021-03-09,E,45", actions=delist(("2021-03-10", "A")))
    assert [members(books, day) for day in ("2021-03-10", EFFECTIVE)] == ["BCE", "BCE"]


def test_a_replacement_that_is_not_needed_returns_to_the_list(books):
    run(books, f"{CUTOFF},C,5", "2021-04-06", actions=delist(("2021-03-10", "C"), ("2021-04-06", "A")))
    assert [members(books, day) for day in ("2021-03-10", EFFECTIVE, "2021-04-06")] == ["ABE", "ABD", "BDE"]


def test_an_addition_lost_before_it_applies_leaves_a_gap_for_a_reserve(books):
    run(books, f"{CUTOFF},G,100", actions="date,security,action\n2021-03-18,G,suspend")
    assert members(books, EFFECTIVE) == "ABC"  # C, just dropped, heads the list


def test_an_index_with_no_size_adds_only_at_reviews_and_replaces_no_one(books):
    joins = "date,universe,security,change\n2021-01-11,U,G,join\n2021-01-11,U,A,leave"
    run(books, rulebook=index(more="[index.review]\nmonths = [3]"), outside=["G"], universes=joins)
    assert [members(books, day) for day in ("2021-01-11", EFFECTIVE)] == ["BCDEF", "BCDEFG"]


@pytest.mark.parametrize(
    ("row", "moves", "before", "after"),
    [
        ("2021-02-01,X,C,retain,Wanted,,", f"{CUTOFF},C,5", "ABC", "ABC"),
        ("2021-02-01,X,D,bar,Wanted,,", f"{CUTOFF},D,100", "ABC", "ABC"),
        ("2021-02-01,X,D,bar,Wanted,2021-02-25,", f"{CUTOFF},D,100", "ABC", "ABD"),
        ("2021-02-01,,A,bar,Wanted,,", "", "BCD", "BCD"),
        ("2021-02-01,X,A,delete,Wanted,,", "", "BCD", "ABC"),
        ("2021-02-01,X,G,add,Wanted,,", "", "ABCG", "ABC"),
        ("2021-02-01,X,G,add,Wanted,2021-06-30,", "", "ABCG", "ABG"),
        ("2021-03-08,X,G,add,Wanted,,", "", "ABCG", "ABCG"),
    ],
)
def test_a_ruling_overrides_the_rules(books, row, moves, before, after):
    run(books, moves, rulings=ruling(row))
    assert (members(books, "2021-03-19"), members(books, EFFECTIVE)) == (before, after)


@pytest.mark.parametrize(
    "row", ["2021-02-01,X,C,retain,The committee's view,,", "2021-02-01,X,D,bar,The committee's view,,"]
)
def test_a_review_names_the_ruling_that_touched_it(books, row):
    run(books, f"{CUTOFF},C,5", rulings=ruling(row))
    assert [line.company for line in books.review("X") if "The committee's view" in line.reason] == [
        row.split(",")[2]
    ]


@settings(max_examples=300)
@given(st.data())
def test_a_review_leaves_a_fixed_size_index_at_its_size(data):
    size = data.draw(st.integers(1, 20))
    review = Review(
        (3,),
        size=size,
        insert_at=data.draw(st.integers(1, size)),
        delete_at=size + data.draw(st.integers(1, 10)),
    )
    ranked = [f"C{number}" for number in range(data.draw(st.integers(1, 40)))]
    held = data.draw(st.sets(st.sampled_from(ranked)))
    chosen = {company for company, (is_in, _) in select(ranked, held, review).items() if is_in}
    assert len(chosen) == min(size, len(ranked))
    assert chosen >= set(ranked[: review.insert_at])


def test_a_reserve_that_changes_company_is_called_once(books):
    renamed = "date,security,company\n2021-01-11,D,NEWCO"
    run(
        books,
        securities=renamed,
        actions=delist(("2021-01-19", "A"), ("2021-01-20", "B")),
        through="2021-01-20",
    )
    assert members(books, "2021-01-20") == "CDE"


def test_a_reserve_that_was_called_and_lost_is_not_called_again(books):
    away = "date,universe,security,change\n2021-03-03,U,D,leave\n2021-03-04,U,D,join"
    run(books, actions=delist(("2021-03-02", "A"), ("2021-03-19", "B")), universes=away)
    assert [members(books, day) for day in ("2021-03-02", "2021-03-04", EFFECTIVE)] == ["BCD", "BCE", "CE"]


def test_upcoming_leaves_out_review_changes_that_events_have_overtaken(books):
    run(books, through="2021-03-03", actions=delist(("2021-03-02", "A")))
    assert [row for row in books.upcoming() if row.kind.startswith("review")] == []


@pytest.mark.parametrize("size", [1, 4])
def test_a_review_that_is_past_its_cut_off_keeps_the_size_that_it_was_decided_under(books, size):
    books.start(index(more="review = { months = [3, 9], size = 2, reserves = 3 }"), prices=PRICES)
    amended = index(more=f"review = {{ months = [3, 9], size = {size}, reserves = 3 }}")
    books.load(rulebook=amended, from_date="2021-03-10")
    books.publish(through="2021-09-20")
    held = [[row.security for row in books.constituents("X", on=day)] for day in ("2021-03-22", "2021-09-20")]
    assert held == [["A", "B"], list(PRICES)[:size]]


def test_a_reserve_fills_a_vacancy_until_a_review_ends_the_fixed_size(books):
    rules = index(more="review = { months = [3], size = 2, reserves = 3 }")
    books.start(rules, prices=PRICES, actions="date,security,action\n2021-01-20,A,delist")
    books.load(rulebook=index(more="review = { months = [3] }"), from_date="2021-01-11")
    books.publish(through="2021-01-20")
    assert [row.security for row in books.constituents("X", on="2021-01-20")] == ["B", "C"]
