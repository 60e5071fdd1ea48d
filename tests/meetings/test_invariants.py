"""Each invariant holds on true answers, and fails on doctored ones."""

from datetime import date

import pytest
from attrs import evolve

from indexledger.records.answers import Change, Upcoming
from tests.meetings import carve_outs, entries, exits, factors, figures, returns, sizes, units
from tests.meetings.answers import ask
from tests.meetings.meeting import Meeting

pytestmark = pytest.mark.system

QUIET = "4G12.before.KEPT.dividend.split.one.1"
PENDING, EFFECTIVE = date(2021, 3, 15), date(2021, 3, 22)
BENCHMARK, TOP = "4G-USA", "4G-USA-100"


def breaches(invariant, name, doctor):
    answers = ask(Meeting.named(name).market())
    assert list(invariant(answers)) == []
    doctor(answers)
    for index in filter(None, [*answers.indices.values(), answers.carve_out]):
        index.follow_changes(list(answers.market.closes))
    return "\n".join(invariant(answers))


def adding(code, day, security, tracker_code, note="Because", shares=1000, factor=1):
    change = Change(
        day, security, tracker_code, note, 5, 5, shares, shares, 1, 1, factor, factor, 0, shares, shares
    )
    return lambda answers: answers.indices[code].changes.append(change)


def dropping(code, tracker_code, security=None):
    def doctor(answers):
        index = answers.indices[code]
        index.changes = [each for each in index.changes if each not in index.moves(tracker_code, security)]

    return doctor


def altering(rows, which, **changes):
    rows[:] = [evolve(row, **changes) if which(row) else row for row in rows]


def test_a_stopped_close_is_a_breach():
    def doctor(answers):
        answers.receipt = evolve(answers.receipt, stopped=True)

    assert "close stopped" in breaches(figures.the_fund_agrees, QUIET, doctor)


@pytest.mark.parametrize("name", [QUIET, "4G12.pending.KEPT.cash-bid.extend-grace.two.0"])
def test_a_return_that_no_holder_earned_is_a_breach(name):
    def doctor(answers):
        altering(answers.indices[TOP].levels, lambda row: row.date == PENDING, total_return=5000.01)
        altering(answers.indices[TOP].fund, lambda row: row.date == PENDING, fund_return=1e-6)

    found = breaches(figures.the_fund_agrees, name, doctor)
    assert f"{TOP} on {PENDING} returns" in found
    assert f"{TOP} on {PENDING} has a fund at" in found


@pytest.mark.parametrize(
    ("name", "doctor", "breach"),
    [
        (QUIET, adding(BENCHMARK, PENDING, "PEER", "CD"), "PEER leaves for no cause"),
        (QUIET, adding(BENCHMARK, EFFECTIVE, "PEER", "CD"), "PEER leaves for no cause"),
        (QUIET, adding(BENCHMARK, EFFECTIVE, "DELETED", "CD", note=""), "no cause is named"),
        ("4G12.pending.KEPT.delisting.split.two.0", dropping(BENCHMARK, "CD", "KEPT"), "it has ended"),
    ],
)
def test_an_exit_without_a_cause_or_a_cause_without_an_exit_is_a_breach(name, doctor, breach):
    assert breach in breaches(exits.nobody_leaves_without_cause, name, doctor)


@pytest.mark.parametrize(
    ("first", "doctor", "breach"),
    [
        ("split", adding(BENCHMARK, PENDING, "STRANGER", "CA"), "its universe lacks it"),
        ("split", adding(BENCHMARK, PENDING, "ADDED", "CA"), "by no way"),
        ("split", adding(BENCHMARK, PENDING, "PEER", "IS", shares=0), "no weight"),
        ("bar", adding(BENCHMARK, PENDING, "KEPT", "CA"), "it is barred"),
        ("delisting", adding(BENCHMARK, PENDING, "KEPT", "CA"), "it has ended"),
        ("stranger-joins", adding(BENCHMARK, EFFECTIVE, "STRANGER", "CA"), "new to the universe"),
        ("spin-off", dropping(BENCHMARK, "CA", "CHILD1"), "does not enter"),
    ],
)
def test_an_entry_round_the_gate_is_a_breach(first, doctor, breach):
    name = f"4G12.before.KEPT.{first}.extend-grace.one.0"
    assert breach in breaches(entries.every_entry_passes_the_gate, name, doctor)


def at_another_price(answers):
    for rows in answers.indices[TOP].explanations.values():
        altering(rows, lambda row: row.cause == "exit_price", after=1)


@pytest.mark.parametrize(
    ("doctor", "breach"),
    [
        (adding(TOP, PENDING, "SMALL", "CA"), "over its size"),
        (dropping(TOP, "CA", "RESERVE"), "runs short"),
        (adding(BENCHMARK, PENDING, "PEER", "CD"), f"{BENCHMARK} lacks it"),
        (at_another_price, "leaves at 1"),
    ],
)
def test_a_wrong_size_or_a_child_out_of_step_is_a_breach(doctor, breach):
    name = "4G12.pending.KEPT.delisting.extend-grace.one.0"
    assert breach in breaches(sizes.sizes_and_parents_hold, name, doctor)


def test_a_review_without_its_capping_is_a_breach():
    assert "the limit is" in breaches(figures.reviews_come_capped, QUIET, dropping(TOP, "SW"))


@pytest.mark.parametrize(
    "promise",
    [
        Upcoming(EFFECTIVE, "review addition", "4ELE", "SMALL", ""),
        Upcoming(EFFECTIVE, "review deletion", "4ELE", "KEPT", ""),
        Upcoming(PENDING, "suspension", "4ELE", "KEPT", "it leaves at zero"),
        Upcoming(PENDING, "share change", None, "KEPT", "From 1 to 2"),
        Upcoming(PENDING, "cut-off", "4ELE", None, ""),
        Upcoming(date(2021, 3, 20), "review deletion", "4ELE", "SMALL", ""),
    ],
)
def test_a_broken_promise_is_a_breach(promise):
    def doctor(answers):
        answers.upcoming[answers.market.cutoff].append(promise)

    assert "promised" in breaches(figures.promises_are_kept, QUIET.replace("4G12", "ELE"), doctor)


def test_drift_is_a_breach():
    def doctor(answers):
        answers.restatement = evolve(answers.restatement, drift=["a review"])

    assert "drift" in breaches(figures.a_replay_repeats_it, QUIET, doctor)


def test_parts_that_miss_their_total_are_a_breach():
    def doctor(answers):
        altering(answers.indices[TOP].explanations[EFFECTIVE], lambda row: row.cause == "CA", change=0)

    assert "its parts" in breaches(figures.answers_add_up, QUIET, doctor)
    assert "do not lead" in breaches(figures.answers_add_up, QUIET, dropping(TOP, "CD"))


@pytest.mark.parametrize(
    ("first", "breach"), [("share-change", "has 1000"), ("float-to-45", "investability 1")]
)
def test_terms_that_are_not_applied_are_a_breach(first, breach):
    name, doctor = f"ELE.pending.KEPT.{first}.extend-grace.one.0", adding("4ELE", PENDING, "KEPT", "IS")
    assert breach in breaches(figures.stated_terms_are_applied, name, doctor)


@pytest.mark.parametrize(
    ("first", "doctor", "breach"),
    [
        ("spin-off", adding("4ELE", PENDING, "CHILD1", "IS"), "CHILD1 has the factor 1"),
        ("factor-for-a-while", adding("MIRROR", date(2021, 3, 19), "KEPT", "SW", factor=0.5), "factor 0.5"),
        ("capping-ended", dropping("4ELE", "SW"), f"4ELE on {PENDING}: KEPT has the factor"),
    ],
)
def test_a_factor_without_a_source_is_a_breach(first, doctor, breach):
    name = f"ELE.pending.KEPT.{first}.extend-grace.one.0"
    assert breach in breaches(factors.factors_end_with_their_source, name, doctor)


def test_a_review_or_a_rebalance_that_a_sudden_holiday_loses_is_a_breach():
    def never_held(answers):
        answers.indices[TOP].review = answers.indices[TOP].launch

    name = "4G12.cutoff.KEPT.sudden-holiday.extend-grace.one.0"
    assert "last reviewed on 2021-02-08" in breaches(figures.nothing_scheduled_is_lost, name, never_held)
    assert "does not apply" in breaches(figures.nothing_scheduled_is_lost, name, dropping(TOP, "CD"))
    name = "ELE.pending.KEPT.sudden-friday.extend-grace.one.0"
    assert f"BASKET on {EFFECTIVE}" in breaches(units.units_follow_the_rules, name, dropping("BASKET", "SW"))


@pytest.mark.parametrize(
    "name", ["4G19.pending.KEPT.absence.to-equal.one.1", "ELE.pending.KEPT.write-off.to-price.one.1"]
)
def test_a_return_with_another_holding_is_a_breach(name):
    def doctor(answers):
        mirror = answers.indices["MIRROR"]
        (entry,) = mirror.moves("CA", "KEPT")
        altering(mirror.changes, lambda row: row == entry, new_units=entry.new_units * 1.001)

    assert "KEPT brings back" in breaches(returns.the_holding_that_left_comes_back, name, doctor)


def test_a_carve_out_with_other_members_or_units_is_a_breach():
    def doctor(answers):
        changes = answers.carve_out.changes
        changes[:] = [each for each in changes if each.security != "KEPT"]
        altering(changes, lambda row: row.code == "CA", new_units=1, new_price=1)

    name = "ELE.pending.KEPT.rating-fall.extend-grace.one.0"
    found = breaches(carve_outs.a_carve_out_follows_its_parent, name, doctor)
    assert all(words in found for words in ("2021-03-16: KEPT has", "ADDED has 1 units", "ADDED moves at 1"))


def test_weights_that_miss_their_measure_or_limits_are_a_breach():
    name = "EO.pending.KEPT.spin-off.general-limits.one.0"
    assert "MEASURED on" in breaches(units.units_follow_the_rules, name, dropping("MEASURED", "SW"))
    assert "the limits give" in breaches(figures.reviews_come_capped, name, dropping("EO-100", "SW"))


def test_an_entrant_over_the_limit_is_a_breach():
    def doctor(answers):
        altering(answers.indices["4ELE"].changes, lambda row: row.code == "CA", new_units=1e10)

    name = "ELE.before.KEPT.general-limits.merger.one.1"
    assert "MERGED2 enters at" in breaches(factors.entrants_come_capped, name, doctor)


def test_an_event_that_is_held_or_paid_twice_is_a_breach():
    def doctor(answers):
        answers.actions *= 2
        altering(answers.indices["MIRROR"].levels, lambda row: row.date == PENDING, xd=1, net_return=1)

    found = breaches(figures.each_event_applies_once, "ELE.pending.KEPT.dividend-moved.split.two.2", doctor)
    assert all(words in found for words in (f"KEPT has 2 events on {PENDING}", "XD of 1", "net return 1"))
