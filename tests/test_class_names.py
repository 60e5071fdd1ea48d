"""A class name has one meaning in the whole project."""

import ast
from collections import defaultdict

from tests.support import ROOT


def test_no_class_name_is_defined_twice():
    places = defaultdict(list)
    for package in ("ledger", "projections", "indexledger"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ClassDef):
                    places[node.name.lstrip("_")].append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert "Ledger" in places
    assert {name: found for name, found in places.items() if len(found) > 1} == {}
