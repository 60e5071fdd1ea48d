"""The presets' settings against the ground rules, and presets as the start of a user's own rulebook."""

import tomllib
from datetime import date

import pytest
from freezegun import freeze_time

from tests.families.story import ELE, EO, G12, G19, JUNE, MARCH, PRESETS, Story
from tests.support import BASE, index

# code, currency, universe, then size, insert_at, delete_at, reserves and lookback_days where it has them.
_TRADABLES_AND_THEIR_PARENTS = """
    4G-DEVELOPED USD DEVELOPED
    4G-USA USD USA
    4G-EUROPE EUR DEVELOPED-EUROPE
    4G-UK GBP UK-ALL-SHARE
    4G-JAPAN JPY JAPAN
    4G-DEVELOPED-100 USD 4G-DEVELOPED 100 90 111 10 2
    4G-USA-100 USD 4G-USA 100 90 111 10 2
    4G-EUROPE-50 EUR 4G-EUROPE 50 40 61 10 2
    4G-UK-50 GBP 4G-UK 50 40 61 10 2"""
INDICES = {
    ELE: "4ELE EUR 4G-EUROPE 40 34 46 10 5",
    G12: _TRADABLES_AND_THEIR_PARENTS,
    G19: f"""{_TRADABLES_AND_THEIR_PARENTS}
        4G-AUSTRALIA AUD AUSTRALIA
        4G-AUSTRALIA-30 AUD 4G-AUSTRALIA 30 27 34 3 2
        4G-EMERGING USD EMERGING
        4G-LATAM USD EMERGING-LATAM
        4G-ASEAN-5 USD ASEAN-5
        4G-BIVA MXN MEXICO
        4G-ASIA-PACIFIC USD DEVELOPED-ASIA-PACIFIC
        4G-NORTH-AMERICA USD NORTH-AMERICA""",
    EO: """
        EO-ALL USD GLOBAL
        EO-100 USD EO-ALL 100 90 110 10 5
        EO-WATER USD EO-ALL
        EO-WATER-30 USD EO-WATER 30 25 35 5 5
        EO-WASTE USD EO-ALL
        EO-WASTE-30 USD EO-WASTE 30 25 35 5 5
        EO-RENEWABLE USD EO-ALL
        EO-RENEWABLE-50 USD EO-RENEWABLE 50 40 60 5 5
        EO-EFFICIENCY USD EO-ALL
        EO-EFFICIENCY-50 USD EO-EFFICIENCY 50 40 60 5 5
        EO-USA USD EO-ALL
        EO-ASIA-PACIFIC USD EO-ALL
        EO-ASIA-PACIFIC-EX-JAPAN USD EO-ALL
        EO-JAPAN JPY EO-ALL
        EO-EUROPE EUR EO-ALL
        EO-USA-ALTERNATIVE USD EO-RENEWABLE""",
}
REVIEWS = {
    ELE: ([3, 9], "previous_month_end", "as_given"),
    G12: ([3, 9], "previous_month_end", "as_given"),
    G19: ([6, 12], "four_weeks_before", "as_given"),
    EO: ([6, 12], "previous_month_end", "banded"),
}
EO_HOURS = {
    "EO-USA": "14:30 21:10",
    "EO-EUROPE": "08:00 16:30",
    "EO-ASIA-PACIFIC": "00:30 11:30",
    "EO-ASIA-PACIFIC-EX-JAPAN": "00:30 11:30",
    "EO-JAPAN": "00:30 06:45",
}


def defined(books, preset):
    books.define(preset, base_date=BASE if preset == EO else None)
    return {row.index: tomllib.loads(books.rulebook(row.index))["index"][0] for row in books.indices()}


def capping(preset, code, *, fixed_size):
    if preset == ELE:
        return {"method": "single", "limit": 10, "months": [3, 9], "prices": "second_friday"}
    if preset == EO and code not in ("EO-ALL", "EO-RENEWABLE", "EO-EFFICIENCY"):
        return {"method": "ladder_2012", "months": [3, 6, 9, 12], "prices": "second_friday"}
    if preset == G12 and fixed_size:
        prices = "second_friday" if code == "4G-EUROPE-50" else "third_friday"
        return {"method": "ladder_2012", "months": [3, 9], "prices": prices}
    if preset == G19 and fixed_size:
        return {"method": "ladder_2019", "months": [6, 12], "prices": "second_friday"}
    return None


@pytest.mark.parametrize("preset", PRESETS)
def test_a_presets_settings_are_those_of_its_ground_rules(books, preset):
    rulebooks = defined(books, preset)
    expected = {code: rest for code, *rest in map(str.split, INDICES[preset].strip().splitlines())}
    assert rulebooks.keys() == expected.keys()
    months, cutoff, free_float = REVIEWS[preset]
    for code, (currency, universe, *figures) in expected.items():
        rules, review = rulebooks[code], rulebooks[code]["review"]
        assert (rules["currency"], rules["universe"], rules["free_float"]) == (currency, universe, free_float)
        assert (rules["base_value"], str(rules["base_date"])) == (
            5000,
            BASE if preset == EO else "2001-06-29",
        )
        assert (review["months"], review["cutoff"]) == (
            [3, 6, 9, 12] if code == "4G-BIVA" else months,
            cutoff,
        )
        names = (
            ("size", "insert_at", "delete_at", "reserves", "lookback_days") if "insert_at" in review else ()
        )
        assert [str(review[name]) for name in names] == figures, code
        assert rules.get("capping") == capping(preset, code, fixed_size=bool(figures)), code
        assert "calendar" not in rules


def test_opportunities_keeps_the_hours_of_its_appendix(books):
    for code, rules in defined(books, EO).items():
        hours = rules["hours"]
        assert f"{hours['open']:%H:%M} {hours['close']:%H:%M}" == EO_HOURS.get(code, "00:30 21:10")
        assert str(hours.get("release")) == ("21:30:00" if str(hours["close"]) == "21:10:00" else "None")
        assert hours["timezone"] == "Europe/London"


def test_opportunities_needs_a_base_date(books):
    ran = books.cli("define", EO)
    assert ran.status == 2
    assert "--base-date" in ran.err


@pytest.mark.parametrize("preset", PRESETS)
def test_each_index_prints_as_a_rulebook_that_imports_unchanged(books, preset):
    printed = {
        f"rulebook_{number}": books.rulebook(code) for number, code in enumerate(defined(books, preset))
    }
    assert books.load(**printed).batch is None


def test_only_brings_the_parents_too(books):
    books.define(EO, base_date=BASE, only="EO-USA-ALTERNATIVE")
    assert {row.index for row in books.indices()} == {
        "EO-ALL",
        "EO-USA",
        "EO-RENEWABLE",
        "EO-USA-ALTERNATIVE",
    }


def test_an_index_with_an_empty_universe_is_skipped_with_a_warning(books):
    story = Story(books, G19, "4G-USA", "USA")
    story.list("A")
    warnings = "\n".join(story.run(JUNE, "4G-UK-50").warnings)
    assert "4G-UK: skipped, since its universe UK-ALL-SHARE is empty" in warnings
    statuses = {row.index: row.status for row in books.indices()}
    assert statuses == {"4G-USA": "running", "4G-UK": "skipped", "4G-UK-50": "skipped"}


def test_a_printed_preset_can_be_edited_and_imported(books):
    story = Story(books, G19, "4G-USA", "USA")
    story.list("A", esg=3.99)
    story.list("B", esg=4)
    story.write(BASE)
    printed = books.cli("rulebook", G19).out
    folder = books.write(rulebook=printed.replace("at_least = 3.3", "at_least = 4"))
    assert books.cli("import", folder, "--base-date", BASE).status == 0
    books.publish()
    assert story.members(BASE) == story.members(BASE, "4G-USA-100") == {"B"}


def test_a_users_own_measure_has_thresholds_and_grace(books):
    story = Story(books, G19, "X", "U")
    for name, carbon in {"UNDER": 99.9, "AT": 100, "SLIPS": 50, "JUMPS": 50}.items():
        story.list(name, **{"Carbon intensity": carbon})
    story.rate("SLIPS", "2021-02-01", carbon_intensity=150)
    story.rate("JUMPS", "2021-02-01", carbon_intensity=150.1)
    story.write(JUNE)
    screens = """
        review = { months = [3, 6] }
        screen = [
          { measure = "Carbon intensity", below = 100, applies_to = "entrants", rule = "C1" },
          { measure = "carbon-intensity", at_most = 150, applies_to = "members", grace_months = 3 },
        ]"""
    books.load(rulebook=index(more=screens))
    books.publish()
    assert story.members(MARCH) == {"UNDER", "SLIPS", "JUMPS"}
    assert story.moves() == [f"{JUNE} CD JUMPS"]
    assert (
        story.reason(BASE, "AT") == "Carbon intensity 100 is not below 100, the threshold to enter (rule C1)"
    )


@pytest.mark.parametrize(("recorded", "short"), [("2021-01-25", False), ("2021-01-26", True)])
def test_a_recap_applies_at_its_open_and_is_flagged_without_five_days_notice(books, recorded, short):
    story = Story(books, ELE, "4ELE", "4G-EUROPE")
    story.crowd(20)
    story.reprice("C001", "2021-01-20", 20_000)
    story.add("rulings", "2021-02-01,,,recap,A merger distorted it")
    with freeze_time(recorded):
        story.write("2021-02-01")
    books.define(ELE, base_date=BASE)
    books.publish()
    assert books.constituents("4ELE", on="2021-01-29")[0].weight > 0.5
    assert books.constituents("4ELE", on="2021-02-01")[0].weight == pytest.approx(0.1)
    assert story.level("2021-02-01") == pytest.approx(story.level("2021-01-29"))
    (change,) = books.changes("4ELE", start=date(2021, 2, 1))
    assert "A merger distorted it" in change.note
    assert ("short notice" in change.note) == short
