"""Sentences stand in for a row's cells, so they must hide no change to any."""

from datetime import date
from decimal import Decimal

import attrs
import pytest

from indexledger.queries.sentences import Sides, whole_sentence
from ledger import facts

DAY, TWO = date(2021, 1, 5), Decimal(2)
RATIO, PRICE = {"new": TWO, "old": Decimal(5)}, {"price": TWO, "currency": "USD"}
ACTIONS = {
    "split": RATIO,
    "bonus": RATIO,
    "rights": RATIO | PRICE,
    "spin_off": RATIO | PRICE | {"other": "B"},
    "capital_repayment": {"amount": TWO, "currency": "USD"},
    "adjustment": PRICE,
    "share_change": {"shares": 5},
    "takeover": RATIO | PRICE | {"other": "B", "acceptance": TWO},
    "delist": PRICE,
}
TEXTS = "name company country exchange subsector security_type sedol isin cusip ticker sector"
TEXTS += " industry supersector"
ROWS = [
    *(facts.Action(DAY, "A", action, reference="R", **terms) for action, terms in ACTIONS.items()),
    facts.Action(DAY, "A", "takeover", amount=TWO, currency="USD"),
    facts.Dividend(DAY, "A", TWO, currency="USD", note="N", reference="R"),
    facts.Listing(DAY, "A", currency="USD", shares=5, free_float=TWO, **dict.fromkeys(TEXTS.split(), "t")),
    facts.FreeFloat(DAY, "A", TWO, TWO),
    facts.Shareholding(DAY, "A", "H", "director", TWO),
    facts.BasketRow(DAY, "X", "A", weight=TWO),
    facts.Ruling(DAY, "delete", "Why", "X", "A", price=TWO, until=DAY),
    facts.Ruling(DAY, "capping_factor", "Why", "X", "A", value=Decimal("0.5")),
    facts.Acceptance(DAY, "A", "move", "D"),
]
OTHERS = {"currency": "EUR", "code": "F", "kind": "founder", "until": date(2022, 1, 5)}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: getattr(row, "action", row.KIND))
def test_a_change_to_any_cell_changes_the_sentence(row):
    for name, value in attrs.asdict(row).items():
        if value and name not in ("date", "security", "action", "ruling"):
            slip = (
                Decimal("0.00000001") if isinstance(value, Decimal) else 1 if isinstance(value, int) else "x"
            )
            changed = attrs.evolve(row, **{name: OTHERS.get(name) or value + slip})
            assert whole_sentence(changed) != whole_sentence(row), name


def test_a_listing_is_told_by_what_changed():
    was = facts.Listing(DAY, "A", "Alder", "USD", 1000)
    assert Sides.of(was, attrs.evolve(was, shares=2000))[2:] == ("1,000 shares", "2,000 shares")
    assert Sides.of(was, attrs.evolve(was, sector="Food"))[2:] == ("Not given", "Sector Food")
