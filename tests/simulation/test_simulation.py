"""A brief run of the simulation, and each fault in each writing command."""

import pytest

from ledger.authority import Authority
from tests.promises.answers import sql
from tests.simulation import __main__ as simulation
from tests.simulation import checks, faults
from tests.simulation.derived import DerivedStory
from tests.simulation.four_eyes import FourEyesStory
from tests.simulation.story import Story

SMALL = {"days": 15, "securities": 6, "features": {"actions", "capping", "equal", "baskets"}}
EITHER = (faults.kill, faults.ctrl_c, faults.second_writer)
CASES = [
    *(("sqlite", fault) for fault in (*EITHER, faults.full_disk, faults.clock_steps_back)),
    *(("postgres", fault) for fault in (*EITHER, faults.server_restart)),
]
KILL, RESTART = ("sqlite", faults.kill), ("postgres", faults.server_restart)
CASES = [case if case == KILL else pytest.param(*case, marks=pytest.mark.thorough) for case in CASES]


def mispriced(story):
    rows = story.right.rows["prices"]
    return story.right.replace(
        prices=[r | {"close": "900"} if r["date"] == story.closed else r for r in rows]
    )


@pytest.mark.parametrize(("database", "fault"), CASES)
def test_each_writing_command_survives(request, database, fault):
    server = request.getfixturevalue("postgres_server") if database == "postgres" else None
    commands = [name for name in simulation.COMMANDS if fault in faults.possible(name, database)]
    with Story(1, server, database=database, **SMALL) as story:
        story.choose_fault = lambda command: fault if command in commands else None
        story.advance()
        story.define()
        story.close_days()
        story.believe(mispriced(story))
        story.perform("restate")
        story.rebuild()
        story.move(database)
        assert [name for name in commands if story.counts[fault.__name__, name]] == commands


@pytest.mark.parametrize(("database", "fault"), CASES)
def test_each_fate_of_a_proposal_survives(request, database, fault):
    server = request.getfixturevalue("postgres_server") if database == "postgres" else None
    with FourEyesStory(1, server, database=database, **SMALL) as story:
        story.choose_fault = lambda _: None
        story.advance()
        story.close_days()
        story.appoint()
        commands, fates = ("import", "approve", "reject"), iter([story.reject, story.overtake])
        story.choose_fault = lambda command: fault if command in commands else None
        story.choose_fate, story.choose_delay = lambda: next(fates, story.approve), lambda _: None
        story.believe(mispriced(story))
        story.settle()
        assert all(story.counts[fault.__name__, name] for name in commands)
        assert all(
            story.counts["checked", f"proposals {how}"] for how in ("approved", "rejected", "overtaken")
        )


@pytest.mark.parametrize(("database", "fault"), [KILL, pytest.param(*RESTART, marks=pytest.mark.thorough)])
def test_derived_indices_survive_a_close_and_a_restatement(request, database, fault):
    server = request.getfixturevalue("postgres_server") if database == "postgres" else None
    with DerivedStory(1, server, database=database, **SMALL | {"features": {"currencies"}}) as story:
        story.choose_fault = lambda _: None
        story.horizon = story.days[-2]
        story.advance()
        story.err("benchmarks", "value")
        story.err("forwards", "missing")
        story.choose_fault = lambda _: fault
        story.closed = story.horizon
        story.perform("close", "--through", story.closed)
        story.choose_fault = lambda command: fault if command == "restate" else None
        story.mend()
        story.mend()
        story.settle()
        assert all(story.counts[fault.__name__, name] for name in ("close", "restate"))
        assert story.counts["checked", "derived and rounded figures against the reference"] > 100


def test_held_indices_are_caught_up_though_each_close_is_killed():
    with Story(1, database="sqlite", **SMALL) as story:
        story.choose_fault = lambda _: None
        story.horizon = story.days[-2]
        story.advance()
        story.closed = story.days[3]
        story.perform("close", "--through", story.closed)
        story.choose_fault = lambda command: faults.kill if command == "close" else None
        story.hold("S04")  # which is in one of the two universes
        story.settle()
        assert story.counts["checked", "indices held"] > 0
        assert story.counts["kill", "close"] == 2


def test_a_proposal_waits_through_a_close_and_a_move_and_none_may_be_skipped(monkeypatch):
    with FourEyesStory(1, **SMALL) as story:
        story.choose_fault, story.choose_fate = lambda _: None, lambda: story.approve
        story.advance()
        story.closed = story.days[3]
        story.perform("close", "--through", story.closed)
        story.appoint()
        delays = iter([story.close_days, story.move])
        story.choose_delay = lambda _: next(delays, None)
        story.believe(mispriced(story))
        story.settle()
        assert (story.closed > story.days[3], story.counts["run", "restore"]) == (True, 1)

        monkeypatch.setattr(Authority, "needs_approval", lambda *_: False)
        with pytest.raises(AssertionError, match="one person changed a closed day"):
            story.mend()


@pytest.mark.parametrize("seed", ["2", *(pytest.param(n, marks=pytest.mark.thorough) for n in "345")])
def test_a_story_from_its_seed(capsys, monkeypatch, seed):
    monkeypatch.setattr(simulation, "STEPS", 8)
    status = simulation.main(["--minutes", "0", "--seed", seed])
    printed = capsys.readouterr().out
    assert status == 0, printed
    assert "1 ledgers equal to a clean one" in printed


def test_the_checks_can_fail():
    with Story(1, **SMALL) as story:
        story.choose_fault = lambda _: None
        story.advance()
        story.close_days()
        ledger, rows = story.ledger, checks.rows_at(story.ledger.location)
        with pytest.raises(AssertionError):
            checks.assert_matches_reference(ledger, mispriced(story), story.closed)

        sql(ledger.location, "DROP TRIGGER journal_no_delete", "DELETE FROM journal WHERE batch = 2")
        with pytest.raises(AssertionError, match="the journal was changed"):
            checks.assert_whole(ledger, rows, set())
        with pytest.raises(AssertionError, match="an acknowledged batch is lost"):
            checks.assert_whole(ledger, [], story.acknowledged)
        with pytest.raises(AssertionError):
            checks.assert_verifies(ledger, story.acknowledged)
