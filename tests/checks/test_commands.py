"""`check`, `accept` and `close --strict`, as a user meets them."""

import json
import shlex

import pytest

from indexledger import LedgerError, NotFoundError
from tests.checks.support import DAYS, at, keys, market, scaled, wobbling
from tests.support import BASE

FLIPPED = scaled(wobbling(50), 0.01, 10, 12)


def test_nothing_found(books):
    market(books)
    ran = books.cli("check")
    assert (ran.status, ran.out) == (0, "Nothing looks wrong.\n")
    assert books.cli("check", "--format", "csv").out.splitlines() == ["date,security,check,detail"]
    assert books.cli("close", "--strict").status == 0
    assert books.level("X")[-1].date.isoformat() == DAYS[39]


def test_each_format_has_the_whole_finding_and_status_1(books):
    market(books, FLIPPED)
    table, text, objects = (books.cli("check", "--format", style) for style in ("table", "csv", "json"))
    assert [ran.status for ran in (table, text, objects)] == [1, 1, 1]
    (row,) = text.rows
    assert json.loads(objects.out) == [row]
    assert (row["date"], row["security"], row["check"]) == at(10, "price_unit")
    assert row["detail"] in " ".join(table.out.split())


def test_periods(books):
    market(books, FLIPPED)
    assert books.cli("check", "--to", DAYS[9]).status == 0
    assert books.cli("check", "--from", DAYS[11]).status == 0
    assert books.cli("check", "--from", DAYS[10], "--to", DAYS[10]).status == 1
    assert books.cli("check", "--from", "2030-01-01").status == 0
    assert "backwards" in books.cli("check", "--from", DAYS[2], "--to", DAYS[1]).err


def test_a_correction_cures_it_but_not_as_known_before(books):
    market(books, FLIPPED)
    books.load(prices=f"date,security,close\n{DAYS[10]},A,50\n{DAYS[11]},A,51", reason="Pounds")
    assert not books.check()
    assert keys(books.check(known_at=1)) == [at(10, "price_unit")]


def test_close_warns_once_of_the_days_that_it_closes(books):
    market(books, FLIPPED)
    assert not books.publish(through=DAYS[9]).warnings
    ran = books.cli("close", "--through", DAYS[10])
    assert ran.status == 0
    assert f"Warning: {DAYS[10]} A price_unit: " in ran.err
    assert not books.publish().warnings


def test_a_stopped_close_gives_the_command_that_accepts_its_finding(books):
    market(books, FLIPPED)
    suggested = books.cli("close", "--strict").out.splitlines()[-1]
    assert books.cli(*shlex.split(suggested)).status == 0
    assert books.cli("close", "--strict").status == 0


def test_strict_records_the_days_before_and_stops(books):
    market(books, FLIPPED)
    ran = books.cli("close", "--strict")
    assert ran.status == 1
    assert f"Stopped before {DAYS[10]}" in ran.out
    assert books.level("X")[-1].date.isoformat() == DAYS[9]
    again = books.publish(strict=True)
    assert (again.stopped, again.batch, again.days, keys(again.findings)) == (
        True,
        None,
        0,
        [at(10, "price_unit")],
    )
    books.accept(DAYS[10], "A", "price_unit", reason="As traded")
    receipt = books.publish(strict=True)
    assert (receipt.stopped, receipt.warnings, receipt.last.isoformat()) == (False, (), DAYS[39])


def test_strict_with_a_finding_before_any_day_closes_none(books):
    market(books, securities=f"date,security,name,currency,isin\n{BASE},C,C plc,USD,GB0000000000")
    assert books.cli("close", "--strict").status == 1
    assert len(books.log()) == 1


def test_strict_dry_run(books):
    market(books, FLIPPED)
    assert books.cli("close", "--strict", "--dry-run").status == 1
    assert len(books.log()) == 1


def test_strict_leaves_open_the_months_before_a_stray_date(books):
    market(books, prices_more="date,security,close\n2022-01-11,A,50")
    assert books.publish(strict=True).last.isoformat() == DAYS[39]


def test_a_finding_on_a_weekend_stops_the_monday(books):
    market(books, dividends="date,security,amount\n2021-01-09,A,40")
    assert not books.publish(through="2021-01-08", strict=True).stopped
    assert books.publish(through="2021-01-11", strict=True).stopped


def test_an_acceptance_is_an_event_with_its_reason(books):
    market(books, FLIPPED)
    words = ("accept", DAYS[10], "A", "price_unit")
    assert "--reason" in books.cli(*words).err
    assert books.cli(*words, "--reason", "Checked", "--dry-run").status == 0
    assert books.check()
    assert books.cli(*words, "--reason", "Checked", "--actor", "ops").status == 0
    assert [(batch.actor, batch.reason) for batch in books.log()][1:] == [("ops", "Checked")]
    assert "Accepted findings not shown: 1" in books.cli("check").out
    assert books.check(known_at=1)
    assert books.accept(*words[1:], reason="Again").batch is None


def test_an_acceptance_can_be_retracted(books):
    market(books, FLIPPED)
    books.publish()
    books.accept(DAYS[10], "A", "price_unit", reason="Checked")
    assert not books.check()
    books.load(accepted=f"date,security,check\n{DAYS[10]},A,price_unit", retract=True, reason="Too hasty")
    assert books.check()


def test_the_findings_themselves_import_as_acceptances(books):
    market(books, FLIPPED)
    books.load(accepted=books.cli("check", "--format", "csv").out, reason="All checked")
    assert not books.check()


def test_only_a_finding_can_be_accepted(books):
    market(books, FLIPPED)
    with pytest.raises(NotFoundError, match="That day has: A price_unit"):
        books.accept(DAYS[10], "B", "price_unit", reason="Checked")
    with pytest.raises(LedgerError, match="no finding"):
        books.accept(DAYS[11], "A", "price_unit", reason="Checked")
    assert len(books.log()) == 1
