"""Each setting of a rulebook describes itself."""

from copy import copy
from datetime import time
from decimal import Decimal
from typing import get_args

import attrs
import pytest

from indexledger.files.presets import preset_names, preset_text
from indexledger.files.rulebooks import parse_rulebook
from indexledger.rules.wording import sections, summary
from ledger.days import FIRST_DATE
from ledger.descriptions import describe, says
from ledger.rulebook import WEIGHTINGS, IndexRules, Rebalance, SharePolicy
from ledger.rulebook.weights import CAPPING
from projections.index.weighting.base import CLASSES
from tests.support import basket_index, index

EVERYTHING = index(
    more="""
    include = "OTHER"
    series = "S"
    calendar = "HOME"
    free_float = "banded"
    tracker_prefix = "x"
    tracker_notice = "Ours"
    net_return = true
    measures = { size = "market_cap()" }
    stage = [{ rank_by = "size", per = "sector", keep = 20, members = 25, rule = "6" }]
    review = { months = [3], day = "last_business_day", cutoff = 5, ratings_date = "mid_month_friday", \
size = 9, insert_at = 7, delete_at = 12, reserves = 3, lookback_days = 2, reserves_from = "effective", \
pending_reserves = "lookback", rank_by = "esg", rule = "1" }
    capping = { method = "single", months = [6], limit = 20, prices = 3, day = "first_business_day", \
group = "sector", group_limit = 40 }
    liquidity = { entry_percent = 0.05, entry_months = 10, stay_percent = 0.04, stay_months = 8, rule = "2" }
    seasoning = { months = 6, per_region = 2, rule = "3" }
    between_reviews = { spin_off = "smallest_leaves", spin_off_screen_months = 1, buyer_wait_months = 2, \
target_wait_months = 3, low_float_target_wait_months = 4, spin_off_exempts_parent = true, \
spin_off_must_qualify = true, rule = "4" }
    suspension = { days = 5, exit_price = "halt", reinstate = true }
    hours = { hold_percent = 5, release = 21:30:00 }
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


def parsed(text):
    return parse_rulebook(text, "", FIRST_DATE).indices


def said(rules, shares=SharePolicy(FIRST_DATE)):  # noqa: B008 (it is frozen)
    return " ".join(paragraph for each in sections(rules, shares).values() for paragraph in each)


def settings(table, path=()):
    """Each setting's path of names from the top of the rulebook, and its field."""
    for field in attrs.fields(table):
        if field.name != "date":
            yield (*path, field.name), field
        for kind in (field.type, *get_args(field.type)):
            if isinstance(kind, type) and attrs.has(kind):
                yield from settings(kind, (*path, field.name))


def test_every_setting_has_a_description():
    every = {".".join(path): field for path, field in (*settings(IndexRules), *settings(SharePolicy))}
    assert {"screen.bar_until", "review.months", "notice_days"} <= every.keys()
    assert [
        name for name, field in every.items() if not field.metadata.keys() & {"description", "said_with"}
    ] == []


def changed(table, path, value):
    """A copy with one setting replaced, past the validators."""
    if isinstance(table, tuple):
        return (changed(table[0], path, value),)
    table, (name, *rest) = copy(table), path
    object.__setattr__(table, name, changed(getattr(table, name), rest, value) if rest else value)
    return table


def test_a_setting_that_relies_on_anothers_sentence_appears_in_it():
    markers = {str: "777", int: 777, Decimal: Decimal(777), time: time(7, 47), tuple[str, ...]: ("777",)}
    everything = changed(*parsed(EVERYTHING), ["rebalance"], Rebalance((3,)))
    relying = [(path, field) for path, field in settings(IndexRules) if "said_with" in field.metadata]
    assert len(relying) > 10
    for path, field in relying:
        marker = markers.get(field.type) or markers[get_args(field.type)[0]]
        rules = changed(everything, ["screen", "measure"], ()) if field.name == "attribute" else everything
        assert ("07:47" if field.type is time else "777") in said(changed(rules, path, marker)), path


def test_a_new_setting_needs_only_its_own_sentence():
    @attrs.frozen
    class Rules:
        wait: int = attrs.field(metadata=says("A newcomer waits {:week}.", heading="Entry"))

    assert list(describe(Rules(2), "The index")) == [("Entry", "A newcomer waits 2 weeks.")]
    assert list(describe(Rules(0), "The index")) == []


def test_every_preset_can_be_described():
    rebalanced = basket_index(more="rebalance = { months = [3] }")
    continued = index().replace("base_value", "base_divisor")
    for text in (EVERYTHING, rebalanced, continued, *map(preset_text, preset_names())):
        for rules in parsed(text):
            words = f"{summary(rules)} {said(rules)}"
            assert rules.name in words
            assert not any(each in words for each in ("None", "{", "  ", ".."))


@pytest.mark.parametrize(
    "sentence",
    [
        "in developed markets, the highest of a and b must be at least 1 (rule 5).",
        "the highest of a and b must be below 9.",
        "A member that this test removes stays out for 24 months.",
        "Each company is capped at 20%.",
        "Each sector is capped at 40%.",
        "after the close of the first business day in June.",
        "The prices are taken 3 business days before.",
        "It leaves at the price at which it was halted. It comes back",
        "A resumption after 12:00 on the last of those days, at its exchange, is too late.",
        "A member that spins off a company is not screened for 1 month.",
        "A spun-off company stays only if it passes, that day, the screens for a fast entry.",
        "The official close is shown from 21:30, once it is published.",
        "A gap of at least 10%, or worth USD 2,000,000,000, is applied between quarters.",
    ],
)
def test_what_settings_mean(sentence):
    assert sentence in said(*parsed(EVERYTHING))


def test_a_bound_of_zero_is_told_and_braces_in_a_name_stay_text():
    screen = 'review = { months = [3] }\n[[index.screen]]\nmeasure = "{date}"\nabove = 0'
    assert "For all companies, {date} must be above 0." in said(*parsed(index(more=screen)))


def test_each_weighting_has_a_class_that_agrees_with_its_entry():
    assert {name: each.FACTOR_NAME == "Capping factor" for name, each in CLASSES.items()} == {
        name: each.set_by == CAPPING for name, each in WEIGHTINGS.items()
    }
