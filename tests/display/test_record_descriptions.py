"""The reference of output columns is generated from the strings under the records' fields."""

import ast
from itertools import pairwise

from tests.support import ROOT


def test_every_record_and_field_is_described():
    described, missing = [], []
    for path in (ROOT / "indexledger" / "records").glob("*.py"):
        classes = [each for each in ast.parse(path.read_bytes()).body if isinstance(each, ast.ClassDef)]
        for record in (each for each in classes if each.decorator_list):
            missing += [] if ast.get_docstring(record) else [record.name]
            for field, after in pairwise([*record.body, None]):
                if isinstance(field, ast.AnnAssign):
                    has_string = isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant)
                    (described if has_string else missing).append(f"{record.name}.{field.target.id}")
    assert "Level.divisor" in described
    assert missing == []
