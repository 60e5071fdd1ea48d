"""Narrowing a review by stages, ranking in either order, and weighting by a measure."""

import pytest

from indexledger import InputError
from tests.support import BASE, index

PRICES = {"A": 40, "B": 30, "C": 15, "D": 10, "E": 5}
CUTOFF, APPLIED = "2021-02-26", "2021-03-22"
BY_SCORE = 'weighting = "measure"\nweight_by = "score"\n'


def scores(day=BASE, **given):
    return "date,company,measure,value\n" + "\n".join(
        f"{day},{name},score,{each}" for name, each in given.items()
    )


def run(books, more, through=BASE, review="", **files):
    files.setdefault("ratings", scores(A=1, B=2, C=2, D=4))
    files.setdefault("prices", PRICES)
    books.start(index(more=f"review = {{ months = [3]{review} }}\n{more}"), **files)
    receipt = books.publish(through=through)
    assert not receipt.stopped, receipt.findings
    return receipt


def weights(books, day):
    return {row.security: row.weight for row in books.constituents("X", on=day)}


@pytest.mark.parametrize(
    ("stage", "members"),
    [
        ("keep = 2", "AB"),
        ('keep = 2, order = "ascending"', "DE"),
        ('keep = 2, rank_by = "score"', "BD"),
        ('keep = 2, rank_by = "score", order = "ascending"', "AB"),
        ('keep = 9, rank_by = "score"', "ABCD"),
        ("keep_percent = 40", "AB"),
        ("keep_percent = 41", "ABC"),
        ("coverage = 70", "AB"),
        ("coverage = 70.1", "ABC"),
        ('coverage = 11, rank_by = "score"', "BD"),
    ],
)
def test_a_stage_keeps(books, stage, members):
    run(books, f"stage = [{{ {stage} }}]")
    assert books.members(BASE) == list(members)


def test_stages_follow_each_other_and_a_review_says_where_each_company_fell(books):
    sectors = "date,security,sector\n" + "".join(
        f"2021-01-05,{each}\n" for each in ("A,P", "B,P", "C,Q", "D,Q")
    )
    more = 'stage = [{ per = "sector", rank_by = "score", keep = 1 }, { keep = 1 }]'
    run(books, more, CUTOFF, securities=sectors, ratings=scores(A=1, B=2, C=2, D=4, E=1), **LAUNCHABLE)
    lines = {row.company: row for row in books.review("X")}
    assert {name: row.step for name, row in lines.items()} == {
        "A": "stage 1",
        "B": "",
        "C": "stage 1",
        "D": "stage 2",
        "E": "stage 1",
        "Z": "stage 2",
    }
    assert (
        lines["A"].reason == "stage 1: ranks 2 of 2 in its sector, P, by its score of 1, outside the first 1"
    )
    assert lines["E"].reason == "stage 1: has no sector, to be ranked by"
    assert "stage 2: ranks 2 of 3" in books.explain_security("X", "D")[0].detail


LAUNCHABLE = {
    "securities_z": f"date,security,name,currency,shares,sector\n{BASE},Z,Z,USD,1,Z",
    "prices_z": f"date,security,close\n{BASE},Z,1",
    "universes_z": f"date,universe,security,change\n{BASE},U,Z,join",
    "ratings_z": scores(Z=1),
}


def test_a_member_has_a_wider_figure_so_more_than_keep_may_pass(books):
    later = scores("2021-02-01", A=9, C=8)
    run(books, 'stage = [{ rank_by = "score", keep = 2, members = 3 }]', APPLIED, ratings_later=later)
    assert (books.members(BASE), books.members(APPLIED)) == (["B", "D"], ["A", "C", "D"])


def test_a_company_that_the_review_cannot_rank_still_takes_a_place_in_a_stage(books):
    run(books, "stage = [{ keep = 2 }]", review=', rank_by = "score"', ratings=scores(B=1, C=2))
    assert books.members(BASE) == ["B"]


def test_a_ruling_keeps_a_member_through_a_stage(books):
    ruling = "date,index,security,ruling,reason\n2021-01-05,X,B,retain,Wanted"
    later = scores("2021-02-01", A=9)
    run(books, 'stage = [{ rank_by = "score", keep = 2 }]', APPLIED, rulings=ruling, ratings_later=later)
    assert books.members(APPLIED) == ["A", "B", "D"]


@pytest.mark.parametrize(("by", "called"), [("value", "A"), ("rank", "C")])
def test_reserves_are_called_by_value_or_by_rank(books, by, called):
    review = f', size = 2, reserves = 2, rank_by = "score", reserves_by = "{by}"'
    run(books, "", "2021-01-06", review, actions="date,security,action\n2021-01-06,D,delist")
    assert books.members("2021-01-06") == sorted(["B", called])


def test_a_measure_gives_the_weights_and_keeps_out_a_company_with_none_above_zero(books):
    run(books, BY_SCORE, ratings=scores(A=1, B=3, C=0, D=-1))
    assert weights(books, BASE) == pytest.approx({"A": 0.25, "B": 0.75})
    lines = {row.company: (row.step, row.raw_weight) for row in books.review("X")}
    assert (lines["B"], lines["C"], lines["E"]) == (("", 0.75), ("weight", None), ("weight", None))


def test_lines_share_a_weight_by_investable_value(books):
    twins = f"date,security,name,currency,shares,company,free_float\n{BASE},A2,A2,USD,1000,A,25"
    run(
        books,
        BY_SCORE,
        ratings=scores(A=1, B=1),
        securities=twins,
        prices_twin=f"date,security,close\n{BASE},A2,40",
        universes=f"date,universe,security,change\n{BASE},U,A2,join",
    )
    assert weights(books, BASE) == pytest.approx({"A": 0.4, "A2": 0.1, "B": 0.5})


def test_a_reviews_rebalance_reads_its_ratings_and_a_later_one_reads_its_own(books):
    more = BY_SCORE + "rebalance = { months = [4] }"
    run(books, more, "2021-04-19", ratings=scores(A=1, B=1), ratings_later=scores("2021-03-01", A=3))
    assert weights(books, APPLIED) == pytest.approx({"A": 0.5, "B": 0.5})
    assert weights(books, "2021-04-19") == pytest.approx({"A": 0.75, "B": 0.25})


def test_a_member_with_no_value_takes_the_smallest_with_a_warning(books):
    more, later = BY_SCORE + "rebalance = { months = [1] }", scores("2021-01-05", A="withdrawn")
    receipt = run(books, more, "2021-01-18", ratings=scores(A=9, B=2, C=6), ratings_later=later)
    assert weights(books, "2021-01-18") == pytest.approx({"A": 0.2, "B": 0.2, "C": 0.6})
    assert any("A has no score above zero" in each for each in receipt.warnings)


def test_a_leaver_after_the_cutoff_is_replaced_at_the_average_until_the_review_weighs_its_replacement(books):
    review, gone = ', size = 3, reserves = 1, rank_by = "score"', "date,security,action\n2021-03-03,D,delist"
    run(books, BY_SCORE, APPLIED, review, actions=gone)
    assert weights(books, "2021-03-03") == pytest.approx(dict.fromkeys("ABC", 1 / 3))
    assert weights(books, APPLIED) == pytest.approx({"A": 0.2, "B": 0.4, "C": 0.4})


def test_a_spin_off_after_the_price_date_has_no_formulas_value_and_takes_the_smallest(books):
    more = 'weighting = "measure"\nweight_by = "size"\nmeasures = { size = "market_cap()" }\n'
    run(
        books,
        more + "rebalance = { months = [1], prices = 3 }",
        "2021-01-18",
        prices={"A": 40, "B": 30},
        ratings=scores(A=1),
        securities="date,security,name,currency,shares\n2021-01-14,N,N,USD,1000",
        universes="date,universe,security,change\n2021-01-14,U,N,join",
        actions="date,security,action,other,new,old,price\n2021-01-14,A,spin_off,N,1,1,4",
    )
    assert weights(books, "2021-01-18") == pytest.approx({"A": 0.4, "B": 0.3, "N": 0.3})


def test_an_amendment_to_a_measure_weighs_by_it_at_once(books):
    run(books, "", prices={"A": 40, "B": 30}, ratings=scores(A=1, B=3))
    books.load(rulebook=index(more=BY_SCORE + "review = { months = [3] }"), from_date="2021-01-06")
    assert not books.publish(through="2021-01-06").stopped
    assert weights(books, "2021-01-06") == pytest.approx({"A": 0.25, "B": 0.75})


def test_a_corrected_rating_drifts_a_weight_only_beyond_a_billionth(books):
    run(books, BY_SCORE, ratings=scores(A=1, B=3))
    books.load(ratings=scores(A="1.0000000001"), reason="Noise")
    assert not books.restate(dry_run=True).drift
    books.load(ratings=scores(A=2), reason="A slip")
    assert [each.decision for each in books.restate(dry_run=True).drift] == ["rebalance.decided"]
    books.restate(redecide=True)
    assert weights(books, BASE) == pytest.approx({"A": 0.4, "B": 0.6})


@pytest.mark.parametrize(
    ("more", "says"),
    [
        ("stage = [{ keep = 1 }]", "applies at reviews"),
        ("review = { months = [3] }\nstage = [{ keep = 1, coverage = 5 }]", "give one of keep"),
        ("review = { months = [3] }\nstage = [{ keep = 1, members = 1.5 }]", "whole number"),
        ('weighting = "measure"\nreview = { months = [3] }', "needs weight_by"),
        (BY_SCORE, "add .index.review."),
        ('weight_by = "score"', 'needs weighting = "measure"'),
    ],
)
def test_a_rulebook_that_contradicts_itself_is_refused(books, more, says):
    with pytest.raises(InputError, match=says):
        books.start(index(more=more))
