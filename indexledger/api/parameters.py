"""An operation's parameters, read from its signature and from the `Args:` section of its docstring."""

import inspect
import os
import re
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from functools import cache
from types import NoneType, UnionType
from typing import Any, SupportsIndex, Union, get_args, get_origin

from attrs import frozen

from indexledger.files.options import ReadOptions
from ledger.rulebook import WEIGHTINGS

# What a parameter of this name means, unless a method's own docstring says otherwise.
_SHARED = {
    "index": "The index's code.",
    "on": "The day. By default the last closed day.",
    "start": "The first day.",
    "end": "The last day.",
    "known_at": "Answer from what was recorded by then: a batch (3 or batch:3), a timestamp, or a date "
    "(its end, UTC). By default now.",
    "options": "What the files do not say for themselves, such as the order of their dates.",
    "from_date": "Let rulebooks amend indices that exist, from this day's open.",
    "base_date": "Start new indices on this day.",
    "close": "Then close the open days, as a batch of its own.",
    "overwrite": "Replace the file if it exists.",
    "head": "A head hash that you kept from earlier. The journal must still hold it.",
    "workers": "Share the replay among this many local processes.",
    "scheduler": "Share the replay on this Dask cluster: tcp://HOST:PORT.",
    "actor": "Who is recording. By default the login name.",
    "reason": "Why. It is kept with the batch.",
    "dry_run": "Show what would happen, and record nothing.",
}
# Parameters that commands and routes call `from`, `open` or `all`, which Python reserves or already uses.
_WORDS = {
    "start": "from",
    "from_date": "from",
    "end": "to",
    "at_open": "open",
    "answered": "all",
    "threshold_bp": "threshold",
}
_CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "weighting": [name for name, kind in WEIGHTINGS.items() if not kind.needs_rulebook],
}
_ARGUMENT = re.compile(r"^    (\w+): (.*(?:\n        .*)*)", re.MULTILINE)
# The end of a parameter's help, which commands and routes leave out.
_ONLY_IN_PYTHON = re.compile(r" In Python .*")


class Form(Enum):
    """How a value is written on a command line or in an address."""

    TEXT = auto()
    DAY = auto()
    MOMENT = auto()
    SWITCH = auto()
    WHOLE = auto()
    NUMBER = auto()
    CODES = auto()  # several ids
    REPEATED = auto()  # a reading option that can be given several times
    PATH = auto()
    FILES = auto()  # input files, which a route takes as its body
    READING = auto()  # `ReadOptions`


@frozen
class Parameter:
    name: str
    form: Form
    is_positional: bool
    is_required: bool
    default: Any
    help: str

    @property
    def word(self) -> str:
        """The parameter's name in a URL. Its command-line flag is the same name, with hyphens."""
        return _WORDS.get(self.name, self.name)

    @property
    def choices(self) -> tuple[str, ...]:
        """The values that the parameter allows, or an empty tuple if there is no fixed list."""
        return tuple(_CHOICES.get(self.name, ()))

    @property
    def flag(self) -> str:
        return "--" + self.word.replace("_", "-")


@cache
def parameters_of(function: Callable[..., Any]) -> list[Parameter]:
    arguments = inspect.cleandoc(function.__doc__ or "").partition("\n\nArgs:")[2]
    helps = {name: " ".join(text.split()) for name, text in _ARGUMENT.findall(arguments)}
    return [
        Parameter(
            name,
            _form(function.__annotations__[name]),
            each.kind is not each.KEYWORD_ONLY,
            each.default is each.empty,
            None if each.default is each.empty else each.default,
            _ONLY_IN_PYTHON.sub("", helps.get(name, "")),
        )
        for name, each in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def with_shared_arguments(method: Callable[..., Any]) -> str:
    """The method's docstring, with a line for each shared parameter that it does not explain itself."""
    text = inspect.cleandoc(method.__doc__ or "")
    names = (name for name in method.__annotations__ if name in _SHARED and f"\n    {name}: " not in text)
    lines = "".join(f"\n    {name}: {_SHARED[name]}" for name in names)
    return text + "\n\nArgs:" * bool(lines and "\n\nArgs:" not in text) + lines


def _form(hint: Any) -> Form:
    choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    types = {get_origin(each) or each for each in choices} - {NoneType}
    if os.PathLike in types:
        return Form.FILES if Iterable in types else Form.PATH
    for marker, form in _MARKERS:
        if marker in types:
            return form
    if types <= {float, Decimal}:
        return Form.NUMBER
    return Form.CODES if any(get_args(each) == (str,) for each in choices) else Form.TEXT


_MARKERS = (
    (ReadOptions, Form.READING),
    (SupportsIndex, Form.MOMENT),
    (date, Form.DAY),
    (bool, Form.SWITCH),
    (int, Form.WHOLE),
    (tuple, Form.REPEATED),
)
