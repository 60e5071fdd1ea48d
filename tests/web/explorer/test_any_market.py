"""Generated markets have what the story lacks: holidays, exits at zero, rulings and missing shares."""

import random

import pytest

from indexledger.web.explorer.pages import PAGES
from tests.markets import random_market, spoil
from tests.support import EFFORT


@pytest.mark.parametrize("seed", range(EFFORT))
def test_every_page_answers_or_refuses(books, browse, seed):
    rng = random.Random(seed)
    spoiled = spoil(random_market(seed), rng, "prices", "value")
    books.import_files(spoiled.market.write(books.folder / "market"))
    books.publish()
    books.import_files(spoiled.to_import.write(books.folder / "cure"), reason="Wrong")
    books.restate()
    get, days = browse(books), sorted({row["date"] for row in spoiled.market.rows["prices"]})
    codes, securities = [row.index for row in books.indices()], [row.security for row in books.securities()]
    statuses = [
        get(
            path,
            index=rng.choice(codes),
            security=rng.choice(securities),
            on=on,
            known_at=f"batch:{rng.randint(1, len(books.log()))}",
        ).status
        for path in PAGES
        for on in ("", days[0], rng.choice(days))
    ]
    assert set(statuses) <= {200, 404}
    assert statuses.count(200) > len(statuses) / 2
