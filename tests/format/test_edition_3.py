"""A ledger that holds a fault of an earlier edition keeps its figures, is explained, and can be put right."""

import pytest

from indexledger import Ledger
from tests.format.faults_of_edition_2 import LAST, LEVELS
from tests.format.story import HERE

LEDGERS = {"v1-suspensions": ("0.1.0", ["MORE", "RULED"]), "v2-faults": ("0.2.0", list(LEVELS))}


@pytest.fixture(params=LEDGERS)
def old(request, books):
    books.restore(HERE / f"{request.param}.jsonl.gz")
    return books, *LEDGERS[request.param]


def published(books, codes, **options):
    return [books.on(LAST, code, **options).published for code in codes]


def test_its_published_figures_stand(old):
    books, _, codes = old
    assert published(books, codes) == pytest.approx([LEVELS[code][1] for code in codes])


def test_verify_explains_each_fault_once(old):
    books, release, codes = old
    result = books.verify()
    expected = sorted(("drift" if code == "LOST" else "edition", code) for code in codes)
    assert (result.ok, sorted((each.kind, each.index) for each in result.findings)) == (True, expected)
    assert f"indexledger {release} can confirm" in books.cli("verify").out


def test_restate_puts_it_right(old):
    books, _, codes = old
    before = books.log()[-1].batch
    assert books.restate(redecide=True).reason.startswith("Edition 3 of the calculation mends edition")
    assert published(books, codes) == pytest.approx([LEVELS[code][0] for code in codes])
    assert published(books, codes, known_at=before) == pytest.approx([LEVELS[code][1] for code in codes])
    assert list(books.verify().findings) == []


def test_the_next_close_holds_a_review_that_was_lost(books):
    books.restore(HERE / "v2-faults.jsonl.gz")
    books.load(prices="date,security,close\n2021-04-13,FLAT,10")
    books.publish()
    assert books.members("2021-04-13", "LOST") == ["RISE"]


def test_a_pack_that_holds_a_fault_is_explained():
    result = Ledger("unused.db").verify(pack=HERE / "v2-faults.pack.zip")
    assert (result.ok, {each.kind for each in result.findings}) == (True, {"edition"})
