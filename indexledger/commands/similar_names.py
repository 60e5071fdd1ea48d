"""Warning of names that look alike but count as different, such as "Banks" and "Banks "."""

import unicodedata
from collections.abc import Collection, Iterator, Sequence

from indexledger.commands.recording import Sourced
from indexledger.commands.unit_of_work import UnitOfWork
from ledger.facts import CLASSIFICATIONS, Holiday, Listing
from ledger.rulebook import IndexRules
from ledger.view import LedgerView

_NAMING = {Listing, Holiday, IndexRules}  # the kinds of row that name a sector or a calendar


def warn_of_near_names(work: UnitOfWork, sourced: Sequence[Sourced]) -> None:
    """Warn of sector and calendar names in these rows that nearly match other names in the ledger.

    The rows must already be in the batch.
    """
    rows, view = [each.row for each in sourced if type(each.row) in _NAMING], work.batch.view()
    listings = [row for row in rows if isinstance(row, Listing)]
    calendars = [row.calendar for row in rows if isinstance(row, Holiday | IndexRules)]
    names = {_loose(name) for name in {*calendars, *(row.exchange for row in listings)} if name}
    for column in CLASSIFICATIONS if listings else ():
        work.warnings += _split_groups(view, listings, column)
    if names:
        work.warnings += _missed_calendars(view, listings, names)


def _split_groups(view: LedgerView, new: Sequence[Listing], column: str) -> Iterator[str]:
    brought = {_loose(name) for row in new if (name := getattr(row, column))}
    spellings: dict[str, dict[str, str]] = {}
    for name, security in _in_use(view, new, column).items() if brought else ():
        # A group cap disregards case.
        spellings.setdefault(_loose(name), {}).setdefault(name.casefold(), f"{name!a} of {security}")
    for key in sorted(brought):
        if len(alike := spellings[key].values()) > 1:
            plural = "industries" if column == "industry" else f"{column}s"
            yield (
                f"the {plural} {' and '.join(alike)} differ only in spacing or Unicode form, "
                "and a group cap counts them apart; if they are one, correct the securities rows"
            )


def _missed_calendars(view: LedgerView, new: Sequence[Listing], brought: Collection[str]) -> Iterator[str]:
    recorded = [(name, key) for name in sorted(view.calendars.names) if (key := _loose(name)) in brought]
    if not recorded:
        return
    users = [("exchange", name, security) for name, security in _in_use(view, new, "exchange").items()]
    latest = (versions[-1] for versions in view.rulebooks.versions.values())
    named = {rules.calendar: rules.code for rules in latest if rules.calendar}
    for setting, name, owner in [*users, *(("calendar", *each) for each in named.items())]:
        for calendar, key in recorded:
            if calendar != name and key == _loose(name):
                yield (
                    f"the {setting} {name!a} of {owner} does not get the holidays of the calendar "
                    f"{calendar!a}, since the names must match exactly; if they are one, spell them alike"
                )


def _in_use(view: LedgerView, new: Sequence[Listing], column: str) -> dict[str, str]:
    """Map each value in use in a column, such as each sector's name, to one security that has it.

    A value is in use if it is in `new`, or is some security's latest value.
    """
    latest = {row.security: row for row in view.listings if getattr(row, column)}
    names: dict[str, str] = {}
    for row in (*latest.values(), *new):
        if name := getattr(row, column):
            names.setdefault(name, row.security)
    return names


def _loose(name: str) -> str:
    folded = unicodedata.normalize("NFKC", name).casefold()
    # Category Cf is the invisible marks, such as a zero-width space.
    return "".join(each for each in folded if not each.isspace() and unicodedata.category(each) != "Cf")
