"""The command line. Its commands are derived from the operations of `Ledger`.

deriving, options  an operation as a command, and its parameters as arguments and options
help               the classes of the program and its commands, with their help
call               running a command, and the default way to print its answer
layouts, commands  the answers that need their own layout, and the hand-written commands
"""

import sys
from collections.abc import Sequence
from contextlib import suppress

import click

from indexledger import InputError, LedgerError, __version__
from indexledger.api.commits import watching_commits
from indexledger.cli.deriving import command_names, load
from indexledger.cli.help import Program
from indexledger.cli.options import DB, Flag
from indexledger.cli.output import discard_unwritable_output, prepare_streams, report_failure
from indexledger.display import printable

FAILED_AFTER_RECORDING = CUT_OFF = 1
BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> None:
    words = _command_first(list(sys.argv[1:] if arguments is None else arguments))
    prepare_streams()
    with watching_commits() as commits:
        try:
            _run(words)
        except BaseException as error:
            if isinstance(error, BrokenPipeError) and not commits:  # as with `| head`
                discard_unwritable_output()
                sys.exit(CUT_OFF)
            receipts = [commit.sentence for commit in commits]
            if failure := _failure(error, has_recorded=bool(commits)):
                status, message = failure
                report_failure(message, receipts)
                sys.exit(FAILED_AFTER_RECORDING if commits and status == BAD_INPUT else status)
            if commits and not isinstance(error, SystemExit):
                report_failure("The command failed unexpectedly.", receipts)
            raise


def _run(words: list[str]) -> None:
    """Run a command. Click's own `main` would hide an interrupt or a closed pipe from `_failure`."""
    group = program(words[0] if words else "")
    try:
        with group.make_context("indexledger", words) as context:
            group.invoke(context)
    except click.exceptions.Exit as done:
        sys.exit(done.exit_code)
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        discard_unwritable_output()
        sys.exit(error.exit_code)
    sys.exit(0)


def _failure(error: BaseException, *, has_recorded: bool) -> tuple[int, str] | None:
    """The exit status and the message for an error. None for a command's deliberate exit, or for a bug."""
    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, LedgerError):
        # Indented, so that a name with a line break cannot start a line that looks like a receipt.
        return BAD_INPUT, str(error).replace("\n", "\n  ")
    if isinstance(error, KeyboardInterrupt | EOFError):  # the second is Ctrl-D at the passphrase
        return INTERRUPTED, "Interrupted. A batch is recorded whole or not at all, so run the command again."
    if isinstance(error, MemoryError):
        ending = "" if has_recorded else " Nothing was recorded."
        return BAD_INPUT, f"That needs more memory than this process may have.{ending}"
    if isinstance(error, BrokenPipeError):
        return BAD_INPUT, "The output was cut off, since its reader has gone."
    if isinstance(error, OSError):
        name = printable(str(error.filename or "A file"))
        return BAD_INPUT, f"{name} cannot be used: {error.strerror}. Check the path and the disk."
    return None


def program(asked: str = "") -> Program:
    """The program with all its commands, or with only the one `asked` for, which is quicker to load."""
    names = command_names()
    wanted = [asked] if asked in names else sorted(set(names.values()))
    version = Flag(
        "--version",
        is_flag=True,
        default=False,
        callback=_show_version,
        is_eager=True,
        help="Show the release.",
    )
    return Program(
        commands={name: load(names[name]) for name in wanted},
        params=[DB, version],
        help="An event-sourced ledger for equity indices: any date, as known at any moment.",
    )


def _command_first(words: list[str]) -> list[str]:
    """Move a leading `--db` option after the command's name, so that users can write it in either place."""
    length = 2 if words[:1] == ["--db"] else 1 if words and words[0].startswith("--db=") else 0
    return (
        [*words[length : length + 1], *words[:length], *words[length + 1 :]] if len(words) > length else words
    )


def _show_version(context: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked:
        print(f"indexledger {__version__}")
        context.exit()
