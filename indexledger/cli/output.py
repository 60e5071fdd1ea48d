"""What commands print. Only answers go to standard output; notes, warnings and errors to standard error."""

import io
import os
import shutil
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from indexledger import Records
from indexledger.cli.options import Style
from indexledger.cli.tables import idle_columns, words_for_none
from indexledger.display import printable, whole_table
from indexledger.files.writing import to_csv, to_json
from indexledger.spelling import COMMAND_LINE, respell

FOUND_SOMETHING = 1
_FEW_WARNINGS, _OF_A_KIND = 20, 3
_WARNINGS_SHOWN = 200


def screen_width(*, err: bool = False) -> int | None:
    """The terminal's width, or None if output goes to a pipe or a file, where lines are never cut."""
    stream = sys.stderr if err else sys.stdout
    if not stream.isatty():
        return None
    with suppress(OSError):
        if not os.environ.get("COLUMNS") and (columns := os.get_terminal_size(stream.fileno()).columns):
            return columns
    return shutil.get_terminal_size().columns


def show(
    records: Records[Any],
    style: Style,
    *,
    hide: Collection[str] = (),
    empty: str = "",
    heading: str = "",
    rest: str = "add `--format csv`",
) -> None:
    """Print records as a table, CSV or JSON, and then their notes.

    `hide` names columns to leave out of a table, besides those that the module `tables` lists. On a terminal,
    `heading` is printed too, and `rest` tells the user how to see whatever did not fit.
    """
    if style is not Style.TABLE:
        emit(to_csv(records) if style is Style.CSV else to_json(records))
    elif not records:
        say(empty or words_for_none(records))
    elif width := screen_width():
        _show_fitted(records, width, [*hide, *idle_columns(records)], heading, rest)
    else:
        click.echo("\n".join(whole_table(records, [*hide, *idle_columns(records)])))
    for note in records.notes:
        is_warning = note.startswith("WHAT IF")
        _write(
            _spelled(note),
            dim=not is_warning,
            fg="yellow" if is_warning else None,
            err=style is not Style.TABLE,
        )


def _show_fitted(records: Records[Any], width: int, hide: Collection[str], heading: str, rest: str) -> None:
    from indexledger.display.fitting import fit
    from indexledger.display.text import table_lines

    fitted = fit(records, width, hide)
    if heading:
        say_title(heading)
    if fitted.heading:
        say(fitted.heading[0].upper() + fitted.heading[1:])
    titles, body = table_lines(fitted, width)
    for line in titles:
        click.secho(line, bold=True)
    click.echo("\n".join(body))
    if fitted.left_out:
        _write(f"{fitted.left_out} For all, {rest}.", dim=True)


def emit(document: str) -> None:
    """Print a whole document, such as CSV. It is always UTF-8, so that it reads back the same anywhere."""
    if sys.stdout.isatty():
        document = "\n".join(map(printable, document.split("\n")))
    sys.stdout.flush()
    click.echo(document.encode(errors="replace"), nl=False)


def _write(text: str, *, err: bool = False, **look: Any) -> None:
    text = printable(text)
    if width := screen_width(err=err):
        from indexledger.display.text import paragraph

        text = "\n".join(paragraph(text, width))
    click.echo(click.style(text, **look) if look else text, err=err)


def say(text: str, *, style: Style = Style.TABLE) -> None:
    """Print a line for people. With CSV or JSON it goes to standard error, to keep it out of the answer."""
    _write(text, err=style is not Style.TABLE)


def say_verbatim(line: str) -> None:
    """Print a line without wrapping it, so that it can be copied."""
    click.echo(printable(line))


def say_title(title: str) -> None:
    _write(title, bold=True)


def say_notes(notes: Iterable[str], *, style: Style = Style.TABLE) -> None:
    for note in notes:
        say(_spelled(note), style=style)


def _spelled(message: str) -> str:
    return respell(message, COMMAND_LINE)


def warn(warnings: Iterable[str]) -> None:
    warnings = list(warnings)
    shown = warnings if len(warnings) <= _FEW_WARNINGS else _newest_of_each_kind(warnings)[-_WARNINGS_SHOWN:]
    if len(shown) < len(warnings):
        _write(f"Leaving out {len(warnings) - len(shown):,} earlier warnings.", fg="yellow", err=True)
    for warning in shown:
        _write(f"Warning: {_spelled(warning)}", fg="yellow", err=True)


def _newest_of_each_kind(warnings: list[str]) -> list[str]:
    """The last few warnings of each kind, with a count of the earlier ones.

    The newest warnings can still be acted on, and the limit stops a common kind from burying a rare one. Two
    warnings are of the same kind if they differ only in ids, dates and numbers.
    """
    kinds: dict[tuple[str, ...], list[int]] = {}
    for place, warning in enumerate(warnings):
        kinds.setdefault(
            tuple(word for word in warning.split() if word.isalpha() and word.islower()), []
        ).append(place)
    shown: dict[int, str] = {}
    for places in kinds.values():
        shown |= {place: warnings[place] for place in places[-_OF_A_KIND:]}
        if earlier := len(places[:-_OF_A_KIND]):
            shown[places[-_OF_A_KIND]] += f" (after {earlier:,} more like it)"
    return [shown[place] for place in sorted(shown)]


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # the caller has closed it
            setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "utf-8"))
        # A name that the terminal cannot show is no reason to fail.
        getattr(getattr(sys, name), "reconfigure", lambda **_: None)(errors="backslashreplace")


def report_failure(message: str, receipts: list[str]) -> None:
    """Print an error, and the `receipts` of anything that was committed before it.

    If standard error is broken, which may be the failure itself, the receipts go to standard output.
    """
    lines = ["The failure came after a commit, and does not undo it:", *receipts] if receipts else []
    try:
        for line in f"Error: {message}".split("\n"):
            _write(_spelled(line), fg="red", err=True)
        for line in lines:
            _write(_spelled(line), err=True)
    except OSError:
        with suppress(OSError):
            say_notes(receipts)
    discard_unwritable_output()


def discard_unwritable_output() -> None:
    """Otherwise Python would try to flush it again at exit, and change the status to 120."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
