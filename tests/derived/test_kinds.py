"""Each kind's formula, where the outside cases do not reach. Every expected level is worked out by hand."""

from math import log, sqrt

import pytest
from attrs import frozen

from ledger.derivations.base import DERIVATIONS, Derivation, Source, units_worth
from tests.derived.inputs import benchmarks, closes, derived, levels, per_usd
from tests.support import index

HALVES = 'parts = [{ of = "A", weight = 1 }, { of = "B", weight = 1 }]'


def test_a_decrement_counts_calendar_days_since_its_own_previous_day(books):
    books.load(
        rulebook=derived("decrement", 'of = "A"; points = 365')
        + derived("decrement", 'of = "A"; percent = 36; day_count = 360', "P"),
        benchmarks=benchmarks(A="01-04=100 01-05=110 01-09=500 01-11=110"),  # the 9th is a Saturday
    )
    assert levels(books) == pytest.approx({"01-04": 1000, "01-05": 1099, "01-11": 1093})
    assert levels(books, "P")["01-11"] == pytest.approx(1099 * 0.994)


@pytest.mark.parametrize(
    ("settings", "level"),
    [
        ("factor = 2", 1200 - 1),
        ("factor = -1", 900 + 2),
        ("factor = 1; funded = false", 1100 - 1),
        ("factor = 0.5; cost_percent = 72", 1050 + 0.5 - 2),
    ],
)
def test_cash_earns_the_rate_of_the_previous_day(books, settings, level):
    books.load(
        rulebook=derived("leveraged", f'of = "A"; rate = "R"; {settings}'),
        benchmarks=benchmarks(A="01-04=100 01-05=110", R="01-02=36 01-05=5"),
    )
    assert levels(books)["01-05"] == pytest.approx(level)


def test_an_index_that_falls_to_zero_stays_there_and_its_users_keep_their_last_level(books):
    parts = 'parts = [{ of = "D", weight = 1 }, { of = "A", weight = 1 }]'
    books.load(
        rulebook=derived("leveraged", 'of = "A"; factor = -4')
        + derived("leveraged", 'of = "D"; factor = 0.5; cost_percent = 36', "HALF")
        + derived("blend", parts, "MIX"),
        benchmarks=benchmarks(A="01-04=100 01-05=130 01-06=104 01-07=104"),
    )
    assert [(each.security, each.check) for each in books.check()] == [("D", "wiped_out")]
    assert list(levels(books).values()) == [1000, 0, 0, 0]
    assert list(levels(books, "HALF").values()) == pytest.approx([1000, 499, 499, 499])
    assert list(levels(books, "MIX").values()) == pytest.approx([1000, 650, 585, 585])
    assert [(row.cause, row.change) for row in books.explain("D", on="2021-01-05")][:3] == [
        ("level", -1000),
        ("source", pytest.approx(-1200)),
        ("floor", pytest.approx(200)),
    ]


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_a_volatility_target_looks_at_the_returns_that_end_its_lag_before(books, lag):
    values = [100, 102, 99, 104, 103, 101, 105]
    days = ["01-04", "01-05", "01-06", "01-08", "01-11", "01-12", "01-13"]
    books.load(
        rulebook=derived(
            "volatility_target", f'of = "A"; target = 10; windows = [1, 3]; lag = {lag}', base="2021-01-12"
        ),
        benchmarks=benchmarks(A=" ".join(map("{}={}".format, days, values))),
    )
    squares = [log(values[n] / values[n - 1]) ** 2 for n in range(4 - lag, 7 - lag)]
    exposure = 10 / (100 * sqrt(252 * max(squares[-1], sum(squares) / 3)))
    assert levels(books)["01-13"] == pytest.approx(1000 * (1 + exposure * (105 / 101 - 1)), rel=1e-12)
    held = books.explain("D")[-1]
    assert (held.cause, held.after) == ("exposure", pytest.approx(exposure))
    assert f"its volatility to 2021-{days[6 - lag]} was" in held.note


def test_a_source_that_has_not_moved_gets_the_most_exposure(books):
    books.load(
        rulebook=derived(
            "volatility_target", 'of = "A"; target = 1; windows = [1]; lag = 1', base="2021-01-05"
        ),
        benchmarks=benchmarks(A="01-04=100 01-05=100 01-06=110"),
    )
    assert levels(books)["01-06"] == pytest.approx(1150)


def test_a_blend_is_open_when_any_part_is_and_resets_on_its_own_last_day_of_the_month(books):
    books.load(
        rulebook=derived("blend", f"{HALVES}; months = [1]"),
        benchmarks=benchmarks(A="01-04=100 01-05=120 02-01=132 03-01=120", B="01-04=50 01-27=40 03-02=44"),
    )
    assert levels(books) == pytest.approx(
        {"01-04": 1000, "01-05": 1100, "01-27": 1000, "02-01": 1050, "03-01": 1000, "03-02": 1050}
    )


@pytest.mark.parametrize("base", ["2021-01-08", "2021-01-11"])
def test_a_blend_passes_over_a_parts_weekend_row(books, base):
    books.load(
        rulebook=derived("blend", HALVES, base=base),
        benchmarks=benchmarks(A="01-08=100 01-09=110 01-12=100", B="01-08=50 01-11=50 01-12=50"),
    )
    assert set(levels(books).values()) == {1000}


@pytest.mark.parametrize("base", ["2021-01-04", "2021-01-05"])
def test_a_part_on_holiday_carries_its_last_published_level(books, base):
    parts = 'parts = [{ of = "X", weight = 1 }, { of = "B", weight = 1, source_currency = "USD" }]'
    books.start(
        index(more='calendar = "HOME"') + derived("blend", parts, base=base),
        prices={"A": 10},
        holidays="date,calendar\n2021-01-05,HOME",
        prices_more=closes(A="01-05=11 01-06=12"),
        benchmarks=benchmarks(B="01-04=50 01-05=50 01-06=50"),
    )
    assert list(levels(books).values())[-2:] == pytest.approx([1000, 1100])


def test_an_outside_source_is_hedged_whole_and_a_missing_forward_keeps_its_premium(books):
    books.load(
        rulebook=derived("hedged", 'of = "A"; source_currency = "EUR"; currency = "USD"', base="2021-01-26"),
        benchmarks=benchmarks(A="01-26=100 01-28=100 01-29=110 02-12=110"),
        fx=per_usd(EUR="01-26=0.8 01-28=0.75 01-29=1 02-12=0.5"),
        forwards=per_usd(EUR="01-26=0.831 01-29=1.028"),
    )
    sold = 0.8 + 0.031 * 3 / 31  # only to Friday the 29th
    before = 1000 * (0.8 / 0.75 + 0.8 * (1 / sold - 1 / (0.75 + 0.031 / 31)))
    reset = 1000 * (1.1 * 0.8 + 0.8 * (1 / sold - 1))
    later = reset * 2 + before * 0.75 * (1 / 1.028 - 1 / (0.5 + 0.028 * 14 / 28))
    assert levels(books) == pytest.approx(
        {"01-26": 1000, "01-28": before, "01-29": reset, "02-12": later}, rel=1e-12
    )


def test_a_hedge_takes_pence_for_pounds_and_ends_its_month_on_the_last_business_day(books):
    books.start(
        index(more='calendar = "HOME"')
        + derived("hedged", 'of = "X"; currency = "USD"; hedge_percent = 50', base="2021-01-27"),
        securities_more="date,security,currency\n2021-01-05,B,GBX",
        prices={"A": 10, "B": 30},
        holidays="date,calendar\n2021-01-29,HOME",
        fx=per_usd(GBP="01-04=0.5 01-28=1"),
        forwards=per_usd(GBP="01-27=0.531"),
        prices_more=closes(A="01-28=10"),
    )
    assert levels(books)["01-28"] == pytest.approx(
        1000 * (25 / 40 + 0.5 * 0.75 * 0.5 * (1 / 0.501 - 1)), rel=1e-12
    )


def test_a_new_kind_is_one_class(books, request):
    request.addfinalizer(lambda: DERIVATIONS.pop("shadow"))

    @frozen(kw_only=True)
    class Shadow(Source, Derivation):
        KIND, words = "shadow", "its source's shadow"

        def level(self, past, now):
            return past.last.level * now.values[0] / past.last.values[0]

        def holdings(self, past, now):
            yield units_worth(self, past.last.level, *past.last.values, *past.last.values, *now.values)

    books.load(rulebook=derived("shadow", 'of = "A"'), benchmarks=benchmarks(A="01-04=100 01-05=110"))
    assert levels(books)["01-05"] == pytest.approx(1100)
    assert 'kind = "shadow"' in books.rulebook("D")
    assert books.explain("D")[1].change == pytest.approx(100)
