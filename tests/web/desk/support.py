"""A person at the desk, without a browser."""

from time import sleep

from tests.web.explorer.documents import Document
from tests.web.support import SECRET, TestClient

ORIGIN = "http://localhost"


class Person:
    def __init__(self, app, secret=SECRET):
        self.http = TestClient(app, ORIGIN, headers={"Origin": ORIGIN})
        self.proof = ""
        if secret:
            page = Document(self.http.post("/desk/sign-in", data={"token": secret}))
            self.proof = page.all("input", name="proof")[0].attributes["value"]

    def get(self, address, **query):
        return Document(self.http.get(address, params=query or None))

    def post(self, name, files=None, headers=None, /, **fields):
        uploads = [("files", each) for each in (files or {}).items()] or None
        return self.http.post(
            f"/desk/{name}", data={"proof": self.proof, **fields}, files=uploads, headers=headers
        )

    def send(self, name, files=None, /, **fields):
        """Send a form, and give the page that the work ends on."""
        response = self.post(name, files, **fields)
        while "refresh" in response.headers:
            sleep(0.02)
            response = self.http.get(response.url)
        return Document(response)

    def confirm(self, page):
        return self.send("confirm", id=job_of(page))


def job_of(page):
    return page.response.url.params["id"]


def said(page):
    """What the box at the top of a job's page says."""
    return [*page.all(role="status"), *page.all(role="alert")][0].text
