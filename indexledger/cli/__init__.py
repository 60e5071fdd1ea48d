"""The command line. Its commands are derived from the operations of `Ledger`.

deriving, options  an operation as a command, and its parameters as arguments and options
call               running a command, and the default way to print its answer
layouts, commands  the answers that need their own layout, and the hand-written commands
"""

import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from indexledger import InputError, LedgerError, __version__
from indexledger.api.commits import watching_commits
from indexledger.cli.deriving import command_names, load
from indexledger.cli.options import Db
from indexledger.cli.output import prepare_streams, report_failure
from indexledger.display import printable

FAILED_AFTER_RECORDING, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> None:
    words = _command_first(list(sys.argv[1:] if arguments is None else arguments))
    prepare_streams()
    with watching_commits() as commits:
        try:
            _application(words[0] if words else "")(words, prog_name="indexledger")
        except BaseException as error:
            receipts = [commit.sentence for commit in commits]
            if failure := _failure(error, has_recorded=bool(commits)):
                status, message = failure
                report_failure(message, receipts)
                sys.exit(FAILED_AFTER_RECORDING if commits and status == BAD_INPUT else status)
            if commits and not isinstance(error, SystemExit):
                report_failure("The command failed unexpectedly.", receipts)
            raise


def _failure(error: BaseException, *, has_recorded: bool) -> tuple[int, str] | None:
    """The exit status and the message for an error. None for a command's deliberate exit, or for a bug."""
    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, LedgerError):
        # Indented, so that a name with a line break cannot start a line that looks like a receipt.
        return BAD_INPUT, str(error).replace("\n", "\n  ")
    # Typer turns an interrupt into an exit, unless it comes while the command is being loaded.
    if isinstance(error, KeyboardInterrupt) or (isinstance(error, SystemExit) and error.code == INTERRUPTED):
        return INTERRUPTED, "Interrupted. A batch is recorded whole or not at all, so run the command again."
    if isinstance(error, MemoryError):
        ending = "" if has_recorded else " Nothing was recorded."
        return BAD_INPUT, f"That needs more memory than this process may have.{ending}"
    if isinstance(error, OSError):
        name = printable(str(error.filename or "A file"))
        return BAD_INPUT, f"{name} cannot be used: {error.strerror}. Check the path and the disk."
    # Typer exits quietly when a pipe is closed, but after a write the user must be told.
    if has_recorded and isinstance(error, SystemExit) and isinstance(error.__context__, BrokenPipeError):
        return BAD_INPUT, "The output was cut off, since its reader has gone."
    return None


class _Subcommand(TyperCommand):
    """A command with our own help, since Typer's help shows Python's types.

    The parameters are typed `Any` because Click's classes differ between its releases.
    """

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
    names = command_names()
    # Loading only the command asked for keeps a query's start-up short.
    for name in [asked] if asked in names else sorted(set(names.values())):
        function, topic, examples = load(names[name])
        application.command(name, cls=_Subcommand, epilog="\n".join(examples), rich_help_panel=topic)(
            function
        )
    return application


def _command_first(words: list[str]) -> list[str]:
    """Move a leading `--db` option after the command's name, so that users can write it in either place."""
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
