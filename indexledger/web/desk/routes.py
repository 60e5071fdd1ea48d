"""The addresses under /desk. One function answers them all, so that none can miss the check of a session."""

import shutil
from concurrent.futures import Future, wait
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, RedirectResponse
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException

from indexledger import Ledger, LedgerError, NotFoundError
from indexledger.web import explorer
from indexledger.web.access import Access
from indexledger.web.desk.jobs import Job, Jobs
from indexledger.web.desk.pages import Pages
from indexledger.web.desk.results import NOW
from indexledger.web.desk.tasks import TASKS, Input
from indexledger.web.desk.wording import DESK
from indexledger.web.errors import public_message, status_of
from indexledger.web.explorer import responses
from indexledger.web.explorer.address import Address
from indexledger.web.explorer.responses import Page
from indexledger.web.routes.uploads import checked_name
from indexledger.web.sessions import Sessions, is_cross_origin

# The page for signing in needs these, and a public server keeps /static from those who have not.
_OPEN_FILES = ("explorer.css", "desk.css", "desk.js", "icon.svg")
_PATIENCE_SECONDS = 2  # quick work is shown at once, with no page of progress before it
_NOTHING_DONE = "Nothing was recorded."


def mount(app: FastAPI, ledger: Ledger, access: Access, sessions: Sessions) -> None:
    app.state.jobs = Jobs(ledger)
    desk = _Desk(ledger, access, sessions, app.state.jobs)
    for path in ("/desk", "/desk/{name:path}"):
        app.add_route(path, desk.answer, ["GET", "POST"], include_in_schema=False)


class _Desk:
    def __init__(self, ledger: Ledger, access: Access, sessions: Sessions, jobs: Jobs) -> None:
        self._ledger, self._access, self._sessions, self._jobs = ledger, access, sessions, jobs

    async def answer(self, request: Request) -> Response:
        name, is_sent = request.path_params.get("name", ""), request.method == "POST"
        address = Address(f"/desk/{name}", {key: text for key, text in request.query_params.items() if text})
        if name in _OPEN_FILES and not is_sent:
            return FileResponse(Path(explorer.__file__).with_name("static") / name)
        if is_sent and is_cross_origin(request.headers):
            return self._door(403, f"That form came from another site. {_NOTHING_DONE}")
        if not self._access.tokens:
            return self._door(403 if is_sent else 200)
        if name == "sign-in" and is_sent:
            return await self._sign_in(request)
        if (session := self._sessions.of(request)) is None:
            if is_sent:
                return self._door(401, f"You are not signed in, or your session has ended. {_NOTHING_DONE}")
            return self._door(200 if name in ("", "sign-in") else 401, onward=address.here())
        pages = Pages(self._ledger, self._jobs, session, address)
        try:
            if not is_sent:
                async with request.app.state.queues["reads"].place():
                    return await run_in_threadpool(pages.answer, "" if name == "sign-in" else name)
            async with request.form() as form:
                return await self._act(name, form, pages)
        except HTTPException as error:
            return pages.show("refusal", "That cannot be done", {"message": error.detail}, error.status_code)
        except LedgerError as error:
            message = public_message(error, self._ledger, DESK)
            return pages.show("refusal", "That cannot be done", {"message": message}, status_of(error))

    async def _act(self, name: str, form: FormData, pages: Pages) -> Response:
        session = pages.session
        if not session.is_proved_by(form.get("proof")):
            raise HTTPException(403, f"That form is from an earlier session. {_NOTHING_DONE} Open it again.")
        entry = {key: text for key, text in form.items() if isinstance(text, str) and key != "proof"}
        if name == "sign-out":
            response = RedirectResponse("/desk", 303)
            self._sessions.end(session, response)
            return response
        if name == "confirm":
            self._access.permit_writing(session.token)
            job = self._jobs.find(session.token.name, entry.get("id", ""))
            return await _shown(job, self._jobs.confirm(job))
        if name not in TASKS:
            raise NotFoundError("There is no form at this address.")
        if TASKS[name].writes:
            self._access.permit_writing(session.token)
        job = Job(name, session.token.name, entry)
        if job.task.input is Input.UPLOAD:
            try:
                await run_in_threadpool(self._take_files, job, form)
            except BaseException:
                job.discard()
                raise
        return await _shown(job, self._jobs.start(job))

    def _take_files(self, job: Job, form: FormData) -> None:
        """Store the files that were sent. If there are none, take those of the job whose form this was."""
        sent = [each for each in form.getlist("files") if isinstance(each, UploadFile) and each.filename]
        for each in sent:
            path = job.folder / checked_name(each.filename or "")
            if path.exists():
                raise LedgerError(f"Two of the files are called {path.name}. Rename one, or send them apart.")
            with path.open("wb") as file:
                shutil.copyfileobj(each.file, file)
        if not sent and job.entry.get("kept"):
            for path in self._jobs.find(job.owner, job.entry["kept"]).files:
                shutil.copy(path, job.folder)

    async def _sign_in(self, request: Request) -> Response:
        async with request.form(max_files=0) as form:
            secret, onward = str(form.get("token", "")).strip(), str(form.get("onward", ""))
        # A person may paste a whole line of the file of tokens.
        tries = secret, secret.partition("=")[2].removesuffix("read-only").strip()
        if not (token := next(filter(None, (self._access.holder(each.encode()) for each in tries)), None)):
            return self._door(401, "This server has no such token.", onward)
        response = RedirectResponse(onward if onward.startswith("/desk/") else "/desk", 303)
        self._sessions.begin(token, request, response)
        return response

    def _door(self, status: int, message: str = "", onward: str = "") -> Response:
        """The page for signing in, which shows nothing from the ledger."""
        context = {"message": message, "onward": onward, "has_tokens": bool(self._access.tokens)}
        response = responses.html(Page("desk/sign_in.html", "Sign in", context), NOW, None, status)
        response.headers["Cache-Control"] = "no-store"
        return response


async def _shown(job: Job, work: Future[None] | None) -> Response:
    """Send the browser to a job's page, so that a reload only asks for that page again."""
    if work:
        await run_in_threadpool(wait, [work], _PATIENCE_SECONDS)
    return RedirectResponse(NOW.link("/desk/job", id=job.id), 303)
