"""Amendments of an index's rules: what each changes, and whether it had enough notice."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, cast

from indexledger.queries.fact_cells import differences
from indexledger.records.authority import people
from ledger.days import ONE_DAY, add_months
from ledger.events import CORRECTED, LATE, RECORDED, FactsRecorded, fact_topics
from ledger.identity import with_cells
from ledger.rulebook import RULEBOOK_KINDS, AnyRules, DerivedRules, IndexRules
from ledger.view import LedgerView

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


class Amendment(NamedTuple):
    """One index's rules before and after an amendment, and the day on which that was recorded."""

    was: AnyRules
    now: AnyRules
    recorded: date

    @property
    def code(self) -> str:
        return self.now.code

    def short_notices(self) -> Iterator[tuple[date, str]]:
        """Each day that comes too soon after the recording, with a sentence that says so.

        A day that had passed by then is history, which needs no notice.
        """
        was, now = self.was, self.now
        months = next(
            (each.policy.notice_months for each in (was, now) if each.policy and each.policy.notice_months), 0
        )
        dates = {name: getattr(was, name) for name in ("date", "live_date", "end_date")}
        changes = [(now.date, "The amendment")] if with_cells(now, **dates) != was else []
        if now.end_date and now.end_date < (was.end_date or date.max):
            changes.append((now.end_date, "The index's end"))
        for day, what in changes:
            if self.recorded <= day < (due := add_months(self.recorded, months)):
                yield (
                    day,
                    (
                        f"{what} was recorded on {self.recorded}, and takes effect on {day}. The policy asks "
                        f"for notice of {months} month{'s' * (months > 1)}, which runs to {due}."
                    ),
                )


def amendments(view: LedgerView) -> Iterator[Amendment]:
    """The amendments that stand. An end that is set by correcting the first rules counts as one too."""
    for record in (IndexRules, DerivedRules):
        for row, entry, _ in view.origins(record).values():
            rules, recorded = cast(AnyRules, row), view.header(entry.batch).recorded_at.date()
            if rules.date > rules.base_date:
                yield Amendment(view.rulebooks.of(rules.code, rules.date - ONE_DAY), rules, recorded)
            elif rules.end_date and cast(FactsRecorded, entry.event).change == CORRECTED:
                earlier = view.at(entry.batch - 1).rulebooks.ends.get(rules.code)
                yield Amendment(with_cells(rules, end_date=earlier), rules, recorded)


def amendments_in(view: LedgerView) -> list[Amendment]:
    """The amendments and the corrections of rules that the view's own batch recorded."""
    topics = fact_topics(*RULEBOOK_KINDS, changes=(RECORDED, LATE, CORRECTED))
    events = (cast(FactsRecorded, entry.event) for entry in view.entries(topics, after=view.batch - 1))
    rows = [cast(AnyRules, row) for event in events for row in event.rows]
    if not rows or view.batch == 1:
        return []
    books, recorded = view.at(view.batch - 1).rulebooks, view.header(view.batch).recorded_at.date()
    return [Amendment(books.of(row.code, row.date), row, recorded) for row in rows if books.knows(row.code)]


def amendment_notice(view: LedgerView, amended: list[Amendment]) -> list[str]:
    """The lines of a notice to an index's users, for the amendments of the view's own batch."""
    header, seal = view.header(view.batch), view.journal.seal(view.batch)
    lines = [
        "NOTICE OF AMENDMENT",
        "",
        f"Reason: {header.reason or 'none was given'}",
        f"Recorded on {header.recorded_at:%Y-%m-%d} by {people(header.actor, header.proposed_by)}, "
        f"as batch {view.batch}, with the hash {seal.hash if seal else ''}.",
    ]
    for each in amended:
        now = each.now
        when = f"from the open of {now.date}" if now.date > now.base_date else "corrected from its base date"
        lines += ["", f"Index {now.code} ({now.name}), {when}"]
        lines += [f"  Short notice. {words}" for _, words in each.short_notices()]
        for heading, before, after in _changes(view, each):
            lines += ["", f"  {heading}", *(f"    Before: {one}" for one in before or ["no such rule."])]
            lines += [f"    After:  {one}" for one in after or ["no such rule."]]
    return lines


def _changes(view: LedgerView, each: Amendment) -> list[tuple[str, list[str], list[str]]]:
    """Under each heading of the rulebook, the sentences that go and those that come."""
    from indexledger.rules.wording import sections  # the rules are slow to load

    shares = view.rulebooks.share_policy(each.now.date)
    was, now = (
        {
            heading: [sentence for paragraph in paragraphs for sentence in _SENTENCE_END.split(paragraph)]
            for heading, paragraphs in sections(rules, shares).items()
        }
        for rules in (each.was, each.now)
    )
    found = []
    for heading in now | was:
        old, new = was.get(heading, []), now.get(heading, [])
        gone, come = [one for one in old if one not in new], [one for one in new if one not in old]
        found += [(heading, gone, come)] if gone or come else []
    # A change that has no sentence of its own, such as a new order of stages, is given by its settings.
    before, after = differences(each.was, each.now)
    return found or [("Settings", [before], [after])]
