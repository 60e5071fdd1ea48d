"""Sources under four eyes. 5 January is closed."""

from decimal import Decimal
from zipfile import ZipFile

import pytest

from indexledger import LedgerError, ReadOptions
from tests.support import postgres_if_thorough

pytestmark = postgres_if_thorough


def says(books, source, day, amount, **options):
    row = {"date": day, "security": "A", "amount": amount, "reference": "1"}
    return books.record("dividends", [row], options=ReadOptions(source=source), **options)


def amounts(books):
    return [row.amount for row in books.facts("dividends")]


def test_only_a_closed_days_change_and_a_preference_need_a_second_person(strict, tmp_path):
    ana, ben = strict("ana"), strict("ben")
    routine = [
        says(ana, "BETA", "2021-01-07", 1),
        says(ana, "ALPHA", "2021-01-06", 2),
        says(ana, "ALPHA", "2021-01-06", 3),
    ]
    assert ([each.proposed for each in routine], amounts(ana)) == ([False] * 3, [3])
    choice = ana.prefer("A", "2021-01-06", source="BETA", reason="The notice")
    assert (choice.proposed, amounts(ana)) == (True, [3])
    assert "prefers BETA for the dividend of A" in ben.proposals()[0].changes
    ben.approve(choice.batch)
    assert [each.chosen_by for each in ana.announcements() if each.chosen_by] == [
        "ben, on the proposal of ana"
    ]
    ana.record("prices", [{"date": "2021-01-07", "security": "A", "close": 9}], close=True)
    assert not says(ana, "GAMMA", "2021-01-07", 1).proposed
    amended = says(ana, "BETA", "2021-01-07", "1.5", reason="Amended")
    assert (amended.proposed, amounts(ana)) == (True, [1])
    ben.approve(amended.batch)
    assert amounts(ana) == [Decimal(3)]  # the preference has lapsed, so ALPHA stands again
    assert ana.verify().ok
    ana.audit_pack("X", tmp_path / "pack.zip")
    assert "BETA,1,2021-01-07" in ZipFile(tmp_path / "pack.zip").read("announcements.csv").decode()
    assert ana.verify(pack=tmp_path / "pack.zip").ok


def test_a_proposal_is_overtaken_if_the_sources_have_since_said_otherwise(strict):
    ana, ben = strict("ana"), strict("ben")
    says(ana, "ALPHA", "2021-01-06", 1), says(ana, "BETA", "2021-01-06", 2)
    choice = ana.prefer("A", "2021-01-06", source="BETA", reason="The notice")
    says(ana, "BETA", "2021-01-06", 3)
    with pytest.raises(LedgerError, match="overtaken"):
        ben.approve(choice.batch)
    late = says(ana, "BETA", "2021-01-05", 4, reason="It was earlier", dry_run=True)
    assert not late.proposed  # ALPHA still stands


def test_a_late_row_is_overtaken_by_a_better_sources_open_date(strict):
    ana, ben = strict("ana"), strict("ben")
    late = says(ana, "BETA", "2021-01-05", 1, reason="Late")
    says(ana, "ALPHA", "2021-01-06", 1)
    with pytest.raises(LedgerError, match="the sources now say otherwise"):
        ben.approve(late.batch)
