"""Makes a command of each operation of `Ledger`."""

import inspect
import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from attrs import evolve

from indexledger import Ledger
from indexledger.api.operations import Kind, Operation, Topic, operations
from indexledger.cli import commands, layouts
from indexledger.cli.call import Call
from indexledger.cli.options import (
    Actor,
    Db,
    Format,
    Key,
    Reason,
    Style,
    With,
    WithSource,
    derived,
    for_python,
    option,
)
from indexledger.records.audit import Copy


class Command(NamedTuple):
    function: Callable[..., None]  # Typer reads its signature and its docstring
    topic: Topic
    examples: tuple[str, ...]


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
        return Command(module.command, module.TOPIC, tuple(module.EXAMPLES))
    operation, present = own[0], _presenter(name)
    _, *extra = inspect.signature(present).parameters.values()
    parameters = {each.name: each for one in reversed(own) for each in one.parameters.values()}

    def function(**parsed: Any) -> None:
        given = {
            key: for_python(parameters[key], value) for key, value in parsed.items() if key in parameters
        }
        style = Style(parsed.get("style", Style.TABLE))
        call = Call(
            operation,
            given,
            parsed["db"],
            parsed.get("key"),
            parsed.get("supposed"),
            style,
            parsed.get("supposed_source"),
        )
        present(call, **{each.name: parsed[each.name] for each in extra})

    options = {each.name: derived(operation, each) for each in operation.parameters.values()}
    options |= {each.name: option(each.name, each.annotation, each.default) for each in extra}
    # These belong to another operation of the command, so they are optional.
    for key in (key for key in parameters if key not in options):
        options[key] = derived(operation, evolve(parameters[key], is_positional=False, is_required=False))
    options |= {each.name: each for each in _shared(operation) if each.name not in options}
    function.__signature__ = inspect.Signature(list(options.values()))  # type: ignore[attr-defined]
    function.__annotations__ = {key: each.annotation for key, each in options.items()}
    function.__doc__ = operation.description
    return Command(function, operation.topic, tuple(example for each in own for example in each.examples))


def _presenter(command: str) -> Callable[..., None]:
    if command in {module.name for module in pkgutil.iter_modules(layouts.__path__)}:
        present: Callable[..., None] = import_module(f"{layouts.__name__}.{command}").present
        return present
    return Call.run_and_show


def _shared(operation: Operation) -> list[inspect.Parameter]:
    found = (
        [option("supposed", With), option("supposed_source", WithSource)]
        if operation.kind is Kind.QUERY
        else []
    )
    if "dry_run" in operation.parameters:  # every command that changes the ledger takes the same options
        found += [option("actor", Actor), option("reason", Reason), option("key", Key)]
    elif operation.returns not in (str, Copy):
        found.append(option("style", Format, Style.TABLE))
    return [*found, option("db", Db)]
