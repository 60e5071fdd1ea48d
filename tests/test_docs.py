"""The examples in README.md and docs/ are run, page by page, each page in one empty folder.

    ```console           `$ command` lines, each followed by what it prints
    ```python            run in the page's one namespace; with `>>>` prompts, as a doctest
    ```csv title=NAME    written to the file NAME, as is any block with a title

In output, `...` stands for anything, and the width of spaces and table rules is ignored. A command
shown without output may print anything, but must succeed. One that exits with 2 must show its `Error`.
The pages that a newcomer types along with show a terminal of 80 columns, and the others show a pipe.
`indexledger demo` is slow, so it runs for the first page that asks for it, and later pages get a copy.
"""

import doctest
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from textwrap import dedent
from unittest import mock

import pytest

from indexledger.cli import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)(?: +title=(\S+))? *\n(.*?)^\1``` *$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]+))?\)")
AT_A_TERMINAL = ("README.md", "tutorial.md", "runbook.md")
RUN = ("console", "python", "pycon")
DEMO = "indexledger-demo"  # the folder that `demo` writes


def has_examples(page):
    return any(block[2] in RUN for block in BLOCK.finditer(page.read_text(encoding="utf-8")))


def loosely(text):
    lines = (" ".join(re.sub(r"-{3,}|(?<!\S)--(?!\S)", "-", line).split()) for line in text.splitlines())
    return "\n".join(line for line in lines if line)


def matches(expected, printed):
    # Space beside `...` is part of the anything, so that it can also stand for no lines at all.
    first, *rest = map(re.escape, re.split(r"\s*\.\.\.\s*", loosely(expected)))
    # Each piece takes its first match and keeps it, or a wrong page could take hours to fail.
    middle = "".join(f"(?>.*?{piece})" for piece in rest[:-1])
    return re.fullmatch(first + middle + (f".*{rest[-1]}" if rest else ""), loosely(printed), re.DOTALL)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Terminal(io.TextIOWrapper):
    def isatty(self):
        return True


class Reader:
    """Somebody who types in all that a page shows."""

    def __init__(self, saved):
        self.saved = saved  # a folder that outlasts the page
        self.status, self.names = 0, {"__name__": "__main__"}
        self.screen_type = io.TextIOWrapper

    def follow(self, text, name):
        for block in BLOCK.finditer(text):
            language, title, body = block[2], block[3], dedent(block[4])
            line = text.count("\n", 0, block.start()) + 1
            if title:
                Path(title.strip('"')).parent.mkdir(parents=True, exist_ok=True)
                Path(title.strip('"')).write_text(body, encoding="utf-8")
            elif language == "console":
                self.console(body, f"{name}:{line}")
            elif language in RUN:
                self.python(body, name, line)

    def python(self, body, name, line):
        if ">>> " not in body:
            exec(compile("\n" * line + body, name, "exec"), self.names)
            return
        test, report = doctest.DocTestParser().get_doctest(body, {}, name, name, line), []
        test.globs = self.names
        runner = doctest.DocTestRunner(
            verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        )
        if runner.run(test, out=report.append, clear_globs=False).failed:
            pytest.fail("".join(report), pytrace=False)

    def console(self, body, where):
        before, *steps = re.split(r"^\$ ", body.replace("\\\n", " "), flags=re.MULTILINE)
        if before.strip() or not steps:
            pytest.fail(f"{where}: a console block starts with `$ `", pytrace=False)
        for step, following in zip(steps, [*steps[1:], ""], strict=True):
            command, _, expected = step.partition("\n")
            printed = self.type(command)
            # Status 1 is a finding, which the output shown then documents.
            allowed = [0, *([1] if expected.strip() else []), *([2] if "Error" in expected else [])]
            if self.status not in allowed and not following.startswith("echo $?"):
                pytest.fail(f"{where}: `{command}` exited with {self.status}:\n{printed}", pytrace=False)
            if expected.strip() and not matches(expected, printed):
                pytest.fail(f"{where}: `{command}` printed\n{printed}\nand not\n{expected}", pytrace=False)

    def type(self, command):
        plain = not re.search(r"[|<>;&*$`]", re.sub(r"'[^']*'|\"[^\"$`]*\"", "", command))
        program, *words = shlex.split(command, comments=True)
        if plain and program == "indexledger":
            return self.demo() if words == ["demo"] else self.indexledger(words)
        if plain and program in ("cd", "export"):
            self.status = 0
            os.chdir(*words) if program == "cd" else os.environ.update(word.split("=", 1) for word in words)
            return ""
        script = f"exec 2>&1; (exit {self.status}); {command}"  # so that `echo $?` tells the last status
        done = subprocess.run(script, shell=True, capture_output=True, text=True, timeout=300, check=False)
        self.status = done.returncode
        return done.stdout

    def demo(self):
        folder, story = self.saved / DEMO, self.saved / "story.txt"
        if story.exists():
            shutil.copytree(folder, DEMO)
            self.status = 0
            return story.read_text(encoding="utf-8")
        printed = self.indexledger(["demo"])
        if self.status == 0:
            shutil.copytree(DEMO, folder)
            story.write_text(printed, encoding="utf-8")
        return printed

    def indexledger(self, words):
        """In this process, which is many times quicker, with both streams on one screen."""
        if "serve" in words[:3] and "--help" not in words:
            pytest.fail("`serve` never ends; show it in an sh block", pytrace=False)
        screen = self.screen_type(io.BytesIO(), encoding="utf-8", write_through=True)
        self.status = 0
        with redirect_stdout(screen), redirect_stderr(screen):
            try:
                main(words)
            except SystemExit as stop:
                self.status = stop.code or 0
        return re.sub(r"\x1b\[\d+m", "", screen.buffer.getvalue().decode())


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return tmp_path_factory.mktemp("saved")


@pytest.fixture
def reader(saved, tmp_path, monkeypatch):
    scripts = Path(sys.executable).parent
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(scripts / "indexledger")])
    # A login name of its own, so that no page comes to depend on its author's.
    with mock.patch.dict(os.environ, PATH=f"{scripts}{os.pathsep}{os.environ['PATH']}", LOGNAME="you"):
        yield Reader(saved)


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_do_what_the_page_shows(page, reader):
    if page.name in AT_A_TERMINAL:
        reader.screen_type = Terminal
        os.environ.update(COLUMNS="80", TERM="dumb")  # which gets no progress bar
    reader.follow(page.read_text(encoding="utf-8"), str(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = [(page.parent / (file or page.name), anchor) for file, anchor in LINK.findall(prose(page))]
    assert [target for target, _ in links if not target.exists()] == []
    assert [
        (target.name, anchor) for target, anchor in links if anchor and anchor not in anchors(target)
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_file_is_named_where_a_reader_sees_it(page):
    """Markdown viewers hide a block's title."""
    text = page.read_text(encoding="utf-8")
    above = [
        (block[3], text[: block.start()].rstrip().rpartition("\n\n")[2]) for block in BLOCK.finditer(text)
    ]
    assert [title for title, paragraph in above if title and f"`{title}`" not in paragraph] == []


@pytest.mark.parametrize(
    ("language", "body"),
    [
        ("console", "$ indexledger --version\nindexledger of another name"),
        ("console", "$ indexledger level X"),
        ("console", "$ indexledger level X\n..."),
        ("console", "$ indexledger level X\n$ echo $?\n0"),
        ("console", "$ false"),
        ("console", "indexledger --version"),
        ("python", ">>> 1 + 1\n3"),
    ],
)
def test_a_wrong_example_fails(reader, language, body):
    with pytest.raises(pytest.fail.Exception):
        reader.follow(f"```{language}\n{body}\n```\n", "page.md")
