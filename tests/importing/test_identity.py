"""One event stays one, however its key is spelt and by whichever route its rows arrive."""

from itertools import permutations

import pytest

from indexledger import InputError
from tests.format.identity import DAYS, EX_DATE, start

HEAD = "date,security,amount,reference,status\n"
NEXT = DAYS[2]


def dividend(amount, reference="", day=EX_DATE, status=""):
    return f"{day},A,{amount},{reference},{status}"


def load(books, *rows, **options):
    return books.load(dividends=HEAD + "\n".join(rows), **options)


def standing(books, **options):
    return [(str(row.date), float(row.amount), row.reference) for row in books.facts("dividends", **options)]


@pytest.fixture
def closed(books):
    """A dividend of 0.2 with no reference, on a closed day."""
    start(books, dividends=HEAD + dividend(0.2))
    books.publish()
    return books


def test_a_reference_given_on_a_closed_day_is_no_correction_and_is_remembered(closed):
    before = list(closed.level("X"))
    load(closed, dividend(0.2, "R1"))
    assert (list(closed.level("X")), list(closed.corrections())) == (before, [])
    assert closed.restate().batch is None
    assert load(closed, dividend(0.2, "R1")).batch is load(closed, dividend(0.2)).batch is None
    assert (standing(closed), standing(closed, known_at=2)) == ([(EX_DATE, 0.2, "R1")], [(EX_DATE, 0.2, "")])

    receipt = load(closed, dividend(0.25, "R1", NEXT), reason="Moved")
    assert [(each.retracted, each.late) for each in receipt.tallies] == [(1, 1)]
    assert [row.xd for row in closed.level("X")] == pytest.approx([0, 0, 12.5, 0])
    assert [(str(row.date), row.change) for row in closed.corrections()] == [
        (EX_DATE, "retracted"),
        (NEXT, "late"),
    ]
    ((status, changes),) = [(row.status, row.changes) for row in closed.actions()]
    assert (status, changes.startswith(f"moved from {EX_DATE}")) == ("applied", True)


def test_the_caches_of_a_closed_day_follow_its_new_reference(books):
    split = f"date,security,action,new,old,reference\n{EX_DATE},A,split,2,1,"
    start(books, (10, 5, 5, 5), actions=split)
    books.publish(through="2021-02-02")
    books.load(actions=split + "V1")
    assert (books.on(DAYS[-1]).level, list(books.verify().findings)) == (1000, [])
    assert books.cli("explain", "X", "--on", "2021-02-02", "--security", "A").status == 0


def test_a_reference_with_new_terms_is_one_correction(closed):
    with pytest.raises(InputError, match=r"correct it from amount 0\.2"):
        load(closed, dividend(0.25, "R1"))
    load(closed, dividend(0.25, "R1"), reason="The vendor's figure")
    (correction,) = closed.corrections()
    assert (correction.change, "0.2," in correction.was, "0.25" in correction.now) == (
        "corrected",
        True,
        True,
    )
    (difference,) = (row for row in closed.diff("X", known_at=3, against=2) if row.section == "facts")
    assert ("amount 0.2" in difference.against, "amount 0.25" in difference.known_at) == (True, True)


def test_an_event_that_moves_onto_one_with_no_reference_is_that_event(closed):
    load(closed, dividend(0.2, "R1", "2021-03-01"))
    load(closed, dividend(0.2, "R1"), reason="Brought forward")
    assert (standing(closed), len(closed.actions())) == ([(EX_DATE, 0.2, "R1")], 1)


@pytest.mark.parametrize("status", ["", "cancelled"])
def test_an_old_file_with_no_reference_does_not_bring_back_what_was_moved_or_cancelled(closed, status):
    load(closed, dividend(0.2, "R1"))
    load(closed, dividend(0.2), dividend(0.2, "R1", NEXT, status), reason="The vendor's update")
    assert standing(closed) == [(NEXT, 0.2, "R1")] * (not status)
    assert load(closed, dividend(0.2), dividend(0.2, "R1", NEXT, status), reason="Again").batch is None
    if not status:
        receipt = load(closed, dividend(0.2), reason="Even with a reason")
        assert (receipt.batch, "as it was before it moved" in receipt.warnings[0]) == (None, True)
    other = dividend(0.2 if status else 0.3)
    with pytest.raises(InputError, match=f"R1 was withdrawn from {EX_DATE}, and this would reinstate it"):
        load(closed, other)
    assert "both will apply" in load(closed, other, reason="Meant").warnings[0]


@pytest.mark.parametrize(
    "rows", list(permutations([dividend(0.2), dividend(0.5, "R1"), dividend(0.2, "R2")]))
)
@pytest.mark.parametrize("known", [False, True])
def test_one_batch_may_give_an_event_with_its_reference_and_without(books, rows, known):
    start(books, **{"dividends": HEAD + dividend(0.2)} if known else {})
    load(books, *rows)
    assert standing(books) == [(EX_DATE, 0.5, "R1"), (EX_DATE, 0.2, "R2")]
    assert load(books, *rows).batch is None


@pytest.mark.parametrize("other", [dividend(0.3, "R1"), dividend(0.2, "R1", status="cancelled")])
def test_one_batch_may_not_give_an_event_two_values(books, other):
    start(books)
    with pytest.raises(InputError, match=r"another value.*give each a reference"):
        books.load(dividends_a=HEAD + dividend(0.2), dividends_b=HEAD + other, reason="Even with a reason")


@pytest.mark.parametrize("retract", [False, True])
def test_a_row_that_may_be_either_of_two_events_is_refused(books, retract):
    start(books, dividends=f"{HEAD}{dividend(0.2, 'R1')}\n{dividend(0.5, 'R2')}")
    with pytest.raises(InputError, match="may be the event R1 or R2"):
        load(books, dividend(0.3), reason="Which?", retract=retract)


@pytest.mark.parametrize("row", [dividend(0.2), dividend(0.2, "R1"), dividend(0.2, "R1", NEXT)])
def test_a_retraction_finds_an_event_as_an_import_does(closed, row):
    load(closed, dividend(0.2, "R1"))
    load(closed, row, retract=True, reason="Never paid")
    assert (standing(closed), closed.on(DAYS[-1]).total_return) == ([], 1000)
    assert [each.status for each in closed.actions()] == ["cancelled"]
    assert load(closed, row, retract=True, reason="Again").batch is None


def test_a_what_if_and_given_rows_go_by_the_same_identity(closed):
    path = closed.write(dividends=HEAD + dividend(0.4, "R1")) / "dividends.csv"
    assert (
        closed.cli("level", "X", "--on", EX_DATE, "--with", path, "--format", "csv").rows[0]["xd"] == "20.0"
    )
    closed.record("dividends", [{"date": EX_DATE, "security": "A", "amount": 0.2, "reference": "R1"}])
    assert standing(closed) == [(EX_DATE, 0.2, "R1")]


COUNTRY_ROWS = {
    "withholding": ("date,country,percent", "30", "15"),
    "countries": ("date,country,region,market", "uk,developed", "europe,developed"),
}


@pytest.mark.parametrize("kind", COUNTRY_ROWS)
@pytest.mark.parametrize(("first", "second"), [("GBR", "gb"), ("GB", "UK"), ("UK", "GBR")])
def test_a_country_is_one_under_all_its_codes(books, kind, first, second):
    head, old, new = COUNTRY_ROWS[kind]

    def rows(*pairs):
        return {kind: "\n".join([head, *(f"2021-01-01,{code},{cells}" for code, cells in pairs)])}

    books.start()
    with pytest.raises(InputError, match="another value"):
        books.load(**rows((first, old), (second, new)))
    books.load(**rows((first, old), (second, old)))
    assert books.load(**rows((second, old))).batch is None
    with pytest.raises(InputError, match="would correct it"):
        books.load(**rows((second, new)))
    books.load(**rows((second, new)), reason="Mended")
    (row,) = books.facts(kind).to_dicts()
    assert ",".join(map(str, row.values())) == f"2021-01-01,{first},{new}"
    books.load(**rows((second, new)), retract=True, reason="Withdrawn")
    assert not books.facts(kind)
    assert books.load(**rows((second, new)), retract=True, reason="Again").batch is None


def test_a_cancellation_with_no_reference_does_not_take_a_second_event_when_sent_again(books):
    start(books, dividends=f"{HEAD}{dividend(0.2, 'R1')}\n{dividend(0.5, 'R2')}")
    load(books, dividend(0.5, status="cancelled"), reason="Called off")
    with pytest.raises(InputError, match="may be the event R1 or R2"):
        load(books, dividend(0.5, status="cancelled"), reason="Called off")
    assert standing(books) == [(EX_DATE, 0.2, "R1")]


def test_a_tracker_files_dividend_is_the_event_that_has_a_reference(books, tmp_path):
    start(books, dividends=HEAD + dividend(0.2, "R1"))
    books.publish()
    books.tracker("X", on=EX_DATE, out=tmp_path / "tracker")
    load(books, dividend(0.3, "R1"), reason="A slip")
    books.import_files(tmp_path / "tracker", reason="The tracker file was right")
    assert standing(books) == [(EX_DATE, 0.2, "R1")]
