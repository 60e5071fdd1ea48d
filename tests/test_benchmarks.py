"""The benchmarks take stages out of the product by name, so a renaming must not go unnoticed."""

from benchmarks.without import STAGES, without
from tests.audit.ledgers import tables


def test_each_stage_can_be_taken_out_and_put_back(books):
    books.start()
    books.publish()
    whole = tables(books)
    with without(*STAGES):
        books.rebuild()
    assert tables(books) != whole
    books.rebuild()
    assert tables(books) == whole
