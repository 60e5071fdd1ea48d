"""Makes a command of each operation of `Ledger`."""

import pkgutil
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import click
from attrs import evolve

from indexledger import Ledger
from indexledger.api.operations import Kind, Operation, operations
from indexledger.cli import commands, layouts
from indexledger.cli.call import Call
from indexledger.cli.help import Command
from indexledger.cli.options import (
    ACTOR,
    DB,
    FORMAT,
    KEY,
    REASON,
    WITH,
    WITH_SOURCE,
    Style,
    derived,
    for_python,
)
from indexledger.records.audit import Copy


def command_names() -> dict[str, str]:
    """Map each name that a user may type to its command. A method's name works too: `publish` is `close`."""
    names = {module.name: module.name for module in pkgutil.iter_modules(commands.__path__)}
    declared = operations(Ledger)
    for name, each in declared.items():
        if each.command:
            shares_it = each.command != name and each.command in declared
            names |= dict.fromkeys(
                [each.command] if shares_it else [each.command, name.replace("_", "-")], each.command
            )
    return names


def operations_of(command: str) -> list[Operation]:
    """The operations behind a command. The one named after the command is first, and supplies its help."""
    found = [each for each in operations(Ledger).values() if each.command == command]
    return sorted(found, key=lambda each: each.name != command)


def load(name: str) -> Command:
    if not (own := operations_of(name)):
        module = import_module(f"{commands.__name__}.{name}")
        run = module.command
        return Command(name, run, module.PARAMETERS, run.__doc__, module.TOPIC, module.EXAMPLES)
    operation, (present, extra) = own[0], _layout(name)
    parameters = {each.name: each for one in reversed(own) for each in one.parameters.values()}

    def function(**parsed: Any) -> None:
        given = {
            key: for_python(parameters[key], value) for key, value in parsed.items() if key in parameters
        }
        supposed = parsed.get("supposed", ())
        call = Call(
            operation,
            given,
            parsed["db"],
            parsed.get("key"),
            supposed,
            parsed.get("style", Style.TABLE),
            # A command that reads files has a --source of its own, which serves --with too.
            parsed.get("supposed_source", given.get("source") if supposed else None),
        )
        present(call, **{each.name: parsed[each.name] for each in extra})

    options = {each.name: derived(operation, each) for each in operation.parameters.values()}
    options |= {each.name: each for each in extra}
    # These belong to another operation of the command, so they are optional.
    for key in (key for key in parameters if key not in options):
        options[key] = derived(operation, evolve(parameters[key], is_positional=False, is_required=False))
    taken = {flag for each in options.values() for flag in each.opts}
    options |= {each.name: each for each in _shared(operation) if taken.isdisjoint(each.opts)}
    examples = [example for each in own for example in each.examples]
    return Command(name, function, list(options.values()), operation.description, operation.topic, examples)


def _layout(command: str) -> tuple[Callable[..., None], Sequence[click.Parameter]]:
    """The function that runs a command and prints its answer, and that function's own options."""
    if command in {module.name for module in pkgutil.iter_modules(layouts.__path__)}:
        layout = import_module(f"{layouts.__name__}.{command}")
        return layout.present, getattr(layout, "PARAMETERS", ())
    return Call.run_and_show, ()


def _shared(operation: Operation) -> list[click.Parameter]:
    found = [WITH, WITH_SOURCE] if operation.kind is Kind.QUERY else []
    if "dry_run" in operation.parameters:  # every command that changes the ledger takes the same options
        found += [ACTOR, REASON, KEY]
    elif operation.returns not in (str, Copy):
        found.append(FORMAT)
    return [*found, DB]
