"""A fitted table, or a paragraph, as lines for a screen."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from indexledger.display import GAP, Showable, ShownColumn, aligned, printable, width_of
from indexledger.display.fitting import Fitted, fit

_INDENT = "    "
_REPR_WIDTH = 80  # fixed, so that a doctest or a log reads the same anywhere
_WORD = re.compile(r"( *)([^ ]+)")
_WORD_OR_COMMAND = re.compile(r"( *)([^ `]*`[^`]+`[^ ]*|[^ ]+)")
_LEAD = re.compile(r"- |  \w+: +| *")  # a bullet, a label or an indent
REST_IN_PYTHON = "to_pandas(), to_polars() and to_dicts() have it all."


def records_text(records: Showable) -> str:
    fitted = fit(records, _REPR_WIDTH, brief=True)
    titles, body = table_lines(fitted, _REPR_WIDTH)
    notes = [f"{fitted.left_out} {REST_IN_PYTHON}"] * bool(fitted.left_out) + list(records.notes)
    return "\n".join(
        [
            *paragraph(caption(records, fitted), _REPR_WIDTH),
            *titles,
            *body,
            *(line for note in notes for line in paragraph(printable(note), _REPR_WIDTH)),
        ]
    )


def caption(records: Showable, fitted: Fitted) -> str:
    count = f"{len(records):,} {records.record.__name__} record{'s' * (len(records) != 1)}"
    return f"{count}: {fitted.heading}" if fitted.heading else count


def table_lines(fitted: Fitted, width: int) -> tuple[list[str], list[str]]:
    """A fitted table as text: the lines of its titles, and the lines of its body."""
    columns = fitted.columns
    if not columns:
        return [], []
    titles, body = [], []
    if not fitted.is_stacked:
        rising = [wrap(each.title, each.width)[::-1] for each in columns]
        titles = [aligned(columns, line) for line in zip_longest(*rising, fillvalue="")][::-1]
        body.append(aligned(columns, ("-" * each.width for each in columns)))
    for at in range(len(columns[0].cells)):
        body += [""] * (fitted.is_stacked and at > 0)
        body += ["...", *[""] * fitted.is_stacked] * (at == fitted.gap_at)
        body += _stacked(columns, at, width) if fitted.is_stacked else _row(fitted, at, width)
    return titles, body


def _row(fitted: Fitted, at: int, width: int) -> Iterator[str]:
    pieces = (wrap(each.cells[at], each.width) for each in fitted.columns)
    yield from (aligned(fitted.columns, line) for line in zip_longest(*pieces, fillvalue=""))
    if fitted.beneath and (text := fitted.beneath.cells[at]):
        labelled = f"{fitted.beneath.title}: {text}"
        yield from (_INDENT + line for line in wrap(labelled, width - len(_INDENT)))


def _stacked(columns: Sequence[ShownColumn], at: int, width: int) -> Iterator[str]:
    margin = max(len(each.title) for each in columns) + len(GAP)
    for each in columns:
        if not (cell := each.cells[at]):
            continue
        longest = max(map(width_of, cell.split()), default=0)
        if margin + max(longest, min(width_of(cell), width // 3)) <= width:
            labelled = zip_longest([each.title], wrap(cell, width - margin), fillvalue="")
            yield from (title.ljust(margin) + line for title, line in labelled)
        else:
            yield each.title
            yield from (GAP + line for line in wrap(cell, width - len(GAP)))


def wrap(text: str, width: int) -> list[str]:
    """Wrap text between words, and split a word only if it is wider than the line."""
    if width_of(text) <= width:
        return [text]
    lines = []
    for line in _filled(_WORD.findall(text), width):
        if width_of(line) <= width:
            lines.append(line)
        else:
            from rich.cells import chop_cells

            lines += chop_cells(line, max(width, 2))
    return lines


def paragraph(text: str, width: int) -> list[str]:
    """Wrap a paragraph, indenting later lines past any bullet or label.

    A path, a hash or a command in backticks stays on one line, so that it can be copied.
    """
    if width_of(text) <= width:
        return [text]
    indent = " " * len(next(_LEAD.finditer(text))[0])
    first, *rest = _filled(_WORD_OR_COMMAND.findall(text[len(indent) :]), width - len(indent))
    return [text[: len(indent)] + first, *(indent + line for line in rest)]


def _filled(words: list[tuple[str, str]], width: int) -> list[str]:
    """Fill lines with words. Each word is paired with the spaces that come before it."""
    lines = [""]
    for spaces, word in words:
        if not lines[-1]:
            lines[-1] = word
        elif width_of(lines[-1] + spaces + word) <= width:
            lines[-1] += spaces + word
        else:
            lines.append(word)
    return lines
