"""Splitting CSV text into rows of cells, whichever character separates the cells."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from indexledger.files.reading import limits
from indexledger.files.reading.cells.headings import header_score
from indexledger.files.reading.cells.parsing import MISQUOTED
from indexledger.files.reading.grid import Grid, Misquoted, Row
from indexledger.files.reading.report import Report
from ledger.errors import InputError

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)  # Excel's own first line
_OPENING_COMMENTS = re.compile(r"((?:[\r\n]*+#[^\r\n]*+)++[\r\n]++)([^\r\n]+)")
_LINE = re.compile(r"[^\r\n]+(?:\r*\n|\r)?|\r\n?|\n")
_BLOCK_CHARACTERS = 20_000
_PADDING = re.compile(r"\S  +\S")
_LONGEST_NAME = 30  # characters; longer lines, all of one length, are no list of ids


def text_grid(text: str, report: Report) -> Grid:
    returns = text.count("\r") - text.count("\r\r\n") if "\r" in text else 0
    if max(text.count("\n"), returns) > limits.ROWS + 1:
        raise limits.exceeded(report.source, limits.ROWS, "rows")
    text = text.rstrip("\x1a")  # the DOS end-of-file mark
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    text = _without_opening_comments(text)
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _delimiter(text, report)
    read = _rows if '"' in text or "# " in text else _unquoted_rows
    return Grid(report, read(text, delimiter, report), point_is_usual=delimiter == ",")


def _without_opening_comments(text: str) -> str:
    """The text with its opening `#` lines blanked, provided that a header follows them.

    If no header follows, a `#` line could itself be the header, or a row whose id starts with `#`.
    """
    opening = _OPENING_COMMENTS.match(text, 0, limits.LINE_CHARACTERS)
    if opening is None or header_score(re.split(f"[{_DELIMITERS}]", opening[2]))[0] < 2:
        return text
    return re.sub(r"[^\r\n]+", "", opening[1]) + text[opening.end(1) :]


def _lines(text: str, report: Report) -> Iterator[str]:
    return chain.from_iterable(_blocks_of_lines(text, report))


def _blocks_of_lines(text: str, report: Report) -> Iterator[list[str]]:
    start = count = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        lines = text[start:end].splitlines(keepends=True)
        # That is the quick way, but it also splits at form feeds and the like, and twice at \r\r\n.
        if len(lines) != text.count("\n", start, end - 1) + 1:
            lines = _LINE.findall(text, start, end)
        if max(map(len, lines)) > limits.LINE_CHARACTERS:
            place = next(place for place, line in enumerate(lines) if len(line) > limits.LINE_CHARACTERS)
            yield lines[:place]
            raise limits.exceeded(
                report.source, limits.LINE_CHARACTERS, "characters in a line", count + place + 1
            )
        yield lines
        start, count = end, count + len(lines)


def _delimiter(text: str, report: Report) -> str:
    """The delimiter that gives the best header. Counting characters would be misled by decimal commas."""
    filled = (line for line in _lines(text, report) if line.strip(_DELIMITERS + " \r\n"))
    lines = list(islice((line for line in filled if not line.startswith("# ")), limits.HEADER_ROWS))

    def score(delimiter: str) -> tuple[int, ...]:
        rows = (line.replace('"', "").split(delimiter, limits.COLUMNS) for line in lines)
        is_steady = all(delimiter in line for line in lines[:3])
        return max(((*header_score(cells), is_steady, len(cells)) for cells in rows), default=())

    best = max(_DELIMITERS, key=score)
    if 2 * sum(best in line for line in lines) < len(lines) and not score(best)[0] and _is_aligned(lines):
        raise report.refusal(
            "has fixed-width columns, which cannot be read; export it as CSV, or split its columns in a "
            "spreadsheet and save that"
        )
    return best


def _is_aligned(lines: list[str]) -> bool:
    """Whether lines are long records of one length, or are padded with spaces into columns."""
    lengths = {len(line.rstrip("\r\n")) for line in lines}
    is_padded = 2 * sum(bool(_PADDING.search(line)) for line in lines) > len(lines)
    return len(lines) > 1 and (is_padded or (len(lengths) == 1 and min(lengths) > _LONGEST_NAME))


def _unquoted_rows(text: str, delimiter: str, report: Report) -> Iterator[Row]:
    """The rows of text that has no quotes and no comments, in which each line is exactly one row."""
    reader = csv.reader(_lines(text, report), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from enumerate(reader, 1)
    except csv.Error:  # without quotes, the only possible error is a cell that is too long
        raise _too_long(report, reader.line_num) from None


def _rows(text: str, delimiter: str, report: Report) -> Iterator[Row]:
    taken: list[str] = []  # the lines of the row being read
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(delimiter)}|[\r\n]|$)')

    def feed() -> Iterator[str]:
        for line in _lines(text, report):
            if not taken and line.startswith("# "):
                line = "\n"  # a comment's quotes must not swallow the rows below it
            elif '" ' in line:
                line = padding.sub("", line)
            taken.append(line)
            yield line

    # Strict, or `"12"5` would be read as 125.
    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        line = reader.line_num + 1
        taken.clear()
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if "field limit" in str(error):
                raise _too_long(report, line) from None
            if len(taken) == 1 and (salvaged := _salvaged(taken[0], delimiter)):
                yield line, salvaged
            else:
                report.problem(MISQUOTED, line, value=taken[0].strip())
        else:
            yield line, cells


def _salvaged(line: str, delimiter: str) -> list[str] | None:
    """A line's cells, if its stray quotes come in pairs and so leave no doubt where each cell ends."""
    end = re.escape(delimiter)
    cells = []
    for quoted, inside, other in re.findall(
        rf'( *"((?:[^"]|"")*+)"){end}|([^{end}]*){end}', line.rstrip("\r\n") + delimiter
    ):
        if other.count('"') % 2:
            return None
        cells.append(inside.replace('""', '"') if quoted else Misquoted(other) if '"' in other else other)
    return cells


def _too_long(report: Report, line: int) -> InputError:
    message = f"a cell is past the limit of {limits.CELL_CHARACTERS:,} characters; is a quote left open?"
    return report.refusal(message, line)
