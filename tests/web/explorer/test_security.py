"""A security's charts, the history behind them, and the search that leads there."""

import json
from datetime import date

import pytest

from projections.replay import Replay
from tests.support import BASE, Books, weekdays
from tests.web.explorer.story import CLOSED, MISPRICED, TOP


def charts(page):
    """By title, each with its points by date."""
    return {
        figure.one("h2").text: {
            point["date"]: point for point in json.loads(figure.one(class_="plot").attributes["data-points"])
        }
        for figure in page.all("figure")
    }


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    """A splits in 2024 and then reports 20% more shares, which is announced that day. B is twice its size."""
    with Books(tmp_path_factory.mktemp("long")) as books:
        books.start(
            prices_later="date,security,close\n2021-12-01,A,10\n2022-10-03,A,10\n2023-09-01,A,10\n"
            "2024-02-07,A,2.5\n2024-06-28,A,2.5",
            actions="date,security,action,new,old\n2024-02-07,A,split,4,1",
            dividends="date,security,amount,code\n2024-03-06,A,0.1,S",
            shares_later="date,security,shares\n2024-05-08,A,4800",
            securities="date,security,name,ticker,isin\n"
            "2021-01-05,A,Nestlé Waters,NW,CH0038863350\n2021-01-05,B,NW Waters,BW,",
        )
        books.publish()
        yield books


def test_price_and_weight_as_known_at_a_moment(get):
    found = charts(get("/security", security="A", index="X", known_at=CLOSED))
    assert found["Price as traded, USD"][MISPRICED]["values"] == ["12.00"]
    assert found["Weight in X, %"][MISPRICED]["values"] == ["11.7647"]  # 12 of 102
    page = get("/security", security="A", index="X")
    assert charts(page)["Price as traded, USD"][MISPRICED]["values"] == ["11.00"]
    assert page.one(class_="gain").text == f"+400.00% since {BASE}"
    assert page.figures["Weight in X"] == "35.7143%"


def test_a_weight_is_drawn_only_while_it_is_a_member(get):
    page = get("/security", security="C", index=TOP)
    weights = charts(page)[f"Weight in {TOP}, %"]
    assert [weights[day]["values"] for day in ("2021-03-19", "2021-03-22")] == [["42.8571"], [""]]
    assert page.figures[f"Weight in {TOP}"] == "Not a member"


def test_actions_are_marked_in_words_and_no_return_spans_one(long, browse):
    page = browse(long)("/security", security="A")
    split = "2024-02-07: Split: 4 new shares for each 1"
    marks = [[each.text for each in figure.all("title")] for figure in page.all("figure")[:2]]
    assert marks == [[split, "2024-03-06: Special dividend of 0.1 a share"], [split]]
    assert page.all(class_="gain") == []
    assert "Split: 4 new shares for each 1" in page.column("Detail")
    assert "new 4" not in page.text


def test_a_gap_between_two_month_ends_is_seen_to_open_and_close(long, browse):
    found = charts(browse(long)("/security", security="A"))
    days = ("2024-04-30", "2024-05-08", "2024-05-15")  # four clear days of notice
    assert [found["Shares"][day]["values"] for day in days] == [
        ["4,000", "4,000"],
        ["4,800", "4,000"],
        ["4,800", "4,800"],
    ]
    assert found["Share gap, %"]["2024-05-08"]["values"] == ["10.00", "1.00", "20.00"]
    assert found["Share gap, USD millions"]["2024-05-08"]["values"][0] == "2,000.00"


def test_a_long_history_is_sampled_and_not_replayed(long, monkeypatch):
    opened, open_day = [], Replay.open
    monkeypatch.setattr(Replay, "open", lambda self, events: opened.append(1) or open_day(self, events))
    history = long.security_history("X", "A", start="2001-01-01")
    assert len(opened) < 30 > len(history.samples)
    assert history.samples[0].date == date(2021, 1, 4)
    for sample in history.samples:
        assert sample.weight == pytest.approx(1 / 3 if sample.date < date(2024, 5, 15) else 12 / 32)
    assert [
        str(each.date) for each in long.security_history("X", "A", start="2024-04-01").samples
    ] == weekdays("2024-04-01", "2024-06-28")


def test_a_range_with_no_weekday_still_has_the_weight(long, browse):
    page = browse(long)("/security", security="A", on="2022-01-01", range="ytd")
    assert page.figures["Weight in X"] == "33.3333%"


@pytest.mark.parametrize("typed", ["nestle", "nw", "ch0038863350", " a ", "Nestlé Waters"])
def test_one_match_leads_straight_to_the_security(long, browse, typed):
    page = browse(long)("/securities", find=typed, on="2021-02-01")
    assert (page.one("h1").text, page.one(id="on").attributes["value"]) == ("Nestlé Waters", "2021-02-01")


def test_other_searches_give_a_list(long, browse):
    get = browse(long)
    assert get("/securities", find="waters").column("Ticker") == ["NW", "BW"]
    assert get("/securities", find="nothing").rows == []
