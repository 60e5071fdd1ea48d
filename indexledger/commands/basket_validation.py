"""Checking that baskets are consistent, suit their indices' rules, and hold no security that has ended."""

from collections.abc import Iterator
from datetime import date

from indexledger.commands.recording import Sourced
from indexledger.commands.unit_of_work import UnitOfWork
from indexledger.queries.baskets import baskets
from ledger.actions import ActionKind
from ledger.days import FIRST_DATE, LAST_DATE, WEEKDAYS
from ledger.errors import Problem
from ledger.events import fact_topics
from ledger.facts import Action, BasketRow, UniverseChange
from ledger.rulebook import IndexRules
from ledger.view import LedgerView


def validate_baskets(work: UnitOfWork, rows: list[Sourced]) -> None:
    """Report problems with baskets. `rows` are all the rows just recorded, of any kind."""
    view = work.batch.view()
    if view.span(fact_topics(BasketRow.KIND)) is None:
        return
    touched: dict[tuple[date, str], Sourced] = {}
    for each in rows:
        if isinstance(each.row, BasketRow):
            touched.setdefault((each.row.date, each.row.index), each)
    amended = {
        each.row.code: each for each in rows if isinstance(each.row, IndexRules) and each.row.rebalance
    }
    days = [day for day, _ in touched]
    period = (
        (FIRST_DATE, LAST_DATE) if amended else (min(days, default=LAST_DATE), max(days, default=FIRST_DATE))
    )
    for basket in baskets(view, *period):
        cause = touched.get((basket[0].date, basket[0].index))
        # New rules may ignore a recorded basket, but must not contradict a basket that they use.
        if not cause and basket[0].index in amended and _is_in_force(view, basket[0]):
            cause = amended[basket[0].index]
        if cause and (fault := _fault(view, basket)):
            work.problems.append(Problem(fault, cause.source, cause.line))
    for code in sorted({code for _, code in touched} - set(view.rulebooks.codes)):
        work.warnings.append(f"a basket names the index {code}, which is not defined yet")
    work.problems += _ended(view, rows)
    work.warnings += _overtaken(view, rows)


def _is_in_force(view: LedgerView, row: BasketRow) -> bool:
    """Whether a basket row's index is weighted as a basket on that row's date."""
    return not view.rulebooks.on(row.index, row.date).universe


def _fault(view: LedgerView, basket: list[BasketRow]) -> str | None:
    day, code = basket[0].date, basket[0].index
    name = f"the basket of {code} for {day}"
    weighted = next((row for row in basket if row.weight is not None), None)
    counted = next((row for row in basket if row.units is not None), None)
    if weighted and counted:
        return (
            f"{name} mixes weights and units: {weighted.security} has a weight, and {counted.security} has "
            "units. Give all of a date's rows one or the other"
        )
    if not any(row.units or row.weight for row in basket):
        return f"{name} holds nothing, since all its rows are 0. Give one a figure above 0"
    if code not in view.rulebooks:
        return None
    in_force = view.rulebooks.on(code, day)
    versions = [in_force, *(rules for rules in view.rulebooks.versions[code] if rules.date > day)]
    if all(rules.universe for rules in versions):
        return (
            f'{code} has weighting = "{in_force.weighting}", so {name} would do nothing. '
            'Mend the code, or give the index weighting = "basket"'
        )
    if counted and in_force.rebalance and _is_in_force(view, counted):
        return (
            f"{name} is in units, so [index.rebalance] has no weights to restore. "
            "Give weights, or remove [index.rebalance] from its rules"
        )
    return None


def _ended(view: LedgerView, rows: list[Sourced]) -> Iterator[Problem]:
    """One problem for each security that a new basket holds after the security has ended."""
    if not any(isinstance(each.row, BasketRow) for each in rows):
        return
    endings: dict[str, list[Action]] = {}
    for action in view.history(Action):
        if action.ends_security:
            endings.setdefault(action.security, []).append(action)
    for row, source, line in rows:
        if not (isinstance(row, BasketRow) and (row.units or row.weight)):
            continue
        if ending := next(
            (each for each in endings.get(row.security, ()) if _is_out(view, each, row.date)), None
        ):
            del endings[row.security]
            message = (
                f"it ended with its {ending.action} of {ending.date}, so the basket of {row.index} "
                f"for {row.date} cannot hold it; remove it from the baskets from that day on, "
                "or correct the action's date"
            )
            yield Problem(message, source, line, "security", row.security)


def _overtaken(view: LedgerView, rows: list[Sourced]) -> Iterator[str]:
    """A warning for each new takeover or delisting of a security that later baskets still hold."""
    for ending in (each.row for each in rows if isinstance(each.row, Action) and each.row.ends_security):
        later = view.origins(BasketRow, ending.date, mentioning=ending.security).values()
        named = (row for row, _, _ in later if row.security == ending.security and (row.units or row.weight))
        if row := next((each for each in named if _is_out(view, ending, each.date)), None):
            yield (
                f"{row.security} ends with its {ending.action} of {ending.date}, so it is left out of the "
                f"basket of {row.index} for {row.date}, and of any later one"
            )


def _is_out(view: LedgerView, ending: Action, day: date) -> bool:
    """Whether a takeover or delisting keeps a security out of baskets on `day`.

    A security that was taken over may be held again once it rejoins a universe.
    """
    ended, day = WEEKDAYS.on_or_after(ending.date), WEEKDAYS.on_or_after(day)
    if day <= ended or ending.kind is ActionKind.DELIST:
        return day >= ended
    since = view.origins(UniverseChange, WEEKDAYS.after(ended), day, mentioning=ending.security).values()
    return not any(row.security == ending.security and row.change == "join" for row, _, _ in since)
