"""A derived index is closed, amended, restated, verified and reconciled like any other."""

from math import fsum

import pytest

from indexledger import InputError
from tests.derived.inputs import benchmarks, closes, derived, levels, per_usd
from tests.memory import under_four_eyes
from tests.support import BASE, index

STACK = (
    derived("hedged", 'of = "X"; figure = "total_return"; currency = "EUR"', "HEDGED")
    + derived("decrement", 'of = "HEDGED"; percent = 5', "LESS")
    + derived("currency", 'of = "X"; currency = "EUR"', "EURO")
    + derived("leveraged", 'of = "X"; factor = 2; rate = "R"', "TWICE")
    + derived(
        "blend",
        'parts = [{ of = "LESS", weight = 3 }, { of = "B", weight = 1, source_currency = "EUR" }]',
        "MIX",
    )
)
CODES = ["EURO", "HEDGED", "LESS", "MIX", "TWICE"]
FILES = {
    "prices_more": closes(A="01-05=11 01-06=12 01-07=11"),
    "fx": per_usd(EUR="01-04=0.8 01-05=0.81 01-06=0.82 01-07=0.8"),
    "forwards": per_usd(EUR="01-04=0.801 01-06=0.822"),
    "benchmarks": benchmarks(B="01-04=50 01-05=51 01-06=52 01-07=51", R="01-04=3"),
}


@pytest.fixture
def stack(books):
    books.start(index() + STACK, **FILES)
    assert not books.publish().stopped
    return books


@pytest.mark.parametrize(
    ("correction", "moved"),
    [
        ({"prices": closes(A="01-06=12.5")}, [*CODES, "X"]),
        ({"dividends": "date,security,amount\n2021-01-06,A,1"}, ["HEDGED", "LESS", "MIX", "X"]),
        ({"fx": per_usd(EUR="01-06=0.83")}, ["EURO", "HEDGED", "LESS", "MIX"]),
        ({"forwards": per_usd(EUR="01-06=0.825")}, ["HEDGED", "LESS", "MIX"]),
        ({"benchmarks": benchmarks(R="01-05=4")}, ["TWICE"]),
        ({"benchmarks": benchmarks(B="01-06=53")}, ["MIX"]),
    ],
)
def test_a_restatement_names_every_index_that_a_correction_moves(stack, correction, moved):
    before = {code: list(stack.level(code)) for code in moved}
    stack.load(**correction, reason="A mistake")
    impacts = stack.restate().impacts
    assert [each.index for each in impacts] == moved
    assert all(each.causes.startswith(next(iter(correction))) for each in impacts)
    assert all(row.official for code in CODES for row in stack.level(code))
    assert {code: list(stack.level(code, known_at=2)) for code in moved} == before


def test_a_day_whose_benchmark_row_is_retracted_is_said_to_be_withdrawn(books):
    books.load(
        rulebook=derived("decrement", 'of = "A"; percent = 0'), benchmarks=benchmarks(A="01-04=8 01-05=9")
    )
    books.publish()
    retracted = books.load(benchmarks=benchmarks(A="01-05=9"), retract=True, reason="A holiday")
    for receipt in (retracted, books.restate()):
        assert any("D was shut on 2021-01-05" in each for each in receipt.warnings)


@pytest.mark.parametrize("code", CODES)
def test_the_parts_of_an_explanation_add_up_to_the_move(stack, code):
    total, *rows = stack.explain(code, on="2021-01-06")
    found = levels(stack, code)
    assert total.change == found["01-06"] - found["01-05"]
    assert fsum(row.change for row in rows if row.section == "level") == pytest.approx(total.change)


def test_an_explanation_gives_the_sources_own_levels_and_cites_the_exchange_rate(stack):
    _, source, currency, _ = stack.explain("EURO", on="2021-01-05")
    assert (source.before, source.after) == pytest.approx((1000, 3100 / 3))
    assert (currency.before, currency.after, currency.source, currency.line) == (0.8, 0.81, "fx.csv", 3)


@pytest.mark.storage
def test_an_index_defined_later_has_the_levels_that_it_would_have_had(stack):
    stack.load(rulebook=derived("decrement", 'of = "HEDGED"; percent = 5', "LATE"), reason="A new product")
    assert levels(stack, "LATE") == levels(stack, "LESS")
    assert stack.verify().ok


@pytest.mark.storage
def test_an_amended_method_goes_on_from_the_previous_close(books):
    books.load(
        rulebook=derived("leveraged", 'of = "A"; factor = 1'),
        benchmarks=benchmarks(A="01-04=100 01-05=110 01-06=121", B="01-05=10 01-06=9"),
    )
    books.publish()
    books.load(
        rulebook=derived("leveraged", 'of = "B"; factor = 2'), from_date="2021-01-06", reason="A new source"
    )
    assert [(row.published, row.corrected) for row in books.restate().levels] == [pytest.approx((1210, 880))]
    assert books.verify().ok


def test_a_holiday_recorded_late_moves_the_end_of_a_hedges_month(books):
    rules = index(more='calendar = "HOME"') + derived("hedged", 'of = "X"; currency = "EUR"')
    books.start(
        rules,
        prices={"A": 10},
        prices_more=closes(A="01-05=10"),
        fx=per_usd(EUR="01-04=0.8"),
        forwards=per_usd(EUR="01-04=1"),
    )
    books.publish()
    books.load(holidays="date,calendar\n2021-01-27,HOME")  # which moves nothing
    with pytest.raises(InputError, match="hedged indices are valued to that day"):
        books.load(holidays="date,calendar\n2021-01-29,HOME")
    books.load(holidays="date,calendar\n2021-01-29,HOME", reason="Just announced")
    sold, now = (1.25 - 0.25 * days / 31 for days in (24, 23))
    assert books.on("2021-01-05", "D").level == pytest.approx(
        1000 * (1 + 1.25 * (1 / sold - 1 / now)), rel=1e-12
    )
    restated = books.restate()
    assert [(each.index, each.causes[:8]) for each in restated.impacts] == [("D", "holidays")]
    assert restated.reason == "Just announced"


def test_new_months_of_a_blend_do_not_reset_it(books):
    blend = 'parts = [{ of = "A", weight = 1 }, { of = "B", weight = 1 }]; months = '
    moves = benchmarks(A="01-04=100 01-05=120 01-06=140 02-01=168", B="01-04=50 02-01=50")
    books.load(rulebook=derived("blend", f"{blend}[6]"), benchmarks=moves)
    books.load(rulebook=derived("blend", f"{blend}[1, 6]"), from_date="2021-01-06")
    assert list(levels(books).values()) == pytest.approx([1000, 1100, 1200, 1320])


def test_a_dividend_before_the_base_date_restates_nothing_of_a_derived_index(books):
    rules = derived("decrement", 'of = "X"; figure = "total_return"; percent = 5', base="2021-01-06")
    books.start(
        index() + rules, prices_more=closes(A=" ".join(f"01-{day}={day / 7}" for day in range(11, 16)))
    )
    books.publish()
    books.load(dividends="date,security,amount\n2021-01-05,A,0.37", reason="Missed")
    assert [each.index for each in books.restate().impacts] == ["X"]


def test_a_move_beyond_the_tolerance_holds_the_day_until_it_is_accepted(books):
    books.load(
        rulebook=derived("leveraged", 'of = "A"; factor = 3; tolerance = { move_percent = 20 }'),
        benchmarks=benchmarks(A="01-04=100 01-05=110"),
    )
    receipt = books.publish()
    assert (receipt.stopped, str(receipt.last), receipt.findings[0].check) == (True, BASE, "tolerance_move")
    books.accept("2021-01-05", "D", "tolerance_move", reason="It is real")
    assert levels(books)["01-05"] == pytest.approx(1300)


@pytest.mark.storage
def test_an_index_can_be_tried_without_being_recorded(stack):
    trial = stack.supposing(stack.write(rulebook=derived("leveraged", 'of = "X"; factor = 3')))
    assert trial.level("D", on="2021-01-05")[0].level == pytest.approx(1100)
    assert "D" not in [row.index for row in stack.indices()]


def test_a_corrected_benchmark_waits_for_a_second_person(stack):
    ana, ben = under_four_eyes(stack)
    before = stack.on("2021-01-06", "MIX").level
    proposal = ana.import_files(stack.write(benchmarks=benchmarks(B="01-06=60")), reason="A typo")
    assert stack.on("2021-01-06", "MIX").level == before
    ben.approve(proposal.batch)
    assert stack.on("2021-01-06", "MIX").level > before


@pytest.mark.parametrize("returns", [False, True])
def test_a_reconciliation_finds_the_wrong_day_and_takes_a_level_of_zero(books, returns):
    books.start(
        index() + derived("leveraged", 'of = "X"; factor = -2'),
        prices={"A": 10},
        prices_more=closes(A="01-05=11 01-06=17 01-07=17"),
    )
    books.publish()
    theirs = books.write(theirs="date,level\n2021-01-04,1000.00\n2021-01-05,801\n2021-01-06,0\n2021-01-07,0")
    found = books.reconcile(theirs / "theirs.csv", index="D", returns=returns)
    assert [str(each.date) for each in found] == ["2021-01-05"]
