"""Writes the reference parts of the manual from the code. Run it with `make docs`.

Each page keeps its own prose. Only the part below the marker line is written here.
"""

import ast
import inspect
import pkgutil
from datetime import date, datetime
from decimal import Decimal
from importlib import import_module
from itertools import groupby, pairwise
from pathlib import Path
from types import NoneType
from typing import get_args, get_origin, get_type_hints

import attrs

from indexledger import Ledger, ReadOptions, Records, records
from indexledger.api.operations import Topic, operations
from indexledger.cli import program
from indexledger.cli.help import parameter_rows
from indexledger.cli.options import READING_SECTION
from indexledger.spelling import COMMAND_LINE, respell
from indexledger.web.app import create_app

DOCS = Path(__file__).parents[1] / "docs"
MARKER = "<!-- `make docs` writes everything below this line from the code. -->"

_SHARED_FLAGS = ("--db", "--known-at", "--with", "--format", "--actor", "--reason", "--key", "--dry-run")
_SHARED_ARGUMENTS = ("self", "actor", "reason", "dry_run")
_TYPES = {
    str: "text",
    int: "whole number",
    float: "number",
    Decimal: "number",
    bool: "true or false",
    date: "date",
    datetime: "time",
}


def commands():
    group = program()
    for topic in Topic:
        yield f"## {topic}"
        for name, command in group.commands.items():
            if command.topic == topic:
                yield from _command(name, command)
    yield "## Reading options"
    yield "These flags say how to read a file. [Read a vendor's layout](layouts.md) has examples."
    yield _flags(parameter_rows(group.commands["import"].params)[READING_SECTION])


def _command(name, command):
    rows = parameter_rows(command.params)
    arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
    options = rows.get("Options", [])
    shared = [
        f"`{flag}`" for flag in _SHARED_FLAGS[1:] if any(term.split()[0] == flag for term, _ in options)
    ]
    shared += ["the [reading options](#reading-options)"] * (READING_SECTION in rows)
    # Beside --with, --source is shared too. Elsewhere it has a meaning of its own.
    left_out = (*_SHARED_FLAGS, "--source") if "`--with`" in shared else _SHARED_FLAGS
    own = [*rows.get("Arguments", []), *(row for row in options if row[0].split()[0] not in left_out)]
    yield f"### `{' '.join([name, *arguments])}`"
    yield " ".join(respell(command.description, COMMAND_LINE).split())
    if own:
        yield _flags(own)
    gives = [_returns(each.returns) for each in operations(Ledger).values() if each.command == name]
    ending = [f"It also takes {_listed(shared)}."] if shared else []
    ending += [f"Its columns: {', '.join(gives)}."] * any(each.startswith("a table") for each in gives)
    if ending:
        yield " ".join(ending).replace("a table of ", "")


def _flags(rows):
    return _table(["argument or flag", "meaning"], [(f"`{term}`", text) for term, text in rows])


def methods():
    declared = operations(Ledger)
    public = [(name, each) for name, each in inspect.getmembers(Ledger, inspect.isfunction) if name[0] != "_"]
    groups = [(topic, [n for n, each in declared.items() if each.topic is topic]) for topic in Topic]
    for title, names in [*groups, ("Only in Python", [name for name, _ in public if name not in declared])]:
        yield f"### {title}"
        yield _table(["method", "what it does", "it gives"], [_method(name) for name in names])


def _method(name):
    method = getattr(Ledger, name)
    signature = inspect.signature(method, eval_str=True, locals={"Desk": None})  # a desk is not a record
    words = [
        each.name + "=" * (each.kind is each.KEYWORD_ONLY or each.default is not each.empty)
        for each in signature.parameters.values()
        if each.name not in _SHARED_ARGUMENTS
    ]
    summary = " ".join(inspect.getdoc(method).partition("\n\n")[0].split())
    command = getattr(getattr(method, "operation", None), "command", None)
    if command not in (None, name.replace("_", "-")):
        summary += f" Its command is `{command}`."
    return f"`{name}({', '.join(words)})`", summary, _returns(signature.return_annotation)


def _returns(hint):
    if get_origin(hint) is Records:
        (record,) = get_args(hint)
        return f"a table of {_link(record)}" if attrs.has(record) else "a table, with that kind's columns"
    return _link(hint) if isinstance(hint, type) and attrs.has(hint) else _TYPES.get(hint, "")


def routes():
    paths = create_app(Ledger("never-opened.db")).openapi()["paths"]
    found = [(method.upper(), path, route) for path in paths for method, route in paths[path].items()]
    order = [*Topic, "Live"]
    found = sorted(
        (each for each in found if each[2]["tags"][0] in order),
        key=lambda each: order.index(each[2]["tags"][0]),
    )
    reading = {each.name for each in attrs.fields(ReadOptions)}
    for tag, own in groupby(found, key=lambda each: each[2]["tags"][0]):
        rows = []
        for method, path, route in own:
            given = route.get("parameters", [])
            is_reading = "layout" in (each["name"] for each in given)
            names = [
                f"**`{each['name']}`**" if each["required"] else f"`{each['name']}`"
                for each in given
                if not (is_reading and each["name"] in reading)
            ]
            names += ["the reading options"] * is_reading
            summary = " ".join(route["description"].partition("\n\n")[0].split())
            what_if = "yes" if path.replace("/api", "/api/with") in paths else ""
            rows.append((f"`{method} {path}`", summary, ", ".join(names), what_if))
        yield f"## {tag}"
        yield _table(["route", "what it does", "parameters", "what-if"], rows)


def columns():
    modules = [
        import_module(f"{records.__name__}.{each.name}") for each in pkgutil.iter_modules(records.__path__)
    ]
    found = [
        record
        for module in modules
        for record in vars(module).values()
        if isinstance(record, type) and attrs.has(record) and record.__module__ == module.__name__
    ]
    for record in sorted(found, key=lambda each: each.__name__):
        if meanings := field_meanings(record):
            hints, base = get_type_hints(record), record.__base__
            text = f"{' '.join(inspect.getdoc(record).split())} In Python it is in `{record.__module__}`."
            yield f"## {record.__name__}"
            yield text + f" Its first fields are those of {_link(base, page='')}." * attrs.has(base)
            rows = [(f"`{name}`", _type(hints[name]), meaning) for name, meaning in meanings.items()]
            yield _table(["column", "type", "meaning"], rows)


def field_meanings(record):
    """The text under each of a record's own fields."""
    (body,) = (node.body for node in ast.parse(inspect.getsource(record)).body)
    return {
        field.target.id: " ".join(text.value.value.split())
        for field, text in pairwise(body)
        if isinstance(field, ast.AnnAssign)
        and isinstance(text, ast.Expr)
        and field.target.id in attrs.fields_dict(record)
    }


def _type(hint):
    if get_origin(hint) in (Records, tuple, list):
        return f"list of {_type(get_args(hint)[0])}"
    if choices := [each for each in get_args(hint) if each is not NoneType]:
        return " or ".join(dict.fromkeys(map(_type, choices))) if get_origin(hint) is not dict else "object"
    return _link(hint, page="") if isinstance(hint, type) and attrs.has(hint) else _TYPES.get(hint, "any")


def _link(record, page="columns.md"):
    return f"[`{record.__name__}`]({page}#{record.__name__.lower()})"


def _listed(words):
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _table(headings, rows):
    lines = [headings, ["---"] * len(headings), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


PAGES = {"commands.md": commands, "python-api.md": methods, "routes.md": routes, "columns.md": columns}


def page(name):
    """A page as it should be: its prose as it stands, and its reference from the code."""
    prose = (DOCS / name).read_text(encoding="utf-8").partition(MARKER)[0]
    return prose + "\n\n".join([MARKER, *PAGES[name]()]) + "\n"


if __name__ == "__main__":
    for each in PAGES:
        (DOCS / each).write_text(page(each), encoding="utf-8")
