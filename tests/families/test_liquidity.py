"""EO 5.3. Of a million shares, 0.05% is 500 a day and 0.04% is 400.

The review of June 2021 tests June 2020 to May 2021. Outsiders are rated too low until after the launch.
"""

import pytest

from tests.families.story import DECEMBER, EO, JUNE, Story
from tests.support import BASE, weekdays

LONG_AGO = "2020-05-01"


@pytest.fixture
def story(books):
    story = Story(books, EO, "EO-ALL", "GLOBAL")
    story.list("GOOD")
    return story


def outsider(story, name, volume, *, on=LONG_AGO, **cells):
    story.list(name, on=on, volume=volume, eo_revenue=0, **cells)
    story.rate(name, "2021-05-03", eo_revenue=50)


def steps(first, **later):
    """A volume that changes on the first of each month named, such as `m2021_02`."""
    changes = {month[1:].replace("_", "-"): volume for month, volume in later.items()}
    return lambda day: [first, *(volume for month, volume in changes.items() if day >= month)][-1]


def admitted(story, through=JUNE):
    story.run(through)
    return story.members(through) - {"GOOD"}


def test_entry_needs_five_hundredths_of_a_percent_in_ten_months(story):
    for volume in (499, 500, 501):
        outsider(story, f"V{volume}", volume)
    outsider(story, "TEN", steps(0, m2020_08=500))
    outsider(story, "NINE", steps(0, m2020_09=500))
    outsider(story, "TOO_OLD", steps(500, m2021_03=0))  # May 2020 would have been its tenth
    assert admitted(story) == {"V500", "V501", "TEN"}
    assert story.reason(JUNE, "NINE") == (
        "median daily volume reached 0.05% of investable shares (500 a day) in 9 of 12 months, "
        "with 10 needed to enter (rule 5.3)"
    )


def test_staying_needs_four_hundredths_of_a_percent_in_eight_months(story):
    volumes = {
        "V400": steps(500, m2021_01=400),
        "V399": steps(500, m2021_01=399),
        "EIGHT": steps(500, m2021_02=0),
        "SEVEN": steps(500, m2021_01=0),
    }
    for name, volume in volumes.items():
        story.list(name, on="2020-01-01", volume=volume)
    story.run(JUNE, "EO-WATER", "EO-100")
    assert story.members(BASE) == {"GOOD", *volumes}
    for code in ("EO-ALL", "EO-WATER", "EO-100"):  # 5.3.5
        assert story.members(JUNE, code) == {"GOOD", "V400", "EIGHT"}


def test_the_threshold_is_of_the_banded_shares_at_the_cut_off(story):
    for volume in (249, 250):
        outsider(story, f"V{volume}", volume)
        story.add("free_float", f"2021-05-31,V{volume},41")  # the 50% band
    assert admitted(story) == {"V250"}


class TestTheMedian:
    """Three months fail unless February 2021, with its 20 weekdays, passes."""

    FEBRUARY = weekdays("2021-02-01", "2021-02-26")

    def february(self, story, name, volumes, **cells):
        days = dict(zip(self.FEBRUARY, volumes, strict=True))
        outsider(story, name, lambda day: days.get(day, 0 if day < "2020-08" else 500), **cells)

    def test_it_averages_the_middle_two_days_and_counts_a_missing_one_as_zero(self, story):
        self.february(story, "MEAN_500", [400] * 10 + [600] * 10)
        self.february(story, "MEAN_499", [400] * 10 + [598] * 10)
        self.february(story, "NINE_BLANK", [""] * 9 + [500] * 11)
        self.february(story, "TEN_BLANK", [""] * 10 + [500] * 10)
        self.february(story, "FEW_BIG_DAYS", [0] * 11 + [900_000] * 9)
        assert admitted(story) == {"MEAN_500", "NINE_BLANK"}

    def test_it_leaves_out_holidays_and_suspended_days(self, story):
        for name, exchange in {"CLOSED": "XTKS", "HALTED": "", "IDLE": ""}.items():
            self.february(story, name, [0] * 12 + [500] * 8, exchange=exchange)
        story.add("holidays", *(f"{day},XTKS" for day in self.FEBRUARY[:5]))
        story.add("actions", "2021-02-01,HALTED,suspend", "2021-02-08,HALTED,resume")
        assert admitted(story) == {"CLOSED", "HALTED"}


def test_volumes_are_restated_for_splits_and_bonus_issues_but_not_rights(story):
    for name, terms in {"SPLIT": "split,,2,1", "BONUS": "bonus,,1,1", "RIGHTS": "rights,,1,1,5"}.items():
        outsider(story, name, steps(500, m2021_03=1000))
        story.add("actions", f"2021-03-01,{name},{terms}")
    outsider(story, "THIN", steps(499, m2021_03=1000))
    story.add("actions", "2021-03-01,THIN,split,,2,1")
    assert admitted(story) == {"SPLIT", "BONUS"}


def test_a_short_record_counts_pro_rata_rounded_up(story):
    # Seven months: 7 × 10/12 is 5.8, so six are needed.
    outsider(story, "SIX", steps(0, m2020_12=500), on="2020-11-02")
    outsider(story, "FIVE", steps(0, m2021_01=500), on="2020-11-02")
    outsider(story, "HALTED", steps(0, m2020_12=500))
    story.add("actions", "2020-06-01,HALTED,suspend", "2020-11-02,HALTED,resume")
    assert admitted(story) == {"SIX", "HALTED"}
    assert "in 5 of 7 months, with 6 needed" in story.reason(JUNE, "FIVE")


def test_a_new_issue_needs_twenty_days(story):
    for name, first in {"TWENTY": "2021-05-04", "NINETEEN": "2021-05-05"}.items():
        story.list(name, on=first, universes="")
        story.join(name, "2021-05-24", "GLOBAL")  # too late for a fast entry
    assert admitted(story) == {"TWENTY"}
    assert story.reason(JUNE, "NINETEEN") == "is a new issue with 19 trading days, fewer than 20 (rule 5.3)"


def test_a_new_issue_needs_every_month_of_its_first_year(story):
    outsider(story, "NEW", steps(0, m2021_03=500), on="2021-02-01")
    story.run("2022-06-20")
    # In December it has 9 months of 10, which would do for an older security.
    assert story.moves() == ["2022-06-20 CA NEW"]
    assert "in 9 of 10 months, with 10 needed to enter as a new issue" in story.reason(DECEMBER, "NEW")


def test_the_launch_goes_by_what_volumes_there_are(story):
    story.list("RECENT", on=LONG_AGO, volume=steps("", m2020_12=500))
    story.list("THIN", on=LONG_AGO, volume=steps("", m2020_12=499))
    story.list("SILENT", on=LONG_AGO, volume="")
    assert admitted(story, BASE) == {"RECENT"}
    assert story.reason(BASE, "SILENT").startswith("has reported no volume")


@pytest.mark.parametrize(("until", "last"), [("", []), ("2021-11-30", ["V300"])])
def test_a_ruling_lowers_the_threshold_for_one_review_or_until_its_end(story, until, last):
    for volume in (299, 300):
        outsider(story, f"V{volume}", volume)
    story.add("rulings", f"2021-05-14,,,liquidity_threshold,Thin markets,,0.03,{until}")
    story.run(DECEMBER)
    assert story.members(JUNE) == {"GOOD", "V300"}
    assert story.members(DECEMBER) == {"GOOD", *last}
    assert "liquidity_threshold of 2021-05-14: Thin markets" in story.reason(JUNE, "V300")


def test_a_ruling_on_the_base_date_serves_the_launch(story):
    story.list("V300", volume=300)
    story.add("rulings", f"{BASE},,,liquidity_threshold,Thin markets,,0.03")
    assert admitted(story, BASE) == {"V300"}
