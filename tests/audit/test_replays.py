"""`verify` against poisoned caches, forged figures and honest corrections."""

import random

import pytest

from tests.audit.ledgers import correct, faults, position_of, rewrite, tamper
from tests.markets import random_market
from tests.support import EFFORT, index

LEVEL = (
    "INSERT INTO levels (code, day, from_batch, business_day, level, total_return, divisor, "
    "market_value, xd, constituents) VALUES "
)
JANUARY = "(SELECT root FROM checkpoints WHERE day = '2021-01-29')"

POISONS = {
    **{
        f"level's {column}": f"UPDATE levels SET {column} = {value} WHERE code = 'X' AND day = '2021-01-20'"
        for column, value in {
            "level": "level * (1 + 3e-16)",
            "total_return": "1",
            "divisor": "1",
            "market_value": "'much'",
            "xd": "1",
            "constituents": "4",
            "business_day": "0",
            "day": "'soon'",
            "from_batch": "1",
            "until_batch": "'never'",
        }.items()
    },
    "level of an earlier batch": "UPDATE levels SET level = 1 WHERE until_batch = 3 AND day = '2021-03-01'",
    "level revived": "UPDATE levels SET until_batch = NULL WHERE until_batch = 3 AND day = '2021-02-10'",
    "level backdated": (
        "DELETE FROM levels WHERE until_batch = 3; UPDATE levels SET from_batch = 2 WHERE day = '2021-02-10'"
    ),
    "level twice": LEVEL + "('X', '2021-01-20', 4, 1, 1000, 1000, 60, 60000, 0, 3)",
    "level of no index": LEVEL + "('Y', '2021-01-20', 2, 1, 1000, 1000, 60, 60000, 0, 3)",
    "level on a Sunday": LEVEL + "('X', '2021-01-24', 2, 1, 1000, 1000, 60, 60000, 0, 3)",
    "level before the start": LEVEL + "('X', '2020-12-30', 2, 1, 1000, 1000, 60, 60000, 0, 3)",
    "level of an open day": LEVEL + "('X', '2021-04-01', 2, 1, 1000, 1000, 60, 60000, 0, 3)",
    "checkpoint of another day": f"UPDATE checkpoints SET root = {JANUARY} WHERE from_batch = 3",
    "checkpoint of an earlier batch": f"UPDATE checkpoints SET root = {JANUARY} WHERE until_batch = 3",
    "checkpoint revived": "UPDATE checkpoints SET until_batch = NULL",
    "checkpoint too many": f"INSERT INTO checkpoints VALUES ('2021-01-15', 2, NULL, {JANUARY})",
    "checkpoint of an open day": f"INSERT INTO checkpoints VALUES ('2021-04-01', 2, NULL, {JANUARY})",
    "part altered": f"UPDATE parts SET data = x'00' WHERE digest = {JANUARY}",
    "part missing": f"DELETE FROM parts WHERE digest = {JANUARY}",
    "part too many": "INSERT INTO parts VALUES ('0', x'00')",
    "list of parts cut": f"DELETE FROM checkpoint_parts WHERE root = {JANUARY}",
}


@pytest.mark.parametrize("poison", POISONS)
def test_a_poisoned_cache_is_found_and_a_rebuild_cures_it(kept, poison):
    answers = [kept.level("X", known_at=batch) for batch in (2, 5)]
    tamper(kept, POISONS[poison])
    ran = kept.cli("verify", "--format", "csv")
    assert (ran.status, {row["kind"] for row in ran.rows}) == (1, {"cache"})
    assert "indexledger rebuild" in ran.err
    assert kept.cli("rebuild").status == 0
    assert list(kept.verify().findings) == []
    assert [kept.level("X", known_at=batch) for batch in (2, 5)] == answers


def test_a_dry_rebuild_cures_nothing(kept):
    tamper(kept, POISONS["level's divisor"])
    assert kept.cli("rebuild", "--dry-run").status == 0
    assert not kept.verify().ok


def test_a_checkpoint_with_a_stale_price_causes_no_other_finding(kept):
    correct(kept, "2021-02-26", "A", 11)
    kept.restate()
    stale = "(SELECT root FROM checkpoints WHERE day = '2021-02-26' AND from_batch = 2)"
    tamper(kept, f"UPDATE checkpoints SET root = {stale} WHERE day = '2021-02-26'")
    assert kept.constituents("X", on="2021-02-26")[0].price == 10  # the wrong answer that it gives
    findings = kept.verify().findings
    assert {each.kind for each in findings} == {"cache"}
    assert [str(each.date) for each in findings if each.date] == ["2021-02-26"]


def test_empty_caches_are_no_fault(kept):
    tamper(
        kept, "DELETE FROM levels; DELETE FROM checkpoints; DELETE FROM checkpoint_parts; DELETE FROM parts"
    )
    assert list(kept.verify().findings) == []


def test_many_faults_of_a_sort_are_counted_on_one_line(kept):
    tamper(kept, "UPDATE levels SET level = 1 WHERE code = 'X' AND day < '2021-01-11'")
    (finding,) = kept.verify().findings
    assert (str(finding.date), finding.index) == ("2021-01-04", "X")
    assert finding.detail.endswith("the journal gives 1000.0 (and 4 more like it)")


@pytest.mark.parametrize(
    ("topic", "day", "old", "new"),
    [
        ("day.closed", "2021-01-20", '"levels":[1000.0', '"levels":[1001.0'),
        ("day.closed", "2021-01-20", '"total_returns":[1000.0', '"total_returns":[1001.0'),
        ("day.closed", "2021-01-20", "60.0", "61.0"),
        ("day.closed", "2021-01-20", '"X"', '"Y"'),
        ("day.closed", "2021-03-10", "1000.0", "1001.0"),  # a later correction is no cover
        ("day.closed", "2021-02-10", "1000.0", "1001.0"),  # nor is having been restated
        ("levels.restated", "2021-02-10", "1050.0", "1051.0"),
    ],
)
def test_a_published_figure_that_no_correction_accounts_for_is_a_fault(kept, topic, day, old, new):
    position = position_of(kept, topic, day)
    tamper(kept, rewrite(position, old, new), forge=True)
    kept.rebuild()
    result = kept.verify()
    assert (result.ok, result.first_bad_position) == (False, position)
    assert {(each.kind, str(each.date)) for each in faults(result)} == {("published", day)}


def test_a_journal_that_cannot_be_replayed_is_a_finding(kept):
    tamper(kept, rewrite(position_of(kept, "universes"), '"A"', '"Q"'), forge=True)
    # The cached subjects still name the security that the event had.
    assert {each.kind for each in kept.verify().findings} == {"replay", "cache"}


def test_a_correction_awaits_restatement_and_is_no_fault(kept):
    correct(kept, "2021-01-20", "A", 16)
    ran = kept.cli("verify", "--format", "csv")
    assert ran.status == 0
    assert [(row["kind"], row["date"], row["index"]) for row in ran.rows] == [
        ("awaiting_restatement", "2021-01-20", "X")
    ]
    assert "published as 1000.0, but the journal gives 1100.0" in ran.out
    kept.restate()
    assert list(kept.verify().findings) == []


def test_drift_is_named_and_is_no_fault(kept):
    correct(kept, "2021-02-26", "A", 25)  # above B at the cut-off
    kept.restate()
    result = kept.verify()
    assert result.ok
    assert {each.kind for each in result.findings} == {"drift"}
    assert (str(result.findings[0].date), result.findings[0].index) == ("2021-02-26", "TOP")
    assert "(A, B)" in result.findings[0].detail
    kept.restate(redecide=True)
    assert list(kept.verify().findings) == []


def test_an_index_defined_late_is_no_fault(kept):
    kept.load(rulebook=index("LATE"))
    assert list(kept.verify().findings) == []
    kept.publish()
    assert list(kept.verify().findings) == []


@pytest.mark.parametrize("seed", range(EFFORT))
def test_an_honest_history_never_has_a_fault(books, seed):
    market, rng = random_market(seed, days=60), random.Random(seed)
    books.import_files(market.write(books.folder / "market"))
    books.publish(through=sorted({row["date"] for row in market.rows["prices"]})[45])
    for step in range(4):
        row = rng.choice(market.rows["prices"])
        correct(books, row["date"], row["security"], float(row["close"]) * 1.5)
        if step % 2:
            books.restate(redecide=step == 3, threshold_bp=rng.choice([0, 50]))
            books.publish()
    before = books.verify()
    assert faults(before) == []
    books.rebuild()
    assert books.verify() == before
