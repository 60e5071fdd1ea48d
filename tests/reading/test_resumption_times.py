"""A column `time` in a file of actions: the time of a `resume`, the date, or something else."""

import pytest

from indexledger import InputError, ReadOptions

DAY = "2021-01-22"


def read(books, text, **options):
    books.start()
    receipt = books.import_files(books.write(actions=text), options=ReadOptions(**options))
    return [(str(row.date), row.action, row.time) for row in books.facts("actions")], receipt.warnings


@pytest.mark.parametrize(
    ("written", "time"),
    [("14:30", "14:30"), ("9:05:00", "09:05"), ("2:30 PM", "14:30"), ("12:10am", "00:10"), ("", "")],
)
@pytest.mark.parametrize("heading", ["date", "Effective Date"])
def test_a_resume_may_have_a_time(books, heading, written, time):
    text = f"{heading},security,action,Time\n{DAY},A,resumed,{written}\n{DAY},B,resume,11:00"
    assert read(books, text) == ([(DAY, "resume", time), (DAY, "resume", "11:00")], ())


@pytest.mark.parametrize("written", ["25:00", "13:00 pm", "14:60", "14:00Z", "noon"])
def test_a_bad_time_among_good_ones_is_refused(books, written):
    with pytest.raises(InputError, match="is not a time of day") as refusal:
        read(books, f"date,security,action,time\n{DAY},A,resume,11:00\n{DAY},B,resume,{written}")
    assert [(each.line, each.value) for each in refusal.value.problems] == [(3, written)]


def test_the_time_of_a_halt_is_ignored(books):
    rows, _ = read(books, f"date,security,action,time\n2021-01-11,A,suspend,09:00\n{DAY},A,resume,14:00")
    assert rows == [("2021-01-11", "suspend", ""), (DAY, "resume", "14:00")]


@pytest.mark.parametrize("written", [DAY, f"{DAY} 14:00"])
def test_it_is_still_a_heading_for_dates(books, written):
    assert read(books, f"time,security,action\n{written},A,resume") == ([(DAY, "resume", "")], ())


ENTERED = f"date,security,action,new,old,time\n2021-01-11,B,split,2,1,17:05\n{DAY},A,resume,,,17:06"


@pytest.mark.parametrize("text", [ENTERED, f"date,security,action,time\n{DAY},A,resume,2021-01-21 17:06"])
def test_a_column_with_another_use_is_ignored_with_a_warning(books, text):
    rows, (warning,) = read(books, text)
    assert {time for _, _, time in rows} == {""}
    assert "time was not read as the time at which trading resumed" in warning


def test_an_option_has_it_read_all_the_same(books):
    rows, _ = read(books, ENTERED, column="time=time")
    assert [time for _, _, time in rows] == ["", "17:06"]
