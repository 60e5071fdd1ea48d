"""The command line. Each command is a module in `commands`, named after it."""

import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from indexledger import LedgerError, __version__
from indexledger.cli import commands
from indexledger.cli.options import Db
from indexledger.cli.output import complain

BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> None:
    words = _command_first(list(sys.argv[1:] if arguments is None else arguments))
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal cannot show is no reason to fail.
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    try:
        _application(words[0] if words else "")(words, prog_name="indexledger")
    except LedgerError as error:
        complain(str(error))
        sys.exit(BAD_INPUT)
    except (KeyboardInterrupt, SystemExit) as stop:
        # Typer turns an interrupt into an exit, unless it comes while the command is being loaded.
        if isinstance(stop, SystemExit) and stop.code != INTERRUPTED:
            raise
        complain("Interrupted. A batch is recorded whole or not at all, so run the command again.")
        sys.exit(INTERRUPTED)
    except MemoryError:
        complain("That needs more memory than this process may have. Nothing was recorded.")
        sys.exit(BAD_INPUT)
    except OSError as error:
        complain(
            f"{error.filename or 'A file'} cannot be used: {error.strerror}. Check the path and the disk."
        )
        sys.exit(BAD_INPUT)


class _Subcommand(TyperCommand):
    """With our own help, since Typer's shows Python's types. Click's classes differ between its releases."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each.metavar or "" for each in self.params if each.param_type_name == "argument"]
        return [*arguments, "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from indexledger.cli.help import describe_command

        describe_command(self, ctx, formatter)


class _Program(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        from indexledger.cli.help import describe_program

        describe_program(self, ctx, formatter)


def _application(asked: str) -> typer.Typer:
    application = typer.Typer(
        cls=_Program,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    application.callback()(_root)
    modules = {
        module.name.strip("_").replace("_", "-"): module.name
        for module in pkgutil.iter_modules(commands.__path__)
    }
    # Loading only the command asked for keeps a query's start-up short.
    for name in [asked] if asked in modules else modules:
        module = import_module(f"{commands.__name__}.{modules[name]}")
        epilog = "\n".join(module.EXAMPLES)
        application.command(name, cls=_Subcommand, epilog=epilog, rich_help_panel=module.PANEL)(
            module.command
        )
    return application


def _command_first(words: list[str]) -> list[str]:
    """`--db` may come before the command's name too."""
    length = 2 if words[:1] == ["--db"] else 1 if words and words[0].startswith("--db=") else 0
    return (
        [*words[length : length + 1], *words[:length], *words[length + 1 :]] if len(words) > length else words
    )


def _show_version(asked: bool) -> None:
    if asked:
        print(f"indexledger {__version__}")
        raise typer.Exit


def _root(
    db: Db = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    """An event-sourced ledger for equity indices: any date, as known at any moment."""
