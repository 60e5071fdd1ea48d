"""Formulas: what they may say, and what they come to."""

import pickle

import attrs
import numpy as np
import pytest

from indexledger import InputError, NotFoundError
from indexledger.files.rulebooks import parse_rulebook
from indexledger.rules.measures.terms import TERMS, Term
from indexledger.rules.wording import sections
from ledger.days import FIRST_DATE
from ledger.rulebook import SharePolicy
from tests.support import BASE, index

RATINGS = f"""
    date,company,measure,value
    {BASE},A,x,1
    {BASE},B,x,2
    {BASE},C,x,2
    {BASE},D,x,7
    {BASE},A,y,-4
    {BASE},B,y,high
    {BASE},C,y,0
"""
SECTORS = "date,security,sector\n2021-01-05,A,Banks\n2021-01-05,B,banks\n2021-01-05,C,Oil"


def values(books, formula):
    books.start(
        index(more=f'measures = {{ m = "{formula}" }}'),
        prices=dict.fromkeys("ABCD", 10),
        ratings=RATINGS,
        securities=SECTORS,
        prices_later="date,security,close\n2021-01-05,A,10",
    )
    return [row.m for row in books.measures("X", on="2021-01-05")]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + x * 2 - -x / 4", [3.25, 5.5, 5.5, 16.75]),
        ("(0.1 + 0.2 == 0.3) + (x > 2) + (x <= 1) + (x != 2)", [3, 1, 1, 3]),
        ("y + 0", [-4, None, 0, None]),
        ("y < 1", [1, None, 1, None]),
        ("fill(y, x)", [-4, 2, 0, 7]),
        ("fill(x / y, 9)", [-0.25, 9, 9, 9]),
        ("sqrt(y) + 1", [None, None, 1, None]),
        ("log(abs(y) / 4)", [0, None, None, None]),
        ("min(x, y, 5)", [-4, None, 0, None]),
        ("max(x, 1.5) + clip(x, 1.5, 3)", [3, 4, 4, 10]),
        ("share(x)", [100 / 12, 200 / 12, 200 / 12, 700 / 12]),
        ("share(y)", [None] * 4),
        ("share(x * 0)", [None] * 4),
        ("percentile(x)", [12.5, 50, 50, 87.5]),
        ("zscore(x)", [each / 5.5**0.5 for each in (-2, -1, -1, 4)]),
        ("zscore(0.1 * 3)", [0] * 4),
        ("zscore(X, sector)", [-1, 1, 0, None]),
        ("1e200 * 1e200 * x", [None] * 4),
    ],
)
def test_a_formula_comes_to(books, formula, expected):
    assert values(books, formula) == [each and pytest.approx(each, rel=1e-11) for each in expected]


def test_a_measure_may_be_named_like_a_word_of_python_and_use_a_later_one(books):
    more = 'measures = { return = "yield * 2", yield = "x + 1" }'
    books.start(index(more=more), prices=dict.fromkeys("ABCD", 10), ratings=RATINGS)
    assert books.measures("X").to_dicts()[0] == {"company": "A", "return": 4, "yield": 2}


def test_a_formula_hides_a_rating_of_its_name(books):
    more = 'measures = { x = "0 - market_cap()" }\nreview = { months = [3], size = 1, rank_by = "x" }'
    books.start(index(more=more), prices={"A": 10, "B": 20, "C": 30, "D": 40}, ratings=RATINGS)
    books.publish()
    assert books.members(BASE) == ["A"]


def test_an_index_with_no_formulas_says_so(books):
    books.start()
    with pytest.raises(NotFoundError, match="defines no measures"):
        books.measures("X")


@pytest.mark.parametrize(
    ("measures", "says"),
    [
        ('m = "volatilty(20)"', "did you mean volatility?"),
        ('m = "volatility(2601)"', "from 2 to 2,600"),
        ('m = "volatility(2.5)"', "write volatility(days), with whole numbers"),
        ('m = "price_return(5, 5)"', "skip must be less than"),
        ('m = "market_cap(1)"', "write market_cap()"),
        ('m = "clip(x, 1)"', "write clip(x, low, high)"),
        ('m = "zscore(x, trade)"', "sector, subsector, country, region"),
        ('m = "x ** 2"', "is not a formula"),
        ('m = "x.real"', "is not a formula"),
        ('m = "x # and more"', "has the character '#'"),
        ("m = \"__import__('os')\"", "has the character"),
        ('m = "(x"', "check its brackets"),
        ('m = ""', "cannot be read"),
        ('m = "x if y else 1"', "cannot be read"),
        ('m = "1 < x < 3"', "(a < x) * (x < b)"),
        ('m = "1e999"', "is not a formula"),
        (f'm = "{"(" * 300}x{")" * 300}"', "cannot be read"),
        (f'm = "{"-" * 900}x"', "split it into several"),
        (f'm = "{"x + " * 300}x"', "longer than 1,000"),
        ('m = "n + 1", n = "m"', "in a circle"),
        ('m = "fill(m, 0)"', "give the measure another name"),
        ('m = "1", M = "2"', "already in use"),
        ('company = "1"', "already in use"),
        ('"2m" = "1"', "starts with a letter"),
        ("m = 5", "must be text in quotes"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_formula_is_refused_with_its_line_and_the_way_out(measures, says):
    with pytest.raises(InputError) as refused:
        parse_rulebook(index(more=f"measures = {{ {measures} }}"), "rules.toml")
    (problem,) = refused.value.problems
    assert says in problem.message
    assert problem.line == 8


def test_the_line_is_the_measures_own_though_a_setting_has_its_name():
    more = 'review = { months = [3], size = 5 }\n[index.measures]\nsize = "market_cap("'
    with pytest.raises(InputError, match="line 10"):
        parse_rulebook(index(more=more), "rules.toml")


def test_a_new_term_is_one_class(books):
    try:

        @attrs.frozen
        class Close(Term):
            NAME = "close_times"
            words = "a multiple of the close"

            times: int

            def values(self, companies):
                return np.array(companies.market.quotes.price[companies.main] * self.times)

        rulebook = index(more='measures = { m = "close_times(3)" }')
        books.start(rulebook)
        assert [row.m for row in books.measures("X")] == [30, 60]
        (rules,) = parse_rulebook(rulebook, "").indices
        assert (
            "close_times(3) is a multiple of the close."
            in sections(rules, SharePolicy(FIRST_DATE))["Measures"]
        )
    finally:
        del TERMS["close_times"]


def test_a_formula_where_a_name_is_needed_is_refused(books):
    with pytest.raises(InputError, match=r"name it under \[index.measures\]"):
        books.start(index(more='review = { months = [3], rank_by = "2 * float_cap()" }'))


def test_a_launch_with_too_little_history_says_so(books):
    books.start(index(more='measures = { m = "volatility(20)" }\nreview = { months = [3], rank_by = "m" }'))
    (warning, _) = books.publish().warnings
    assert (
        "2 of 2: has no value of m, to be ranked by. Its formulas look back up to 20 business days" in warning
    )


def test_measures_can_be_pickled(books):
    books.start(index(more='measures = { self = "1" }'))
    rows = list(books.measures("X"))
    assert pickle.loads(pickle.dumps(rows)) == rows
