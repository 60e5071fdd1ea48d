"""Promise 6: a batch is recorded whole or not at all, and the journal is only ever added to.

Only a database can show that it rolls back. In memory, the promise is that no command swallows a failure,
and that nothing which the process remembers of a failed batch reaches a later answer.
"""

from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import pytest
import sqlalchemy as sa
from hypothesis import strategies as st

from ledger.errors import InputError
from tests.memory import MemoryCaches, MemoryJournal
from tests.promises.answers import answers, assert_same
from tests.promises.examples import promise
from tests.promises.revisions import steps, until, withdrawn_actions
from tests.promises.scratch import scratch
from tests.strategies import days, revisions, sketches
from tests.strategies.draft import BASE, LAST

MEMORY_WRITES = [(MemoryJournal, "append"), (MemoryCaches, "save_levels"), (MemoryCaches, "save_checkpoint")]


class AccidentError(Exception):
    pass


@contextmanager
def writes(fail_at=None):
    """Lists the writes, to a database or to memory, and fails after one of them."""
    seen = []

    def count(write):
        seen.append(write)
        if len(seen) == fail_at:
            raise AccidentError

    def after(_connection, _cursor, statement, *_):
        if statement.split()[0] in ("INSERT", "UPDATE", "DELETE"):
            count(statement)

    def counted(method):
        return lambda *arguments: (method(*arguments), count(method))

    with ExitStack() as stack:
        sa.event.listen(sa.Engine, "after_cursor_execute", after)
        stack.callback(sa.event.remove, sa.Engine, "after_cursor_execute", after)
        for owner, name in MEMORY_WRITES:
            stack.enter_context(patch.object(owner, name, counted(getattr(owner, name))))
        yield seen


@promise(revisions(), st.tuples(*[st.integers(0, 99)] * 6), examples=30)
def test_a_failure_at_any_write_leaves_no_trace(stored, revisions, places):
    wrong, right = (replace(each, amendments=[]) for each in (revisions[0], revisions[-1]))
    with scratch(until(wrong.market, BASE), stored=stored) as ledger:
        whole, revised = ledger.write(wrong.market), ledger.write(right.market)
        withdrawn = withdrawn_actions(wrong.market, right.market)
        commands = (
            lambda **options: ledger.import_files(whole, **options),
            lambda **options: ledger.publish(through=LAST, **options),
            withdrawn and partial(ledger.import_files, ledger.write(withdrawn), retract=True, reason="Wrong"),
            lambda **options: ledger.import_files(revised, reason="Revised", **options),
            lambda **options: ledger.restate(redecide=True, **options),
            ledger.rebuild,
        )
        for command, place in zip(filter(None, commands), places, strict=False):
            before = ledger.contents()
            with writes() as rehearsed:
                command(dry_run=True)
            assert ledger.contents() == before
            if rehearsed:
                with writes(1 + place % len(rehearsed)), pytest.raises(AccidentError):
                    command()
                assert ledger.contents() == before

            command()
            old, new = before[0], ledger.contents()[0]
            assert new[: len(old)] == old
            assert len(new) == sum(batch.events + 1 for batch in ledger.log())
        with ledger.reopened() as reopened:
            assert_same(
                answers(ledger, [LAST], right.codes[-1:]), answers(reopened, [LAST], right.codes[-1:])
            )


@promise(sketches(), days, st.integers(0, 99), examples=70)
def test_one_bad_row_keeps_all_the_good_ones_out(stored, sketch, day, place):
    rows = [(kind, row) for kind, each in sketch.market.rows.items() for row in each]
    kind, row = rows[place % len(rows)]
    with scratch(until(sketch.market, BASE), through=day, stored=stored) as ledger:
        before, (_, news) = ledger.contents(), steps(ledger.told, sketch.market)
        spoilt = news.replace(**{kind: [*news.rows[kind], row | {"date": "2021-02-30"}]})
        with pytest.raises(InputError, match="2021-02-30"):
            ledger.import_files(ledger.write(spoilt, shuffle=place), reason="Late")
        assert ledger.contents() == before
        if news:
            batches = len(ledger.log())
            assert ledger.import_files(ledger.write(news), reason="Late").batch == batches + 1
