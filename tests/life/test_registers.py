from zipfile import ZipFile

import pytest

from tests.life.conftest import closes, derived
from tests.support import index

TUESDAY, WEDNESDAY = "2021-01-05", "2021-01-06"


@pytest.fixture
def books(books, start):
    """A's 13 on Tuesday gives 1100, where its true 10 gives 1000."""
    start(others=derived())
    books.load(prices=closes(TUESDAY, A=13, B=20, C=5), prices_next=closes(WEDNESDAY, A=10, B=20, C=5))
    books.publish()
    return books


def register(books, code="X", **options):
    return [
        (row.days, round(row.worst_bp, 6), row.figure, row.outcome)
        for row in books.incidents(code, **options)
    ]


def test_an_error_is_open_until_it_is_restated_as_known_at_any_moment(books):
    corrected = books.load(prices=closes(TUESDAY, A=10, C=5), reason="Slip").batch
    restated = books.restate(actor="ana").batch
    assert [register(books, known_at=batch) for batch in (corrected - 1, corrected, restated)] == [
        [],
        [(1, 1000, "level", "open")],
        [(1, 1000, "level", "restated")],
    ]
    assert [row.index for row in books.incidents()] == ["D", "X"]
    (row,), times = books.incidents("X"), [each.recorded_at for each in books.log()[-3:]]
    assert [row.published_at, row.corrected_at, row.settled_at] == times
    assert (row.cause, row.proposer, row.approver) == (
        "prices of A on 2021-01-05 (corrected): Slip",
        "ana",
        "",
    )
    assert register(books, start=WEDNESDAY) == []


def test_a_missed_dividend_is_an_error_of_the_total_return(books):
    books.load(dividends=f"date,security,amount\n{WEDNESDAY},B,3.3", reason="Missed")
    assert register(books) == [(1, -1000, "total_return", "open")]


def test_a_correction_that_is_itself_corrected_leaves_no_error(books):
    books.load(prices=closes(TUESDAY, A=10), reason="Slip")
    books.load(prices=closes(TUESDAY, A=13), reason="It was right")
    assert register(books) == []


def test_an_error_that_is_left_no_longer_awaits_restatement_unless_it_changes(books):
    books.load(prices=closes(TUESDAY, A=12.997), reason="Slip")
    left = books.restate(threshold_bp=5, actor="committee", reason="Immaterial")
    assert (len(left.levels), {row.index for row in left.left}) == (0, {"D", "X"})
    assert [row.outcome for row in books.incidents("X")] == ["left"]
    assert [(row.kind, row.reason, row.proposer) for row in books.discretion("X")] == [
        ("error_left", "Immaterial", "committee")
    ]
    assert "left standing" in books.level("X", on=TUESDAY).notes[0]
    again = books.restate()
    assert (again.batch, "left standing before" in again.notes[0], list(books.today().awaiting)) == (
        None,
        True,
        [],
    )
    books.load(prices=closes(TUESDAY, A=10), reason="Worse")
    assert [row.outcome for row in books.incidents("X")] == ["left", "open"]
    books.restate()
    assert [row.outcome for row in books.incidents("X")] == ["restated", "restated"]


def test_an_error_that_was_left_can_be_restated_after_all(books):
    books.load(prices=closes(TUESDAY, A=12.997), reason="Slip")
    books.restate(threshold_bp=5)
    assert books.restate(threshold_bp=5, start=TUESDAY).batch is None
    done = books.restate(start=TUESDAY)
    assert (done.reason, books.on(TUESDAY).official) == ("Slip", True)
    assert "Restated" in books.notice(done.batch)


def test_deciding_again_is_an_error_of_the_correction_behind_it_and_leaving_drift_is_discretion(books):
    screened = "review = { months = [6] }\nscreen = [{ measure = 'score', at_least = 2 }]"
    scores = "date,company,measure,value\n2021-01-04,A,score,{}\n2021-01-04,B,score,3"
    books.load(rulebook=index("GOOD", more=screened), ratings=scores.format(3), reason="New")
    books.publish()
    books.load(ratings=scores.format(1), reason="Misrated")
    assert (register(books, "GOOD"), books.restate().batch) == ([], None)
    assert books.restate(reason="Funds have traded").batch
    assert books.restate(reason="Still").batch is None
    assert [(row.kind, row.reason) for row in books.discretion("GOOD")] == [
        ("drift_left", "Funds have traded")
    ]
    books.restate(redecide=True)
    (row,) = books.incidents("GOOD")
    assert (row.worst_bp, row.outcome) == (pytest.approx(1000), "restated")
    assert "Misrated" in row.cause


def test_discretion_lists_what_could_bear_on_an_index(books):
    books.load(
        rulings="date,index,security,ruling,reason\n2021-01-07,,A,retain,Kept\n2021-01-07,Y,C,retain,Too",
        dividends="date,security,amount,source\n2021-01-07,C,1,ALPHA\n2021-01-07,C,2,BETA",
        prices=closes("2021-01-07", A=1000, B=20, C=5),
    )
    books.prefer("C", "2021-01-07", source="BETA", reason="The notice")
    (finding,) = [each for each in books.check() if each.security == "A" and str(each.date) == "2021-01-07"]
    books.accept(finding.date, "A", finding.check, reason="A bid")
    kinds = {code: [(row.kind, row.reason) for row in books.discretion(code)] for code in ("X", "Y", "D")}
    assert kinds["X"] == kinds["D"] == [("ruling", "Kept"), ("accepted_finding", "A bid")]
    assert kinds["Y"] == [("ruling", "Too"), ("preferred_source", "The notice")]
    assert (len(books.discretion()), len(books.discretion(end=WEDNESDAY))) == (4, 0)


@pytest.mark.storage
def test_an_audit_pack_has_both_registers_and_counts_only_its_own_index(books, tmp_path):
    books.load(dividends=f"date,security,amount\n{TUESDAY},B,3", prices=closes(TUESDAY, C=6), reason="Missed")
    books.audit_pack("X", path := tmp_path / "pack.zip")
    with ZipFile(path) as pack:
        summary = [" ".join(line.split()) for line in pack.read("summary.txt").decode().splitlines()]
        assert "total_return" in pack.read("incidents.csv").decode()
        assert pack.read("discretion.csv").startswith(
            b"date,index,security,kind,reason,proposer,approver,batch"
        )
    assert {"Days on which level and published differ 2", "Rows corrected, retracted or late 1"} <= set(
        summary
    )
    assert books.verify(pack=path).ok
