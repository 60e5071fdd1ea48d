"""When the parts of a demerger are screened: after six months (4G19 9.3.4), or at once (EO 6.3.3)."""

import pytest

from indexledger import InputError
from indexledger.files.presets import preset_text
from tests.families.story import DECEMBER, EO, G12, G19, JUNE, JUNE_22, MARCH, Story
from tests.families.test_between_reviews import DAY, Full
from tests.support import BASE, index


def demerge(story, day, **cells):
    story.list("CHILD", on=day, price=1, **cells)
    story.add("actions", f"{day},C001,spin_off,CHILD,1,1,1")


class TestTheParent:
    @pytest.fixture
    def story(self, books):
        story = Story(books, G19, "4G-USA", "USA")
        story.crowd(2)
        return story

    def test_it_waits_six_months_like_the_spun_off_company(self, story):
        demerge(story, DAY, excluded_activity="weapons")
        story.rate("C001", "2021-02-01", excluded_activity="weapons")
        story.run(DECEMBER)
        assert story.moves() == [f"{DAY} CA CHILD", f"{DECEMBER} CD C001", f"{DECEMBER} CD CHILD"]
        assert story.reason(JUNE, "C001").startswith(
            f"spun off a company on {DAY}, and is not screened for 6"
        )

    def test_under_the_2012_rules_it_does_not_wait(self, books):
        story = Story(books, G12, "4G-USA", "USA")
        story.crowd(2)
        demerge(story, DAY)
        story.rate("C001", DAY, ftse4good_criteria="fail")
        story.run(MARCH)
        assert story.moves(security="C001") == [f"{MARCH} CD C001"]

    def test_handing_out_shares_that_already_trade_earns_no_wait(self, story):
        story.list("OLD", price=1)
        story.add("actions", f"{DAY},C001,spin_off,OLD,1,1")
        story.rate("C001", "2021-02-01", excluded_activity="weapons")
        story.run(JUNE)
        assert story.moves() == [f"{JUNE} CD C001"]

    def test_its_grace_does_not_start_afresh(self, story):
        story.rate("C001", "2021-02-01", esg=2)
        demerge(story, "2021-09-01")
        story.run(JUNE_22)
        assert story.moves(security="C001") == [f"{JUNE_22} CD C001"]

    def test_the_setting_needs_a_number_of_months(self, books):
        with pytest.raises(InputError, match="needs spin_off_screen_months"):
            books.start(index(more="between_reviews = { spin_off_exempts_parent = true }"))


class Qualifying(Full):
    """The preset's indices of fixed size, with the setting added."""

    def run(self, through):
        self.write(through)
        rules = preset_text(EO).replace('rule = "6.3.3" }', 'rule = "6.3.3", spin_off_must_qualify = true }')
        self.books.define(rules, base_date=self.base, only=[self.index])
        return self.books.publish(through=through)


class TestQualifyingAtOnce:
    @pytest.mark.parametrize(
        ("cells", "why"),
        [
            ({"eo_revenue": 20}, "is not above 20 (rule 4.6)"),
            ({"eo_revenue": None}, "has no eo_revenue"),
            ({"subsector": 8985}, "subsector 8985 is excluded"),
            ({"eo_sector": "waste"}, "eo_sector waste is not water"),
        ],
    )
    def test_one_that_fails_takes_nobodys_place(self, books, cells, why):
        story = Qualifying(books, EO)
        story.spin_off(1500, **cells)
        (warning,) = [each for each in story.run(DAY).warnings if "must qualify at once (rule 6.3.3)" in each]
        assert why in warning
        assert story.members(DAY) == story.members("2021-01-08")
        assert story.level(DAY) == pytest.approx(story.level("2021-01-08"), rel=1e-12)
        # The rule names only the indices of fixed size.
        assert "CHILD" in story.members(DAY, "EO-WATER")
        assert why in books.explain_security(story.index, "CHILD")[0].detail

    def test_a_ruling_keeps_it(self, books):
        story = Qualifying(books, EO)
        story.spin_off(1500, eo_revenue=None)
        story.add("rulings", f"{DAY},,CHILD,retain,Its rating is on the way")
        story.run(DAY)
        assert sorted(story.moves()) == [f"{DAY} CA CHILD", f"{DAY} CD {story.smallest}"]

    def test_a_corrected_rating_changes_nothing_until_it_is_decided_again(self, books):
        story = Qualifying(books, EO)
        story.spin_off(1500, eo_revenue=20)
        story.run(DAY)
        books.load(ratings=f"date,company,measure,value\n{DAY},CHILD,eo_revenue,20.1", reason="Mistyped")
        assert "CHILD" not in story.members(DAY)
        books.restate(redecide=True)
        assert sorted(story.moves()) == [f"{DAY} CA CHILD", f"{DAY} CD {story.smallest}"]

    @pytest.mark.parametrize("weighting", ["market_cap", "equal"])
    @pytest.mark.parametrize(
        ("esg", "members", "level"), [(5, ["A", "B", "NEW"], 1100), (1, ["A", "B"], 1000)]
    )
    def test_a_screen_on_a_formula_waits_for_the_review(self, books, weighting, esg, members, level):
        """NEW is a fifth of the index as it opens, and gains half."""
        rules = f"""weighting = "{weighting}"
            review = {{ months = [6] }}
            measures = {{ size = "market_cap()" }}
            screen = [{{ measure = "size", above = 1 }}, {{ measure = "esg", above = 3, missing = "pass" }}]
            between_reviews = {{ spin_off_must_qualify = true }}"""
        books.start(
            index(more=rules),
            prices={"A": 10, "B": 10, "NEW": None},
            actions=f"date,security,action,other,new,old,price\n{DAY},A,spin_off,NEW,1,1,4",
            ratings=f"date,company,measure,value\n{BASE},NEW,esg,{esg}",
            prices_later=f"date,security,close\n{DAY},NEW,6",
        )
        assert not books.publish().stopped
        assert (sorted(books.members(DAY)), books.on(DAY).level) == (members, pytest.approx(level))
