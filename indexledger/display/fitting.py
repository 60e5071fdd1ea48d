"""Choosing what fits on a screen. A figure is never cut short, and whatever is left out is named."""

from collections.abc import Collection
from decimal import Decimal

from attrs import Factory, define

from indexledger.display import GAP, Showable, ShownColumn, width_of

MOST_ROWS = 70  # enough to show a quarter's daily rows in full
_FEW, _MORE = 5, 15  # the rows kept at each end of a longer answer
_NARROWEST_TEXT = 14
_EASY_TEXT = 28


@define
class Fitted:
    """The layout chosen for a table: its columns and their widths, and what was left out."""

    heading: str  # the values that all rows share, and the sort order if the rows were re-sorted
    columns: list[ShownColumn]
    gap_at: int | None  # the position of the first row shown after the rows that were left out
    rows_left_out: int
    columns_left_out: list[str] = Factory(list)
    beneath: ShownColumn | None = None  # long text, which goes under its row
    is_stacked: bool = False  # each record is a list of names and values

    @property
    def left_out(self) -> str:
        """A sentence that says what is not shown, or an empty string."""
        parts = [f"{self.rows_left_out:,} rows"] * bool(self.rows_left_out)
        parts += [", ".join(self.columns_left_out)] * bool(self.columns_left_out)
        return f"Not shown: {'; '.join(parts)}." if parts else ""


def fit(records: Showable, width: int, hide: Collection[str] = (), *, brief: bool = False) -> Fitted:
    """Choose a table's layout for a screen `width` characters wide, guided by the records' `Emphasis`.

    A long table loses its middle rows only if it is a time series, or if `brief` is true.
    """
    emphasis, rows = records._emphasis, list(records)
    twins = emphasis.twins
    hide = {*hide, *twins.values()}
    values = {name: [getattr(row, name) for row in rows] for name in records.columns if name not in hide}
    values = {name: each for name, each in values.items() if any(one not in (None, "") for one in each)}
    constant = {name for name, each in values.items() if each.count(each[0]) == len(each)}
    shared = [name for name in emphasis.heading.split() if name in constant]
    heading = [f"{each.title} {each.cells[0]}" for each in (ShownColumn(name, rows[:1]) for name in shared)]
    if emphasis.largest_first and len(rows) > 1:
        rows.sort(key=lambda row: -abs(getattr(row, emphasis.largest_first) or 0))
        heading.append(f"largest {emphasis.largest_first.replace('_', ' ')} first")
    gap_at = None
    if len(rows) > MOST_ROWS and (brief or emphasis.is_series):
        gap_at, last = (_FEW, _MORE) if emphasis.is_series else (_MORE, _FEW)
        rows = rows[:gap_at] + rows[-last:]
    columns = {
        name: ShownColumn(name, rows, emphasis.percents.split(), twins.get(name))
        for name in values
        if name not in shared
    }
    for name, column in columns.items():
        column.is_figure |= any(isinstance(each, Decimal) for each in values[name])
    fitted = Fitted(", ".join(heading), list(columns.values()), gap_at, len(records) - len(rows))
    if _span([each.width for each in fitted.columns]) <= width:
        return fitted
    if len(rows) == 1:
        fitted.is_stacked = True
        return fitted
    always = [name for name in emphasis.always.split() if name in columns] or list(columns)[:2]
    ranked = [name for name in dict.fromkeys([*always, *emphasis.then.split(), *columns]) if name in columns]
    # A column is dull if it never varies or repeats a more important one, as `published` may repeat `level`.
    dull = {
        name
        for at, name in enumerate(ranked)
        if values[name] in map(values.get, ranked[:at]) or name in constant
    }
    others = ranked[len(always) :]
    tiers = [[columns[name] for name in others if (name in dull) == is_dull] for is_dull in (False, True)]
    _choose(fitted, [columns[name] for name in always], tiers, width)
    return fitted


def _choose(fitted: Fitted, always: list[ShownColumn], tiers: list[list[ShownColumn]], width: int) -> None:
    sizes = {each: _least(each, _NARROWEST_TEXT) for each in always}
    # Find the column that overflows most, summed over its rows so that one long name does not decide. A tie
    # goes to the last column.
    prose = max(
        reversed(always),
        key=lambda each: (
            each.widest > _EASY_TEXT,
            sum(max(width_of(cell) - sizes[each], 0) for cell in each.cells),
        ),
    )
    is_crowded = _span([_least(each, _EASY_TEXT) for each in always]) > width
    if is_crowded and prose.widest > _EASY_TEXT and len(always) > 1:
        fitted.beneath = prose
        del sizes[prose]
    if _span(sizes.values()) > width:
        fitted.beneath, fitted.is_stacked = None, True
        return
    # The columns that are always shown get a comfortable width before any other gets a place.
    _widen(sizes, {each: _least(each, width * 2 // 5) for each in sizes}, width)
    for tier in tiers:
        for each in tier:
            if _span([*sizes.values(), needed := _least(each, _EASY_TEXT)]) <= width:
                sizes[each] = needed
        if any(each not in sizes for each in tier):
            break
    _widen(sizes, {each: each.widest for each in sizes}, width)
    if _span([each.width for each in sizes]) > width:  # so the titles take two lines, or more
        _widen(sizes, {each: _halved(each.title) for each in sizes}, width)
        for each, size in sizes.items():
            each.width = size
    fitted.columns_left_out = [each.title for tier in tiers for each in tier if each not in sizes]
    fitted.columns = [each for each in fitted.columns if each in sizes]


def _halved(title: str) -> int:
    """The least width at which a title fits on two lines."""
    breaks = (at for at, each in enumerate(title) if each == " ")
    return min((max(at, len(title) - at - 1) for at in breaks), default=len(title))


def _least(column: ShownColumn, text: int) -> int:
    """The least width for a column, if its text may wrap at `text` characters but no word may be split."""
    words = [word for cell in (column.title, *column.cells) for word in cell.split() if word.isascii()]
    return max(min(column.widest, text), *map(width_of, words))


def _widen(sizes: dict[ShownColumn, int], wanted: dict[ShownColumn, int], width: int) -> None:
    """Widen `sizes` towards `wanted`. Columns that need least go first, since they may then not wrap."""
    lacking = sorted(
        (each for each in sizes if wanted[each] > sizes[each]), key=lambda each: wanted[each] - sizes[each]
    )
    for at, each in enumerate(lacking):
        share = (width - _span(sizes.values())) // (len(lacking) - at)
        sizes[each] = min(wanted[each], sizes[each] + share)


def _span(sizes: Collection[int]) -> int:
    return sum(sizes) + len(GAP) * (len(sizes) - 1)
