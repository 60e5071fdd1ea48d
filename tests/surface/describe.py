"""The public surface as plain data: what a program written against a release may rely on.

At a release, run `python -m tests.surface.describe` and commit the file. Never write an earlier one again.
"""

import inspect
import json
import pkgutil
from importlib import import_module
from pathlib import Path

import attrs

import indexledger
from indexledger import Ledger, ReadOptions, Records, cli, records
from indexledger.live.desk import Desk
from indexledger.web.app import create_app
from indexledger.web.explorer.pages import PAGES

HERE = Path(__file__).parent


def describe():
    schema = create_app(Ledger("never-opened.db")).openapi()
    return {
        "exports": sorted(indexledger.__all__),
        "errors": _errors(),
        "calls": _calls(),
        "columns": _columns(),
        "commands": _commands(),
        "routes": _routes(schema),
        "schemas": {name: _schema(each) for name, each in schema["components"]["schemas"].items()},
        "pages": sorted(PAGES),
    }


def _errors():
    exported = (getattr(indexledger, name) for name in indexledger.__all__)
    errors = [each for each in exported if isinstance(each, type) and issubclass(each, Exception)]
    return {error.__name__: [base.__name__ for base in error.__mro__[1:]] for error in errors}


def _calls():
    calls = {each.__name__: each for each in (Ledger, ReadOptions, Records, indexledger.Problem)}
    calls |= {f"Desk.{name}": getattr(Desk, name) for name in ("take", "levels")}
    for owner in (Ledger, Records):
        members = inspect.getmembers(owner)
        calls |= {f"{owner.__name__}.{name}": each for name, each in members if not name.startswith("_")}
    return {name: _parameters(each) if callable(each) else {} for name, each in calls.items()}


def _parameters(function):
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        found[each.name] = {
            "place": None if each.kind is each.KEYWORD_ONLY else place,
            "required": each.default is each.empty,
            "default": None if each.default is each.empty else repr(each.default),
        }
    return found


def _columns():
    """A record's fields are the columns of its CSV, and the keys of its JSON."""
    modules = [
        import_module(f"{records.__name__}.{each.name}") for each in pkgutil.iter_modules(records.__path__)
    ]
    return {
        f"{module.__name__}.{name}": [field.name for field in attrs.fields(record)]
        for module in modules
        for name, record in vars(module).items()
        if isinstance(record, type) and attrs.has(record) and record.__module__ == module.__name__
    }


def _commands():
    group = cli.program()
    return {name: _flags(command) for name, command in {"": group, **group.commands}.items()}


def _flags(command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = {f"argument {place}": {"required": each.required} for place, each in enumerate(arguments, 1)}
    for option in command.params:
        if option not in arguments:
            default = option.to_info_dict()["default"]
            spec = {"required": option.required, "switch": option.is_flag, "default": repr(default)}
            flags |= dict.fromkeys([*option.opts, *option.secondary_opts], spec)
    return flags


def _routes(schema):
    return {
        f"{method.upper()} {path}": {
            each["name"]: {"required": each.get("required", False)} for each in route.get("parameters", ())
        }
        for path, methods in schema["paths"].items()
        for method, route in methods.items()
    }


def _schema(schema):
    return sorted(schema.get("properties", ()))


if __name__ == "__main__":
    with (HERE / f"{indexledger.__version__}.json").open("x") as file:
        sections = (
            f"{json.dumps(section)}: "
            + (
                json.dumps(names)
                if isinstance(names, list)
                else "{\n"
                + ",\n".join(f" {json.dumps(name)}: {json.dumps(each)}" for name, each in names.items())
                + "\n}"
            )
            for section, names in describe().items()
        )
        file.write("{\n" + ",\n".join(sections) + "\n}\n")
