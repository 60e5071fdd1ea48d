"""Commands in a pseudo-terminal of 80 columns, beside what a pipe gets."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout, suppress

import pytest

from indexledger.cli import main
from tests.support import Books, index

pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
TEXT = "A long name, \x1b[2J\x9b2J\x07 which would clear the screen, and is longer than a line can hold"


def on_screen(books, words):
    def read():
        shown = b""
        with os.fdopen(screen, "rb", buffering=0) as reader, suppress(OSError):  # Linux ends a terminal so
            while piece := reader.read(4096):
                shown += piece
        return shown.decode()

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with ThreadPoolExecutor(1) as pool:
        shown = pool.submit(read)
        with (
            os.fdopen(terminal, "w", encoding="utf-8") as stream,
            redirect_stdout(stream),
            redirect_stderr(stream),
            suppress(SystemExit),
        ):
            main([*words.split(), "--db", books.location])
    return re.sub(r"\x1b\[\d+m|\r(?=\n)", "", shown.result()).split("\n")[:-1]


@pytest.fixture(autouse=True)
def _a_plain_terminal(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.setenv("TERM", "dumb")  # which gets no progress bar


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """An import, a close of 85 weekdays, and a correction."""
    with Books(tmp_path_factory.mktemp("kept")) as books:
        books.start(
            index(more="[index.review]\nmonths = [2]"),
            shares=10**11,
            prices_more="date,security,close\n2021-01-05,A,5.5\n2021-01-05,B,20.1",
            securities=f'date,security,name\n2021-01-05,A,"{TEXT}"',
            actions="date,security,action,new,old\n2021-01-05,A,split,2,1",
        )
        books.publish(through="2021-04-30", reason=TEXT)
        books.load(prices="date,security,close\n2021-01-05,B,200", reason=TEXT)
        yield books


@pytest.mark.parametrize(
    "words",
    [
        *("actions", "check", "corrections", "indices", "log", "securities", "shares", "today", "upcoming"),
        *(f"{name} X" for name in ("breakdown", "changes", "constituents", "level", "performance", "review")),
        *("replicate X", "explain X --on 2021-01-05", "explain X --security A", "diff X --against batch:2"),
        *("facts securities", "log --events", "restate --dry-run", "verify", "level X --known-at 2001-01-01"),
    ],
)
def test_every_line_fits_and_none_can_redraw_the_screen(kept, words):
    lines = on_screen(kept, words)
    assert len(lines) > 1
    assert [line for line in lines if len(line) > 80 or not line.isprintable()] == []


def test_csv_is_harmless_on_a_screen_and_exact_in_a_pipe(kept):
    assert "".join(on_screen(kept, "securities --format csv")).isprintable()
    assert kept.cli("securities", "--format", "csv").rows[0]["name"] == TEXT


def test_a_series_is_shortened_only_on_a_screen(kept):
    lines, piped = on_screen(kept, "level X"), kept.cli("level", "X").out.splitlines()
    assert [sum(line.startswith("2021-") for line in each) for each in (lines, piped)] == [20, 85]
    assert re.search(r"Not shown: 65 rows;.* add `--format csv`", " ".join(lines))
    assert " ".join(piped[0].split()).startswith(
        "date index currency level total return divisor market value"
    )


@pytest.mark.parametrize(
    ("options", "heading"),
    [
        ("", "X: 2 members at the close of 2021-04-30, as known at batch 3"),
        (
            "--on 2021-01-05 --open --known-at batch:2",
            "X: 2 members at the open of 2021-01-06, as known at batch 2",
        ),
    ],
)
def test_members_come_largest_first_under_their_index_date_and_batch(kept, options, heading):
    lines, piped = (
        on_screen(kept, f"constituents X {options}"),
        kept.cli("constituents", "X", *options.split()),
    )
    assert lines[0] == heading
    assert [line[0] for line in lines if line.startswith(("A  ", "B  "))] == ["B", "A"]
    assert [line[0] for line in piped.out.splitlines()[2:4]] == ["A", "B"]


@pytest.mark.parametrize("words", ["log --topic actions", "explain X --security A"])
def test_a_screen_gets_sentences_and_a_pipe_the_cells(kept, words):
    shown, piped = " ".join(on_screen(kept, words)), kept.cli(*words.split()).out
    assert ("Split: 2 new shares" in shown, "new 2, old 1" in shown) == (True, False)
    assert ("Split: 2 new shares" in piped, "new 2, old 1" in piped) == (False, True)


def test_a_review_names_its_companies_on_a_screen(kept):
    assert any("A long name," in line for line in on_screen(kept, "review X"))
    assert "name" not in kept.cli("review", "X").out.splitlines()[0]
    names = ({row.company: row.name for row in kept.review("X", on=day)} for day in ("2021-01-04", None))
    assert [each["A"] == TEXT for each in names] == [False, True]  # it was renamed after the launch


def test_a_securitys_history_shows_its_tables_in_a_notebook(kept):
    history = kept.security_history("X", "A")
    assert ("\n" in repr(history), "Split: 2 new shares" in history._repr_html_()) == (False, True)


def test_a_line_to_be_copied_is_not_broken(kept):
    (line,) = on_screen(kept, f"token {'n' * 60} --read-only")
    assert line.endswith(" read-only")
