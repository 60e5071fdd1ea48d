"""One day of a derived index as rows of an explanation: what a holder had, and what each part gained."""

from collections.abc import Iterator
from datetime import date
from math import fsum

from indexledger.queries.citations import Citation, Citations
from indexledger.queries.day_causes import LEVEL, row_of
from indexledger.records.explanations import Explanation
from ledger.currencies import USD, major
from ledger.days import FIRST_DATE
from ledger.derivations.base import Position
from ledger.facts import Benchmark, Fact, Forward, Rate
from ledger.view import LedgerView
from projections.derived.steps import Step

HELD = "held"  # the section that gives the exposure to each source, and the forwards
_VALUED_BY: dict[str, type[Fact]] = {
    "source": Benchmark,
    "financing": Benchmark,
    "currency": Rate,
    "hedge": Forward,
}


def derived_rows(view: LedgerView, step: Step) -> Iterator[Explanation]:
    (rules, past, now), cite = step, Citations(view)
    who, published = (now.day, rules.code, rules.name), cite.publication(rules.code, now.day)
    if past is None:
        yield row_of(
            "total", LEVEL, who, (None, now.level, 0.0), "The base date, with no move to explain", published
        )
        return
    last, change = past.last, now.level - past.last.level
    yield row_of(
        "total", LEVEL, who, (last.level, now.level, change), f"Since the close of {last.day}", published
    )
    if not step.is_moving:
        why = (
            "Its source has fallen to zero, so it keeps its last level" if last.level else "It stays at zero"
        )
        yield row_of(LEVEL, "floor", who, (None, None, 0.0), why, cite.of(rules))
        return
    positions = list(rules.method.holdings(past, now))
    for each in positions:
        subject = now.day, each.subject, _name(view, each, now.day)
        is_priced = each.cause not in ("financing", "fee")
        figures = (each.was, each.now, each.gain) if is_priced else (None, None, each.gain)
        cited = _citation(view, cite, step, each)
        yield row_of(LEVEL, each.cause, subject, figures, _note(view, step, each), cited)
    if not now.level:
        rest = change - fsum(each.gain for each in positions)
        yield row_of(LEVEL, "floor", who, (None, None, rest), "A level cannot be below zero", cite.of(rules))
    for each in positions:
        subject = now.day, each.subject, _name(view, each, now.day)
        if each.cause == "source":
            exposure = each.amount * each.was * each.rate / last.level
            note = f"An exposure of {exposure:.2%} to {each.subject}, at the previous close"
            note = "; ".join(filter(None, (note, rules.method.why_exposed(past, now))))
            yield row_of(HELD, "exposure", subject, (None, exposure, 0.0), note, cite.of(rules))
        elif each.cause == "hedge":
            sold = f"{-each.amount:,.4f} {each.subject} sold forward on {past.reset.day}"
            note = f"{sold}, for one unit of the index"
            yield row_of(HELD, "forward", subject, (None, -each.amount, 0.0), note, cite.of(rules))


def _name(view: LedgerView, position: Position, day: date) -> str:
    is_index = position.cause in ("source", "currency") and view.rulebooks.knows(position.subject)
    return view.rulebooks.of(position.subject, day).name if is_index else ""


def _note(view: LedgerView, step: Step, position: Position) -> str:
    assert step.past is not None
    days = (step.now.day - step.past.last.day).days
    period = f"{days} day{'s' * (days != 1)}"
    move = f"{position.now / position.was - 1:+.4%}" if position.was else "nothing"
    own = view.rulebooks.currency(step.rules.code)
    match position.cause:
        case "source":
            return f"{position.amount:,.6g} units of {position.subject}, which moved {move}"
        case "currency":
            return f"The source's currency moved {move} against {own}"
        case "financing":
            rate = step.past.last.quotes[f"rate {position.subject}"]
            cash = f"{abs(position.amount):,.6g} points {'lent' if position.amount >= 0 else 'borrowed'}"
            return f"{cash} at {rate:.10g}% for {period}"
        case "fee":
            return f"The deduction for {period}"
        case "hedge":
            return f"The worth in {own} of one {position.subject} that is due at the month's end moved {move}"
    return ""


def _citation(view: LedgerView, cite: Citations, step: Step, position: Position) -> Citation:
    """The publication or the row that a position was valued at, or else the rulebook."""
    assert step.past is not None
    day, name = step.now.day, position.subject
    if position.cause == "source" and view.rulebooks.knows(name):
        return cite.publication(name, day)
    if position.cause == "currency":
        name = major(view.rulebooks.source_currency(step.rules.method.sources[0]))
    if position.cause in ("hedge", "currency") and name == USD:
        name = major(view.rulebooks.currency(step.rules.code))  # rates are quoted against the dollar
    if record := _VALUED_BY.get(position.cause):
        last = step.past.last.day if position.cause == "financing" else day
        origins = view.origins(record, FIRST_DATE, last, mentioning=name)
        if keys := [key for key in origins if key[1] == name]:
            return cite.entry(*origins[max(keys)][1:])
    return cite.of(step.rules)
