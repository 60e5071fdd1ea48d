"""`restate`. X is worth 60,000 at a level of 1000, so each 0.06 on a price is one point, or 10 bp."""

import pytest

from indexledger import Ledger
from tests.audit.ledgers import LAST, correct, start
from tests.support import BASE, Books, index, weekdays


@pytest.fixture
def closed(books):
    start(books)
    return books


def official(books, day, code="X", **options):
    row = books.on(day, code, **options)
    return pytest.approx((row.level, row.published))


def test_a_dry_run_shows_the_damage_and_records_nothing(closed):
    correct(closed, "2021-02-10", "A", 13)
    result = closed.restate(dry_run=True)
    (level,), (impact,), (correction,) = result.levels, result.impacts, result.corrections
    assert (level.index, str(level.date), level.published, level.corrected) == ("X", "2021-02-10", 1000, 1050)
    assert impact.largest_error_bp == pytest.approx(-50 / 1050 * 10_000)
    assert (impact.index, impact.days, impact.causes) == (
        "X",
        1,
        "prices of A on 2021-02-10 (corrected, batch 3)",
    )
    assert (correction.was, correction.now) == ("close 10", "close 13")
    assert (result.batch, len(closed.log())) == (None, 3)
    assert official(closed, "2021-02-10") == (1050, 1000)


def test_each_version_stays_readable_and_a_second_run_adds_nothing(closed):
    correct(closed, "2021-02-10", "A", 13, reason="A stale feed")
    assert closed.restate().batch == 4
    assert closed.log()[-1].reason == "A stale feed"
    versions = [official(closed, "2021-02-10", known_at=batch) for batch in (2, 3, 4)]
    assert versions == [(1000, 1000), (1050, 1000), (1050, 1050)]
    again = closed.restate()
    assert (again.batch, len(again.levels), len(closed.log())) == (None, 0, 4)


def test_a_threshold_leaves_small_errors_until_they_are_asked_for(closed):
    correct(closed, "2021-01-12", "A", 10.006)  # 1 bp
    correct(closed, "2021-02-10", "A", 10.6)  # 99 bp
    assert [str(each.date) for each in closed.restate(threshold_bp=5).levels] == ["2021-02-10"]
    assert official(closed, "2021-01-12") == (1000.1, 1000)
    assert not closed.verify().findings
    assert closed.restate(threshold_bp=5).batch is closed.restate().batch is None
    assert [str(each.date) for each in closed.restate(start=BASE).levels] == ["2021-01-12"]


@pytest.mark.parametrize("threshold", ["-1", "nan", "inf"])
def test_a_threshold_is_a_number_of_zero_or_more(closed, threshold):
    assert closed.cli("restate", f"--threshold={threshold}").status == 2


def test_a_late_dividend_restates_the_total_return_from_then_on(closed):
    closed.load(dividends="date,security,amount\n2021-03-29,A,0.6", reason="Missed")
    levels = closed.restate().levels
    assert [str(each.date) for each in levels] == weekdays("2021-03-29", LAST)
    assert {each.corrected for each in levels} == {1000}
    assert [each.corrected_total_return for each in levels] == pytest.approx([1000 * 1000 / 990] * 3)


def test_a_correction_undone_is_restated_back(closed):
    for close, level in [(13, 1050), (10, 1000)]:
        correct(closed, "2021-02-10", "A", close)
        assert [each.corrected for each in closed.restate().levels] == [level]


def test_the_notice_gives_both_levels_and_is_a_draft_until_recorded(closed, tmp_path):
    correct(closed, "2021-02-10", "A", 13, reason="A stale feed")
    closed.cli("restate", "--dry-run", "--notice", tmp_path / "draft.txt")
    assert "DRAFT" in (tmp_path / "draft.txt").read_text()
    assert closed.cli("restate", "--notice", tmp_path / "notice.txt").status == 0
    notice = " ".join((tmp_path / "notice.txt").read_text().split())
    for words in (
        "A stale feed",
        "was close 10; now close 13",
        "2021-02-10 1,000.00 1,050.00",
        closed.log()[-1].hash,
    ):
        assert words in notice
    assert "DRAFT" not in notice


def test_drift_names_the_companies_and_stands_until_redecided(closed):
    correct(closed, "2021-02-26", "A", 25)  # above B at TOP's cut-off
    drift = closed.restate().drift[0]
    assert (str(drift.date), drift.index, drift.companies) == ("2021-02-26", "TOP", "A, B")
    assert closed.members(LAST, "TOP") == ["B", "C"]
    assert closed.restate(redecide=True, dry_run=True).batch is None
    assert closed.members(LAST, "TOP") == ["B", "C"]

    result = closed.restate(redecide=True, reason="The committee reran the review")
    assert str(result.redecided_from) == "2021-02-26"
    assert closed.members(LAST, "TOP") == ["A", "C"]
    assert closed.members(LAST, "TOP", known_at=result.batch - 1) == ["B", "C"]
    assert closed.on(LAST, "TOP").divisor == pytest.approx(40)
    again = closed.restate(redecide=True)
    assert (again.batch, len(again.drift)) == (None, 0)


def test_only_days_from_the_checkpoint_before_the_earliest_correction_are_replayed(closed):
    correct(closed, "2021-01-12", "A", 11)
    closed.restate()
    correct(closed, "2021-03-24", "A", 11)
    correct(closed, "2021-03-10", "A", 11)
    replayed = []
    with Ledger(closed.location, progress=lambda *report: replayed.append(report)) as ledger:
        assert [str(each.date) for each in ledger.restate().levels] == ["2021-03-10", "2021-03-24"]
    assert len(replayed) == len(weekdays("2021-03-01", LAST))


def test_the_apple_split_missed_and_added_late_gives_the_clean_dow_jones(shared, books, tmp_path):
    source = shared / "data/djia/input"
    header, *actions = (source / "actions.csv").read_text().splitlines()
    (split,) = (row for row in actions if row.startswith("2020-08-31,AAPL,split"))
    others = [path for path in source.iterdir() if path.name != "actions.csv"]
    with Books(tmp_path, tmp_path / "clean.db") as clean:
        clean.import_files(source)
        clean.publish()
        right = clean.level("DJIA")

    books.import_files([*others, books.write(actions="\n".join([header, *set(actions) - {split}]))])
    before = books.publish().batch
    wrong = books.level("DJIA")
    damaged = [was.date for was, now in zip(wrong, right, strict=True) if was.level != now.level]
    assert damaged == [row.date for row in right if str(row.date) >= "2020-08-31"]

    books.load(actions=f"{header}\n{split}", reason="The split was missed")
    assert [row.published for row in books.level("DJIA")] == [row.level for row in wrong]
    restated = books.restate()
    assert [each.date for each in restated.levels] == damaged
    assert "actions of AAPL on 2020-08-31 (late" in restated.impacts[0].causes
    assert books.level("DJIA") == right
    assert books.level("DJIA", known_at=before) == wrong
    assert list(books.verify().findings) == []


def test_a_notice_replaces_its_draft_and_nothing_else(books):
    books.start()
    books.publish()
    books.load(prices="date,security,close\n2021-01-04,A,11", reason="A wrong close")
    notice = books.folder / "notice.txt"
    assert books.cli("restate", "--notice", books.location).status == 2
    assert len(books.log()) == 3
    assert books.cli("restate", "--dry-run", "--notice", notice).status == 0
    assert books.cli("restate", "--notice", notice).status == 0
    assert "Recorded as batch 4" in notice.read_text()
    assert books.cli("restate", "--notice", notice).status == 2


def test_a_day_that_became_a_holiday_awaits_nothing(books):
    books.start(index(more='calendar = "HOME"'), holidays="calendar,date\nHOME,2021-12-24")
    books.publish(through="2021-01-06")
    books.load(
        holidays="calendar,date\nHOME,2021-01-05",
        prices="date,security,close\n2021-01-05,A,13",
        reason="Shut",
    )
    books.restate()
    assert list(books.verify().findings) == []


def test_levels_that_a_later_close_moved_are_restated(books):
    books.start(prices_later="date,security,close\n2021-01-06,A,13")
    books.publish()
    books.load(rulebook=index("P"))
    books.load(rulebook=index(universe="P"), from_date="2021-01-05", reason="It draws on P")
    books.restate()
    books.publish()
    books.restate()
    assert books.on("2021-01-06").published == pytest.approx(1100)
