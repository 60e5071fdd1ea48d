"""What a user is told about a rulebook as it is recorded, where it may not do what was meant."""

from collections.abc import Iterator
from datetime import date
from typing import cast

from indexledger.commands.derived_validation import doubts_of_sources
from indexledger.commands.recording import Sourced
from indexledger.commands.unit_of_work import UnitOfWork
from ledger.errors import Problem
from ledger.facts import BasketRow
from ledger.numbers import plain
from ledger.reference_data import Rulebooks
from ledger.rulebook import IndexRules
from ledger.rulebook.weights import CAPPING, REBALANCE
from ledger.view import LedgerView
from projections.schedule import is_same_review_day, next_nominal_day, review_dates


def refuse_impossible_rules(work: UnitOfWork, recorded: list[Sourced]) -> None:
    """Refuse the rules that no data could make work."""
    rulebooks = work.batch.view().rulebooks
    for row, source, line in (each for each in recorded if isinstance(each.row, IndexRules)):
        rules = cast(IndexRules, row)
        work.problems += [
            Problem(f"{rules.code}: {each}", source, line) for each in _faults(rules, rulebooks)
        ]


def _faults(rules: IndexRules, rulebooks: Rulebooks) -> Iterator[str]:
    from indexledger.rules.measures.formulas import is_a_call  # late, so an ordinary import loads no rules

    if rules.is_carve_out and rules.universe not in rulebooks:
        yield (
            f'weighting = "parent" needs an index as the universe, and there is no index {rules.universe}; '
            "define that first, or in the same file"
        )
    for name in rules.measure_names:
        if is_a_call(name):
            yield (
                f"{name} is a formula, where the name of a measure is needed; "
                'name it under [index.measures], as in size = "market_cap()", and give that name here'
            )
    capping, size = rules.capping, rules.size
    if size and capping and capping.limit and not (rules.include or capping.relax or rules.limits_give_way):
        most = capping.limit * (size - 1) + (capping.largest or capping.limit)
        if most < 100:
            yield (
                f"{size} companies at limit = {plain(capping.limit)} weigh only {plain(most)}% in all; "
                "raise limit or size, or add relax"
            )


def advise(work: UnitOfWork, recorded: list[Sourced]) -> None:
    """Add the warnings and notes for the rulebooks among `recorded`."""
    view = work.batch.view()
    work.warnings += doubts_of_sources(view, recorded)
    changed = [each.row for each in recorded if isinstance(each.row, IndexRules)]
    if not changed:
        return
    from indexledger.checks.unmatched_names import Vocabulary  # late, so an ordinary import loads no rules

    vocabulary, codes = Vocabulary(view), {rules.code for rules in changed}
    for rules in changed:
        work.notes += _wandering_weights(work, rules)
        work.warnings += _odd_stages(rules)
        if view.listings and (unmatched := vocabulary.unmatched(rules)):
            work.warnings.append(f"{rules.code}: {unmatched}")
    # A change to a parent can matter to a child that has not changed.
    latest = (versions[-1] for versions in view.rulebooks.versions.values())
    for child in [
        *changed,
        *(each for each in latest if each.code not in codes and codes.intersection(each.sources)),
    ]:
        day = max(each.date for each in (child, *changed) if each.code in (child.code, *child.sources))
        for parent in (view.rulebooks.on(name, day) for name in child.sources if name in view.rulebooks):
            work.warnings += [
                *_weights_left_behind(child, parent),
                *_earlier_cutoff(view, child, parent, day),
            ]


def _odd_stages(rules: IndexRules) -> Iterator[str]:
    for number, stage in enumerate(rules.stage, 1):
        percent, lead = stage.keep_percent or stage.coverage, f"{rules.code}: stage {number}"
        if percent and percent <= 1:
            yield f"{lead} keeps only {plain(percent)}%. Its figure is in percent, so write 85 for 85%"
        if stage.members and stage.members < (stage.keep or percent or 0):
            yield f"{lead} is stricter for members than for outsiders. For a buffer, give members more"


def _weights_left_behind(child: IndexRules, parent: IndexRules) -> Iterator[str]:
    if not child.is_carve_out and (parent.capping or parent.weights_set_by != CAPPING):
        what = "capping" if parent.weights_set_by == CAPPING else "weighting"
        yield (
            f"{child.code} takes only its members from {parent.code}, whose {what} does not carry "
            f'over. To keep its weights, give {child.code} weighting = "parent"'
        )


def _earlier_cutoff(view: LedgerView, child: IndexRules, parent: IndexRules, day: date) -> Iterator[str]:
    """A warning if a child is cut off before its parent, for reviews that apply on the same day."""
    parent = _first_reviewed(view.rulebooks, parent, day)
    if not (child.review and parent.review):
        return
    own, theirs = view.calendars[child.calendar], view.calendars[parent.calendar]
    for _ in child.review.months:
        ours = review_dates(child.review, own, next_nominal_day(child.review, own, day))
        nominal = next_nominal_day(parent.review, theirs, theirs.before(ours.effective))
        cutoff = review_dates(parent.review, theirs, nominal).cutoff
        if (
            is_same_review_day(child.review, ours.nominal, parent.review, nominal, own)
            and ours.cutoff < cutoff
        ):
            yield (
                f"{child.code} is cut off before {parent.code} (on {ours.cutoff}, against {cutoff}), so it "
                f"misses each company that {parent.code} adds until its own next review. Give both the same "
                f'cutoff, or give {child.code} weighting = "parent" and no review'
            )
            return
        day = ours.effective


def _first_reviewed(rulebooks: Rulebooks, rules: IndexRules, day: date) -> IndexRules:
    """These rules, or else those of the nearest ancestor that has reviews."""
    while rules.review is None and rules.universe in rulebooks:
        rules = rulebooks.on(rules.universe, day)
    return rules


def _wandering_weights(work: UnitOfWork, rules: IndexRules) -> Iterator[str]:
    """A note if an index now has equal or basket weights, but no rebalance to restore them."""
    before = work.batch.before.rulebooks
    was = before.on(rules.code, rules.date) if rules.code in before else None
    if not _is_never_rebalanced(rules) or (was and _is_never_rebalanced(was)):
        return
    if rules.weighting == "basket":
        rows = [row for row in work.batch.view().facts(BasketRow) if row.index == rules.code]
        if not rows or any(row.units is not None for row in rows):
            return  # a basket given in units is meant to keep those units
    until = " between one basket and the next" if rules.weighting == "basket" else ""
    yield (
        f"{rules.code} has no rebalance, so its weights will wander with prices{until}. To restore them "
        "each quarter, add the line rebalance = { months = [3, 6, 9, 12] } to its rulebook, which "
        f'`rulebook("{rules.code}")` prints. Import that with `from_date=` (from a date) or `reason=` '
        "(from its base date)."
    )


def _is_never_rebalanced(rules: IndexRules) -> bool:
    return rules.weights_set_by == REBALANCE and not (rules.rebalance or rules.review)
