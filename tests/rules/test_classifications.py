"""Industries and supersectors (EO 7.1). A, B, C and D are 40, 30, 20 and 10% of the market."""

import pytest

from indexledger import InputError
from tests.markets import Market
from tests.support import BASE, basket_index, index
from tests.test_against_reference import compare

CLASSES = {"A": "Finance", "B": "Finance", "C": "Energy", "D": "Health"}
REVIEWED = "review = { months = [6] }\n"

both = pytest.mark.parametrize("level", ["industry", "supersector"])


def files(level, more=""):
    return {
        "rulebook": index(more=more),
        "securities": f"date,security,name,currency,shares,{level}\n"
        + "\n".join(f"{BASE},{name},{name},USD,1000,{group}" for name, group in CLASSES.items()),
        "universes": "date,universe,security,change\n"
        + "\n".join(f"{BASE},U,{name},join" for name in CLASSES),
        "prices": f"date,security,close\n{BASE},A,4\n{BASE},B,3\n{BASE},C,2\n{BASE},D,1",
    }


@both
@pytest.mark.parametrize(
    ("more", "weights"),
    [
        (REVIEWED + 'screen = [{ attribute = "LEVEL", none_of = ["finance"] }]', {"C": 2 / 3, "D": 1 / 3}),
        (REVIEWED + 'stage = [{ per = "LEVEL", keep = 1 }]', {"A": 4 / 7, "C": 2 / 7, "D": 1 / 7}),
        (
            "capping = { limit = 100, months = [6], groups = { LEVEL = 49 } }",
            {"A": 0.28, "B": 0.21, "C": 0.34, "D": 0.17},
        ),
    ],
)
def test_they_serve_in_screens_stages_and_limits(books, level, more, weights):
    compare(books, Market.read(books.write(**files(level, more.replace("LEVEL", level)))))
    assert {row.security: row.weight for row in books.constituents("X")} == pytest.approx(weights)


@both
def test_answers_show_them_as_they_stood_on_the_day(books, level):
    books.load(**files(level), securities_later=f"date,security,{level}\n2021-01-05,D,Energy")
    books.publish(through="2021-01-05")
    for rows in (books.constituents("X", on=BASE), books.securities(on=BASE), books.facts("securities")[:4]):
        assert {row.security: getattr(row, level) for row in rows} == CLASSES
    groups = books.breakdown("X")
    assert list(dict.fromkeys(row.by for row in groups)) == ["sector", "country", "currency", level]
    assert {row.group: row.weight for row in books.breakdown("X", by=level)} == pytest.approx(
        {"Finance": 0.7, "Energy": 0.3}
    )


def test_a_screen_that_names_the_wrong_level_is_warned_of(books):
    screen = REVIEWED + 'screen = [{ attribute = "sector", none_of = ["Energy"], missing = "pass" }]'
    assert "it is an industry, so test that" in " ".join(books.load(**files("industry", screen)).warnings)


def test_names_that_differ_only_in_spacing_are_warned_of(books):
    rows = "date,security,industry\n2021-01-05,D,Fin ance"
    assert "the industries 'Finance'" in " ".join(books.load(**files("industry"), securities_2=rows).warnings)


HOLDINGS = f"""date,index,security,name,currency,weight,close,Industry,ICB Supersector
    {BASE},X,A,A,USD,9,4,Finance,Banks"""


def test_a_basket_file_gives_them(books):
    books.load(rulebook=basket_index(), baskets=HOLDINGS)
    assert [(row.industry, row.supersector) for row in books.securities()] == [("Finance", "Banks")]


def test_a_funds_row_whose_industry_is_cash_is_still_questioned(books):
    with pytest.raises(InputError, match="seem to hold no shares of a member"):
        books.load(rulebook=basket_index(), baskets=f"{HOLDINGS}\n{BASE},X,USD,Dollars,USD,1,1,Cash,")
