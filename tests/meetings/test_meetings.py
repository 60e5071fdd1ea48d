"""A seeded share of the meetings, and the catalogue that they are drawn from."""

from collections import defaultdict
from itertools import product
from random import Random

import pytest

from tests.meetings.__main__ import main
from tests.meetings.answers import ask
from tests.meetings.families import FAMILIES
from tests.meetings.judging import judge
from tests.meetings.meeting import KINDS, ROUNDS, TIMES, Meeting, meetings
from tests.support import EFFORT, run

pytestmark = pytest.mark.system

ALL = list(meetings(rounds=2))
SHARE = Random(0).sample(ALL, min(40 * EFFORT, len(ALL)))


@pytest.mark.parametrize("meeting", SHARE, ids=str)
def test_every_invariant_holds(meeting):
    assert [f"{each.invariant}: {each.detail}" for each in judge(meeting)] == []


def test_two_rounds_meet_two_kinds_in_each_family_at_each_time_on_one_security_and_on_two():
    met = defaultdict(set)
    for each in ALL:
        met[frozenset((each.first, each.second))] |= {each.family, each.time, each.securities}
    pairs = [frozenset(pair) for pair in product(KINDS, KINDS) if len(set(pair)) == 2]
    assert all(met[pair] == {*FAMILIES, *TIMES, "one", "two"} for pair in pairs)


def test_all_the_rounds_meet_two_kinds_in_every_combination():
    found = list(meetings(ROUNDS, [("split", "merger")]))
    settings = {(each.family, each.time, each.securities) for each in found}
    assert settings == set(product(FAMILIES, TIMES, ("one", "two")))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_subjects_have_the_parts_that_their_names_say(family):
    answers = ask(Meeting.named(f"{family}.before.KEPT.dividend.dividend.one.1").market())
    top = answers.indices[FAMILIES[family].top]
    outcomes = {name: top.outcome(name) for name in ("KEPT", "ADDED", "DELETED", "DROPPED", "RESERVE")}
    assert list(outcomes.values()) == ["stay", "add", "delete", "delete", "out"]
    assert top.launch["RESERVE"].reserve == 1
    assert top.review["RESERVE"].reserve
    for index in answers.indices.values():
        assert index.levels[-1].total_return == pytest.approx(index.levels[1].total_return)


def test_a_named_meeting_is_written_as_files_that_the_command_line_takes(tmp_path, capsys):
    name = "ELE.pending.KEPT.split-proposed-twice.new-size.one.0"
    assert main([name, "--out", str(tmp_path)]) == 0
    *commands, verdict = capsys.readouterr().out.splitlines()
    assert verdict == "0 of 1 meetings failed."
    assert {"import", "close", "four-eyes", "approve", "restate"} <= {each.split()[1] for each in commands}
    ledger = tmp_path / "ledger.db"
    assert {run(*command.split()[1:], "--db", ledger).status for command in commands} == {0}


def test_a_failure_is_listed_under_its_invariant_with_status_1(monkeypatch, capsys):
    def never_holds(answers):
        yield "it is broken"

    monkeypatch.setattr("tests.meetings.judging.INVARIANTS", [never_holds])
    assert (
        main(["--family", "ELE", "--kinds", "split", "--rounds", "1", "--share", "0.0001", "--workers", "1"])
        == 1
    )
    assert "never_holds: 1 meetings" in capsys.readouterr().out


def test_an_unknown_name_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["ELE.pending.KEPT.splat.split.one.0"])
    assert "splat is not one of" in capsys.readouterr().err
