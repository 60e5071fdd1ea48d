"""What a derived index is made of, and what is derived from any index."""

import datetime
from collections.abc import Iterator, Mapping

from attrs import Factory, define, frozen

from indexledger import Ledger, Records
from indexledger.records.answers import PUBLISHED, IndexSummary
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.view import View


@frozen
class Relative:
    """A row of the download: one index, benchmark or interest rate in either tree."""

    relation: str  # `itself`, `source` or `derived`
    code: str
    via: str  # the index above it in its tree
    kind: str  # `derived`, `members`, `benchmark` or `rate`
    name: str
    figure: str
    date: datetime.date | None
    value: float | None
    published: float | None
    terms: str


@frozen
class Node:
    row: Relative
    children: list["Node"]


@define
class _Trees:
    """Builds the trees. Each index is opened only once, or blends of blends would multiply without end."""

    view: View
    indices: Mapping[str, IndexSummary]
    day: datetime.date
    _opened: set[tuple[str, str]] = Factory(set)

    def sources(self, code: str, figure: str = "level", via: str = "") -> Node:
        rules = self.view.all_rules
        if not rules.knows(code):
            return self._outside(code, via, "benchmark")
        relation = "source" if via else "itself"
        if not self._opens("source", code):
            return Node(self._index(relation, code, via, figure, "Its terms are given above."), [])
        in_force = rules.in_force(code, self.day)
        terms = in_force.summary if rules.has_members(code) else " ".join(in_force.sections["Calculation"])
        children = [self.sources(each.code, each.figure, code) for each in rules.ingredients(code, self.day)]
        children += [self._outside(rate, code, "rate") for rate in rules.rates(code, self.day)]
        return Node(self._index(relation, code, via, figure, terms), children)

    def derived(self, source: str) -> list[Node]:
        rules = self.view.all_rules
        return [
            Node(
                self._index("derived", code, source, "level", rules.in_force(code, self.day).summary),
                self.derived(code) if self._opens("derived", code) else [],
            )
            for code in sorted(self.indices)
            if any(each.code == source for each in rules.ingredients(code, self.day))
        ]

    def _opens(self, tree: str, code: str) -> bool:
        is_new = (tree, code) not in self._opened
        self._opened.add((tree, code))
        return is_new

    def _index(self, relation: str, code: str, via: str, figure: str, terms: str) -> Relative:
        row = self.indices[code]
        kind = "members" if self.view.all_rules.has_members(code) else "derived"
        value, published = getattr(row, figure), getattr(row, PUBLISHED[figure])
        return Relative(relation, code, via, kind, row.name, figure, row.date, value, published, terms)

    def _outside(self, code: str, via: str, kind: str) -> Node:
        view = self.view
        day, value = view.remember(_benchmarks, view.ledger, view.day, view.batch).get(code, (None, None))
        figure = "rate" if kind == "rate" else "level"
        return Node(Relative("source", code, via, kind, "", figure, day, value, None, ""), [])


def makeup(view: View) -> Page:
    code = view.address.need("index")
    view.rules(view.day)  # refuses an unknown index
    shown = {row.index: view.shown(row) for row in view.indices}
    trees = _Trees(view, {row.index: row for row in view.indices}, view.day or datetime.date.max)
    root, derived = trees.sources(code), trees.derived(code)
    context = {"root": root, "derived": derived, "shown": shown, "published": PUBLISHED}
    title = "Derived indices" if view.all_rules.has_members(code) else "Make-up"
    return Page("makeup.html", title, context, Records(Relative, _rows([root, *derived])))


def _rows(nodes: list[Node]) -> Iterator[Relative]:
    for node in nodes:
        yield node.row
        yield from _rows(node.children)


def _benchmarks(
    ledger: Ledger, day: datetime.date | None, batch: int
) -> dict[str, tuple[datetime.date, float]]:
    """Each benchmark's latest date and value by a day."""
    rows = sorted(ledger.facts("benchmarks", end=day, known_at=batch), key=lambda row: row.date)
    return {row.benchmark: (row.date, float(row.value)) for row in rows}
