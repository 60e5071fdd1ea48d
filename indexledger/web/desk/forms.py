"""A task's fields, and the reading of a form that was sent.

Both come from the operation's parameters, with the same names and limits as its route under /api.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, get_args, get_origin

from attrs import frozen
from pydantic import BaseModel, ValidationError, create_model

from indexledger import LedgerError
from indexledger.api.parameters import Form, Parameter
from indexledger.web.desk.tasks import Task
from indexledger.web.desk.wording import label, said
from indexledger.web.routes.parameters import derived, for_python

Entry = Mapping[str, str]  # a form as it was filled in, by the names of its fields

_LISTS = (Form.CODES, Form.REPEATED)
_HELP = {  # where an operation's own help speaks of something that a form does not have
    "public_key": "Paste the one line of the signer's .pub file. It starts with ssh-ed25519.",
    "preset": "The name of a built-in rulebook. The field suggests them.",
    "layout": "A set of these options: the name of a built-in layout.",
}


@frozen
class Field:
    name: str
    label: str
    value: str
    help: str = ""
    control: str = "text"  # or `day`, `switch`, `choice`, `lines` or `prose`
    choices: Sequence[str] = ()  # for `text`, only suggestions
    is_required: bool = False
    is_in_front: bool = True


def fields(task: Task, entry: Entry, suggestions: Mapping[str, Sequence[str]]) -> list[Field]:
    found = []
    for each in task.parameters:
        name, choices = _name(each), _choices(each)
        control = "choice" if choices else _CONTROLS.get(each.form, "text")
        value = entry.get(name, "")
        found.append(
            Field(
                name,
                label(each),
                value,
                _help(each) + " Write one on each line." * (each.form in _LISTS),
                "prose" if each.name == "reason" else control,
                choices or suggestions.get(each.name, ()),
                each.is_required,
                bool(each.is_required or each.name in task.front.split() or value),
            )
        )
    return found


_CONTROLS = {Form.DAY: "day", Form.SWITCH: "switch", **dict.fromkeys(_LISTS, "lines")}


def arguments(task: Task, entry: Entry) -> dict[str, Any]:
    """The operation's arguments for a form that was filled in, apart from its files."""
    if any("\0" in value for value in entry.values()):
        raise LedgerError("A field holds a NUL character. Remove it.")
    asked = {_name(each): each for each in task.parameters}
    given = {
        name: [line.strip() for line in text.splitlines() if line.strip()] if each.form in _LISTS else text
        for name, each in asked.items()
        if (text := entry.get(name, "").strip())
    }
    try:
        parsed = _model(task).model_validate(given)
    except ValidationError as error:
        faults = (_fault(asked[str(each["loc"][0])], each["type"], each["msg"]) for each in error.errors())
        raise LedgerError("\n".join(faults)) from None
    return {each.name: for_python(each, getattr(parsed, each.name)) for each in task.parameters}


def _fault(parameter: Parameter, kind: str, message: str) -> str:
    if kind == "string_pattern_mismatch":  # the message would quote a regular expression
        return f"“{label(parameter)}” cannot be that. {_help(parameter)}"
    return f"“{label(parameter)}”: {message}."


def _help(parameter: Parameter) -> str:
    return _HELP.get(parameter.name, said(parameter.help))


@cache
def _model(task: Task) -> type[BaseModel]:
    made: dict[str, Any] = {
        each.name: (each.annotation, ... if each.default is each.empty else each.default)
        for each in map(derived, task.parameters)
    }
    return create_model("Entry", **made)


def _name(parameter: Parameter) -> str:
    return str(get_args(derived(parameter).annotation)[1].alias)


def _choices(parameter: Parameter) -> tuple[str, ...]:
    kind = get_args(derived(parameter).annotation)[0]
    return parameter.choices or (get_args(kind) if parameter.form is Form.SWITCH and get_origin(kind) else ())
