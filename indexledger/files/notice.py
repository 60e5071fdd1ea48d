"""A restatement as a notice for an index's users, in plain text."""

from itertools import groupby
from pathlib import Path

from indexledger.display import official_decimals, printable
from indexledger.files.writing import replace_file
from indexledger.records.corrections import RestatedLevel, Restatement
from ledger.descriptions import spaced
from ledger.errors import LedgerError
from ledger.publications import VARIANTS

_TITLE = "NOTICE OF RECALCULATION"
_DRAFT = "DRAFT: nothing has been recorded."

_SHORT = {"level": "", "total_return": " TR", "net_return": " NTR"}


def check_notice_path(path: Path) -> None:
    """Refuse a path at which a notice cannot be written. Only a dry run's draft may be replaced."""
    if not path.parent.is_dir():
        raise LedgerError(f"The folder of {path} does not exist. Make it, or put the notice elsewhere.")
    if path.exists():
        with path.open(encoding="utf-8", errors="replace") as file:
            head = file.read(20_000)
        if not (head.startswith(_TITLE) and f"\n{_DRAFT}\n" in head):
            raise LedgerError(f"{path} exists, and is not a draft notice. Give the notice another name.")


def write_notice(path: Path, restatement: Restatement) -> None:
    """Write a notice whole or not at all, since half a notice could be sent to clients."""
    try:
        replace_file(path.resolve(), restatement_notice(restatement).encode())
    except OSError as error:
        is_recorded = restatement.batch and not restatement.proposed
        way_out = (
            f'`notice("{restatement.batch}")` gives it' if is_recorded else "Check the path and the disk"
        )
        raise LedgerError(f"The notice cannot be written to {path}: {error.strerror}. {way_out}.") from None


def restatement_notice(restatement: Restatement) -> str:
    status = (
        f"Recorded as batch {restatement.batch}, with the hash {restatement.head}."
        if restatement.batch and not restatement.proposed
        else _DRAFT
    )
    lines = [
        _TITLE,
        "",
        f"Reason: {restatement.reason}",
        status,
        *[f"Proposed by {restatement.proposed_by}, and approved by {restatement.actor}."]
        * bool(restatement.proposed_by),
        *(["It waits for a second person's approval."] if restatement.proposed else restatement.notes),
        *(["", "What was corrected", ""] if restatement.corrections else []),
    ]
    for each in restatement.corrections:
        lines.append(
            f"  {each.date}  {each.kind}, {each.subject}: "
            f"was {each.was or 'not recorded'}; now {each.now or 'withdrawn'}"
            + f" (proposed by {each.proposed_by}, approved by {each.actor})"
            * bool(each.proposed_by)
        )
    if restatement.drift:
        fate = (
            "have been taken again"
            if restatement.redecided_from
            else "stand, though others would be taken now"
        )
        lines += ["", f"These decisions {fate}", ""]
        lines += [
            f"  {each.date}  {each.index or 'all'}, {each.decision}: {each.companies}"
            for each in restatement.drift
        ]
    left = restatement.left
    for rows, fate in ((restatement.levels, "Restated"), (left, "Right")):
        for index, levels in groupby(rows, key=lambda level: level.index):
            # A code may have spaces, and so could read as a sentence of the notice.
            title = (f"Index {index}" if " " in index else index) + ": these days are not restated" * (
                rows is left
            )
            lines += ["", title, "", *_table(list(levels), fate)]
    # A line break in a reason or a name must not start a line.
    return "\n".join(map(printable, lines)) + "\n"


def _cells(figures: list[float | None]) -> list[str]:
    decimals = official_decimals(list(filter(None, figures)))
    return ["" if figure is None else f"{figure:,.{decimals}f}" for figure in figures]


def _table(levels: list[RestatedLevel], fate: str) -> list[str]:
    columns: dict[str, list[str]] = {}
    for name in VARIANTS:
        was, now = (
            _cells([getattr(level, f"{side}_{name}".removesuffix("_level")) for level in levels])
            for side in ("published", "corrected")
        )
        if any(was + now):
            short = _SHORT.get(name, f" {spaced(name)}")
            columns |= {f"Published{short}": was, f"{fate}{short}": now}
    columns["Error, bp"] = ["" if level.error_bp is None else f"{level.error_bp:,.2f}" for level in levels]
    days = (str(level.date) for level in levels)
    rows = [_row("Date", *columns), *map(_row, days, *columns.values())]
    # The table above shows no difference for a day on which only the divisor was wrong, so add a line.
    rows += [
        f"  {level.date}: only the divisor changes, from {level.published_divisor:.15g} to "
        f"{level.corrected_divisor:.15g}"
        for level in levels
        if level.error_bp == 0
    ]
    return rows


def _row(day: str, *cells: str) -> str:
    *levels, error = cells  # the error's column is narrower, to keep the usual table within 80 characters
    return f"  {day:<10}" + "".join(f" {cell:>13}" for cell in levels) + f" {error:>11}"
