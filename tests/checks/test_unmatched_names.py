"""A name in a rulebook that matches nothing is a warning on import, and a finding of `check` and `close`."""

import pytest

from tests.support import BASE, index

LISTED = f"date,security,name,currency,shares,country,sector,subsector\n{BASE},C,C,USD,1,JPN,Staples,Tobacco"
RATED = f"date,company,measure,value\n{BASE},A,grade,Gold\n{BASE},B,grade,Silver\n{BASE},A,score,1"


def said(books, more):
    receipt = books.start(
        index(more=f"review = {{ months = [3] }}\n{more}"), securities=LISTED, ratings=RATED
    )
    checked, closed = (
        [each.detail for each in found if each.check == "unmatched_name"]
        for found in (books.check(), books.publish().findings)
    )
    assert [f"X: {each}" for each in checked] == [f"X: {each}" for each in closed] == list(receipt.warnings)
    return " ".join(checked)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (
            'attribute = "sector", none_of = ["Tobacco"]',
            "No security has the sector Tobacco; it is a subsector",
        ),
        ('attribute = "sector", none_of = ["Japan"]', "it is a country"),
        ('attribute = "sector", none_of = ["Stapels"]', "did you mean Staples?"),
        ('attribute = "country", none_of = ["China"]', "No security has the country China"),
        (
            'measure = "grade", one_of = ["gold", "silvr"]',
            "No company has the grade silvr; did you mean silver?",
        ),
        ('measure = "scor", above = 0', "The measure scor is neither a formula nor a rating"),
        ('measure = "sector", none_of = ["Staples"]', 'write attribute = "sector"'),
    ],
)
def test_a_screen_that_matches_nothing(books, more, words):
    assert words in said(books, f'screen = [{{ {more}, missing = "pass" }}]')


def test_a_misspelt_name_in_a_formula(books):
    assert "did you mean score?" in said(books, 'measures = { m = "fill(scoer, 0)" }')


def test_names_that_match_are_not_reported(books):
    more = """
        screen = [
          { attribute = "country", none_of = ["Japan", "jp"], missing = "pass" },
          { attribute = "security_type", one_of = ["Ordinary"] },
          { measure = "Score", none_of = [7], missing = "pass" },
        ]
    """
    assert said(books, more) == ""
