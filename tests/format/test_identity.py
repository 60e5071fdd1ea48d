"""A ledger in which release 0.2.0 made two facts of one keeps its figures, is explained, and is put right."""

import pytest

from indexledger.audit.findings import AWAITING
from tests.format.identity import DAYS, EX_DATE, HEAD
from tests.format.story import HERE
from tests.keys import key_file
from tests.support import Books


def reinvested(amount, tax=0):
    """A return, once A has paid this much on each of its 1,000 shares."""
    return 1000 * 1000 / (1000 - amount * (1 - tax) * 1000 / 20)


def restored(books, name):
    books.restore(HERE / f"v2-identity-{name}.jsonl.gz")
    return books


def figures(books, name):
    row = books.on(DAYS[-1])
    return getattr(row, "published" if name == "level" else f"published_{name}"), getattr(row, name)


def restate(books):
    if not books.signers():
        return books.restate()
    with (
        Books(books.folder, books.location, key=key_file(books.folder, "ana")) as ana,
        Books(books.folder, books.location, key=key_file(books.folder, "ben")) as ben,
    ):
        return ben.approve(ana.restate().batch)


@pytest.mark.parametrize(
    ("name", "figure", "wrong", "right"),
    [
        ("approved", "total_return", reinvested(0.4), reinvested(0.2)),
        ("country", "net_return", reinvested(0.2, 0.3), reinvested(0.2, 0.15)),
        ("one-file", "level", (4000 * 5 + 10_000) / 20, 1000),
        ("moved-onto", "total_return", reinvested(0.45), reinvested(0.25)),
    ],
)
def test_the_published_figure_stands_until_it_is_restated(books, name, figure, wrong, right):
    restored(books, name)
    assert figures(books, figure) == pytest.approx((wrong, right))
    (finding,) = books.verify().findings
    assert (finding.kind, finding.index, str(finding.date)) == ("edition", "X", EX_DATE)
    assert f"{EX_DATE} to {DAYS[-1]}" in finding.detail
    assert books.cli("verify").status == 0
    restate(books)
    assert figures(books, figure) == pytest.approx((right, right))
    assert list(books.verify().findings) == []


def test_a_correction_that_moved_nothing_now_awaits_its_restatement(books):
    restored(books, "country-late")
    wrong, right = reinvested(0.2, 0.3), reinvested(0.2, 0.15)
    assert figures(books, "net_return") == pytest.approx((wrong, right))
    assert ({each.kind for each in books.verify().findings}, books.cli("verify").status) == ({AWAITING}, 0)
    books.restate()
    assert figures(books, "net_return") == pytest.approx((right, right))


def test_a_doubled_event_is_listed_once_and_cancelled_whole(books):
    restored(books, "moved-onto")
    assert [(row.reference, float(row.amount)) for row in books.facts("dividends")] == [("R1", 0.25)]
    assert [(row.reference, row.status) for row in books.actions()] == [("R1", "applied")]
    books.load(dividends=f"date,security,amount,reference,status\n{EX_DATE},A,1,R1,cancelled", reason="Off")
    assert (list(books.facts("dividends")), books.on(DAYS[-1]).total_return) == ([], 1000)


def test_a_doubled_rate_is_retracted_whole_under_either_code(books):
    restored(books, "country").load(withholding="date,country,percent\n2020-01-01,US,50", reason="Earlier")
    books.load(withholding="date,country\n2021-01-01,USA", retract=True, reason="It never applied")
    assert books.on(DAYS[-1]).net_return == pytest.approx(reinvested(0.2, 0.5))


def test_what_was_mended_by_hand_or_meant_as_two_events_stays_as_it_was(books):
    restored(books, "sound")
    assert figures(books, "net_return") == pytest.approx((reinvested(0.7, 0.15),) * 2)
    assert list(books.verify().findings) == []
    assert books.load(dividends=f"{HEAD}{EX_DATE},A,0.2,\n{EX_DATE},A,0.5,R1").batch is None


def test_a_reference_that_was_never_recorded_is_left_to_check_and_a_retraction(books):
    """Nothing in that journal links the two rows, so no reading of it can tell that they are one."""
    restored(books, "forgotten")
    assert [(str(each.date), each.check) for each in books.check()] == [(DAYS[2], "dividend_twice")]
    books.load(dividends=f"date,security\n{EX_DATE},A", retract=True, reason="It became R1")
    books.restate()
    assert figures(books, "total_return") == pytest.approx((reinvested(0.25),) * 2)


def test_a_reference_on_two_dates_is_found_and_mended_by_its_vendors_row(books):
    restored(books, "two-dates")
    assert [(str(each.date), each.check) for each in books.check()] == [(DAYS[2], "dividend_twice")]
    books.load(dividends=f"{HEAD}{DAYS[2]},A,0.25,R1", reason="The vendor's current row")
    books.restate()
    assert figures(books, "total_return") == pytest.approx((reinvested(0.25),) * 2)
    assert [(str(row.date), row.status) for row in books.actions()] == [(DAYS[2], "applied")]
