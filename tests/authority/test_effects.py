"""What an approver is told. "No level changes" must be true."""

import pytest

from tests.support import BASE, index
from tests.web.support import client

DAY = "2021-01-05"
HOLIDAY = f"calendar,date\nHOME,{DAY}"
DIVIDEND = f"date,security,amount\n{DAY},A,0.3"
TAXED = {
    "rulebook": index(more="net_return = true"),
    "securities": f"date,security,country\n{DAY},A,US",
    "withholding": f"date,country,percent\n{BASE},US,0",
    "dividends": DIVIDEND,
}
SCREENED = {
    "rulebook": index("Y", more='review = { months = [3] }\n[[index.screen]]\nmeasure = "esg"\nat_least = 3'),
    "ratings": f"date,company,measure,value\n{BASE},A,esg,4\n{BASE},B,esg,4",
}
# What the ledger takes first, what is then proposed, and its effect.
EFFECTS = {
    "a withdrawn index": (
        {},
        {"rulebook": index(), "retract": True},
        f"X is removed, with its published levels on 2 days from {BASE}.",
    ),
    "a new index with a past": ({}, {"rulebook": index("Y")}, f"Y gains a level on 2 days from {BASE}."),
    "an earlier base date": (
        {"rulebook": index("Y", base="2022-01-03")},
        {"rulebook": index("Y", base=DAY)},
        f"Y gains a level on 1 day from {DAY}.",
    ),
    "another calendar": (
        {"holidays": HOLIDAY},
        {"rulebook": index(more='calendar = "HOME"')},
        f"X loses its level on 1 day from {DAY}.",
    ),
    "a withdrawn holiday": (
        {"holidays": HOLIDAY, "rulebook": index(more='calendar = "HOME"')},
        {"holidays": HOLIDAY, "retract": True},
        f"X gains a level on 1 day from {DAY}.",
    ),
    # 10 points are reinvested at 990, and after tax 5 at 995.
    "a dividend": (
        {},
        {"dividends": DIVIDEND},
        f"The total return of X moves by up to +101.01 bp, on 1 day from {DAY}.",
    ),
    "a tax rate": (
        TAXED,
        {"withholding": f"date,country,percent\n{BASE},USA,50"},
        f"The net return of X moves by up to -50.25 bp, on 1 day from {DAY}.",
    ),
    "a share change": (
        {},
        {"actions": f"date,security,action,shares\n{DAY},A,share_change,2000"},
        f"X keeps its level and changes its divisor, on 1 day from {DAY}.",
    ),
    "a rating": (
        SCREENED,
        {"ratings": f"date,company,measure,value\n{BASE},A,esg,1"},
        f"The rules would now decide otherwise for Y, on 1 day from {BASE}. "
        "The recorded decisions stand until they are taken again, which may move levels.",
    ),
    "a name": ({}, {"securities": f"date,security,name\n{DAY},A,Alder"}, "No level changes."),
    "a ruling for an open day": (
        {},
        {"rulings": "date,security,ruling,reason\n2021-02-01,A,delete,Sanctions"},
        "No closed day changes.",
    ),
}


@pytest.mark.parametrize("name", EFFECTS)
@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_the_effect_names_all_that_would_change(desk, name):
    known, proposed, effect = EFFECTS[name]
    ana = desk("ana")
    if known:
        ana.load(**known, reason="Known")
        ana.publish()
    ana.four_eyes(True)
    ana.load(**proposed, reason="Proposed")
    assert [each.effect for each in ana.proposals()] == [effect]


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_a_restatement_says_that_decisions_are_taken_again(desk):
    ana = desk("ana")
    ana.load(**SCREENED, reason="Known")
    ana.publish()
    ana.load(**EFFECTS["a rating"][1], reason="Corrected")
    ana.four_eyes(True)
    ana.restate(redecide=True)
    assert f"The decisions from {BASE} on are taken again." in ana.proposals()[0].effect


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_every_front_end_gives_the_same_effect(strict):
    ana, (_, proposed, effect) = strict("ana"), EFFECTS["a withdrawn index"]
    ana.load(**proposed, reason="Terminated")
    with client(ana) as http:
        answers = ana.cli("proposals").out, http.get("/api/proposals").text, http.get("/today").text
    assert [effect in " ".join(each.split()) for each in answers] == [True] * 3
