"""A command's arguments and options: those derived from its operation, and those that only commands have."""

import re
from enum import StrEnum
from math import inf
from pathlib import Path
from typing import Any

import click

from indexledger import ReadOptions
from indexledger.api.operations import Operation
from indexledger.api.parameters import Form, Parameter, parameters_of


class Style(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class Switch(StrEnum):
    ON = "on"
    OFF = "off"


class Flag(click.Option):
    """An option, with the section of the help that lists it. `name` is that of its Python parameter."""

    def __init__(self, flag: str, name: str | None = None, *, section: str = "Options", **rest: Any) -> None:
        super().__init__([flag, name] if name else [flag], **rest)
        self.section = section


class WholeNumber(click.ParamType[int]):
    """A whole number within limits. It may be written as 2.0, as spreadsheets and pandas write it."""

    name = "whole number"

    def __init__(self, least: float = -inf, most: float = inf) -> None:
        self._least, self._most = least, most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = int(re.sub(r"\.0+\s*$", "", str(value)))
        except ValueError:
            self.fail(f"{value!r} is not a whole number.", param, ctx)
        if not self._least <= number <= self._most:
            limit = f"at least {self._least}" if number < self._least else f"at most {self._most}"
            self.fail(f"it must be {limit}, and is {number}.", param, ctx)
        return number


PATH = click.Path(path_type=Path)
READING_SECTION = "Where a file does not say"


def format_flag(words: str) -> Flag:
    choice = click.Choice(Style, case_sensitive=False)
    return Flag("--format", "style", type=choice, default=Style.TABLE, metavar="|".join(Style), help=words)


DB = Flag(
    "--db", metavar="PATH_OR_URL", help="The ledger. By default INDEXLEDGER_DB, or else ./indexledger.db."
)
FORMAT = format_flag("csv and json have full precision.")
WITH = Flag(
    "--with",
    "supposed",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Answer as if this file had been imported. Write RULEBOOK@DATE for an amendment.",
)
WITH_SOURCE = Flag(
    "--source", "supposed_source", metavar="NAME", help="The source whose announcements the --with files are."
)
ACTOR = Flag("--actor", metavar="NAME", help="Who is recording. By default the login name.")
KEY = Flag("--key", type=PATH, metavar="FILE", help="The private key that signs. By default INDEXLEDGER_KEY.")
REASON = Flag("--reason", metavar="TEXT", help="Why. It is kept with the batch.")
DRY_RUN = Flag("--dry-run", is_flag=True, default=False, help="Show what would happen, and record nothing.")

# By form: the type that Click parses, and what help calls the value.
_FORMS: dict[Form, tuple[Any, str | None]] = {
    Form.TEXT: (str, None),
    Form.DAY: (str, "DATE"),
    Form.MOMENT: (str, "MOMENT"),
    Form.SWITCH: (bool, None),
    Form.WHOLE: (WholeNumber(), "N"),
    Form.NUMBER: (float, "N"),
    Form.CODES: (str, "CODE,..."),
    Form.REPEATED: (str, "COLUMN=VALUE"),
    Form.PATH: (PATH, "FILE"),
    Form.FILES: (PATH, "FILE"),
}
_REPEATED = Form.REPEATED, Form.FILES
# What help calls a parameter's value, where the default word would say too little.
_VALUES = {
    "actor": "NAME",
    "against": "CODE",
    "base_value": "N",
    "by": "KIND",
    "column": "OURS=THEIRS",
    "currency": "CCY",
    "date_order": "dmy|mdy|ymd",
    "decimal": "point|comma",
    "encoding": "NAME",
    "head": "HASH",
    "ignore": "COLUMN",
    "index": "CODE",
    "layout": "NAME_OR_FILE",
    "out": "DIR",
    "reason": "TEXT",
    "scheduler": "ADDRESS",
    "security": "ID",
    "source": "NAME",
    "threshold_bp": "BP",
    "time_zone": "ZONE",
    "tolerance": "SIZE",
    "weighting": "NAME",
}


def derived(operation: Operation, parameter: Parameter) -> click.Parameter:
    if parameter.is_positional and parameter.name not in operation.flags:
        return _argument(parameter)
    kind, value = _FORMS[parameter.form]
    is_repeated, is_reading = parameter.form in _REPEATED, parameter in parameters_of(ReadOptions)
    default = None if is_repeated else parameter.default
    if kind is str and default is not None:
        default = ",".join(default) if parameter.form is Form.CODES else str(default)
    if is_reading and kind is PATH:
        kind = str  # a layout may be a built-in one's name, and not a path
    elif parameter.form is Form.WHOLE and default is None:
        kind = WholeNumber(least=1)
    if parameter.form is not Form.MOMENT:  # `against` is a moment in one command, and an index in others
        value = _VALUES.get(parameter.name, value or parameter.name.upper())
    # `reason` is optional here, since the operation gives its own error for a missing reason.
    is_required = parameter.is_required and parameter.name != "reason"
    settings: dict[str, Any] = {"required": True} if is_required else {"default": default}
    settings |= {"is_flag": True} if kind is bool else {"type": kind, "metavar": value}
    return Flag(
        operation.flags.get(parameter.name, parameter.flag),
        parameter.name,
        section=READING_SECTION if is_reading else "Options",
        multiple=is_repeated,
        help=parameter.help,
        **settings,
    )


def _argument(parameter: Parameter) -> click.Argument:
    kind, value = _FORMS[parameter.form]
    value = value if kind is PATH else parameter.name.upper()
    if parameter.form is Form.SWITCH:
        kind, value = click.Choice(Switch, case_sensitive=False), "|".join(Switch)
    if is_list := parameter.form in (Form.FILES, Form.CODES):
        value = f"{value}..."
    return click.Argument(
        [parameter.name],
        required=parameter.is_required,
        type=kind,
        nargs=-1 if is_list else 1,
        metavar=value if parameter.is_required else f"[{value}]",
        help=parameter.help,
    )


def for_python(parameter: Parameter, value: Any) -> Any:
    """Convert a parsed value to the form that the `Ledger` method takes."""
    if isinstance(value, Switch):
        return value is Switch.ON
    if parameter.form is Form.CODES and isinstance(value, str):
        return [code.strip() for code in value.split(",") if code.strip()]
    return (list(value) or None) if isinstance(value, tuple) else value
