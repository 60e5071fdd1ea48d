"""What `--help` prints: how to start or an example first, and then the reference, in the user's words."""

import re
from collections.abc import Iterable
from enum import Enum
from typing import Any

from typer.core import TyperCommand, TyperGroup

from indexledger.api.operations import Topic
from indexledger.spelling import COMMAND_LINE, respell

_FIRST_STEPS = [
    ("indexledger demo", "See an index run, on fictional companies."),
    ("indexledger init my-index", "Write a small set of files for your own."),
    ("indexledger COMMAND --help", "See a command's examples and options."),
]
DAYS_WORK = ("import", "today", "close", "pack", "restate")
_WIDEST_TERM = 26
_PIECE = re.compile(r"""(?:--\S+ (?!-))?(?:"[^"]*"|\S+)""")  # a word, or an option with its value


def describe_program(program: TyperGroup, context: Any, page: Any) -> None:
    page.write_text(program.help)
    page.write_paragraph()
    page.write_usage(context.command_path, "COMMAND [OPTIONS]")
    with page.section("To start"):
        page.write_dl(_FIRST_STEPS)
    commands: dict[str, Any] = dict(program.commands)
    with page.section("A day's work"):
        page.write_dl([(name, commands[name].help.partition("\n")[0]) for name in DAYS_WORK])
    with page.section("All commands"):
        page.write_dl(
            [
                (topic, ", ".join(name for name, each in commands.items() if each.rich_help_panel == topic))
                for topic in Topic
            ]
        )
    _parameters(program.get_params(context), page)


def describe_command(command: TyperCommand, context: Any, page: Any) -> None:
    command.format_usage(context, page)
    page.write_paragraph()
    page.write_text(respell(command.help or "", COMMAND_LINE))
    examples = (command.epilog or "").splitlines()
    with page.section("Examples" if len(examples) > 1 else "Example"):
        for example in examples:
            page.write(_continued(example, page.width))
    _parameters(command.get_params(context), page)


def _continued(example: str, width: int) -> str:
    """An example command, wrapped with backslashes so that it can still be pasted into a shell."""
    lines = ["  indexledger"]
    for piece in _PIECE.findall(example):
        if len(f"{lines[-1]} {piece}") > width:
            lines.append("   ")
        lines[-1] += f" {piece}"
    return " \\\n".join(lines) + "\n"


def _parameters(parameters: Iterable[Any], page: Any) -> None:
    for title, rows in parameter_rows(parameters).items():
        with page.section(title):
            page.write_dl(rows, col_max=_WIDEST_TERM)


def parameter_rows(parameters: Iterable[Any]) -> dict[str, list[tuple[str, str]]]:
    """The rows of a command's help, by section. Each is an argument or option, and its meaning."""
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for each in parameters:
        if each.param_type_name == "argument":
            sections["Arguments"].append((each.metavar.strip("[]"), respell(each.help or "", COMMAND_LINE)))
        else:
            sections.setdefault(getattr(each, "rich_help_panel", None) or "Options", []).append(_option(each))
    return {title: rows for title, rows in sections.items() if rows}


def _option(option: Any) -> tuple[str, str]:
    term, text, default = ", ".join(option.opts), respell(option.help or "", COMMAND_LINE), option.default
    if option.is_flag:
        return term, text
    if option.required:
        text += " Required."
    elif default not in (None, "", 0):
        text += f" By default {default}."
    choices = "|".join(each.value for each in type(default)) if isinstance(default, Enum) else None
    return f"{term} {option.metavar or choices or option.name.upper()}", text
