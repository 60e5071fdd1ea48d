"""No form works without a session, with one that may only read, or from another origin."""

from datetime import timedelta

import pytest

from indexledger.web.access import Token
from indexledger.web.desk.tasks import TASKS
from tests.keys import key_file, public_key
from tests.promises.clock import clock
from tests.support import Books
from tests.web.desk.support import ORIGIN, Person, job_of, said
from tests.web.support import CODE, READER, SECRET, application, fill

PRICES = {"prices.csv": "date,security,close\n2021-01-06,A,13\n"}
PUBLIC = {"allowed_hosts": ["ledger.example.com"]}
WRITES = [name for name, task in TASKS.items() if task.writes]


@pytest.fixture
def app(books):
    return application(fill(books))


@pytest.fixture
def waiting(app, books):
    """Ann, and the id of her dry run, which one more form would record. Afterwards nothing is recorded."""
    ann, head = Person(app), books.head()
    yield ann, job_of(ann.send("import", PRICES))
    assert (books.head(), len(app.state.jobs.of("ann"))) == (head, 1)


def test_no_form_works_without_a_session(app, waiting):
    ann, job = waiting
    stranger = Person(app, None)
    stranger.proof = ann.proof
    for name in (*TASKS, "confirm", "sign-out"):
        assert stranger.post(name, PRICES, id=job).status_code == 401
        assert stranger.post(name, PRICES, {"Authorization": f"Bearer {SECRET}"}, id=job).status_code == 401
    for name in ("", *TASKS, "job", "download", "notice", "nowhere"):
        page = stranger.get(f"/desk/{name}", id=job, batch=3)
        assert (page.one("h1").text, CODE in page.text) == ("Sign in to the desk", False)


def test_no_form_writes_for_a_token_that_may_only_read(app, waiting):
    reader = Person(app, READER)
    for name in (*WRITES, "confirm"):
        answer = reader.post(name, PRICES, id=waiting[1])
        assert (answer.status_code, "may only read" in answer.text) == (403, True)
    assert not app.state.jobs.of("audit")
    offered = {each.attributes["action"] for each in reader.get("/desk").all("form", method="post")}
    assert offered == {"/desk/sign-out", "/desk/pack"}


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.example"},
        {"Origin": f"{ORIGIN}:8001"},
        {"Origin": "null"},
        {"Origin": "http://["},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_no_form_works_from_another_origin(waiting, headers):
    ann, job = waiting
    for name in (*TASKS, "confirm", "sign-in", "sign-out"):
        answer = ann.post(name, None, headers, id=job, token=SECRET)
        assert (answer.status_code, "another site" in answer.text) == (403, True)


def test_no_form_works_without_its_sessions_proof(app, waiting):
    ann, job = waiting
    for proof in ("", "é", Person(app).proof):
        for name in (*TASKS, "confirm", "sign-out"):
            assert ann.post(name, id=job, proof=proof).status_code == 403


def test_a_session_is_no_token_for_the_api(waiting):
    assert waiting[0].http.post("/api/close").status_code == 401


def test_nobody_sees_or_confirms_another_persons_work(books):
    app = application(fill(books), tokens=[Token("ann", SECRET), Token("bob", READER)])
    job, bob = job_of(Person(app).send("import", PRICES)), Person(app, READER)
    assert bob.get("/desk/job", id=job).status == bob.post("confirm", id=job).status_code == 404
    assert bob.post("import", kept=job).status_code == 404


@pytest.mark.parametrize(("origin", "is_secure"), [(ORIGIN, False), ("https://localhost", True)])
def test_the_cookie_is_kept_from_scripts_and_other_sites_and_holds_no_token(app, origin, is_secure):
    http = Person(app, None).http
    line = f"ann={SECRET}"  # as it stands in the file of tokens
    answer = http.post(
        "/desk/sign-in", data={"token": line}, headers={"Origin": origin}, follow_redirects=False
    )
    cookie = answer.headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax", "Max-Age=43200"} <= set(cookie.split("; "))
    assert ("Secure" in cookie.split("; "), SECRET in cookie) == (is_secure, False)


def test_a_wrong_token_gives_no_session_and_signing_in_leads_only_to_the_desk(app):
    http = Person(app, None).http
    assert http.post("/desk/sign-in", data={"token": SECRET[:-1]}).status_code == 401
    assert not http.cookies
    for onward, end in [("/desk/close?through=x", "/desk/close?through=x"), ("//elsewhere.example", "/desk")]:
        answer = http.post("/desk/sign-in", data={"token": SECRET, "onward": onward}, follow_redirects=False)
        assert answer.headers["location"] == end


def test_a_session_ends_at_signing_out_after_twelve_hours_and_with_its_server(app, books):
    def works(cookies, server=app):
        person = Person(server, None)
        sent = {"Cookie": "; ".join(f"{name}={value}" for name, value in cookies.items())}
        return person.http.get("/desk/close", headers=sent).status_code == 200

    ann = Person(app)
    cookies = dict(ann.http.cookies)
    assert (works(cookies), works(cookies, application(books))) == (True, False)
    assert not works({name: f"x{value}" for name, value in cookies.items()})
    assert works(cookies)
    with clock(None) as time:
        time.tick(timedelta(hours=12, minutes=1))
        assert not works(cookies)
    ann.post("sign-out")
    assert (works(cookies), dict(ann.http.cookies)) == (False, {})


def test_a_session_reads_a_public_server_which_shows_nothing_before_it(books):
    app = application(fill(books), **PUBLIC)
    stranger = Person(app, None)
    for path in ("/", "/desk/a/b", "/desk/%0A", "/desk/X", "/deskx"):
        assert stranger.get(path).status == 401
    door = stranger.get("/desk")
    assets = [
        each.attributes.get("href") or each.attributes["src"]
        for each in (*door.all("link"), *door.all("script"))
    ]
    assert {stranger.get(each).status for each in assets} == {200}
    assert Person(app, READER).get("/levels", index=CODE).status == 200


def test_with_no_tokens_the_desk_says_how_to_get_one_and_takes_no_form(books):
    person = Person(application(fill(books), tokens=[]), None)
    assert "indexledger serve --desk NAME" in person.get("/desk").text
    assert {person.post(name, token="").status_code for name in (*TASKS, "sign-in")} == {403}


def test_a_signer_who_is_revoked_after_signing_in_is_refused(books):
    with Books(books.folder, fill(books).location, key=key_file(books.folder, "server")) as signed:
        signed.signer("server", public_key("server"), server=True)
        signed.signer("ann", public_key("ann"))
        ann = Person(application(signed))
        assert "dry run" in said(ann.send("import", PRICES))
        assert "This revokes ann's key" in ann.send("signer", name="ann", revoke="on").text
        signed.signer("ann", revoke=True)
        assert "has been revoked" in said(ann.send("import", PRICES))
