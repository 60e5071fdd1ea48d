import pytest


@pytest.mark.parametrize(
    ("free_float", "found"), [(0, []), (0.8, ["float_unit"]), (1, ["float_unit"]), (1.01, [])]
)
def test_a_float_that_looks_like_a_fraction_is_found(books, free_float, found):
    books.start(free_float=f"date,security,free_float\n2021-01-04,A,{free_float}\n2021-01-04,B,80")
    assert [finding.check for finding in books.check()] == found
