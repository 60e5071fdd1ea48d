"""A note that many files or rulings share is given once, and nothing that it said is lost."""

from indexledger.files.notes import grouped_notes
from tests.support import BASE, weekdays

FILES = ["a.csv", "b.csv", "c.csv"]


def test_files_of_one_layout_share_their_notes(books):
    books.start(prices={"AA": 1, "BB": 2, "CC": 3})
    text = "date,close,colour\n2021-01-05,5,red"
    assert books.load(AA=text, BB=text, CC=text).notes == (
        "Each of the 3 files: read as prices, going by its header",
        "Each of the 3 files: ignored the column colour",
        "3 files: read as the prices of ...; by file: AA.csv (AA), BB.csv (BB), CC.csv (CC)",
    )


def test_a_note_names_the_files_that_have_it_or_the_few_that_lack_it():
    notes = ["first", *(f"{name}: odd" for name in FILES), "a.csv: alone"]
    assert grouped_notes(notes, [*FILES, "d.csv"]) == ["first", "Each file but d.csv: odd", "a.csv: alone"]
    assert grouped_notes(notes, [*FILES, "d", "e", "f"])[1] == "Each of a.csv, b.csv, c.csv: odd"


def test_notes_stay_apart_if_few_or_unlike_or_about_no_file():
    unlike = [f"{name}: on day {at} it is {at + 1}, not {at + 2}" for at, name in enumerate(FILES)]
    for notes in (unlike, ["a.csv: odd", "b.csv: odd"], ["X: odd", "Y: odd", "Z: odd"]):
        assert grouped_notes(notes, FILES) == notes


def test_reconcile_says_once_what_it_left_out(books):
    books.start()
    books.publish()
    text = f"date,level,colour\n{BASE},1000,red"
    notes = books.reconcile(books.write(a=text, b=text, c=text), index="X").notes
    assert notes[:-1] == ("Not compared: Each of the 3 files: ignored the column colour",)


def test_a_period_counts_many_rulings_and_a_day_names_each(books):
    days = weekdays("2021-01-05", "2021-01-12")
    rows = [f"{day},X,{name},capping_factor,0.5,Minute {day[-2:]}" for day in days for name in "AB"]
    books.start(rulings="\n".join(["date,index,security,ruling,value,reason", *rows]))
    books.publish(through=days[-1])
    (note,) = books.level("X").notes
    assert note.startswith("12 rulings took effect from 2021-01-05 to 2021-01-12: 12 capping_factor.")
    assert note.endswith('See `facts("rulings")`.')
    assert len(books.level("X", start=days[1]).notes) == 5
    cited = "A, B: ruling capping_factor of 2021-01-05: Minute 05"
    assert books.level("X", on=days[0]).notes == (cited,)
    assert cited in books.constituents("X", on=days[0]).notes
