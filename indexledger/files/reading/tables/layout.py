"""Layouts: the options that one source's files need, saved as TOML.

A built-in layout is recognised by a file's header.
"""

import os
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

from attrs import Factory, evolve, frozen

from indexledger.files.limited_toml import Allowance, load_toml
from indexledger.files.options import Pairs, ReadOptions
from indexledger.files.reading.columns import squeezed
from indexledger.files.reading.formats.source import read_bytes
from indexledger.files.reading.formats.text import decode_text
from indexledger.files.reading.report import refusal
from ledger.errors import InputError, Problem
from ledger.validators import choices

_SINGLE_OPTIONS = ("kind", "encoding", "date_order", "decimal", "time_zone")
_SETTINGS = (
    dict.fromkeys(("title", "note", *_SINGLE_OPTIONS), (str, "text in quotes"))
    | dict.fromkeys(("headers", "ignore", "adjusted_for"), (list, "a list of texts"))
    | dict.fromkeys(("column", "set", "where"), (dict, "a table, under a line such as [column]"))
)


@frozen(kw_only=True)
class Layout:
    """The options for reading one source's files, and the headers by which those files are recognised."""

    title: str = ""
    headers: Sequence[str] = ()  # the header rows by which the source's files are recognised
    adjusted_for: Sequence[str] = ()  # "splits", "dividends": what the source adjusts earlier closes for
    note: str = ""
    options: ReadOptions = Factory(ReadOptions)

    def knows(self, words: Sequence[str]) -> bool:
        return any(_is_header(header, words) for header in self.headers)

    def suits(self, words: Sequence[str]) -> bool:
        """Whether this layout, when the user names it, could be meant for a table with these headings."""
        renamed = [squeezed(theirs) in words for _, theirs in self.options.column]
        return self.knows(words) or any(renamed) or not renamed

    def under(self, given: ReadOptions) -> ReadOptions:
        """This layout's options combined with the user's own, which take priority."""
        own = self.options
        return evolve(
            given,
            column=_over(own.column, given.column),
            set=_over(own.set, given.set),
            where=_over(own.where, given.where),
            ignore=(*own.ignore, *given.ignore),
            **{name: getattr(given, name) or getattr(own, name) for name in _SINGLE_OPTIONS},
        )


def _over(under: Pairs, over: Pairs) -> Pairs:
    names = {squeezed(name) for name, _ in over}
    return (*over, *(pair for pair in under if squeezed(pair[0]) not in names))


def _is_header(header: str, words: Sequence[str]) -> bool:
    """Whether headings match one of a layout's headers.

    `a,b` matches exactly those headings in order, and `a,b,*` matches any header that includes them. In the
    second form, `DEX*` matches any heading that starts with DEX.
    """
    wanted = [heading.strip() for heading in header.split(",")]
    if wanted[-1] != "*":
        return list(map(squeezed, wanted)) == list(words)
    return all(
        any(word.startswith(squeezed(each)) for word in words)
        if each.endswith("*")
        else squeezed(each) in words
        for each in wanted[:-1]
    )


@cache
def built_in() -> dict[str, Layout]:
    found = sorted((files("indexledger.files") / "layouts").iterdir(), key=lambda file: file.name)
    return {file.name.removesuffix(".toml"): _parse(file.read_text("utf-8"), file.name) for file in found}


def recognised(words: Sequence[str]) -> Layout | None:
    return next((layout for layout in built_in().values() if layout.knows(words)), None)


def load_layout(name: str | os.PathLike[str]) -> Layout:
    """Load a built-in layout by its name, or a user's from a .toml file. Raises `InputError`."""
    if (path := Path(name)).suffix.lower() == ".toml":
        data = read_bytes(path)
        Allowance().refuse_unread(path.name, data)
        return _parse(decode_text(data, path.name), path.name)
    if str(name) not in built_in():
        advice = f"{choices(str(name), built_in())} A layout of your own is a .toml file"
        raise InputError([Problem(f"there is no built-in layout {name}; {advice}")])
    return built_in()[str(name)]


def _parse(text: str, source: str) -> Layout:
    settings = load_toml(text, source, Allowance())
    for name, value in settings.items():
        if name not in _SETTINGS:
            raise refusal(source, f"a layout has no setting {name}; {choices(name, _SETTINGS)}")
        holds, expected = _SETTINGS[name]
        if not isinstance(value, holds) or (holds is list and not all(isinstance(v, str) for v in value)):
            raise refusal(source, f"{name} must be {expected}")
    if set(settings.get("adjusted_for", ())) - {"splits", "dividends"}:
        raise refusal(source, "adjusted_for may hold only splits and dividends")
    own = {
        name: settings.pop(name) for name in ("title", "headers", "adjusted_for", "note") if name in settings
    }
    return Layout(**{"title": source} | own, options=ReadOptions(**settings))
