"""A rulebook or a layout cannot cost much to read. No test is timed: each names the limit that refuses it."""

import tomllib
import zipfile

import pytest

from indexledger import InputError, ReadOptions
from indexledger.files.limited_toml import Allowance, load_toml
from indexledger.files.rulebooks import parse_rulebook
from tests.support import index

DOTTED = "a" + ".a" * 3_000
COSTLY = {
    "a dotted key": (f"{DOTTED} = 1", "10 parts"),
    "a header": (f"[{DOTTED}]", "10 parts"),
    "an inline table's key": (f"x = {{ {DOTTED} = 1 }}", "10 parts"),
    "quoted parts": ("'a'" + ' . "#" .\t\'"\'' * 1_000 + " = 1", "10 parts"),
    "after quotes in texts": (f'a = """\\"""x""""\nb = \'\'\'#\'\'\'\'\'\n# "\n{DOTTED} = 1', "10 parts"),
    "arrays": ("x = " + "[" * 5_000, "10 brackets"),
    "tables": ("x = " + "{a = " * 5_000, "10 brackets"),
    "a whole number": ("x = 0x" + "f" * 5_000, "200 characters"),
    "a fraction": ("x = 1." + "1" * 5_000, "200 characters"),
    "a text": (f'x = "{"a" * 10_001}"', "10,000 characters"),
    "open quotes": ('\\"""x"' * 5_000, "10,000 characters"),
    "many tables": ("".join(f"[t{n}.a.a.a.a.a.a.a.a]\n" for n in range(11_000)), "100,000 keys"),
    "length": ("#\n" * 500_001, "1,000,000 characters"),
    "bytes": ("#" * 4_000_001, "1,000,000 characters"),
}


@pytest.mark.parametrize("name", COSTLY)
def test_costly_toml_is_refused_before_it_is_parsed(corrected, tmp_path, monkeypatch, name):
    text, limit = COSTLY[name]
    (path := tmp_path / "costly.toml").write_text(text)
    prices = corrected.write(prices="date,security,close\n2021-01-06,A,13")
    parse = tomllib.loads
    monkeypatch.setattr(
        tomllib, "loads", lambda given, **how: pytest.fail("parsed") if given == text else parse(given, **how)
    )
    for attempt in (
        lambda: corrected.import_files(path),
        lambda: corrected.supposing(path).indices(),
        lambda: corrected.define(f"{text}\nx = 1"),
        lambda: corrected.import_files(prices, options=ReadOptions(layout=path)),
    ):
        with pytest.raises(InputError, match=f"limit of {limit}"):
            attempt()


def test_dots_and_brackets_in_texts_comments_and_lists_are_not_counted():
    noise = ".[{" * 20
    text = f'# {noise}\na = "\\"{noise}"\nb = \'{noise}\'\nc = """\n"{noise}"""\nd = [{"1.5, " * 20}]\n'
    assert load_toml(text + "e.e.e.e.e.e.e.e.e.e = 1", "", Allowance())["d"] == [1.5] * 20


LARGE = f'[template.t]\nname = "{"n" * 9_000}"\n'
SCREENS = ", ".join(f'{{ field = "f{n}", at_least = 1 }}' for n in range(101))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        pytest.param(LARGE + index(more=f"extends = {['t'] * 200}"), "1,000,000 characters", id="repeated"),
        pytest.param(
            LARGE + "".join(index(f"X{n}", more='extends = "t"') for n in range(200)),
            "1,000,000 characters",
            id="shared",
        ),
        pytest.param("".join(f"[template.t{n}]\n" for n in range(201)) + index(), "200 templates", id="many"),
        pytest.param(index(more=f"screen = [{SCREENS}]"), "100 screens", id="screens"),
        pytest.param("".join(index(f"X{n}") for n in range(1_001)), "1,000 indices", id="indices"),
    ],
)
def test_a_rulebook_cannot_grow_once_it_is_parsed(text, limit):
    with pytest.raises(InputError, match=f"limit of {limit}"):
        parse_rulebook(text, "rulebook.toml")


def test_a_thousand_indices_fit():
    template = "[template.t]\ncapping = { method = 'single', limit = 10, months = [3, 6, 9, 12] }\n"
    text = template + "".join(index(f"X{n}", more='extends = "t"') for n in range(1_000))
    assert len(parse_rulebook(text, "rulebook.toml").indices) == 1_000


def test_reading_stops_at_a_hundred_problems():
    with pytest.raises(InputError) as raised:
        parse_rulebook(index(more="".join(f"k{n} = 1\n" for n in range(5_000))), "rulebook.toml")
    assert [each.line for each in raised.value.problems] == list(range(8, 108))


def test_the_rulebooks_of_a_zip_file_share_the_limits(books, tmp_path):
    with zipfile.ZipFile(tmp_path / "many.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for n in range(10):
            archive.writestr(f"{n}.toml", index(f"X{n}") + "#" * 400_000)
    with pytest.raises(InputError, match=r"^2\.toml: is past the limit of 1,000,000 characters[^\n]*$"):
        books.import_files(tmp_path / "many.zip")
