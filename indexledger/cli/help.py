"""What `--help` prints: how to start or an example first, and then the reference, in the user's words."""

import re
from collections.abc import Iterable
from enum import Enum
from typing import Any

from typer.core import TyperCommand, TyperGroup

from indexledger.cli.commands import PANELS

_FIRST_STEPS = [
    ("indexledger demo", "See an index run, on fictional companies."),
    ("indexledger init my-index", "Write a small set of files for your own."),
    ("indexledger COMMAND --help", "See a command's examples and options."),
]
_WIDEST_TERM = 26
_PIECE = re.compile(r"""(?:--\S+ (?!-))?(?:"[^"]*"|\S+)""")  # a word, or an option with its value


def describe_program(program: TyperGroup, context: Any, page: Any) -> None:
    with page.section("To start"):
        page.write_dl(_FIRST_STEPS)
    page.write_paragraph()
    page.write_text(program.help)
    page.write_paragraph()
    page.write_usage(context.command_path, "COMMAND [OPTIONS]")
    commands: dict[str, Any] = dict(program.commands)
    margin = max(map(len, commands))
    for panel in PANELS:
        with page.section(panel):
            page.write_dl(
                [
                    (name.ljust(margin), each.help.partition("\n\n")[0])
                    for name, each in commands.items()
                    if each.rich_help_panel == panel
                ]
            )
    _parameters(program.get_params(context), page)
    page.write_paragraph()
    page.write_text("New here? Run `indexledger demo`.")  # again, since a short screen shows only the end


def describe_command(command: TyperCommand, context: Any, page: Any) -> None:
    command.format_usage(context, page)
    page.write_paragraph()
    page.write_text(command.help)
    examples = (command.epilog or "").splitlines()
    with page.section("Examples" if len(examples) > 1 else "Example"):
        for example in examples:
            page.write(_continued(example, page.width))
    _parameters(command.get_params(context), page)


def _continued(example: str, width: int) -> str:
    """Broken as a shell allows, so that it can still be pasted."""
    lines = ["  indexledger"]
    for piece in _PIECE.findall(example):
        if len(f"{lines[-1]} {piece}") > width:
            lines.append("   ")
        lines[-1] += f" {piece}"
    return " \\\n".join(lines) + "\n"


def _parameters(parameters: Iterable[Any], page: Any) -> None:
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for each in parameters:
        if each.param_type_name == "argument":
            sections["Arguments"].append((each.metavar.strip("[]"), each.help or ""))
        else:
            sections.setdefault(getattr(each, "rich_help_panel", None) or "Options", []).append(_option(each))
    for title, rows in sections.items():
        if rows:
            with page.section(title):
                page.write_dl(rows, col_max=_WIDEST_TERM)


def _option(option: Any) -> tuple[str, str]:
    term, text, default = ", ".join(option.opts), option.help or "", option.default
    if option.is_flag:
        return term, text
    if option.required:
        text += " Required."
    elif default not in (None, ""):
        text += f" By default {default}."
    choices = "|".join(each.value for each in type(default)) if isinstance(default, Enum) else None
    return f"{term} {option.metavar or choices or option.name.upper()}", text
