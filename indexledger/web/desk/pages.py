"""The desk's pages, for a person who has signed in."""

from contextlib import suppress
from typing import Any

from attrs import evolve, frozen
from fastapi import Response

from indexledger import Ledger, LedgerError, NotFoundError, Records
from indexledger.files.writing import to_csv
from indexledger.records.backtests import Backtest
from indexledger.records.desk import PackFile
from indexledger.web.desk import forms, results, typed
from indexledger.web.desk.forms import Entry
from indexledger.web.desk.jobs import Job, Jobs, Stage
from indexledger.web.desk.round import day_round
from indexledger.web.desk.tasks import TASKS, Input
from indexledger.web.desk.wording import said
from indexledger.web.explorer import charts, responses
from indexledger.web.explorer.address import Address
from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.view import View
from indexledger.web.routes import answers
from indexledger.web.sessions import SignedIn


@frozen
class Pages:
    ledger: Ledger
    jobs: Jobs
    session: SignedIn
    address: Address

    def answer(self, name: str) -> Response:
        if name in TASKS:
            return self._form(name)
        own = {"": self._round, "job": self._job, "download": self._download, "notice": self._notice}
        if name not in own:
            raise NotFoundError("There is no page at this address.")
        return own[name]()

    def show(self, template: str, title: str, context: dict[str, Any], status: int = 200) -> Response:
        shared = {"session": self.session, "said": said, "tasks": TASKS}
        page = Page(f"desk/{template}.html", title, shared | context)
        response = responses.html(page, evolve(self.address, path="/desk"), None, status)
        response.headers["Cache-Control"] = "no-store"
        return response

    def _own_job(self, parameter: str = "id") -> Job:
        return self.jobs.find(self.session.token.name, self.address.need(parameter))

    def _round(self) -> Response:
        name = self.session.token.name
        context = day_round(View.of(self.ledger, results.NOW), name)
        return self.show("round", "Desk", context | {"jobs": self.jobs.of(name)})

    def _form(self, name: str) -> Response:
        earlier = self._own_job("job") if self.address.get("job") else None
        entry = {**(earlier.entry if earlier else {}), **self.address.query}
        return self.show("form", TASKS[name].title, {"form": self._filled(name, entry, None)})

    def _filled(self, name: str, entry: Entry, job: Job | None) -> dict[str, Any]:
        """What a task's form shows. After a `job`, the form keeps that job's files."""
        task, codes = TASKS[name], [each.index for each in self.ledger.indices()]
        is_row = task.input is Input.ROW
        return {
            "name": name,
            "task": task,
            "lead": said(task.lead or task.operation.description),
            "fields": forms.fields(task, entry, {"against": codes, "preset": self.ledger.presets()}),
            "kind": is_row and typed.kind_of(entry),
            "kinds": typed.KINDS,
            "cells": typed.row_fields(self.ledger, entry) if is_row else [],
            "rules": typed.first_rules(self.ledger, entry) if task.input is Input.RULEBOOK else None,
            "codes": codes,
            "uploads": task.input is Input.UPLOAD,
            "kept": job if job and task.input is Input.UPLOAD and job.files else None,
        }

    def _job(self) -> Response:
        job = self._own_job()
        if job.is_running:
            response = self.show("working", job.task.title, {"job": job})
            response.headers["Refresh"] = "1"
            return response
        stage = job.stage
        answer = None if stage is Stage.REFUSED else job.answer
        is_recorded = bool(answer is not None and job.batch)
        sections = [] if answer is None else [each for each in results.sections(job) if each.count]
        listed = set(map(str, getattr(answer, "findings", ())))  # a close repeats these as warnings
        context = {
            "job": job,
            "answer": answer,
            "is_tried": stage is Stage.TRIED,
            "is_recorded": is_recorded,
            "warnings": [each for each in getattr(answer, "warnings", ()) if each not in listed],
            "doubted": [] if answer is None else results.doubted(job),
            "sections": sections,
            "chart": self._chart(job, answer) if isinstance(answer, Backtest) else None,
            "has_files": isinstance(answer, Records) and answer.record is PackFile and bool(answer),
            "form": None if is_recorded else self._filled(job.name, job.entry, job),
        }
        return self.show("job", job.task.title, context)

    def _chart(self, job: Job, found: Backtest) -> charts.Chart | None:
        """The index's total return, beside that of any index to compare, from the same start."""
        own = {row.date: row.total_return or row.level for row in found.levels}
        if len(own) < 2:
            return None
        series = [charts.Series(found.summary[0].index, "level", list(own.values()))]
        if len(found.summary) > 1:
            with suppress(LedgerError):  # the other index is in the rulebook, and not in the ledger
                rows = self.ledger.level(job.entry["against"].strip(), start=min(own), end=max(own))
                other = {row.date: row.total_return or row.level for row in rows}
                if shared := [day for day in own if other.get(day)]:
                    scale = own[shared[0]] / other[shared[0]]
                    values = [other[day] * scale if day in other else None for day in own]
                    series.insert(0, charts.Series(found.summary[1].index, "divisor", values))
        return charts.draw("Total return, backtested", list(own), series, lambda _: "#main")

    def _download(self) -> Response:
        job = self._own_job()
        tables = results.tables_of(job) if job.stage in (Stage.TRIED, Stage.DONE) else {}
        if (name := self.address.need("table")) not in tables:
            raise NotFoundError("That work has no such table.")
        if tables[name].record is PackFile:
            files = {each.name: each.read_bytes() for each in job.files}
            return answers.zipped(files, tables[name].notes, f"packs_{job.started:%Y-%m-%d_%H%M%S}.zip", None)
        return answers.download(to_csv(tables[name]), f"{job.name}_{name}.csv", "text/csv")

    def _notice(self) -> Response:
        self.address.need("batch")
        batch = self.address.number("batch") or 0
        text = self.ledger.notice(batch)
        if self.address.get("format") == "text":
            return answers.download(text, f"notice_batch-{batch}.txt", "text/plain")
        return self.show("notice", f"Notice of batch {batch}", {"notice": text, "batch": batch})
