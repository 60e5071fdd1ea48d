"""Baskets. A is at 10, B at 20 and C at 5."""

import pytest

from indexledger import InputError
from tests.rules.test_equal import ACTION, DAY, closes, units
from tests.support import BASE, basket_index, index

NEXT = "2021-01-06"
REBALANCE = "rebalance = { months = [6] }"
EQUAL = index(more=f'weighting = "equal"\n{REBALANCE}')


def basket(column, *dated):
    rows = (f"{day},X,{name},{figure}" for day, figures in dated for name, figure in figures.items())
    return f"date,index,security,{column}\n" + "\n".join(rows)


def start(books, column, *dated, more="", **files):
    prices = {"A": 10, "B": 20, "C": 5}
    return books.start(basket_index(more=more), prices=prices, baskets=basket(column, *dated), **files)


@pytest.mark.parametrize("weights", [{"A": 60, "B": 40}, {"A": 0.6, "B": 0.4}, {"A": 3, "B": 2}])
def test_weights_are_relative_and_the_latest_by_the_base_date_launch_it(books, weights):
    start(books, "weight", ("2020-12-01", {"C": 100}), ("2021-01-02", weights))
    books.publish()
    assert units(books, BASE) == {"A": 60, "B": 20}
    assert [each.check for each in books.check()] == ["basket_sum"] * (weights["A"] == 3)


def test_new_weights_are_exact_at_the_previous_close_as_adjusted(books):
    start(
        books,
        "weight",
        (BASE, {"A": 50, "B": 50}),
        (NEXT, {"A": 25, "C": 75}),
        prices_later=closes(f"{DAY},A,14", f"{NEXT},C,6"),
        actions=f"{ACTION}{NEXT},A,split,,2,1,,",
    )
    books.publish()
    assert units(books, NEXT) == {"A": 300 / 7, "C": 180}
    assert [row.level for row in books.level("X")] == pytest.approx([1000, 1200, 1380])


def test_units_are_as_they_stand_after_the_days_actions_and_repeat_no_change(books):
    start(
        books,
        "units",
        (BASE, {"A": 100, "B": 50}),
        (DAY, {"A": 200, "B": 50}),
        (NEXT, {"A": 200, "B": 50}),
        ("2021-01-07", {"A": 200, "B": 100}),
        actions=f"{ACTION}{DAY},A,split,,2,1,,",
    )
    books.publish(through="2021-01-07")
    assert [(str(row.date), row.security, row.code) for row in books.changes("X")] == [
        (DAY, "A", "SB"),
        ("2021-01-07", "B", "SW"),
    ]
    assert [row.divisor for row in books.level("X")] == pytest.approx([2, 2, 2, 3])


def test_a_spun_off_company_stays_until_the_next_rebalance(books):
    start(
        books,
        "weight",
        (BASE, {"A": 50, "B": 50}),
        more="rebalance = { months = [1] }",
        securities=f"date,security,name,currency\n{DAY},N,N,USD",
        actions=f"{ACTION}{DAY},A,spin_off,N,1,1,2,",
    )
    books.publish(through="2021-01-18")
    assert units(books, "2021-01-15") == {"A": 50, "B": 25, "N": 50}
    assert units(books, "2021-01-18") == {"A": 62.5, "B": 25}


def test_a_rebalance_restores_the_weights_of_those_still_there(books):
    start(
        books,
        "weight",
        (BASE, {"A": 20, "B": 30, "C": 50}),
        more="rebalance = { months = [1] }",
        actions=f"{ACTION}{DAY},C,takeover,,,,,",
        prices_later=closes(f"{NEXT},A,20"),
    )
    books.publish(through="2021-01-18")
    assert [row.weight for row in books.constituents("X")] == pytest.approx([0.4, 0.6])
    assert books.on("2021-01-18").level == pytest.approx(1400)


def test_a_later_row_corrects_or_adds_to_a_basket_and_can_be_retracted(books):
    start(books, "units", (BASE, {"A": 100, "B": 50}))
    books.publish()
    books.load(baskets=basket("units", (BASE, {"A": 50, "C": 10})), reason="A slip")
    assert units(books, BASE) == {"A": 50, "B": 50, "C": 10}
    books.load(baskets=basket("units", (BASE, {"B": 50})), reason="Another", retract=True)
    assert units(books, BASE) == {"A": 50, "C": 10}
    assert units(books, BASE, known_at=2) == {"A": 100, "B": 50}


def test_a_coming_basket_is_upcoming_and_has_a_pro_forma(books):
    start(books, "weight", (BASE, {"A": 100}), ("2021-01-11", {"B": 25, "C": 75}))
    books.publish()
    assert [(str(row.date), row.kind) for row in books.upcoming("X")] == [("2021-01-11", "basket")]
    assert units(books, BASE, pro_forma=True) == {"B": 12.5, "C": 150}


def test_explain_cites_the_row_that_brought_a_member_in(books):
    start(books, "units", (BASE, {"A": 100}), (DAY, {"A": 100, "B": 50}))
    books.publish(through=DAY)
    (row,) = [each for each in books.explain("X", on=DAY) if each.subject == "B"]
    assert (row.cause, row.source, row.line, row.change) == ("CA", "baskets.csv", 4, pytest.approx(1))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (
            {"baskets": f"date,index,security,weight,units\n{DAY},X,A,50,\n{DAY},X,B,,10"},
            "mixes weights and units",
        ),
        ({"baskets": basket("units", (BASE, {"B": 10}))}, "mixes weights and units"),
        ({"baskets": basket("units", (DAY, {"A": 10}))}, "has no weights to restore"),
        ({"baskets": basket("weight", (DAY, {"A": 0}))}, "holds nothing"),
        (
            {"baskets": basket("weight", (NEXT, {"C": 1})), "actions": f"{ACTION}{DAY},C,delist,,,,,"},
            f"it ended with its delist of {DAY}",
        ),
    ],
)
def test_a_basket_that_cannot_be_is_refused_with_its_cause(books, files, cause):
    start(books, "weight", (BASE, {"A": 100}), more=REBALANCE)
    with pytest.raises(InputError, match=cause):
        books.load(**files)


def test_a_published_basket_is_corrected_to_equal_weights_and_back(books):
    start(books, "units", (BASE, {"A": 30, "B": 5}), prices_later=closes(f"{DAY},A,13"))
    books.publish()
    # A gains 30%, and is a third of the equal index and three quarters of the basket.
    for rulebook, level in ((EQUAL, 1100), (basket_index(), 1225)):
        books.load(rulebook=rulebook, reason="The wrong weighting")
        books.restate(redecide=True)
        assert books.on(DAY).published == pytest.approx(level)
    with pytest.raises(InputError, match="has no weights to restore"):
        books.load(rulebook=basket_index(more=REBALANCE), reason="It rebalances")


def test_an_equal_index_takes_a_basket_only_if_it_is_to_become_one(books):
    books.start(EQUAL, prices={"A": 10, "B": 20}, prices_later=closes(f"{NEXT},A,13"))
    rows = basket("units", (DAY, {"A": 30, "B": 5}))
    with pytest.raises(InputError, match="would do nothing"):
        books.load(baskets=rows)
    books.load(rulebook=basket_index(), baskets=rows, from_date=NEXT)
    books.publish()
    assert units(books, NEXT) == {"A": 30, "B": 5}


def test_a_tracker_file_cannot_stand_in_for_a_basket(books, tmp_path):
    start(books, "units", (BASE, {"A": 100, "C": 10}), (DAY, {"A": 150, "B": 50}))
    books.publish()
    files = books.tracker("X", on=DAY, out=tmp_path / "out")
    books.load(baskets=basket("units", (DAY, {"A": 150, "B": 50})), reason="Withdrawn", retract=True)
    notes = books.import_files([file.path for file in files]).notes
    assert sum("X is a basket; import that day's whole basket" in each for each in notes) == 3


@pytest.mark.parametrize(("sunday", "held"), [(closes("2021-01-10,A,10"), 200), (closes(f"{DAY},A,10"), 100)])
def test_a_weekends_closing_file_comes_before_mondays_split(books, sunday, held):
    dated = [(day, {"A": 100, "B": 50}) for day in (BASE, "2021-01-10")]
    start(books, "units", *dated, prices_later=sunday, actions=f"{ACTION}2021-01-11,A,split,,2,1,,")
    warnings = books.publish(through="2021-01-11").warnings
    assert units(books, "2021-01-11") == {"A": held, "B": 50}
    assert any("stand after the split of A" in each for each in warnings) == (held == 100)


def test_units_dated_before_the_base_date_are_carried_through_every_action(books):
    books.start(
        basket_index().replace(BASE, "2021-01-08"),
        prices={"A": 10, "B": 20, "C": 5},
        baskets=basket("units", (BASE, {"A": 100, "B": 50, "C": 40})),
        securities=f"date,security,name,currency\n{DAY},N,N,USD",
        actions=f"{ACTION}{DAY},A,split,,2,1,,\n{DAY},B,spin_off,N,1,2,4,\n{NEXT},C,takeover,A,1,1,,",
    )
    books.publish(through="2021-01-08")
    assert units(books, "2021-01-08") == {"A": 240, "B": 50, "N": 25}


@pytest.mark.parametrize("repeated", ["2021-01-12", "2021-01-15", "2021-01-18"])
def test_a_repeated_basket_does_not_forestall_a_reinstatement(books, repeated):
    start(
        books,
        "units",
        *[(day, {"A": 100, "B": 50}) for day in (BASE, repeated)],
        more="suspension = { days = 3, reinstate = true }",
        actions=f"date,security,action\n{DAY},A,suspend\n2021-01-15,A,resume",
        prices_later=closes("2021-01-15,A,10", "2021-01-18,A,10"),
    )
    books.publish()
    assert (books.on("2021-01-12").level, books.on("2021-01-18").level) == pytest.approx((500, 1000))


def test_withdrawing_the_first_basket_is_warned_of(books):
    start(books, "units", (BASE, {"A": 100}))
    books.publish(through=DAY)
    receipt = books.load(baskets=basket("units", (BASE, {"A": 100})), retract=True, reason="A slip")
    for warnings in (receipt.warnings, books.restate().warnings):
        assert any("X has no level on 2 days that were published" in each for each in warnings)


def test_a_barred_securitys_spin_off_joins_a_basket_of_units(books):
    start(
        books,
        "units",
        (BASE, {"A": 100, "B": 50}),
        rulings=f"date,security,ruling,until,reason\n{DAY},B,bar,2021-01-07,In doubt",
        securities=f"date,security,name,currency\n{NEXT},N,N,USD",
        actions=f"{ACTION}{NEXT},B,spin_off,N,1,2,4,",
    )
    assert not books.publish(through="2021-01-08").stopped
    assert units(books, NEXT) == {"A": 100, "N": 25}
    assert units(books, "2021-01-08") == {"A": 100, "B": 50, "N": 25}
