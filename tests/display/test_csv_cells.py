"""In CSV, a number stays a number even in a column of text, and a formula never runs."""

import pytest

from indexledger.audit.pack_comparison import differences
from indexledger.files.writing import rows_to_csv


@pytest.mark.parametrize("text", ["-3", "-0.25", "-1.5e-05", "2021-01-04"])
def test_a_number_or_a_date_is_written_bare(text):
    assert rows_to_csv(["cell"], [[text]]) == f"cell\n{text}\n"


@pytest.mark.parametrize("text", ["-1+1", "-", "-A1", "=1", "+1", "@A", " -1", "-007", "-1e", "-1|cmd", "-٣"])
def test_other_text_that_starts_like_a_formula_is_escaped(text):
    assert rows_to_csv(["cell"], [[text]]) == f"cell\n'{text}\n"


def test_an_audit_pack_with_the_earlier_apostrophe_still_agrees():
    assert list(differences("rulings.csv", "reason\n'-1\n", "reason\n-1\n", 2)) == []
    assert list(differences("rulings.csv", "reason\n'-1\n", "reason\n-2\n", 2)) == [(None, "reason")]
