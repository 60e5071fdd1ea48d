"""The registers of errors in published figures, and of uses of discretion."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from indexledger import Ledger
from indexledger.records.registers import Discretion, Incident
from indexledger.web.explorer import formats
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import PagedTable, Table, TableColumn, number, words
from indexledger.web.explorer.view import View

_OUTCOMES = {"open": "Open", "restated": "Restated", "left": "Left standing"}
_KINDS = {
    "ruling": "Ruling",
    "accepted_finding": "Accepted finding",
    "preferred_source": "Preferred source",
    "hold": "Hold",
    "error_left": "Error left",
    "drift_left": "Drift left",
    "rejected_proposal": "Rejected proposal",
}


def incidents(view: View) -> Page:
    address, code = view.address, view.address.get("index")
    rows = view.remember(view.ledger.incidents, code, end=view.on, known_at=view.batch)
    chips = _chips(view, _OUTCOMES, [row.outcome for row in rows])
    corrected = view.remember(_corrected, view.ledger, view.batch) if rows else {}

    def securities(row: Incident) -> list[str]:
        return sorted(corrected.get(row.batch, set()) & view.securities.keys())

    def security(row: Incident) -> str:
        return f"{len(own):,} securities" if len(own := securities(row)) > 1 else "".join(own)

    def security_link(row: Incident) -> str | None:
        if len(own := securities(row)) > 1:
            return address.link("/events", batch=row.batch)
        return address.link("/security", security=own[0], index=row.index)

    columns = [
        TableColumn(
            "first", "From", link=lambda row: address.link_if_any("/levels", index=row.index, on=row.last)
        ),
        *([] if code else [_index(view)]),
        number("worst_bp", "Worst, bp", formats.signed),
        TableColumn("outcome", "Outcome", style="tag", read=lambda row: _OUTCOMES[row.outcome]),
        number("days", "Days", formats.whole),
        TableColumn("figure", "Figure", read=lambda row: formats.spaced(row.figure).capitalize()),
        TableColumn("security", "Security", read=security, link=security_link),
        TableColumn("cause", "Cause", style="words long wide", read=_cause),
        _batch(view, "batch", "Corrected", "corrected_at"),
        _batch(view, "settled_in", "Settled", "settled_at"),
        _PEOPLE,
    ]
    table = Table(
        "Incidents",
        columns,
        [row for row in rows if chips[-1] in ("all", row.outcome)],
        "No correction had moved a published figure.",
        lambda row: "differs" * (row.outcome == "open"),
    )
    whose = "this index’s" if code else "an index’s"
    lead = (
        f"Each batch of corrections that moved {whose} published figures{_until(view)}. "
        "An error is positive if the figure was too high."
    )
    context = {"listing": PagedTable.of(address, table, "-batch"), "chips": rows and chips, "lead": lead}
    return Page("listing.html", "Incidents", context, rows)


def discretion(view: View) -> Page:
    address, code = view.address, view.address.get("index")
    rows = view.remember(view.ledger.discretion, code, end=view.on, known_at=view.batch)
    chips = _chips(view, _KINDS, [row.kind for row in rows])

    def levels(row: Discretion) -> str | None:
        return (
            address.link_if_any("/levels", index=row.index, on=row.date) if row.kind == "error_left" else None
        )

    def subject(row: Discretion) -> str | None:
        return address.link_if_any("/security", security=row.security, index=code or row.index)

    columns = [
        TableColumn("date", "Date", link=levels),
        TableColumn("kind", "Kind", style="tag", read=lambda row: _KINDS[row.kind]),
        words("reason", "Reason"),
        TableColumn("detail", "Decision", style="words long wide", read=_decision),
        TableColumn("security", "Subject", link=subject),
        _index(view),
        _batch(view, "batch", "Recorded", "recorded_at"),
        _PEOPLE,
    ]
    shown = [row for row in rows if chips[-1] in ("all", row.kind)]
    table = Table("Discretion", columns, shown, "Nobody had overridden a rule or a check.")
    about = ", where it could bear on this index" * bool(code)
    lead = f"Each time that a person’s judgement took the place of a rule or a check{about}{_until(view)}."
    context = {"listing": PagedTable.of(address, table, "-date"), "chips": rows and chips, "lead": lead}
    return Page("listing.html", "Discretion", context, rows)


def _cause(row: Incident) -> str:
    """The cause with each kind of input in words. The user's reason, which follows, is left as typed."""
    return re.sub(r"(^|\); )\w+ of ", lambda kind: formats.spaced(kind[0]), row.cause)


def _decision(row: Discretion) -> str:
    """The detail with its code in words. The code is that of a ruling, a check, an action or a decision."""
    text = row.detail
    if row.kind == "rejected_proposal":  # the rest is the proposer's own reason
        return text
    if row.kind == "ruling":
        text = re.sub(r"\bruling ", "", text.replace(f", index {row.index}", ""), count=1)
    if row.kind == "drift_left":
        topic, _, rest = text.partition(" ")
        subject, _, verb = topic.partition(".")
        text = f"The {subject} {rest}" if verb == "decided" else f"The decision “{subject} {verb}” {rest}"
    text = re.sub(r"\b[a-z]+(_[a-z]+)+\b", lambda code: formats.spaced(code[0]), text)
    return text if row.kind == "preferred_source" else text[:1].upper() + text[1:]


def _people(row: Incident | Discretion) -> str:
    if not row.approver:
        return row.proposer
    is_rejected = isinstance(row, Discretion) and row.kind == "rejected_proposal"
    return f"{row.proposer}, {'rejected' if is_rejected else 'approved'} by {row.approver}"


_PEOPLE = TableColumn("proposer", "By", style="wraps", read=_people)


def _chips(
    view: View, names: Mapping[str, str], found: Sequence[str]
) -> tuple[str, str, dict[str, str], str]:
    """The chips that narrow a register to one of the kinds of row that it has."""
    counts, chosen = Counter(found), view.address.choice("show", ["all", *names], "all")
    offered = {
        key: f"{name} ({counts[key]:,})" for key, name in names.items() if counts[key] or key == chosen
    }
    return "Show", "show", {"all": f"All ({len(found):,})", **offered}, chosen


def _index(view: View) -> TableColumn:
    return TableColumn(
        "index", "Index", link=lambda row: view.address.link_if_any("/levels", index=row.index)
    )


def _batch(view: View, field: str, heading: str, moment: str) -> TableColumn:
    """A batch's number and date, which sorts by the number."""

    def read(row: Incident | Discretion) -> tuple[int, str] | None:
        return getattr(row, field) and (getattr(row, field), f"{getattr(row, moment):%Y-%m-%d}")

    return TableColumn(
        field,
        heading,
        lambda value: f"{value[1]}, batch\N{NO-BREAK SPACE}{value[0]}" if value else "",
        "wraps moment",
        link=lambda row: view.address.link("/events", batch=getattr(row, field)),
        read=read,
    )


def _corrected(ledger: Ledger, batch: int) -> dict[int, set[str]]:
    """By batch, the subjects of its corrections."""
    found: dict[int, set[str]] = {}
    for row in ledger.corrections(known_at=batch):
        found.setdefault(row.batch, set()).add(row.subject)
    return found


def _until(view: View) -> str:
    return f", up to {view.on}" if view.on else ""
