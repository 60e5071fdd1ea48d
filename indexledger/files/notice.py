"""A restatement as a notice for an index's users, in plain text."""

from itertools import groupby

from indexledger.records.corrections import Restatement


def restatement_notice(restatement: Restatement) -> str:
    status = (
        f"Recorded as batch {restatement.batch}, with the hash {restatement.head}."
        if restatement.batch
        else "DRAFT: nothing has been recorded."
    )
    lines = [
        "NOTICE OF RECALCULATION",
        "",
        f"Reason: {restatement.reason}",
        status,
        "",
        "What was corrected",
        "",
    ]
    for each in restatement.corrections:
        lines.append(
            f"  {each.date}  {each.kind}, {each.subject}: "
            f"was {each.was or 'not recorded'}; now {each.now or 'withdrawn'}"
        )
    if restatement.drift:
        fate = (
            "have been taken again"
            if restatement.redecided_from
            else "stand, though the corrected data would have led to others"
        )
        lines += ["", f"These decisions {fate}", ""]
        lines += [
            f"  {each.date}  {each.index or 'all'}, {each.decision}: {each.companies}"
            for each in restatement.drift
        ]
    for index, levels in groupby(restatement.levels, key=lambda level: level.index):
        lines += [
            "",
            index,
            "",
            _row("Date", "Published", "Restated", "Published TR", "Restated TR", "Error, bp"),
        ]
        for level in levels:
            figures = (
                level.published,
                level.corrected,
                level.published_total_return,
                level.corrected_total_return,
                level.error_bp,
            )
            lines.append(
                _row(str(level.date), *("" if figure is None else f"{figure:,.2f}" for figure in figures))
            )
    return "\n".join(lines) + "\n"


def _row(day: str, *cells: str) -> str:
    return f"  {day:<10}" + "".join(f"{cell:>14}" for cell in cells)
