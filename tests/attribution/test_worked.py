"""Unless a test says otherwise, A and B have 1,000 shares at 10 and 20, so the divisor starts at 30."""

import pytest
from attrs import astuple

from indexledger import CalculationError, LedgerError, NotFoundError
from indexledger.queries import day_points
from tests.derived.inputs import benchmarks, closes, derived, per_usd
from tests.support import BASE, index


def assert_rows(rows, **expected):
    """Each group's weight, price, currency and dividends."""
    found = {row.group: (row.weight, row.price, row.currency, row.dividends) for row in rows}
    assert found == {group: pytest.approx(figures, abs=1e-14) for group, figures in expected.items()}


def column(rows, name):
    return {row.group: getattr(row, name) for row in rows}


@pytest.mark.parametrize(("reinvest", "denominator"), [("open", 31_000 - 2000), ("close", 31_000)])
def test_a_days_part_is_multiplied_by_the_growth_before_it(books, reinvest, denominator):
    books.start(
        index(more=f'reinvest = "{reinvest}"'),
        prices_more=closes(A="01-05=11 01-07=12", B="01-06=19"),
        dividends="date,security,amount\n2021-01-06,B,2",
    )
    books.publish()
    tuesday = 31 / 30
    wednesday = tuesday * (1 + (2000 - 1000) / denominator)
    weight = (10 / 30 + 11 / 31 + 11 / 30) / 3
    assert_rows(
        books.attribute("X"),
        A=(weight, 1 / 30 + wednesday / 30, 0, 0),
        B=(1 - weight, tuesday * -1000 / denominator, 0, tuesday * 2000 / denominator),
    )


def test_a_currency_counts_at_the_new_price_and_pence_are_pounds(books):
    books.start(
        prices={"A": 10},
        securities=f"date,security,name,currency,shares\n{BASE},P,Pence plc,GBX,1000",
        universes=f"date,universe,security,change\n{BASE},U,P,join",
        prices_more=closes(P="01-04=1000 01-05=1100", A="01-05=9"),
        fx=per_usd(GBP="01-04=0.5 01-05=0.4"),
    )
    books.publish()
    assert_rows(
        books.attribute("X", by="currency"),
        USD=(1 / 3, -1 / 30, 0, 0),
        GBP=(2 / 3, 1 * 2 / 30, 11 * (2.5 - 2) / 30, 0),
    )


def test_an_exit_price_and_a_weekends_close_count_for_a_member_that_has_left(books):
    books.start(
        prices_more=closes(B="01-10=21", A="01-11=11"),
        actions="date,security,action,price\n2021-01-11,B,takeover,23",
    )
    books.publish()
    # B takes the level to 1,100 by Monday's open, and A then adds a tenth of that.
    assert_rows(books.attribute("X", start="2021-01-09"), A=(1, 0.11, 0, 0), B=(0, 3 / 30, 0, 0))


def test_each_day_counts_in_the_sector_of_that_day(books):
    books.start(
        prices_more=closes(A="01-05=11 01-06=14"),
        securities="date,security,sector\n2021-01-05,A,Oil\n2021-01-06,A,Wind",
    )
    books.publish()
    rows = books.attribute("X", by="sector")
    unnamed = {"": ((20 / 30 + 20 / 31) / 2, 0, 0, 0)}
    assert_rows(rows, Oil=(10 / 30 / 2, 1 / 30, 0, 0), Wind=(11 / 31 / 2, 3 / 30, 0, 0), **unnamed)
    assert "no sector on record" in rows.notes[-1]


@pytest.fixture
def pair(books):
    """X, and E, which is the same index in euros and has a holiday on Wednesday."""
    books.start(
        index() + index("E", currency="EUR", more='calendar = "OWN"'),
        prices_more=closes(A="01-05=11 01-06=12 01-07=15"),
        fx=per_usd(EUR="01-04=1 01-05=0.8 01-07=0.5"),
        holidays="calendar,date\nOWN,2021-01-06",
        dividends="date,security,amount\n2021-01-07,B,1",
    )
    books.publish()
    return books


def test_the_same_index_in_another_currency_differs_in_nothing(pair):
    for own, other in ("XE", "EX"):
        rows = pair.attribute(own, against=other)
        assert column(rows, "difference") == pytest.approx({"A": 0, "B": 0}, abs=1e-14)
        assert rows.columns[-3:] == ("against_weight", "against_contribution", "difference")
    assert pair.attribute("X").columns == (
        "group",
        "weight",
        "contribution",
        "price",
        "currency",
        "dividends",
    )


def test_a_holidays_move_counts_on_the_indexs_next_business_day(pair):
    rows = pair.attribute("X", start="2021-01-06", end="2021-01-06", against="E")
    assert column(rows, "difference") == pytest.approx({"A": 1 / 31, "B": 0})
    assert "different business days" in rows.notes[-1]
    rows = pair.attribute("E", start="2021-01-07")
    assert column(rows, "weight") == pytest.approx({"A": 12 / 32, "B": 20 / 32})
    assert column(rows, "price") == pytest.approx({"A": 1 / 31 + 32 / 31 * 3 / (32 - 1), "B": 0})


def test_a_period_is_cut_to_the_days_that_have_a_move(pair):
    assert pair.attribute("X", start="2020-01-01", end="2022-01-01") == pair.attribute("X")
    assert not pair.attribute("X", start=BASE, end=BASE)
    pair.load(rulebook=index("YOUNG", base="2021-01-06"), reason="New")
    pair.publish()
    rows = pair.attribute("X", start=BASE, against="YOUNG")
    assert column(rows, "difference") == pytest.approx({"A": 0, "B": 0}, abs=1e-14)
    assert "YOUNG starts at the close of 2021-01-06" in rows.notes[0]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"start": "2021-01-08"}, "is not closed"),
        ({"end": "2020-12-31"}, "before the base date"),
        ({"start": "2021-01-07", "end": "2021-01-05"}, "backwards"),
        ({"by": "sectr"}, "sector"),
        ({"against": "Z"}, "There is no index 'Z'"),
    ],
)
def test_refusals(pair, options, says):
    with pytest.raises(LedgerError, match=says):
        pair.attribute("X", **options)


def test_it_answers_as_known_then_and_under_a_what_if(pair):
    batch, wrong = pair.head().batch, pair.attribute("X", end="2021-01-05")
    correction = pair.write(prices=closes(A="01-05=13"))
    supposed = pair.supposing(correction).attribute("X", end="2021-01-05")
    assert column(supposed, "price") == pytest.approx({"A": 3 / 30, "B": 0})
    pair.import_files(correction, reason="Mistyped")
    assert "not the published one" in pair.attribute("X").notes[-1]
    assert pair.attribute("X", end="2021-01-05", known_at=batch) == wrong


def test_parts_that_do_not_add_up_are_not_shown(pair, plant):
    plant(day_points.dividend_points, "values / divisor", "values / divisor * 1.000001")
    with pytest.raises(CalculationError, match="so they are not shown"):
        pair.attribute("X")


def test_an_index_that_falls_to_zero_loses_all_and_then_has_no_return(books):
    books.start(actions="date,security,action,price\n2021-01-05,A,delist,0\n2021-01-05,B,delist,0")
    books.publish(through="2021-01-07")
    assert_rows(books.attribute("X"), A=(0, -1 / 3, 0, 0), B=(0, -2 / 3, 0, 0))
    with pytest.raises(NotFoundError, match="stood at zero"):
        books.attribute("X", start="2021-01-06")


def test_a_derived_index_is_split_by_cause_and_a_blend_by_part(books):
    books.start(
        index()
        + derived("leveraged", 'of = "X"; factor = 2; rate = "R"; cost_percent = 3.6')
        + derived(
            "blend",
            'parts = [{of = "X", weight = 3}, {of = "M", weight = 1, source_currency = "USD"}]',
            "MIX",
        ),
        prices_more=closes(A="01-05=13"),
        benchmarks=benchmarks(R="01-04=7.2", M="01-04=100 01-05=80"),
    )
    books.publish()
    assert_rows(
        books.attribute("D"),
        source=(2, 0.2, 0, 0),
        financing=(0, -0.072 / 360, 0, 0),
        fee=(0, -0.036 / 360, 0, 0),
    )
    assert [astuple(row)[:3] for row in books.attribute("MIX")] == [
        ("X", 0.75, pytest.approx(0.075)),
        ("M", 0.25, pytest.approx(-0.05)),
    ]
    for code, options in [("D", {"by": "sector"}), ("D", {"against": "X"}), ("X", {"against": "D"})]:
        with pytest.raises(NotFoundError, match="Ask this of X, which is underneath it"):
            books.attribute(code, **options)
