"""What `--help` prints: how to start or an example first, and then the reference, in the user's words."""

import re
from collections.abc import Callable, Iterable, Sequence
from inspect import cleandoc
from typing import cast

import click

from indexledger.api.operations import Topic
from indexledger.cli.options import Flag
from indexledger.spelling import COMMAND_LINE, respell

_FIRST_STEPS = [
    ("indexledger demo", "See an index run, on fictional companies."),
    ("indexledger init my-index", "Write a small set of files for your own."),
    ("indexledger COMMAND --help", "See a command's examples and options."),
]
DAYS_WORK = ("import", "today", "close", "pack", "restate")
_WIDEST_TERM = 26
_PIECE = re.compile(r"""(?:--\S+ (?!-))?(?:"[^"]*"|\S+)""")  # a word, or an option with its value


class Command(click.Command):
    """A command, with the topic under which it is listed and some examples of its use."""

    def __init__(
        self,
        name: str,
        run: Callable[..., None],
        parameters: Sequence[click.Parameter],
        description: str,
        topic: Topic,
        examples: Sequence[str],
    ) -> None:
        super().__init__(name, callback=run, params=list(parameters))
        self.description, self.topic, self.examples = cleandoc(description), topic, examples

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [
            *(each.metavar or "" for each in self.params if isinstance(each, click.Argument)),
            "[OPTIONS]",
        ]

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        self.format_usage(ctx, formatter)
        formatter.write_paragraph()
        formatter.write_text(respell(self.description, COMMAND_LINE))
        with formatter.section("Examples" if len(self.examples) > 1 else "Example"):
            for example in self.examples:
                formatter.write(_continued(example, formatter.width))
        _parameters(self.get_params(ctx), formatter)


class Program(click.Group):
    """The `indexledger` command, whose help starts with what a new user needs."""

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        commands = cast(dict[str, Command], self.commands)
        formatter.write_text(self.help or "")
        formatter.write_paragraph()
        formatter.write_usage(ctx.command_path, "COMMAND [OPTIONS]")
        with formatter.section("To start"):
            formatter.write_dl(_FIRST_STEPS)
        with formatter.section("A day's work"):
            formatter.write_dl([(name, commands[name].description.partition("\n")[0]) for name in DAYS_WORK])
        with formatter.section("All commands"):
            names = {topic: [name for name in commands if commands[name].topic is topic] for topic in Topic}
            formatter.write_dl([(topic, ", ".join(own)) for topic, own in names.items()])
        _parameters(self.get_params(ctx), formatter)


def _continued(example: str, width: int) -> str:
    """An example command, wrapped with backslashes so that it can still be pasted into a shell."""
    lines = ["  indexledger"]
    for piece in _PIECE.findall(example):
        if len(f"{lines[-1]} {piece}") > width:
            lines.append("   ")
        lines[-1] += f" {piece}"
    return " \\\n".join(lines) + "\n"


def _parameters(parameters: Iterable[click.Parameter], page: click.HelpFormatter) -> None:
    for title, rows in parameter_rows(parameters).items():
        with page.section(title):
            page.write_dl(rows, col_max=_WIDEST_TERM)


def parameter_rows(parameters: Iterable[click.Parameter]) -> dict[str, list[tuple[str, str]]]:
    """The rows of a command's help, by section. Each is an argument or option, and its meaning."""
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for each in parameters:
        if isinstance(each, click.Option):
            sections.setdefault(each.section if isinstance(each, Flag) else "Options", []).append(
                _option(each)
            )
        else:
            term = each.human_readable_name.strip("[]")
            sections["Arguments"].append((term, respell(each.help or "", COMMAND_LINE)))
    return {title: rows for title, rows in sections.items() if rows}


def _option(option: click.Option) -> tuple[str, str]:
    term, text = ", ".join(option.opts), respell(option.help or "", COMMAND_LINE)
    if option.is_flag:
        return term, text
    if option.required:
        text += " Required."
    elif default := option.to_info_dict()["default"]:
        text += f" By default {default}."
    return f"{term} {option.metavar}", text
