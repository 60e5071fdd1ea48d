"""The desk shows its doubts before a write, and leads a person to the form that mends a fault."""

from datetime import date

import pytest

from indexledger.records.checks import Finding
from indexledger.web.desk.results import finding
from tests.support import BASE, index
from tests.web.desk.support import Person, said
from tests.web.support import DAY, application, fill


@pytest.fixture
def ann(books):
    return Person(application(fill(books)))


@pytest.mark.parametrize(
    ("check", "forms"),
    [
        ("missing_split", ["correct?of=prices&date=2021-01-05&about=A", "correct?of=actions&"]),
        ("shares_split", ["correct?of=shares&"]),
        ("stale_interest_rate", ["correct?of=benchmarks&"]),
        ("rate_jump", ["correct?of=fx&"]),
        ("bad_isin", ["correct?of=securities&"]),
        ("missing_rates", ["import"]),
        ("few_prices", ["import"]),
    ],
)
def test_a_finding_leads_to_the_rows_that_may_be_wrong(check, forms):
    _accept, *links = finding(Finding(date(2021, 1, 5), "A", check, "")).links.values()
    for link, form in zip(links, forms, strict=True):
        assert link.startswith(f"/desk/{form}")


def test_a_close_states_its_doubts_beside_its_button(ann, books):
    books.load(prices="date,security,close\n2021-01-06,A,120")
    assert "1 of the levels that it would publish is in doubt" in said(ann.send("close"))


def test_a_close_of_several_days_shows_the_level_of_each(ann, books):
    books.load(prices="date,security,close\n2021-01-06,A,120\n2021-01-07,A,12\n2021-01-08,A,12")
    page = ann.send("close")
    assert "on 2021-01-06 is suspect" in said(page)
    assert "3,750.00" in page.text  # (120 + 30) / (10 + 30) of 1,000


def test_the_packs_are_listed_without_the_servers_folder(ann):
    names = [row.all("td")[0].text for row in ann.send("pack").all("tr")[1:]]
    assert names
    assert not any("/" in name for name in names)


def test_a_wrong_key_is_refused_in_plain_words(ann):
    assert "Paste the one line" in said(ann.send("signer", name="bo", public_key="bo.pub"))


def test_a_tiny_effect_is_not_given_as_zero(ann):
    row = {"cell.date": DAY, "cell.security": "A", "cell.close": "12.000001"}
    assert "by less than 0.01 bp" in said(ann.send("correct", reason="More decimals", **row))


def test_the_desk_works_after_retracting_a_suspension_that_deleted_a_member(books):
    closes = "".join(f"2021-01-{day:02},A,10\n" for day in (5, 6, 7, 8, 11))
    books.start(
        index(more="suspension = { days = 2, reinstate = true }"),
        prices_later=f"date,security,close\n{closes}",
        actions=f"date,security,action\n{DAY},B,suspend",
    )
    books.publish()
    assert [len(books.constituents("X", on=day)) for day in (BASE, "2021-01-11")] == [2, 1]
    ann = Person(application(books))
    row = {"cell.date": DAY, "cell.security": "B", "cell.action": "suspend"}
    tried = ann.send("correct", of="actions", retract="on", reason="It never was", **row)
    assert "Recorded as" in said(ann.confirm(tried))
    assert ann.get("/desk").response.status_code == 200


def test_a_close_lists_only_the_levels_that_it_publishes(ann, books):
    books.load(rulebook=index("NEW"))
    rows = ann.send("close").one(**{"aria-label": "Levels that it publishes"}).all("tr")[1:]
    assert [[cell.text for cell in row.all("td")[:3]] for row in rows] == [
        [DAY, "NEW", "1,050.00"],  # (12 + 30) / (10 + 30)
        [BASE, "NEW", "1,000.00"],
    ]


def test_each_kind_of_row_goes_back_unchanged_with_its_empty_cells(ann, books):
    books.load(
        dividends="date,security,amount\n2021-01-07,A,0.5",
        actions="date,security,action,new,old\n2021-01-07,A,split,2,1",
        shares="date,security,shares\n2021-01-07,A,1001",
    )
    for kind, day, about in [
        *((kind, "2021-01-07", "A") for kind in ("dividends", "actions", "shares")),
        ("securities", BASE, "A"),
        ("prices", BASE, "A"),
        ("fx", BASE, "EUR"),
    ]:
        inputs = ann.get("/desk/correct", of=kind, date=day, about=about).one("fieldset").all("input")
        cells = {each.attributes["name"]: each.attributes["value"] for each in inputs}
        assert said(ann.send("correct", of=kind, **cells)).startswith("There is nothing to record"), kind


def test_a_finding_is_accepted_from_its_link_and_only_with_a_reason(ann, books):
    books.load(prices="date,security,close\n2021-01-06,A,120")
    (link,) = (each for each in ann.get("/desk").all("a") if "security=A&" in each.attributes["href"])
    inputs = ann.get(link.attributes["href"]).one("form", class_="task").all("input")
    fields = {each.attributes["name"]: each.attributes["value"] for each in inputs}
    assert "Say why" in said(ann.send("accept", **fields))
    ann.confirm(ann.send("accept", **fields | {"reason": "The exchange confirmed it"}))
    assert [(each.kind, each.security, each.reason, each.proposer) for each in books.discretion()] == [
        ("accepted_finding", "A", "The exchange confirmed it", "ann")
    ]
    assert not [each for each in books.check() if each.security == "A"]
