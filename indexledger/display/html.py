"""Records and receipts as a notebook shows them. Every piece of text is escaped."""

from collections.abc import Iterable, Iterator, Mapping
from html import escape

from indexledger.display import Showable, ShownColumn, printable
from indexledger.display.fitting import Fitted, fit
from indexledger.display.text import REST_IN_PYTHON, caption

_WIDTH = 130  # characters, about what a notebook's page holds
_LEFT = "text-align: left"
_FIGURE = "text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums"


def records_html(records: Showable) -> str:
    return _whole(_records(records))


def report_html(
    report: object, values: list[str], tables: Mapping[str, Showable], notes: Iterable[str]
) -> str:
    """A record that holds tables, as HTML. `values` names its fields that are not tables."""
    columns = [ShownColumn(name, [report]) for name in values]
    parts = [_line(type(report).__name__, "strong"), "<table>", *_stacked(columns), "</table>"]
    for name, records in tables.items():
        parts += [_line(name.capitalize(), "strong"), *_records(records)]
    return _whole([*parts, *(_line(note, "em") for note in notes)])


def _whole(parts: Iterable[str]) -> str:
    # These CSS classes stop Jupyter from rendering text between two dollar signs as a formula.
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])


def _records(records: Showable) -> Iterator[str]:
    fitted = fit(records, _WIDTH, brief=True)
    yield _line(caption(records, fitted), "span")
    if fitted.columns:
        yield "<table>"
        yield from _stacked(fitted.columns) if fitted.is_stacked and len(records) == 1 else _rows(fitted)
        yield "</table>"
    if fitted.left_out:
        yield _line(f"{fitted.left_out} {REST_IN_PYTHON}", "small")
    yield from (_line(note, "em") for note in records.notes)


def _rows(fitted: Fitted) -> Iterator[str]:
    columns = [*fitted.columns, *filter(None, [fitted.beneath])]
    styles = [_FIGURE if each.is_figure else _LEFT for each in columns]
    titles = (
        _cell("th", each.title, style.partition(";")[0]) for each, style in zip(columns, styles, strict=True)
    )
    yield f"<thead><tr>{''.join(titles)}</tr></thead><tbody>"
    for at in range(len(columns[0].cells)):
        if at == fitted.gap_at:
            yield f"<tr>{''.join(_cell('td', '…', style) for style in styles)}</tr>"
        cells = (_cell("td", each.cells[at], style) for each, style in zip(columns, styles, strict=True))
        yield f"<tr>{''.join(cells)}</tr>"
    yield "</tbody>"


def _stacked(columns: Iterable[ShownColumn]) -> Iterator[str]:
    for each in columns:
        if each.cells[0]:
            yield f"<tr>{_cell('th', each.title, _LEFT)}{_cell('td', each.cells[0], _LEFT)}</tr>"


def _cell(tag: str, text: str, style: str) -> str:
    if style == _LEFT and text.isascii() and " " not in text:  # or a date would break at its hyphens
        style += "; white-space: nowrap"
    return f'<{tag} style="{style}">{escape(text)}</{tag}>'


def _line(text: str, tag: str) -> str:
    return f"<p><{tag}>{escape(printable(text))}</{tag}></p>"
