"""A is worth 10,000 and B 20,000, so the divisor is 30, and a dividend of 0.30 on A is 10 points."""

from datetime import date
from decimal import Decimal

import pytest

from indexledger import InputError, LedgerError, NotFoundError, ReadOptions
from tests.support import index, weekdays

DIVIDEND = "date,security,amount,currency,code,reference,status\n"
ACTION = "date,security,action,other,new,old,price,amount,currency,reference,status\n"


@pytest.fixture
def books(books):
    prices = "".join(f"{day},A,10\n{day},B,20\n{day},C,5\n" for day in weekdays("2021-01-05", "2021-01-29"))
    books.start(prices={"A": 10, "B": 20, "C": 5}, outside="C", prices_later="date,security,close\n" + prices)
    return books


def says(books, source, rows, *, kind="dividends", **options):
    header = DIVIDEND if kind == "dividends" else ACTION
    lines = (row + "," * (header.count(",") - row.count(",")) for row in rows.split())
    folder = books.write(**{kind: header + "\n".join(lines)})
    return books.import_files(folder, options=ReadOptions(source=source), **options)


def paid(books, **options):
    return [(str(row.date), row.amount) for row in books.facts("dividends", **options)]


def found(books, check):
    return [(str(each.date), each.security) for each in books.check() if each.check == check]


def stands(books):
    return [each.source for each in books.conflicts() if each.stands == "yes"]


@pytest.mark.parametrize(
    ("one", "other"),
    [("split,,2,1", "bonus,,1,1"), ("split,,2,1", "split,,4,2"), ("bonus,,1,2", "split,,1.5,1")],
)
def test_one_effect_in_other_words_is_applied_once(books, one, other):
    says(books, "ALPHA", f"2021-01-06,A,{one}", kind="actions")
    says(books, "BETA", f"2021-01-06,A,{other}", kind="actions")
    assert not books.conflicts()
    books.publish(through="2021-01-06")
    shares = {row.security: row.shares for row in books.constituents("X")}
    assert shares["A"] == (1500 if one.startswith("bonus") else 2000)


@pytest.mark.parametrize(
    ("one", "other", "agree"),
    [
        ("0.58", "0.583", True),
        ("0.58", "0.585", False),  # which rounds half up to 0.59
        ("0.5", "0.54", True),
        ("0.50", "0.54", False),
        ("12", "12.4", True),
        ("1", "0.5", False),
        ("58,GBX", "0.58,GBP", True),
        ("58.3,GBX", "0.58,GBP", True),
        ("50,GBX", "0.54,GBP", False),
        ("58,GBX", "58,GBP", False),
        ("0.58,USD", "0.58,EUR", False),
        ("0.58,USD", "0.58", True),
        ("0.58,,F", "0.58,,Q", True),
    ],
)
def test_amounts_agree_if_the_more_precise_rounds_to_the_less(books, one, other, agree):
    says(books, "ALPHA", f"2021-01-06,A,{one}")
    says(books, "BETA", f"2021-01-06,A,{other}")
    assert (len(books.facts("dividends")), len(books.conflicts())) == (1, 0 if agree else 2)


def test_a_source_that_agrees_fills_empty_cells_and_one_that_does_not_fills_none(books):
    says(books, "ALPHA", "2021-01-06,A,0.30 2021-01-06,B,0.30")
    says(books, "BETA", "2021-01-06,A,0.3,EUR,F,B-1 2021-01-06,B,0.40,EUR,F,B-2")
    assert [(row.currency, row.code, row.reference) for row in books.facts("dividends")] == [
        ("EUR", "F", "B-1"),
        (None, "M", ""),
    ]


@pytest.mark.parametrize(
    ("other", "agree"),
    [("B,1,2", False), (",,,12", False), (",,,11", True), ("B", True), ("B,1,20,,11", True)],
)
def test_two_different_offers_never_make_one_takeover(books, other, agree):
    says(books, "ALPHA", "2021-01-06,A,takeover,,,,,11", kind="actions")
    says(books, "BETA", f"2021-01-06,A,takeover,{other}", kind="actions")
    assert stands(books) == ([] if agree else ["ALPHA"])
    if not agree:
        assert [(row.new, row.price, row.amount) for row in books.facts("actions")] == [(None, None, 11)]


def test_one_source_for_a_file_that_names_several_gets_a_warning(books):
    folder = books.write(dividends="date,security,amount,source\n2021-01-06,A,1,ALPHA\n2021-01-07,A,1,BETA")
    assert "not compared" in books.import_files(folder, options=ReadOptions(source="GAMMA")).warnings[0]


def test_retracting_an_announcement_without_its_source_says_to_name_it(books):
    says(books, "ALPHA", "2021-01-06,A,0.30")
    with pytest.raises(InputError, match="names the source that announced it"):
        says(books, None, "2021-01-06,A,0.30", retract=True, reason="Sent in error")


def test_pence_are_never_filled_in_as_pounds(books):
    books.load(securities="date,security,name,currency,shares\n2021-01-04,P,P plc,GBX,10")
    says(books, "ALPHA", "2021-01-06,P,58")
    says(books, "BETA", "2021-01-06,P,0.58,GBP")
    assert [(row.amount, row.currency) for row in books.facts("dividends")] == [(58, None)]
    says(books, "ALPHA", "2021-01-07,P,takeover,,,,,900", kind="actions")
    says(books, "BETA", "2021-01-07,P,takeover,,,,9.5,9,GBP", kind="actions")
    assert [(row.price, row.amount, row.currency) for row in books.facts("actions")] == [(950, 900, None)]


@pytest.mark.parametrize(("day", "events"), [("2021-01-13", 1), ("2021-01-14", 2)])
def test_ex_dates_match_up_to_five_weekdays_apart(books, day, events):
    says(books, "ALPHA", "2021-01-06,A,0.30")
    says(books, "BETA", f"{day},A,0.30")
    assert len(paid(books)) == events
    assert found(books, "sources_disagree") == [("2021-01-06", "A")] * (events == 1)


def test_equal_terms_pair_before_near_dates(books):
    says(books, "ALPHA", "2021-01-06,A,0.30,,,A-1 2021-01-08,A,2,,,A-2")
    says(books, "BETA", "2021-01-06,A,2,,,B-2")
    assert [(str(each.date), each.reference) for each in books.conflicts()] == [
        ("2021-01-08", "A-2"),
        ("2021-01-06", "B-2"),
    ]


def test_two_events_of_one_day_stay_two_whoever_stands(books):
    says(books, "BETA", "2021-01-06,A,0.30,,,1 2021-01-06,A,0.60,,,2")
    says(books, "ALPHA", "2021-01-06,A,0.31")
    books.prefer("A", "2021-01-06", source="ALPHA", reason="The notice")
    books.publish(through="2021-01-06")
    assert books.on("2021-01-06").xd == pytest.approx((0.31 + 0.60) * 1000 / 30)


def test_the_order_is_a_preference_then_the_desk_then_precedence_then_the_name(books):
    for source, amount in (("ZETA", 1), ("GAMMA", 2)):
        says(books, source, f"2021-01-06,A,{amount}")
    assert (stands(books), paid(books)) == (["GAMMA"], [("2021-01-06", 2)])
    books.load(rulebook='[sources]\nprecedence = ["zeta"]')
    assert (stands(books), paid(books)) == (["ZETA"], [("2021-01-06", 1)])
    says(books, None, "2021-01-07,A,3")
    assert (stands(books), paid(books)) == (["desk"], [("2021-01-07", 3)])
    books.prefer("A", "2021-01-07", source="gamma", reason="The notice")
    assert (stands(books), paid(books)) == (["GAMMA"], [("2021-01-06", 2)])
    books.prefer("A", "2021-01-06", source="desk", reason="A second notice")
    assert (stands(books), paid(books)) == (["desk"], [("2021-01-07", 3)])


def test_a_policy_from_a_date_leaves_earlier_events_alone(books):
    says(books, "ALPHA", "2021-01-06,A,1 2021-01-20,A,1")
    says(books, "BETA", "2021-01-06,A,2 2021-01-20,A,2")
    books.load(rulebook='[sources]\nprecedence = ["BETA"]', from_date="2021-01-15")
    assert paid(books) == [("2021-01-06", 1), ("2021-01-20", 2)]
    assert 'precedence = [\n    "BETA",\n]' in books.rulebook("X")
    assert books.load(rulebook=books.rulebook("X")).batch is None


def test_a_disagreement_stops_the_close_before_its_earliest_date_until_it_is_settled(books):
    says(books, "ALPHA", "2021-01-08,A,0.30")
    receipt = says(books, "BETA", "2021-01-06,A,0.60")
    assert "the sources disagree on A 2021-01-06" in receipt.warnings[0]
    closed = books.publish()
    assert (closed.last, closed.findings[0].check) == (date(2021, 1, 5), "sources_disagree")
    with pytest.raises(LedgerError, match="prefer"):
        books.accept("2021-01-06", "A", "sources_disagree", reason="Fine")
    books.prefer("A", "2021-01-08", source="BETA", reason="The notice")
    assert not books.publish().stopped
    assert [books.on(day).xd for day in ("2021-01-06", "2021-01-08")] == [20, 0]
    assert found(books, "sources_disagree") == []


def test_a_disagreement_about_a_security_that_no_index_holds_only_warns(books):
    says(books, "ALPHA", "2021-01-06,C,0.30")
    says(books, "BETA", "2021-01-06,C,0.60")
    closed = books.publish()
    assert not closed.stopped
    assert ("C", "sources_disagree") in [(each.security, each.check) for each in closed.findings]


def test_a_disagreement_whose_earliest_date_has_closed_stops_before_the_next(books):
    says(books, "ALPHA", "2021-01-08,A,0.30")
    books.publish(through="2021-01-06")
    says(books, "BETA", "2021-01-06,A,0.30")
    assert books.publish().last == date(2021, 1, 7)


def test_a_preference_lapses_for_good_when_its_source_changes_the_terms(books):
    says(books, "ALPHA", "2021-01-06,A,0.30")
    says(books, "BETA", "2021-01-06,A,0.60,,,7")
    books.prefer("A", "2021-01-06", source="BETA", reason="The notice")
    says(books, "ALPHA", "2021-01-06,A,0.31")
    says(books, "BETA", "2021-01-06,A,0.60,,F,7")
    assert (stands(books), found(books, "sources_disagree")) == (["BETA"], [])
    for amount in ("0.61", "0.60"):
        says(books, "BETA", f"2021-01-06,A,{amount},,Q,7")
        assert (stands(books), found(books, "sources_disagree")) == (["ALPHA"], [("2021-01-06", "A")])


def test_a_lapsed_preference_does_not_bring_back_the_one_before(books):
    for source, amount in (("ALPHA", 1), ("BETA", 2), ("GAMMA", 3)):
        says(books, source, f"2021-01-06,A,{amount}")
    for source in ("BETA", "GAMMA"):
        books.prefer("A", "2021-01-06", source=source, reason="The notice")
    says(books, "GAMMA", "2021-01-06,A,4")
    assert stands(books) == ["ALPHA"]


@pytest.mark.parametrize("announced_first", [True, False])
@pytest.mark.parametrize("source", ["ALPHA", None])
def test_a_cancellation_disagrees_with_a_live_announcement(books, announced_first, source):
    says(books, "BETA", "2021-01-06,A,0.30")
    if announced_first:
        says(books, source, "2021-01-06,A,0.30,,,1")
    says(books, source, "2021-01-06,A,0.30,,,1,cancelled", reason="Withdrawn")
    assert (paid(books), books.conflicts()[0].terms) == ([], "cancelled")
    assert says(books, source, "2021-01-06,A,0.30,,,1,cancelled").batch is None
    says(books, "BETA", "2021-01-06,A,0.30,,,,cancelled")
    assert (paid(books), len(books.conflicts())) == ([], 0)
    assert [each.status for each in books.actions()] == ["cancelled"]


def test_a_retracted_announcement_is_no_disagreement(books):
    says(books, "ALPHA", "2021-01-06,A,0.30")
    says(books, "BETA", "2021-01-06,A,0.60")
    says(books, "ALPHA", "2021-01-06,A,0.30", retract=True)
    assert (paid(books), len(books.conflicts())) == ([("2021-01-06", Decimal("0.6"))], 0)
    says(books, "BETA", "2021-01-06,A,0.60", retract=True)
    assert paid(books) == []


def test_the_desks_row_comes_back_when_the_source_that_overruled_it_is_retracted(books):
    says(books, None, "2021-01-06,A,0.30")
    says(books, "BETA", "2021-01-07,A,0.60")
    books.prefer("A", "2021-01-06", source="BETA", reason="The notice")
    assert says(books, None, "2021-01-06,A,0.30").batch is None
    says(books, "BETA", "2021-01-07,A,0.60", retract=True)
    assert paid(books) == [("2021-01-06", Decimal("0.3"))]


def test_two_sources_may_use_one_reference_for_different_events(books):
    says(books, "ALPHA", "2021-01-06,A,0.30,,,1")
    says(books, "BETA", "2021-01-20,B,0.60,,,1")
    assert [(each.security, each.status) for each in books.actions()] == [
        ("A", "announced"),
        ("B", "announced"),
    ]


def test_an_event_that_only_one_source_moves_far_is_a_finding(books):
    for source in ("ALPHA", "BETA"):
        says(books, source, "2021-01-06,A,0.30,,,1")
    says(books, "ALPHA", "2021-01-27,A,0.30,,,1")
    assert found(books, "source_moved") == [("2021-01-06", "A")]
    says(books, "BETA", "2021-01-27,A,0.30,,,1")
    assert (found(books, "source_moved"), len(paid(books))) == ([], 1)


def test_an_old_file_does_not_undo_an_amendment_without_a_reason(books):
    says(books, "ALPHA", "2021-01-06,A,0.30,,,1")
    says(books, "ALPHA", "2021-01-06,A,0.60,,,1")
    with pytest.raises(InputError, match="would correct it"):
        says(books, "ALPHA", "2021-01-06,A,0.30,,,1")


def test_on_a_closed_day_only_a_change_to_the_golden_copy_needs_a_reason(books):
    says(books, "BETA", "2021-01-06,A,0.30")
    says(books, "BETA", "2021-01-07,B,bonus,,1,1", kind="actions")
    books.publish(through="2021-01-08")
    says(books, "GAMMA", "2021-01-06,A,0.90")
    says(books, "ALPHA", "2021-01-06,A,0.3,USD,F,A-1")
    says(books, "ALPHA", "2021-01-07,B,split,,2,1", kind="actions")
    assert not books.corrections()
    with pytest.raises(InputError, match="say why"):
        says(books, "ALPHA", "2021-01-06,A,0.60,USD,F,A-1")
    batch = says(books, "ALPHA", "2021-01-06,A,0.60,USD,F,A-1", reason="Amended").batch
    assert [books.on("2021-01-06", known_at=each).xd for each in (batch - 1, batch)] == [10, 20]
    assert {each.reason for each in books.corrections()} == {"Amended"}


def test_too_few_sources_is_a_finding_from_the_eve_of_the_ex_date(books):
    books.load(rulebook="[sources]\nconfirm = 2")
    says(books, "ALPHA", "2021-01-06,A,0.30 2021-01-06,B,0.30 2021-02-01,A,0.30 2021-02-02,B,0.30")
    says(books, "BETA", "2021-01-06,B,0.30")
    assert found(books, "unconfirmed") == [("2021-01-06", "A"), ("2021-02-01", "A")]
    assert not books.publish().stopped


def test_a_column_can_name_each_rows_source(books):
    books.load(
        dividends="date,security,amount,source\n2021-01-06,A,1,BETA\n2021-01-06,A,2,ALPHA\n2021-01-06,A,2,"
    )
    assert [each.source for each in books.conflicts()] == ["desk", "ALPHA", "BETA"]


def test_a_what_if_shows_a_second_feed_and_records_nothing(books):
    says(books, "BETA", "2021-01-06,A,0.30")
    feed = books.write(dividends="date,security,amount\n2021-01-06,A,0.60")
    assert stands(books.supposing(feed, options=ReadOptions(source="ALPHA"))) == ["ALPHA"]
    assert not books.conflicts()


def test_the_trail_says_who_said_what_and_who_chose(books):
    first = says(books, "BETA", "2021-01-06,A,0.30,,,7").batch
    says(books, "ALPHA", "2021-01-06,A,0.90,,,A-1 2021-01-20,B,1")
    says(books, "BETA", "2021-01-06,A,0.60,,,7")
    chosen = books.prefer("A", "2021-01-06", source="BETA", actor="ana", reason="The notice").batch
    books.publish()
    assert [(each.source, each.terms, each.outcome, each.chosen_by) for each in books.announcements("A")] == [
        ("BETA", "USD 0.3 a share, code M", "replaced", ""),
        ("ALPHA", "USD 0.9 a share, code M", "overruled", ""),
        ("BETA", "USD 0.6 a share, code M", "stands", "ana"),
    ]
    assert [each.source for each in books.announcements("A", known_at=chosen - 1) if each.why] == ["ALPHA"]
    why = f"BETA was preferred by ana in batch {chosen}: The notice"
    (row,) = books.actions(end="2021-01-06")
    assert (row.status, row.reference, row.why) == ("applied", "7", why)
    assert row.announced_at == books.log()[first - 1].recorded_at
    assert any(why in note and "ALPHA: USD 0.9" in note for note in books.explain("X", on="2021-01-06").notes)
    assert sum(each.kind == "announcement" for each in books.explain_security("X", "A")) == 3
    summary = [
        (row.source, row.events, row.missed, row.alone, row.first, row.amended, row.overruled)
        for row in books.sources()
    ]
    assert summary == [("ALPHA", 2, 0, 1, 0, 0, 1), ("BETA", 1, 1, 0, 1, 1, 0)]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("A", "2021-01-06"), {"source": "GAMMA"}, "Prefer ALPHA or BETA"),
        (("A", "2021-01-07"), {}, "No source has announced"),
        (("A", "2021-01-06"), {"action": "split"}, "No source has announced"),
        (("B", "2021-01-06"), {}, "nothing to settle"),
        (("Z", "2021-01-06"), {}, "no security"),
        (("A", "2021-01-06"), {"reason": ""}, "Say why"),
    ],
)
def test_a_preference_that_settles_nothing_is_refused(books, arguments, options, message):
    says(books, "ALPHA", "2021-01-06,A,1 2021-01-06,B,1")
    says(books, "BETA", "2021-01-06,A,2 2021-01-06,B,1")
    with pytest.raises((LedgerError, NotFoundError), match=message):
        books.prefer(*arguments, **{"source": "BETA", "reason": "Why"} | options)


def test_a_source_for_files_with_no_actions_is_refused(books):
    prices = books.write(prices="date,security,close\n2021-02-01,A,11")
    with pytest.raises(InputError, match="reconcile"):
        books.import_files(prices, options=ReadOptions(source="BETA"))


def test_a_feeds_unknown_securities_can_be_left_out(books):
    feed = books.write(dividends="date,security,amount\n2021-01-06,A,1\n2021-01-06,Z,1")
    with pytest.raises(InputError, match="unknown security"):
        books.import_files(feed, options=ReadOptions(source="BETA"))
    receipt = books.import_files(feed, options=ReadOptions(source="BETA", skip_unknown=True))
    assert (paid(books), "unknown securities: Z" in receipt.notes[0]) == ([("2021-01-06", 1)], True)


def test_impossible_terms_are_refused_once_they_would_stand(books):
    says(books, "ALPHA", "2021-01-06,A,capital_repayment,,,,,1", kind="actions")
    says(books, "BETA", "2021-01-06,A,capital_repayment,,,,,100", kind="actions")
    with pytest.raises(InputError, match="zero or below"):
        books.prefer("A", "2021-01-06", source="BETA", reason="The notice")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('precedence = ["A", "a"]', "twice"),
        ('precedence = ["desk"]', "always come first"),
        ("confirm = 0", "from 1"),
    ],
)
def test_a_policy_that_makes_no_sense_is_refused(books, table, message):
    with pytest.raises(InputError, match=message):
        books.load(rulebook=index("Y") + f"[sources]\n{table}")
