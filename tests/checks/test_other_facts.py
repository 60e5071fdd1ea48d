import subprocess
import sys

import pytest

from tests.checks.support import DAYS, action, at, keys, market, scaled, wobbling
from tests.support import BASE

PENCE = wobbling(500)
DIVIDENDS = {
    "ordinary": ([(10, "M,8,")], []),
    "twice": ([(10, "M,8,"), (11, "M,8,")], [at(11, "dividend_twice")]),
    "under two codes": ([(10, "M,8,"), (10, "F,8,")], [at(10, "dividend_twice")]),
    "in pence and in pounds": ([(10, "M,8,"), (12, "M,0.08,GBP")], [at(12, "dividend_twice")]),
    "told apart by their codes": ([(10, "F,8,"), (11, "S,9,")], []),
    "one with no code": ([(10, "M,8,"), (11, "S,9,")], [at(11, "dividend_twice")]),
    "one code, five weekdays apart": ([(10, "Q,8,"), (15, "Q,9,")], [at(15, "dividend_twice")]),
    "one code, six weekdays apart": ([(10, "Q,8,"), (16, "Q,9,")], []),
    "monthly": ([(5, "M,2,"), (25, "M,2,")], []),
    "pence called pounds": ([(10, "M,8,GBP")], [at(10, "dividend_unit")]),
    "a hundred times too large": ([(10, "M,200,")], [at(10, "dividend_unit")]),
    "pounds called pence": ([(10, "M,0.08,")], [at(10, "dividend_unit")]),
    "too large for so quiet a share": ([(20, "M,30,")], [at(20, "dividend_unit")]),
    "the same, with too few closes to tell": ([(5, "M,30,")], []),
    "pounds divided by 100 again": ([(10, "M,0.0008,GBP")], [at(10, "dividend_unit")]),
    "in a currency with no rate": ([(10, "M,900,JPY")], []),
    "after the last close": ([(42, "M,800,")], [at(42, "dividend_unit")]),
}


def dividends(rows):
    return "\n".join(["date,security,code,amount,currency", *(f"{DAYS[n]},A,{cells}" for n, cells in rows)])


@pytest.mark.parametrize("case", DIVIDENDS)
def test_dividends(books, case):
    rows, expected = DIVIDENDS[case]
    market(books, PENCE, currency="GBX", dividends=dividends(rows))
    assert keys(books.check()) == expected


def test_a_large_dividend_that_the_price_bears_out(books):
    market(books, scaled(PENCE, 0.8, 10), currency="GBX", dividends=dividends([(10, "S,100,")]))
    assert not books.check()


@pytest.mark.parametrize(
    ("closes", "rows", "expected"),
    [
        (scaled(PENCE, 0.5, 10), [(10, "S,250,")], []),
        (scaled(PENCE, 0.5, 10), [(10, "S,2.5,GBP")], []),
        (scaled(PENCE, 0.01, 10), [(10, "S,497,")], []),
        (scaled(PENCE, 0.5, 10), [(10, "S,150,"), (10, "F,100,")], []),
        (scaled(scaled(PENCE, 0.5, 10), None, 10, 12), [(10, "S,250,")], []),
        (scaled(PENCE, 0.5, 10), [(10, "M,8,")], [at(10, "missing_split")]),
        (scaled(PENCE, 0.25, 10), [(10, "S,125,")], [at(10, "missing_split")]),
        (scaled(PENCE, 0.01, 10), [(10, "M,8,")], [at(10, "price_unit")]),
        (scaled(PENCE, 0.5, 10), [(3, "M,8,")], [at(10, "missing_split")]),
    ],
)
def test_a_dividend_explains_its_own_part_of_a_fall(books, closes, rows, expected):
    market(books, closes, currency="GBX", dividends=dividends(rows))
    assert keys(books.check()) == expected


@pytest.mark.parametrize(("amount", "basis"), [(10, "new"), (20, "old")])
def test_a_dividend_on_the_day_of_a_split(books, amount, basis):
    paid = f"date,security,amount,basis\n{DAYS[10]},A,{amount},{basis}"
    market(books, scaled(wobbling(50), 0.3, 10), dividends=paid, actions=action(10, "split,2,1,,"))
    assert not books.check()


def test_a_volatile_share_can_hide_the_fall_of_a_modest_dividend(books):
    market(books, [51.5, 50] * 20, dividends=dividends([(20, "M,4.5,")]))
    assert not books.check()


def test_a_fall_of_100_times_the_dividend(books):
    market(books, scaled(wobbling(50), 0.95, 20), dividends=dividends([(20, "M,0.025,")]))
    assert keys(books.check()) == [at(20, "dividend_unit")]


def test_a_token_dividend_in_dollars(books):
    market(books, wobbling(500), dividends=dividends([(10, "M,0.01,")]))
    assert not books.check()


def test_a_repayment_entered_again_as_a_dividend(books):
    market(books, dividends=dividends([(11, "S,2,")]), actions=action(10, "capital_repayment,,,,2"))
    assert keys(books.check()) == [at(11, "dividend_twice")]


EURO = wobbling(0.9)
RATES = {
    "sound": ("EUR", EURO, []),
    "upside down for a week": ("EUR", scaled(EURO, 1 / 0.81, 10, 15), [at(10, "rate_inverted", "EUR")]),
    "upside down throughout": ("GBP", wobbling(1.35), [at(0, "rate_inverted", "GBP")]),
    "the yen upside down": ("JPY", scaled(wobbling(100), 1e-4, 10, 12), [at(10, "rate_inverted", "JPY")]),
    "hundredfold": ("EUR", scaled(EURO, 100, 10, 11), [at(10, "rate_unit", "EUR")]),
    "the rand upside down throughout": ("ZAR", wobbling(0.055), [at(0, "rate_inverted", "ZAR")]),
    "the lira upside down throughout": ("TRY", wobbling(0.03), [at(0, "rate_inverted", "TRY")]),
    "upside down at the edge of its range": ("EUR", wobbling(1.295), [at(2, "rate_inverted", "EUR")]),
    "drifting through parity": ("SGD", [1.01 - 0.001 * n for n in range(40)], []),
    "too near parity to tell": ("EUR", wobbling(1.08), []),
    "per 100 dollars throughout": ("EUR", wobbling(92), [at(0, "rate_unit", "EUR")]),
    "a hundredth throughout": ("JPY", wobbling(1.5), [at(0, "rate_unit", "JPY")]),
    "a currency with no known range": ("XOF", scaled(wobbling(600), 100, 10), [at(10, "rate_unit", "XOF")]),
    "a peg given up": ("CHF", scaled(wobbling(1.02), 0.85, 10), []),
    "halved": ("EUR", scaled(EURO, 0.5, 10), [at(10, "rate_jump", "EUR")]),
    "stopped": ("EUR", scaled(EURO, None, 10), [at(10, "missing_rates", "*"), at(14, "stale_rate", "EUR")]),
    "four days missing": ("EUR", scaled(EURO, None, 10, 14), [at(10, "missing_rates", "*")]),
    "repeated": ("EUR", EURO[:10] + [EURO[9]] * 30, [at(14, "stale_rate", "EUR")]),
    "pegged": ("AED", [3.6725] * 40, []),
}


@pytest.mark.parametrize("case", RATES)
def test_rates(books, case):
    currency, rates, expected = RATES[case]
    market(books, currency=currency, rates={currency: rates})
    assert keys(books.check()) == expected


def test_a_rate_that_nothing_needs_is_not_stale(books):
    market(books, currency="EUR", rates={"EUR": EURO, "SEK": wobbling(9, 10)})
    assert not books.check()


SHARES = {
    "a large issue": ([(5, 1_900_000)], []),
    "in thousands": ([(5, 1_003)], [at(5, "shares_unit")]),
    "in thousands, and then right": ([(5, 1_003), (6, 1_004), (70, 2_010_000)], [at(5, "shares_unit")]),
    "the count after the split": ([(12, 2_004_000)], []),
    "the count before the split": ([(12, 1_000_000), (70, 2_000_000)], [at(12, "shares_split")]),
    "the count before the split, months on": ([(75, 1_001_000)], [at(75, "shares_split")]),
    "the split counted early": ([(8, 2_000_000), (70, 2_000_000)], [at(8, "shares_split")]),
}


@pytest.mark.parametrize("case", SHARES)
def test_share_reports(books, case):
    rows, expected = SHARES[case]
    reports = "\n".join(["date,security,shares", *(f"{DAYS[n]},A,{shares}" for n, shares in rows)])
    market(books, scaled(wobbling(50, 80), 0.5, 10), actions=action(10, "split,2,1,,"), shares=reports)
    assert keys(books.check()) == expected
    books.publish()
    assert keys(books.check(start=DAYS[65])) == [each for each in expected if each[0] >= DAYS[65]]


def test_check_digits(books):
    books.load(
        securities=f"""date,security,name,currency,isin,sedol,cusip
            {BASE},GOOD,Good,USD,US0378331005,0263494,037833100
            {BASE},TYPO,Typo,USD,US0378331006,0263495,037833101
            {BASE},EXCEL,Excel,USD,,263494,
            {DAYS[1]},TYPO,Renamed,,US0378331006,,"""
    )
    findings = books.check()
    assert keys(findings) == [
        at(0, "bad_sedol", "EXCEL"),
        *(at(0, f"bad_{code}", "TYPO") for code in ("cusip", "isin", "sedol")),
    ]
    assert "should be 0263494" in findings[0].detail


@pytest.mark.system
def test_stdnum_is_loaded_only_for_a_code(books):
    market(books)
    script = (
        "import sys, indexledger; indexledger.Ledger(sys.argv[1]).check(); sys.exit('stdnum' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, books.location], check=True)
