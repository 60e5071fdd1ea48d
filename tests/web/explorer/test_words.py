"""Rulebooks, events and reviews in words."""

import tomllib

import attrs
import pytest

from indexledger.files.presets import preset_names, preset_text
from indexledger.files.rulebooks import format_rulebook, parse_rulebook
from indexledger.records.answers import ShareThresholds
from indexledger.web.explorer.rules import sections
from ledger.days import FIRST_DATE
from ledger.rulebook import IndexRules, SharePolicy
from tests.support import BASE, basket_index, index
from tests.web.explorer.story import ODD_NAME, TOP

SHARES = ShareThresholds(1, 10, 2e9, 4)
EVERYTHING = index(
    more="""
    include = "OTHER"
    series = "S"
    calendar = "HOME"
    free_float = "banded"
    tracker_prefix = "x"
    tracker_notice = "Ours"
    net_return = true
    review = { months = [3], day = "last_business_day", cutoff = 5, ratings_date = "mid_month_friday", \
size = 9, insert_at = 7, delete_at = 12, reserves = 3, lookback_days = 2, reserves_from = "effective", \
pending_reserves = "lookback", rank_by = "esg", rule = "1" }
    capping = { method = "single", months = [6], limit = 20, prices = 3, day = "first_business_day", \
group = "sector", group_limit = 40 }
    liquidity = { entry_percent = 0.05, entry_months = 10, stay_percent = 0.04, stay_months = 8, rule = "2" }
    seasoning = { months = 6, per_region = 2, rule = "3" }
    between_reviews = { spin_off = "smallest_leaves", spin_off_screen_months = 1, buyer_wait_months = 2, \
target_wait_months = 3, low_float_target_wait_months = 4, rule = "4" }
    suspension = { days = 5, exit_price = "halt", reinstate = true }
    hours = { hold_percent = 5 }
    tolerance = { priced_percent = 95, move_percent = 5, member_move_percent = 15 }
    [[index.screen]]
    measure = ["a", "b"]
    at_least = 1
    below = 9
    market = "developed"
    missing = "pass"
    at = ["review"]
    grace_months = 6
    or_at_previous_review = true
    bar_months = 24
    bar_until = "3"
    rule = "5"
    """
)


def settings(text):
    book = parse_rulebook(text, "", FIRST_DATE)
    printed = (format_rulebook(rules, SharePolicy(FIRST_DATE)) for rules in book.indices)
    return [tomllib.loads(each)["index"][0] for each in printed]


def said(rules):
    return " ".join(sentence for each in sections(rules, SHARES).values() for sentence in each)


def test_a_rulebook_is_told_in_sentences(get):
    figures = get("/rulebook", index=TOP).figures
    assert figures["Reviews"].startswith(
        "Changes apply after the close of the third Friday in March, "
        "on data cut off at the end of the month before."
    )
    assert (
        "An outsider enters at rank 1 or better, and a member leaves at rank 4 or worse."
        in figures["Reviews"]
    )
    assert "suspended for 10 business days is deleted at zero" in figures["Suspensions and shares"]


class Watched(dict):
    """Notes the path of each setting that is looked at."""

    def __init__(self, table, seen, path=""):
        def watched(name, value):
            if isinstance(value, list) and isinstance(value[0], dict):
                return [Watched(each, seen, f"{name}.") for each in value]
            return Watched(value, seen, f"{name}.") if isinstance(value, dict) else value

        super().__init__({name: watched(name, value) for name, value in table.items()})
        self.seen, self.path = seen, path

    def __getitem__(self, name):
        self.seen.add(self.path + name)
        return super().__getitem__(name)

    def get(self, name, default=None):
        self.seen.add(self.path + name)
        return super().get(name, default)

    def __contains__(self, name):
        self.seen.add(self.path + name)
        return super().__contains__(name)


def every_setting(record=IndexRules, path=""):
    for field in attrs.fields(record):
        kinds = (field.type, *getattr(field.type, "__args__", ()))
        if inner := next((kind for kind in kinds if isinstance(kind, type) and attrs.has(kind)), None):
            yield from every_setting(inner, f"{field.name}.")
        elif field.name != "date":
            yield path + field.name


def test_no_setting_goes_untold():
    rebalanced = basket_index(more="rebalance = { months = [3] }")
    continued = index().replace("base_value", "base_divisor")
    seen = set()
    for text in (EVERYTHING, rebalanced, continued, *map(preset_text, preset_names())):
        for rules in settings(text):
            assert "None" not in said(Watched(rules, seen))
    assert set(every_setting()) - seen == set()


@pytest.mark.parametrize(
    "sentence",
    [
        "in developed markets, the highest of a and b must be at least 1 and below 9 (rule 5).",
        "A member that it removes stays out for 24 months and until it is 3.",
        "Each company is capped at 20%. Each sector is capped at 40%.",
        "after the close of the first business day in June, on prices taken 3 business days before.",
        "deleted at the price at which it was halted. It comes back",
    ],
)
def test_what_settings_mean(sentence):
    assert sentence in said(*settings(EVERYTHING))


def test_a_review_names_its_companies(get):
    page = get("/review", index=TOP)
    assert page.column("Name") == ["Alder", ODD_NAME, "Cedar", "=Birch()"]
    assert get(page.link("C")).one("h1").text == "Cedar"


def test_events_read_as_sentences_and_their_summaries_stay(books, browse):
    books.start(
        prices={"A": 10, "B": 20, "C": 30},
        actions="""date,security,action,new,old,price,currency
            2021-01-05,A,split,1,5,,
            2021-01-06,A,rights,1,4,8,USD
            2021-01-07,B,suspend,,,,""",
        free_float=f"date,security,free_float,foreign_limit\n{BASE},C,80,49",
        prices_later="date,security,close\n2021-01-07,C,30",
    )
    books.publish()
    lines = {line.partition(" (from")[0] for line in browse(books)("/events").column("Summary")}
    assert lines >= {
        "A: Consolidation: 1 new share for each 5",
        "A: Rights issue: 1 new share for each 4 held, at USD 8",
        "B: Trading is suspended",
        "B: Day 1 of suspension",
        "C: The free float is 80%, and foreigners may hold 49%",
        "X: Launched",
    }
    cells = browse(books)("/events", position=books.events(topic="actions")[0].position).column("As recorded")
    assert cells == ["A: action split, new 1, old 5 (from actions.csv)"]


def test_corrections_and_differences_read_as_sentences_and_their_cells_stay(books, browse):
    split = "date,security,action,new,old\n2021-01-05,A,split,{},1"
    books.start(actions=split.format(3), prices_later="date,security,close\n2021-01-05,A,2.5")
    books.publish()
    books.load(actions=split.format(4), reason="A slip")
    assert browse(books)("/upcoming", on=BASE).column("Detail") == ["split: 4 new shares for each 1"]
    get, three, four = browse(books), "Split: 3 new shares for each 1", "Split: 4 new shares for each 1"
    page = get("/corrections")
    assert (page.column("Was"), page.column("Now")) == ([three], [four])
    for moments in ({"against": "batch:2"}, {"against": "batch:3", "known_at": "batch:2"}):
        page = get("/differences", index="X", **moments)
        assert (page.column("At batch 2")[0], page.column("At batch 3")[0]) == (three, four)
    assert [(row["was"], row["now"]) for row in books.cli("corrections", "--format", "csv").rows] == [
        ("new 3", "new 4")
    ]


@pytest.mark.parametrize(
    ("name", "typed"),
    [("Ørsted", "orsted"), ("Łódź", "LODZ"), ("Mærsk", "maersk"), ("L\u2019Oréal", "l'oreal")],
)
def test_a_plain_keyboard_finds_letters_that_have_no_separate_accent(books, browse, name, typed):
    books.start(
        securities=f"date,security,name\n2021-01-05,A,{name}",
        prices_later="date,security,close\n2021-01-05,A,10",
    )
    books.publish()
    assert browse(books)("/securities", find=typed).one("h1").text == name
