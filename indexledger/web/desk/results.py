"""An operation's answer as sections of a page. Each record class says which of its columns matter most."""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from pathlib import Path
from typing import Any

import attrs
from attrs import frozen

from indexledger import Records
from indexledger.display import ShownColumn
from indexledger.records.answers import Level
from indexledger.records.checks import (
    CANNOT_CALCULATE,
    FUTURE_DATE,
    LIMITS_CANNOT_HOLD,
    SOURCES_DISAGREE,
    Finding,
)
from indexledger.records.corrections import Correction, Impact
from indexledger.records.desk import PackFile
from indexledger.records.journal import CloseReceipt, ClosingLevel, Tally
from indexledger.web.desk.jobs import Job, Stage
from indexledger.web.desk.tasks import Input
from indexledger.web.desk.typed import KINDS
from indexledger.web.desk.wording import said
from indexledger.web.explorer import formats
from indexledger.web.explorer.address import Address
from indexledger.web.explorer.tables import PAGE_SIZE, Table, TableColumn

NOW = Address("/desk", {})  # the desk always works on the present

_NOT_ACCEPTABLE = (CANNOT_CALCULATE, FUTURE_DATE, LIMITS_CANNOT_HOLD, SOURCES_DISAGREE)
# The kinds of row that a finding may be about, by a word in the name of its check. The first match counts.
_SUSPECTS = {
    "dividend": ("dividends",),
    "shares": ("shares",),
    "split": ("prices", "actions"),
    "adjusted": ("prices", "actions"),
    "action": ("actions",),
    "exit": ("actions",),
    "interest": ("benchmarks",),
    "benchmark": ("benchmarks",),
    "rate": ("fx",),
    "rates": ("fx",),
    "price": ("prices",),
    "closed": ("prices",),
    "bad": ("securities",),
}
_CURED_BY_A_FILE = ("few_prices", "missing_prices", "missing_rates", "tolerance_priced")
_TITLES = {
    "tallies": "Rows in all",
    "impacts": "Effect on each index",
    "published": "Levels that it publishes",
    "held": "Levels that it holds back",
    "left": "Errors left standing",
    "drift": "Decisions that the rules would now take otherwise",
    "performance": "Returns and risk",
    "reviews": "Reviews and weights",
}
_HEADINGS = {
    "change_percent": "Change, %",
    "error_bp": "Error, bp",
    "largest_error_bp": "Largest error, bp",
    "carried": "Prices carried",
    "contributors": "Largest moves, in points",
    "path": "File",
    "names": "Which",
}
_LONG_TEXT = 20  # characters, beyond which a column wraps
_ON_A_PHONE: dict[type, str] = {  # for any other record, its first four columns
    ClosingLevel: "date index level change_percent status",
    Correction: "date subject was now",
    Impact: "index days first largest_error_bp",
    Tally: "kind new late corrected retracted",
}


@frozen
class Item:
    """Something that waits for a person, with the links by which to deal with it."""

    title: str
    tag: str
    lines: Sequence[str]
    links: Mapping[str, str]
    proposal: int | None = None  # the batch of a proposal that this person may approve


@frozen
class Section:
    title: str
    count: int
    table: Table | None = None
    items: Sequence[Item] = ()
    download: str = ""  # the name under which the job offers the whole table


def tables_of(job: Job) -> dict[str, Records[Any]]:
    if isinstance(job.answer, Records):
        return {"findings" if job.answer.record is Finding else "files": job.answer}
    given = attrs.asdict(job.answer, recurse=False) if job.answer is not None else {}
    if isinstance(job.answer, CloseReceipt):
        held = [each for each in given.pop("levels") if each.status == "held"]
        given |= {"held": Records(ClosingLevel, held), "published": job.published}
    return {name: each for name, each in given.items() if isinstance(each, Records)}


def sections(job: Job) -> Iterator[Section]:
    preview = job.preview if job.stage is Stage.TRIED else None
    if preview and job.task.input is Input.UPLOAD:
        yield section("How each file was read", preview.files)
    for name, records in sorted(tables_of(job).items(), key=lambda pair: pair[0] != "findings"):
        if records.record is not Level:  # a backtest's levels are drawn, and can be downloaded
            yield attrs.evolve(section(_TITLES.get(name, name.capitalize()), records), download=name)
    if preview:
        # Nobody can answer a finding about rows that are not recorded yet.
        findings = section("Findings, with this recorded", preview.then.findings)
        yield attrs.evolve(findings, items=[attrs.evolve(each, links={}) for each in findings.items])
        yield section("What a close would then give", preview.then.open_levels)
        yield attrs.evolve(section("The rows", preview.rows), count=preview.count)
        yield section("Levels that it restates", preview.restated)
        yield section(_TITLES["left"], preview.left)


def section(title: str, records: Records[Any]) -> Section:
    shown = records[:PAGE_SIZE]
    if records.record is Finding:
        return Section(title, len(records), items=[finding(each) for each in shown])
    if records.record is PackFile:  # the server's folder means nothing to someone who downloads the files
        shown = Records(PackFile, [attrs.evolve(each, path=Path(each.path).name) for each in shown])
    return Section(title, len(records), Table(title, _columns(shown), range(len(shown))))


def finding(found: Finding) -> Item:
    links = {}
    if found.check not in _NOT_ACCEPTABLE:
        links["Accept"] = NOW.link(
            "/desk/accept", date=found.date, security=found.security, check=found.check
        )
    if found.check == SOURCES_DISAGREE:
        links["See the sources"] = "/desk#findings"
    elif found.check == LIMITS_CANNOT_HOLD:
        links["Change the rules"] = NOW.link("/desk/rules", like=found.security)
    elif found.check in _CURED_BY_A_FILE:
        links["Import the rest"] = "/desk/import"
    else:
        links |= _corrections(found)
    subject = "Many securities" if found.security == "*" else found.security
    return Item(f"{subject}, {found.date}", formats.spaced(found.check), [said(found.detail)], links)


def _corrections(found: Finding) -> dict[str, str]:
    """A link for each kind of row that may be wrong. If the check points to none, an empty form."""
    kinds = next((own for word, own in _SUSPECTS.items() if word in found.check.split("_")), ())
    if not kinds:
        return {"Correct": NOW.link("/desk/correct", date=found.date)}
    about = None if found.security == "*" else found.security
    return {
        "Correct" + f" the {KINDS[kind].lower()}" * (len(kinds) > 1): NOW.link(
            "/desk/correct", of=kind, date=found.date, about=about
        )
        for kind in kinds
    }


def doubted(job: Job) -> list[ClosingLevel]:
    """The levels that a close publishes although something speaks against them."""
    return [each for each in job.published[::-1] if each.status in ("suspect", "incomplete", "unchecked")]


def leaving(impacts: Sequence[Impact]) -> str:
    """The address of a restatement whose threshold leaves every one of these errors standing."""
    largest = max(abs(each.largest_error_bp or 0) for each in impacts)
    return NOW.link("/desk/restate", threshold=max(ceil(largest), 1))


def _columns(records: Records[Any]) -> list[TableColumn]:
    """The columns worth showing. Their cells are formatted in advance, so the table's rows are 0, 1, 2..."""
    emphasis = records._emphasis
    names = dict.fromkeys(f"{emphasis.always} {emphasis.then}".split() or records.columns)
    shown = [
        ShownColumn(name, records, emphasis.percents.split(), emphasis.twins.get(name)) for name in names
    ]
    filled = [each for each in shown if each.widest]
    needed = _ON_A_PHONE.get(records.record, "").split() or [each.name for each in filled[:4]]
    return [_column(each, is_spare=each.name not in needed) for each in filled]


def _column(shown: ShownColumn, *, is_spare: bool) -> TableColumn:
    cells = [each.replace("-", "−") for each in shown.cells] if shown.is_figure else shown.cells
    if shown.name == "doubts":
        cells = [formats.readable(each) for each in cells]
    if shown.name == "status":
        style = "tag"
    else:
        style = "number" if shown.is_figure else "words" if shown.widest > _LONG_TEXT else ""
        style += " spare" * is_spare
    heading = _HEADINGS.get(shown.name, shown.title.capitalize())
    return TableColumn(shown.name, heading, style=style, read=cells.__getitem__)
