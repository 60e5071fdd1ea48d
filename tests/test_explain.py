from itertools import pairwise
from math import fsum

import pytest

from tests.markets import random_market


def total(rows, section):
    return fsum(row.change for row in rows if row.section == section)


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_add_up_to_what_level_shows_on_every_day(books, seed):
    books.import_files(random_market(seed, days=40).write(books.folder / "market"), actor="Ann")
    books.close(actor="Bob")
    topics = {event.position: event.topic for event in books.events()}
    for code in [each.index for each in books.indices() if each.status == "running"]:
        levels = books.level(code)
        for before, after in pairwise(levels):
            rows = books.explain(code, on=after.date)
            assert total(rows, "level") == pytest.approx(after.level - before.level, abs=before.level * 1e-11)
            assert total(rows, "divisor") == pytest.approx(
                after.divisor - before.divisor, abs=before.divisor * 1e-11
            )
            assert total([row for row in rows if row.date == after.date], "xd") == pytest.approx(after.xd)
            for row in rows:
                decided = not row.source
                assert row.actor == ("Bob" if decided else "Ann")
                if row.cause == "currency":
                    assert topics[row.position] == "fx.recorded"
                if row.section == "total":
                    assert row.change == pytest.approx(total(rows, row.cause), abs=1e-11 * (row.before or 1))


@pytest.mark.parametrize("seed", range(2))
def test_in_or_out_agrees_with_constituents_and_with_the_history(books, seed):
    books.import_files(random_market(seed, days=40).write(books.folder / "market"))
    books.close()
    listed = books.securities()
    for code in [each.index for each in books.indices() if each.status == "running"]:
        members = books.members(None, code)
        assert [each.security for each in listed if code in each.indices.split(", ")] == members
        for security in [each.security for each in listed]:
            rows = books.explain_security(code, security)
            moves = [row.kind for row in rows if row.index == code and row.kind in ("join", "leave")]
            assert rows[0].kind == ("in" if security in members else "out")
            assert moves == (["join", "leave"] * len(moves))[: len(moves)]
            assert len(moves) % 2 == (security in members)
            assert all(row.position for row in rows)
