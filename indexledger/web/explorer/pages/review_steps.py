"""How a review came to its result: the funnel that chose the companies, and the limits on their weights."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from math import fsum

from attrs import frozen

from indexledger import NotFoundError, Records
from indexledger.api.rules_in_force import IndexRules, in_words
from indexledger.records.answers import ReviewLine
from indexledger.web.explorer import formats
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.tables import Bar, PagedTable, Table, TableColumn, number, words
from indexledger.web.explorer.view import View

_UNREVIEWED = {"message": "This index has no reviews.", "earlier": None}
_TESTS = {
    "universe": "A member must still be in the universe.",
    "shares in issue": "A company must have shares in issue on record.",
    "suspension": "A suspended company cannot enter.",
    "re-entry bar": "A company that a screen removed stays out for a time.",
}
# A limit that is not here is named after its key, as in "Sector limit".
_LIMITS = {
    "limit": "Company limit",
    "largest": "Limit on the largest",
    "limit_by": "Company’s own limit",
    "top in all": "Top companies together",
    "top": "Least of the top companies",
    "floor": "Floor",
    "ladder": "Capping ladder",
    "equal": "Equal weights",
}


@frozen
class Step:
    """A row of the table at the top of either page, with the companies that it counts."""

    key: str  # the value of `show` that lists them
    name: str
    lines: Sequence[ReviewLine]
    rule: str = ""
    left: int | None = None  # the companies still in the funnel after it; None for a part of another step
    keeps_out: bool = True


def funnel(view: View) -> Page:
    if (found := _review(view)) is None:
        return Page("no_steps.html", "Funnel", _UNREVIEWED)
    lines, rules = found
    steps = list(_funnel(lines, rules))
    shown = _shown(view, steps, "chosen")
    summary = [
        _name(view),
        number(
            "out", "Kept out", formats.whole, read=lambda step: len(step.lines) if step.keeps_out else None
        ),
        number(
            "left",
            "Left",
            formats.whole,
            bar=lambda step: Bar(100 * (step.left or 0) / (len(lines) or 1)),
        ),
        TableColumn("rule", "Rule", _readable, style="words rule spare"),
    ]
    columns = [
        *_company(view, rules.code),
        TableColumn("outcome", "Outcome", style="tag"),
        *([number("rank", "Rank", formats.whole)] if any(line.rank for line in shown.lines) else []),
        words("reason", "Reason", show=_readable),
    ]

    def mark(step: Step) -> str:
        return f"{'part' * (step.left is None)} {'shown' * (step is shown)}".strip()

    context = {
        "figures": {
            "Came in": formats.whole(len(lines)),
            "Eligible": formats.whole(sum(line.rank is not None for line in lines)),
            "Chosen": formats.whole(len(steps[-1].lines)),
            "Added": formats.whole(sum(line.outcome == "add" for line in lines)),
            "Deleted": formats.whole(sum(line.outcome == "delete" for line in lines)),
        },
        "lead": "Choose a step to see its companies. A company counts under each screen that it failed.",
        "steps": Table("Steps", summary, steps, mark=mark),
        "heading": f"Kept out: {shown.name}" if shown.keeps_out else shown.name,
        "listing": PagedTable.of(
            view.address, Table("Companies", columns, shown.lines, "There are none."), ""
        ),
    }
    return Page("review_steps.html", "Funnel", context, lines)


def _funnel(lines: Sequence[ReviewLine], rules: IndexRules) -> Iterator[Step]:
    """The steps of a review in their order, with each screen as a part of the first."""
    left, included = len(lines), f" All of {rules.include} pass every step." * bool(rules.include)
    yield Step(
        "all",
        "Came in",
        lines,
        f"The companies of {rules.universe}, and any other members.{included}",
        left,
        False,
    )
    for key, name, rule in _narrowing(rules):
        out = [line for line in lines if line.step == key]
        left -= len(out)
        yield Step(key, name, out, rule, left)
        if key == "screen":
            yield from _screens(out, rules)
    yield Step("chosen", "Chosen", [line for line in lines if not line.step], "", left, False)


def _narrowing(rules: IndexRules) -> Iterator[tuple[str, str, str]]:
    """For each step that can keep a company out: its `ReviewLine.step`, its name and its rule."""
    yield "screen", "Screens", "A company must pass every screen."
    if rules.weight_by:
        yield "weight", "No weight", f"Its {formats.spaced(rules.weight_by)} must be above zero."
    for place, stage in enumerate(rules.stage, 1):
        yield f"stage {place}", f"Stage {place}", in_words(stage)
    review = rules.review
    assert review is not None
    by = formats.spaced(review.rank_by or "full market value")
    rule = (
        f"Those left are ranked by {by}, for {review.size} places."
        if review.size
        else "There is no limit on the number."
    )
    ceiling = f" No country may weigh over {review.country_ceiling}%." * bool(review.country_ceiling)
    yield "selection", "Selection", rule + ceiling


def _screens(out: Sequence[ReviewLine], rules: IndexRules) -> Iterator[Step]:
    """The rulebook's screens, even those that all passed, and then any other test that some failed."""
    sentences: dict[str, list[str]] = {}
    for screen in rules.screen:
        sentences.setdefault(screen.attribute or " or ".join(screen.measure), []).append(in_words(screen))
    for name, table in (("liquidity", rules.liquidity), ("seasoning", rules.seasoning)):
        if table:
            sentences.setdefault(name, []).append(in_words(table))
    failed: dict[str, list[ReviewLine]] = {name: [] for name in sentences}
    for line in out:
        for name in filter(None, line.screens.split("; ")):
            failed.setdefault(name, []).append(line)
    for name, own in failed.items():
        rule = " ".join(sentences.get(name, [_TESTS.get(name, "")]))
        yield Step(f"screen:{name}", formats.spaced(name), own, rule)


def limits(view: View) -> Page:
    if (found := _review(view)) is None:
        return Page("no_steps.html", "Limits", _UNREVIEWED)
    lines, rules = found
    if not (weighed := [line for line in lines if line.weight is not None]):
        return _unweighed(view, lines, rules)
    bound: dict[str, list[ReviewLine]] = {}
    for line in sorted(weighed, key=lambda line: -(line.raw_weight or 0)):
        for name in _bounds(line):
            bound.setdefault(name, []).append(line)
    free = [line for line in weighed if not line.limit]
    steps = [
        *(Step(name, name, own) for name, own in bound.items()),
        *([Step("free", "Not bound", free)] if free and bound else []),
        Step("all", "All companies", weighed),
    ]
    shown = _shown(view, steps, "all")

    def total(field: str, heading: str) -> TableColumn:
        return number(
            field,
            heading,
            formats.fraction,
            read=lambda step: fsum(getattr(each, field) for each in step.lines),
        )

    summary = [
        _name(view, "Limit"),
        number("companies", "Companies", formats.whole, read=lambda step: len(step.lines)),
        total("raw_weight", "Before"),
        total("weight", "After"),
    ]
    context = {
        "lead": in_words(rules.capping) if rules.capping else "The rulebook sets no limits on the weights.",
        "steps": Table("Limits", summary, steps, mark=lambda step: "shown" * (step is shown)),
        "heading": shown.name,
        "legend": "Bars show the weight after, in orange if a limit bound it. Ticks show the weight before.",
        "listing": PagedTable.of(view.address, _weights(view, rules.code, shown.lines), "-raw_weight"),
    }
    return Page("review_steps.html", "Limits", context, lines)


def _bounds(line: ReviewLine) -> list[str]:
    """The names of the limits that bound a company, each with its figure if that is the same for all."""
    return [
        _LIMITS.get(key + of_group, f"{formats.spaced(key).capitalize()} limit")
        + f", {figure}" * bool(of_group or key in ("limit", "largest", "floor"))
        for key, figure, of_group in re.findall(r"(\w+) at (\S+%)( in all)?", line.limit)
    ]


def _weights(view: View, code: str, lines: Sequence[ReviewLine]) -> Table:
    largest = max(max(line.raw_weight or 0, line.weight or 0) for line in lines) or 1

    def bar(line: ReviewLine) -> Bar:
        before, after = (100 * (each or 0) / largest for each in (line.raw_weight, line.weight))
        return Bar(after, (before,), "quarterly" * bool(line.limit))

    def group(kind: str) -> TableColumn:
        def read(line: ReviewLine) -> str:
            return " / ".join(sorted({getattr(each, kind) for each in view.companies.get(line.company, [])}))

        return TableColumn(kind, kind.capitalize(), style="spare", read=read)

    columns = [
        *_company(view, code),
        number("raw_weight", "Before", formats.weight),
        number("weight", "After", formats.weight, bar=bar),
        TableColumn("limit", "Bound by", style="wraps", read=lambda line: "; ".join(_bounds(line))),
        *(
            group(kind)
            for kind in ("sector", "country")
            if any(re.search(rf"\b{kind} at", line.limit) for line in lines)
        ),
    ]
    return Table("Weights", columns, lines)


def _unweighed(view: View, lines: Records[ReviewLine], rules: IndexRules) -> Page:
    """The page of a review that recorded no weights, with a link to the review before if that one did."""
    message, earlier = "The rulebook sets no limits on the weights.", None
    if rules.capping and lines:
        message = (
            "No weights are recorded with this review. Limits are applied when a review takes effect, "
            "if a capping or a rebalance falls on that day."
        )
        eve = min(lines[0].cutoff - timedelta(days=1), view.seal.closed or lines[0].cutoff)
        with suppress(NotFoundError):
            before = view.remember(view.ledger.review, rules.code, on=eve, preview=False, known_at=view.batch)
            if any(line.weight is not None for line in before):
                earlier = view.address.link("/limits", index=rules.code, on=eve)
    return Page("no_steps.html", "Limits", {"message": message, "earlier": earlier}, lines)


def _review(view: View) -> tuple[Records[ReviewLine], IndexRules] | None:
    """The review that the address asks for, and the rules at its cut-off. None if there are no reviews."""
    code, preview = view.address.need("index"), view.address.choice("preview", ("no", "yes"), "no") == "yes"
    if view.all_rules.of_members(code, view.day).review is None:
        return None
    lines = view.remember(view.ledger.review, code, on=view.on, preview=preview, known_at=view.batch)
    return lines, view.all_rules.of_members(code, lines[0].cutoff if lines else view.day)


def _readable(text: str) -> str:
    """A reason or a rule with its names in words, and its long figures rounded or grouped."""

    def figure(found: re.Match[str]) -> str:
        value = float(found[0])
        return formats.whole(value) if abs(value) >= 100_000 else f"{Decimal(f'{value:.6g}'):,f}"

    text = re.sub(r"(?<= )-?(\d+\.\d{5,}|\d{5,}\.\d+|\d{7,})(?![\w:]|\.\d)", figure, text)
    return re.sub(r"\b[a-z][a-z0-9]*(_[a-z0-9]+)+\b", lambda name: formats.spaced(name[0]), text)


def _shown(view: View, steps: Sequence[Step], default: str) -> Step:
    # An unknown step is not refused, since the user may have moved to a review that lacks it.
    by_key = {step.key: step for step in steps}
    return by_key.get(view.address.get("show") or default, by_key[default])


def _name(view: View, heading: str = "Step") -> TableColumn:
    return words("name", heading, link=lambda step: view.address.here(show=step.key, q=None) + "#companies")


def _company(view: View, code: str) -> list[TableColumn]:
    def link(line: ReviewLine) -> str | None:
        """The page of a company's security, or the list of them if it has several."""
        if len(own := view.companies.get(line.company, [])) > 1:
            return view.address.link("/securities", q=line.company, index=code)
        return view.address.link("/security", security=own[0].security, index=code) if own else None

    return [
        words(
            "name",
            "Company",
            read=lambda line: line.name or line.company,
            link=link,
        ),
        TableColumn("company", "Id", style="spare"),
    ]
