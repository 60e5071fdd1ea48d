"""A command's arguments and options: those derived from its operation, and those that only commands have."""

import inspect
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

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


Db = Annotated[
    str | None,
    Option(
        "--db", metavar="PATH_OR_URL", help="The ledger. By default INDEXLEDGER_DB, or else ./indexledger.db."
    ),
]
Format = Annotated[Style, Option("--format", help="csv and json have full precision.", case_sensitive=False)]
With = Annotated[
    list[Path] | None,
    Option(
        "--with",
        metavar="FILE",
        help="Answer as if this file had been imported. Write RULEBOOK@DATE for an amendment.",
    ),
]
WithSource = Annotated[
    str | None,
    Option("--source", metavar="NAME", help="The source whose announcements the --with files are."),
]
Actor = Annotated[
    str | None, Option("--actor", metavar="NAME", help="Who is recording. By default the login name.")
]
Key = Annotated[
    Path | None,
    Option("--key", metavar="FILE", help="The private key that signs. By default INDEXLEDGER_KEY."),
]
Reason = Annotated[str | None, Option("--reason", metavar="TEXT", help="Why. It is kept with the batch.")]
DryRun = Annotated[bool, Option("--dry-run", help="Show what would happen, and record nothing.")]

READING_PANEL = "Where a file does not say"

# By form: the type that Typer parses, and what help calls the value.
_FORMS: dict[Form, tuple[Any, str | None]] = {
    Form.TEXT: (str, None),
    Form.DAY: (str, "DATE"),
    Form.MOMENT: (str, "MOMENT"),
    Form.SWITCH: (bool, None),
    Form.WHOLE: (int, "N"),
    Form.NUMBER: (float, "N"),
    Form.CODES: (str, "CODE,..."),
    Form.REPEATED: (list[str], "COLUMN=VALUE"),
    Form.PATH: (Path, "FILE"),
    Form.FILES: (list[Path], "FILE"),
}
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


def option(name: str, hint: Any, default: Any = None) -> inspect.Parameter:
    """A parameter of the function from which Typer makes a command."""
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint)


def derived(operation: Operation, parameter: Parameter) -> inspect.Parameter:
    if parameter.is_positional and parameter.name not in operation.flags:
        return _argument(parameter)
    kind, value = _FORMS[parameter.form]
    default = parameter.default or None if kind == list[str] else parameter.default
    if kind is str and default is not None:
        default = ",".join(default) if parameter.form is Form.CODES else str(default)
    is_reading = parameter in parameters_of(ReadOptions)
    # A layout may be a built-in one's name, and not a path.
    kind = str if is_reading and kind is Path else kind
    if parameter.form is not Form.MOMENT:  # `against` is a moment in one command, and an index in others
        value = _VALUES.get(parameter.name, value or parameter.name.upper())
    flag = Option(
        operation.flags.get(parameter.name, parameter.flag),
        metavar=None if kind is bool else value,
        help=parameter.help,
        min=1 if kind is int and default is None else None,
        rich_help_panel=READING_PANEL if is_reading else None,
    )
    # `reason` is optional here, since the operation gives its own error for a missing reason.
    is_required = parameter.is_required and parameter.name != "reason"
    hint = Annotated[kind, flag]  # type: ignore[valid-type]
    return option(parameter.name, hint, inspect.Parameter.empty if is_required else default)


def _argument(parameter: Parameter) -> inspect.Parameter:
    kind, value = _FORMS[parameter.form]
    value = value if parameter.form in (Form.PATH, Form.FILES) else parameter.name.upper()
    if parameter.form is Form.SWITCH:
        kind, value = Switch, "on|off"
    elif parameter.form in (Form.FILES, Form.CODES):
        kind, value = list[Path] if parameter.form is Form.FILES else list[str], f"{value}..."
    metavar = value if parameter.is_required else f"[{value}]"
    hint = Annotated[kind, Argument(metavar=metavar, help=parameter.help, case_sensitive=False)]  # type: ignore[valid-type]
    return option(parameter.name, hint, inspect.Parameter.empty if parameter.is_required else None)


def for_python(parameter: Parameter, value: Any) -> Any:
    """Convert a parsed value to the form that the `Ledger` method takes."""
    if isinstance(value, Switch):
        return value is Switch.ON
    if parameter.form is Form.CODES and isinstance(value, str):
        return [code.strip() for code in value.split(",") if code.strip()]
    return None if value == [] else value
