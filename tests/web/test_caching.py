"""Tags and lifetimes of answers. `fill` leaves three batches, of which the third corrects A's price."""

import shutil

import pytest

from indexledger import Ledger
from indexledger.web.explorer.view import View
from indexledger.web.routes import caching
from tests.live.support import DAY
from tests.promises.answers import sql
from tests.support import Books
from tests.web.support import CODE, client, fill

LEVEL = {"index": CODE, "on": DAY}
NEEDED = {"index": CODE, "security": "A", "kind": "prices", "name": CODE, "against": "batch:2"}


def correct(books, price=13):
    books.load(prices=f"date,security,close\n{DAY},A,{price}", reason="Another typing error")


def again(http, first):
    return http.get(first.url, headers={"If-None-Match": first.headers["ETag"]})


def test_a_tag_spares_the_work_until_a_batch_lands(books, monkeypatch):
    http = client(fill(books))
    first = http.get("/api/level", params=LEVEL)
    assert first.headers["Cache-Control"] == "no-cache"
    with monkeypatch.context() as patch:
        patch.setattr(Ledger, "level", lambda *_, **__: pytest.fail("It was calculated again."))
        same = again(http, first)
    assert (same.status_code, same.content) == (304, b"")
    for name in ("ETag", "Cache-Control", "Ledger-Batch"):
        assert same.headers[name] == first.headers[name]
    among_others = f'"other", {first.headers["ETag"].removeprefix("W/")}'
    assert http.get(first.url, headers={"If-None-Match": among_others}).status_code == 304
    correct(books)
    assert again(http, first).json()["rows"][0]["level"] == pytest.approx(1075)


@pytest.mark.parametrize("known_at", ["now", "2099-01-01", "2099-01-01T00:00:00Z"])
def test_a_time_can_come_to_mean_a_later_batch(books, known_at):
    http = client(fill(books))
    first = http.get("/api/level", params={**LEVEL, "known_at": known_at})
    correct(books)
    assert (first.headers["Cache-Control"], again(http, first).status_code) == ("no-cache", 200)


def test_whatever_may_be_kept_is_the_same_after_later_batches(books):
    http, kept, others = client(fill(books)), [], set()
    for path, methods in http.get("/openapi.json").json()["paths"].items():
        taken = {each["name"]: each["required"] for each in methods.get("get", {}).get("parameters", ())}
        if "known_at" in taken:
            asked = {name: NEEDED[name] for name, required in taken.items() if required}
            found = http.get(path, params={**asked, "known_at": "batch:3"})
            if found.headers["Cache-Control"] == "max-age=86400":
                kept.append(found)
            elif found.status_code == 200:
                others.add(path)
    assert others == {"/api/diff", "/api/today"}
    assert len(kept) > 20
    correct(books)
    books.restate(reason="Both errors")
    for first in kept:
        assert (http.get(first.url).content, again(http, first).status_code) == (first.content, 304)


def test_a_tag_is_of_one_address_ledger_and_release(books, tmp_path_factory, monkeypatch):
    http = client(fill(books))
    first = http.get("/api/level", params={**LEVEL, "known_at": "batch:3"})
    tag = {"If-None-Match": first.headers["ETag"]}
    assert http.get("/api/level?index=NONE&known_at=batch:3", headers=tag).status_code == 404
    with Books(tmp_path_factory.mktemp("other")) as other:
        assert again(client(fill(other)), first).status_code == 200
    monkeypatch.setattr(caching, "RELEASE", ("99.0", 99))
    assert again(http, first).status_code == 200


@pytest.mark.parametrize(
    ("path", "asked"),
    [("/levels", {"known_at": "batch:2"}), ("/api/diff", {"known_at": "batch:2", "against": "now"})],
)
def test_what_mentions_later_batches_is_tagged_by_the_newest(books, path, asked):
    http = client(fill(books))
    first = http.get(path, params={"index": CODE, **asked})
    assert (first.headers["Cache-Control"], again(http, first).status_code) == ("no-cache", 304)
    correct(books)
    later = again(http, first)
    assert later.status_code == 200
    assert later.content != first.content


@pytest.mark.parametrize("cure", ["rebuild", "backup"])
def test_an_answer_from_a_damaged_cache_loses_its_tag_with_the_cure(books, tmp_path, cure):
    http = client(fill(books))
    books.backup(tmp_path / "sound.db")
    sql(books.location, "UPDATE levels SET xd = 7")
    asked = [("/api/level", LEVEL), ("/api/level", {**LEVEL, "known_at": "batch:3"}), ("/levels", LEVEL)]
    wrong = [http.get(path, params=params) for path, params in asked]
    assert wrong[0].json()["rows"][0]["xd"] == 7
    if cure == "rebuild":
        books.rebuild()
    else:
        books.disconnect()
        shutil.copy(tmp_path / "sound.db", books.location)
    right = [again(http, each) for each in wrong]
    assert [each.status_code for each in right] == [200] * 3
    assert [each.json()["rows"][0]["xd"] for each in right[:2]] == [0, 0]
    assert [again(http, each).status_code for each in right] == [304] * 3


def test_a_batch_that_lands_after_the_tag_is_made_is_not_in_the_answer(books, monkeypatch):
    http, level = client(fill(books)), Ledger.level
    with monkeypatch.context() as patch:
        patch.setattr(Ledger, "level", lambda *given, **named: correct(books) or level(*given, **named))
        first = http.get("/api/level", params=LEVEL)
    assert first.json()["rows"][0]["level"] == pytest.approx(1050)
    assert again(http, first).json()["rows"][0]["level"] == pytest.approx(1075)


def test_a_page_that_a_batch_overtakes_has_no_tag(books, monkeypatch):
    http, view = client(fill(books)), View.of
    monkeypatch.setattr(View, "of", lambda *given: correct(books) or view(*given))
    page = http.get("/")
    assert (page.status_code, page.headers.get("ETag")) == (200, None)


def test_nothing_else_is_tagged_or_kept(books):
    http = client(fill(books))
    prices = "date,security,close\n2021-01-06,A,13"
    answers = [
        *map(http.get, ["/api/live", "/api/verify", "/api/today?known_at=batch:3"]),
        http.post("/api/with/indices?name=prices.csv&known_at=batch:3", content=prices),
        http.post("/api/close"),
        *map(http.get, ["/api/level?index=NONE&known_at=batch:3", "/api/head?known_at=batch:9"]),
    ]
    assert [each.status_code for each in answers] == [200] * 5 + [404] * 2
    assert {(each.headers.get("ETag"), each.headers["Cache-Control"]) for each in answers} == {
        (None, "no-store")
    }
    for page in map(http.get, ["/today", "/levels?index=NONE", "/nowhere"]):
        assert (page.headers.get("ETag"), page.headers["Cache-Control"]) == (None, "no-cache")


def test_what_a_token_guards_is_private_and_a_tag_is_no_token(books):
    http = client(fill(books), allowed_hosts=["ledger.example.com"])
    for address, keeping in [("/api/head?known_at=batch:2", "max-age=86400"), ("/", "no-cache")]:
        first = http.get(address)
        for each in (first, again(http, first)):
            assert (each.headers["Cache-Control"], each.headers["Vary"]) == (
                f"private, {keeping}",
                "Authorization",
            )
        stranger = {"If-None-Match": first.headers["ETag"], "Authorization": ""}
        assert http.get(address, headers=stranger).status_code == 401
