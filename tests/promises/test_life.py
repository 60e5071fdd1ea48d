"""Promise 2 again: a backtest, and catching up after a partial close, give the bits of an ordinary close."""

import random

import pytest
from hypothesis import strategies as st

from indexledger import Ledger, LedgerError
from indexledger.files.writing import to_csv
from tests.promises.answers import answers, assert_same
from tests.promises.examples import promise
from tests.promises.revisions import dispute
from tests.promises.scratch import scratch
from tests.strategies import days, sketches
from tests.strategies.draft import LAST
from tests.support import index


def decided(ledger):
    """The bytes of every decision, in whichever batch it was taken."""
    kinds = ("review.", "capping.", "rebalance.", "member", "index.", "suspension.")
    return sorted(
        (topic, bytes(state)) for _, topic, state in ledger.dated_events() if topic.startswith(kinds)
    )


def with_a_bystander(market):
    """An index that no dispute touches, so that a day is closed even if all of the sketch's are held."""
    first = min(row["date"] for row in market.rows["prices"])
    own = {"date": first, "security": "LONE"}
    more = {
        "securities": own | {"name": "Lone", "currency": "USD", "shares": "10"},
        "prices": own | {"close": "10"},
        "universes": own | {"universe": "AWAY", "change": "join"},
    }
    rows = {kind: [*market.rows.get(kind, ()), row] for kind, row in more.items()}
    return market.replace(
        rulebook=f"{market.rulebook}\n{index('APART', universe='AWAY', base=first)}", **rows
    )


@promise(sketches(), days, days, st.integers(0, 99), examples=30)
def test_catching_up_gives_the_same_bits_as_if_none_had_been_held(stored, sketch, day, middle, choice):
    doubt = dispute(sketch.market, day, random.Random(choice))
    market = with_a_bystander(sketch.market)
    with scratch(market, through=LAST) as plain, scratch(market, stored=stored) as held:
        held.record("actions", doubt)
        for through in (middle, LAST):
            Ledger.publish(held, through=through, partial=True)
        held.record("actions", doubt, retract=True, reason="Both were wrong")
        held.publish(through=LAST)
        assert decided(held) == decided(plain)
        assert_same(answers(held, [day], sketch.codes), answers(plain, [day], sketch.codes))
        assert not held.incidents()
        assert not stored or not held.verify().findings


@promise(sketches(), st.integers(0, 99), st.booleans(), examples=30)
def test_a_backtest_equals_importing_and_closing_the_rulebook(stored, sketch, choice, is_recorded):
    """The backtest is of a ledger that has no index, or else in place of the very same indices."""
    market, code = sketch.market.replace(), sketch.codes[choice % len(sketch.codes)]
    market = type(market)(market.rulebook, market.rows)  # without its amendments
    with (
        scratch(market) as closed,
        scratch(market if is_recorded else market.replace(rulebook=""), stored=stored) as bare,
    ):
        try:
            closed.publish()
            expected = to_csv(closed.level(code))
        except LedgerError:  # it has no members or no prices on its base date
            return
        if is_recorded:
            bare.publish()
        if expected.count("\n") > 1:
            found = bare.backtest(market.rulebook, index=code, prove=is_recorded)
            assert to_csv(found.levels) == expected
            assert ("agrees with every level" in found.notes[0]) == is_recorded
            if (ours := found.summary[0].turnover) is not None:
                assert ours == pytest.approx(sum(row.turnover for row in closed.replicate(code)), abs=1e-9)
