"""The kind of fact that the name of a file or a sheet says it holds."""

import re
from pathlib import Path

from indexledger.files.options import ReadOptions
from indexledger.files.reading.columns import kinds
from indexledger.files.reading.grid import Grid


def kind_hint(path: Path, options: ReadOptions) -> str | None:
    """A file's likely kind, from its name or the options, without opening it."""
    return kind_in_name(path.name) or options.kind


def kind_in_name(name: str) -> str | None:
    for kind in kinds():
        # `FXI.csv` is not a file of rates.
        if re.match(kind.replace("_", "[-_ ]?") + "(?![a-z])", name.strip("< ").lower()):
            return kind
    return None


def named_kind(grid: Grid) -> str | None:
    return kind_in_name(grid.sheet) or kind_in_name(grid.report.reading.name)
