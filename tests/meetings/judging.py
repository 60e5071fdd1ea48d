"""Hold every invariant on a meeting."""

import traceback
from typing import NamedTuple

from tests.meetings import carve_outs, entries, exits, factors, figures, returns, sizes, units
from tests.meetings.answers import ask
from tests.meetings.meeting import Meeting

INVARIANTS = (
    figures.the_fund_agrees,
    exits.nobody_leaves_without_cause,
    entries.every_entry_passes_the_gate,
    sizes.sizes_and_parents_hold,
    carve_outs.a_carve_out_follows_its_parent,
    figures.reviews_come_capped,
    factors.entrants_come_capped,
    units.units_follow_the_rules,
    figures.promises_are_kept,
    figures.nothing_scheduled_is_lost,
    factors.factors_end_with_their_source,
    returns.the_holding_that_left_comes_back,
    figures.each_event_applies_once,
    figures.a_replay_repeats_it,
    figures.stated_terms_are_applied,
    figures.answers_add_up,
)


class Failure(NamedTuple):
    invariant: str
    meeting: Meeting
    detail: str

    def __str__(self):
        return f"{self.meeting}: {self.detail}"


def judge(meeting):
    """Every breach. No meeting has input that should be refused, so any error is one."""
    try:
        answers = ask(meeting.market())
        return [Failure(each.__name__, meeting, line) for each in INVARIANTS for line in each(answers)]
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return [Failure("nothing_raises", meeting, f"{error!r} at {place.filename}:{place.lineno}")]
