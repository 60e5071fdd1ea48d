"""Free float (EO 5.2)."""

from decimal import Decimal

import pytest

from indexledger import CalculationError
from projections.market.free_float import next_band
from tests.support import index, weekdays

DAYS = weekdays("2021-01-04", "2021-01-15")
BANDED = index(more='free_float = "banded"')


def investabilities(books, count):
    books.publish(through=DAYS[count - 1])
    assert [row.level for row in books.level("X")] == pytest.approx([1000] * count)
    return [books.constituents("X", on=day)[0].investability for day in DAYS[:count]]


@pytest.mark.parametrize(
    ("ceiling", "band", "above"),
    [(15, 0, 20), (20, 20, 30), (30, 30, 40), (40, 40, 50), (50, 50, 75), (75, 75, 100)],
)
def test_a_first_band_includes_its_ceiling(ceiling, band, above):
    assert [next_band(0, ceiling + Decimal(step)) for step in ("-0.01", "0", "0.01")] == [band, band, above]


@pytest.mark.parametrize(
    ("band", "edge", "bands"),
    [
        (50, 55, [50, 50, 75]),  # up one only beyond 5 points
        (50, 35, [40, 50, 50]),  # and down one
        (50, 30, [30, 30, 40]),  # two bands move at once
        (50, 75, [75, 75, 100]),
        (75, 80, [75, 75, 100]),
        (100, 70, [75, 100, 100]),
        (20, 25, [20, 20, 30]),
        (40, 15, [40, 40, 20]),  # at 15 or less it keeps its band
    ],
)
def test_a_band_moves_only_beyond_its_buffer(band, edge, bands):
    assert [next_band(band, edge + Decimal(step)) for step in ("-0.01", "0", "0.01")] == bands


@pytest.mark.parametrize(
    ("rulebook", "expected"), [(index(), [0.62, 0.49, 0.62, 0.62]), (BANDED, [0.75, 0.49, 0.7, 0.75])]
)
def test_a_lower_foreign_limit_takes_the_place_of_the_float_unbanded(books, rulebook, expected):
    rows = "".join(f"{day},A,62,{limit}\n" for day, limit in zip(DAYS, ["", 49, 70, ""], strict=False))
    books.start(rulebook, free_float=f"date,security,free_float,foreign_limit\n{rows}")
    assert investabilities(books, 4) == expected


@pytest.mark.parametrize("kind", ["sovereign_fund", "founder", "private"])
def test_a_large_stake_is_restricted_from_ten_percent_until_below_seven(books, kind):
    stakes = [9.99, 10, 10.01, 7.01, 7, 6.99, 9]
    rows = "".join(f"{day},A,Holder,{kind},{stake}\n" for day, stake in zip(DAYS, stakes, strict=False))
    books.start(holdings=f"date,security,holder,kind,percent\n{rows}")
    assert investabilities(books, 7) == [1, 0.9, 0.8999, 0.9299, 0.93, 1, 1]


def test_some_holders_always_restrict_and_some_never(books):
    kinds = ["government", "director", "employee_plan", "public_company", "locked_in", "strategic"]
    rows = [f"{DAYS[0]},A,{kind},{kind},1" for kind in kinds]
    rows += [
        f"{DAYS[0]},A,{kind},{kind},20" for kind in ("portfolio", "nominee", "investment_company", "etf")
    ]
    books.start(holdings="\n".join(["date,security,holder,kind,percent", *rows]))
    assert investabilities(books, 1) == [0.94]


def test_the_later_source_counts_and_on_one_day_the_stated_float(books):
    books.start(
        holdings=f"date,security,holder,kind,percent\n{DAYS[0]},A,State,government,30\n{DAYS[1]},A,State,government,35",
        free_float=f"date,security,free_float\n{DAYS[0]},A,80",
    )
    assert investabilities(books, 2) == [0.8, 0.65]


def test_restricted_holdings_over_the_whole_are_refused(books):
    books.start(
        holdings=f"date,security,holder,kind,percent\n{DAYS[0]},A,One,government,60\n{DAYS[0]},A,Two,director,41"
    )
    with pytest.raises(CalculationError, match="add up to 101%"):
        books.publish()


@pytest.mark.parametrize(("free_float", "outcome"), [(14.99, "delete"), (15, "delete"), (15.01, "stay")])
def test_a_float_of_fifteen_or_less_fails_the_next_review(books, free_float, outcome):
    books.start(
        BANDED + "[index.review]\nmonths = [3]",
        free_float=f"date,security,free_float\n2021-02-01,A,{free_float}",
    )
    books.publish(through="2021-02-26")
    assert {line.company: line.outcome for line in books.review("X")}["A"] == outcome


def test_rows_from_before_a_listing_keep_their_float_but_not_their_shares(books):
    books.start(
        free_float="date,security,free_float\n2020-12-31,A,40",
        shares_old="date,security,shares\n2020-12-31,A,950",
    )
    assert investabilities(books, 1) == [0.4]
    assert books.constituents("X")[0].shares == 1000
