"""Each mistake in a derived index or its inputs gets a message with the cause and the way out."""

import pytest

from indexledger import CalculationError, LedgerError, NotFoundError
from tests.derived.inputs import benchmarks, derived, per_usd
from tests.support import index, weekdays

WEEK = benchmarks(A="01-04=100 01-05=101 01-07=102 01-08=103 01-11=104")
DAILY = benchmarks(A=" ".join(f"{day[5:]}=100" for day in weekdays("2021-01-04", "2021-01-22")))
EUROS = 'of = "A"; source_currency = "EUR"; currency = "USD"'


@pytest.mark.parametrize(
    ("rulebook", "words"),
    [
        (
            derived("decrement", 'of = "E"; percent = 1')
            + derived("decrement", 'of = "D"; percent = 1', "E"),
            "D.*E",
        ),
        (derived("decrement", 'of = "X"; percent = 1', base="2020-12-31"), "would do is 2021-01-04"),
        (derived("decrement", 'of = "X"; percent = 1; points = 1'), "either percent or points"),
        (derived("decrement", 'of = "X"; percent = 1; currency = "EUR"'), "derive one index from the other"),
        (derived("decrement", 'of = "X"; percent = 1; figure = "net_return"'), "net_return = true"),
        (
            derived("decrement", 'of = "A"; percent = 1; figure = "total_return"'),
            "A is not one; remove figure",
        ),
        (derived("leveraged", 'of = "X"; factor = 2; rate = 3.5'), "the name of a benchmark"),
        (derived("leveraged", 'of = "X"; factor = 2; rate = ""'), "rate"),
        (derived("leverage", 'of = "X"'), "did you mean leveraged"),
        (derived("currency", 'of = "A"; currency = "EUR"'), "give its source_currency"),
        (
            derived("blend", 'parts = [{ of = "X", weight = 1 }, { of = "A", weight = 1 }]'),
            "its source_currency",
        ),
        (derived("decrement", 'of = "X"; percent = 1') + index("Y", universe="D"), "no members to draw on"),
    ],
)
def test_a_rulebook_that_cannot_work_is_refused(books, rulebook, words):
    books.start()
    with pytest.raises(LedgerError, match=words):
        books.load(rulebook=rulebook)


@pytest.mark.parametrize(
    ("rulebook", "words"),
    [
        (
            derived("decrement", 'of = "A"; percent = 1', base="2021-01-06"),
            "Move its base date to 2021-01-07",
        ),
        (
            derived("volatility_target", 'of = "A"; target = 9; windows = [2]'),
            "Move its base date to 2021-01-08",
        ),
    ],
)
def test_a_base_date_that_will_not_do_is_warned_of_at_once_and_stops_the_close(books, rulebook, words):
    assert words in books.load(rulebook=rulebook, benchmarks=WEEK).warnings[0]
    with pytest.raises(CalculationError, match=words):
        books.publish()


@pytest.mark.parametrize(
    ("rulebook", "files", "words"),
    [
        (
            derived("decrement", 'of = "AA"; percent = 1'),
            {"benchmarks_more": benchmarks(AA="01-04=-1")},
            "above zero",
        ),
        (
            derived("leveraged", 'of = "A"; factor = 2; rate = "R"'),
            {"benchmarks_more": benchmarks(R="01-06=1")},
            "no interest rate for R on or before 2021-01-04.*base date to 2021-01-07",
        ),
        (derived("currency", EUROS), {}, "no exchange rate for EUR"),
        (derived("hedged", EUROS), {"fx": per_usd(EUR="01-04=1")}, "no forward rate for EUR"),
    ],
)
def test_a_missing_figure_is_never_taken_for_zero(books, rulebook, files, words):
    books.load(rulebook=rulebook, benchmarks=WEEK, **files)
    with pytest.raises(CalculationError, match=words):
        books.publish()


@pytest.mark.parametrize(
    ("rulebook", "files", "finding"),
    [
        (
            derived("leveraged", 'of = "A"; factor = 2; rate = "R"'),
            {"benchmarks_more": benchmarks(R="01-04=1")},
            ("2021-01-12", "R", "stale_interest_rate"),
        ),
        (
            derived("leveraged", 'of = "A"; factor = 2; rate = "R"'),
            {"benchmarks_more": benchmarks(R="01-04=4700")},
            ("2021-01-04", "R", "interest_rate_size"),
        ),
        (
            derived("hedged", EUROS),
            {"fx": per_usd(EUR="01-04=0.8"), "forwards": per_usd(EUR="01-04=0.8")},
            ("2021-01-12", "EUR", "stale_forward"),
        ),
        (
            derived("hedged", EUROS),
            {"fx": per_usd(EUR="01-04=0.8"), "forwards": per_usd(EUR="01-04=1.25")},
            ("2021-01-04", "EUR", "forward_far_from_spot"),
        ),
        (
            derived("decrement", 'of = "A"; percent = 1'),
            {"benchmarks_more": benchmarks(A="01-25=1000")},
            ("2021-01-25", "A", "benchmark_jump"),
        ),
        (
            derived("decrement", 'of = "A"; percent = 1'),
            {"benchmarks_more": benchmarks(A="02-15=100")},
            ("2021-02-01", "A", "stale_benchmark"),
        ),
    ],
)
def test_a_doubtful_input_is_a_finding(books, rulebook, files, finding):
    books.load(rulebook=rulebook, benchmarks=DAILY, **files)
    first = next(each for each in books.publish().findings if each.check == finding[2])
    assert (str(first.date), first.security, first.check) == finding


def test_a_close_says_which_benchmark_has_no_row_on_its_last_day(books):
    parts = 'parts = [{ of = "A", weight = 1 }, { of = "B", weight = 1 }]'
    books.load(rulebook=derived("blend", parts), benchmarks=benchmarks(A="01-04=9 01-05=9", B="01-04=9"))
    receipt = books.publish()
    assert receipt.warnings[0].startswith("2021-01-05: B has no row")
    assert receipt.levels[0].carried == 1
    assert [row.benchmark for row in books.facts("benchmarks", security="B")] == ["B"]


@pytest.mark.parametrize("query", ["constituents", "changes", "actions", "measures", "review"])
def test_a_question_about_members_names_the_index_underneath(books, query):
    stacked = derived("decrement", 'of = "E"; percent = 1') + derived(
        "leveraged", 'of = "X"; factor = 2', "E"
    )
    books.start(index() + stacked)
    books.publish()
    with pytest.raises(NotFoundError, match=r"D is a derived index, and has no members\. Ask this of X"):
        getattr(books, query)("D")


def test_a_table_of_rates_is_one_of_spot_rates_unless_its_name_starts_with_forwards(books):
    receipt = books.load(fx_forwards=per_usd(EUR="01-04=0.8"), export=per_usd(GBP="01-04=0.7"))
    assert (len(books.facts("fx")), len(books.facts("forwards"))) == (2, 0)
    assert sum("start its name with forwards" in each for each in receipt.notes) == 1


def test_a_spot_rate_can_be_stale_in_a_ledger_with_no_prices(books):
    books.load(rulebook=derived("currency", EUROS), benchmarks=DAILY, fx=per_usd(EUR="01-04=0.8"))
    assert [(each.security, each.check) for each in books.check()] == [("EUR", "stale_rate")]


def test_an_amendment_cannot_take_away_a_figure_that_an_index_follows(books):
    books.start(
        index(more="net_return = true") + derived("decrement", 'of = "X"; figure = "net_return"; percent = 1')
    )
    with pytest.raises(LedgerError, match="D: X has no net return on 2021-06-01"):
        books.load(rulebook=index(), from_date="2021-06-01")
