"""Rewrites the Python names in a message as the commands, flags or routes that its reader would use.

A message writes the name in backticks: `publish()`, `approve("12")`, `restate(dry_run=True)`, `reason=`,
`through="2024-03-15"` or `ReadOptions.kind`. The flag or the route follows from the operation's declaration.
"""

import re
import shlex
from collections.abc import Mapping
from typing import Any

from attrs import Factory, evolve, frozen

from indexledger.api import Ledger
from indexledger.api.operations import Operation, operations
from indexledger.api.parameters import Form, Parameter
from indexledger.records.audit import AuditFinding, Verification
from indexledger.records.table import Records

_NAME = re.compile(r'`([\w.=()]+)(?:"([^"`]*)"(\)?))?`')
_PARTS = re.compile(r'ReadOptions\.(\w+)|(?:(\w+)\()?(?:(\w+)=(?:True)?)?(?:"\{\}")?\)?')
_PLAIN_WORD = re.compile(r"(!?=|[\w./:+-])+")


@frozen
class Spelling:
    """How one front end, such as the command line, writes the names of Python's methods and parameters."""

    is_remote: bool  # its user calls routes, and has no shell on the server
    own_words: Mapping[str, str] = Factory(dict)  # special wordings by Python name, with `{}` for a value
    names_routes: bool = True  # whether a remote user can call routes, which someone reading pages cannot

    def of(self, name: str, value: str | None) -> str | None:
        """This front end's wording for a Python name, or None if no operation or parameter has that name."""
        if name in self.own_words:
            return self.own_words[name].format(value)
        parts, known = _PARTS.fullmatch(name), operations(Ledger)
        if parts is None:
            return None
        method, wanted = parts[2], parts[1] or parts[3]
        if method in known:
            parameters = known[method].parameters
            first = next(iter(parameters.values())) if value is not None else None
            return self._call(known[method], parameters.get(wanted) or first, value)
        owners = [each for each in known.values() if wanted in each.parameters]
        if not owners or method not in (None, "ReadOptions"):
            return None
        parameter = owners[0].parameters[wanted]
        return self._option(
            parameter, value, any(each.route and is_offered(each, parameter) for each in owners)
        )

    def _option(self, parameter: Parameter, value: str | None, is_served: bool) -> str:
        if not self.is_remote:
            return _flag(parameter, value)
        return f"`{_field(parameter, value)}`" if is_served else f"`{parameter.flag}` on the server"

    def _call(self, operation: Operation, parameter: Parameter | None, value: str | None) -> str:
        value = value or ("N" if parameter and parameter.form is Form.WHOLE else None)
        if self.is_remote and self.names_routes and operation.route:
            address = f"/api/{operation.route}" + (f"?{_field(parameter, value)}" if parameter else "")
            return f"`{http_method(operation)} {address}`"
        words = ["indexledger", operation.command or operation.name]
        if parameter:
            words.append(value or "" if parameter.is_positional else _flag(parameter, value))
        return f"`{' '.join(words)}`" + " on the server" * self.is_remote


COMMAND_LINE = Spelling(
    False,
    {
        "Ledger(location)": "--db",
        "Ledger(key)": "--key or INDEXLEDGER_KEY",
        "Ledger(passphrase)": "INDEXLEDGER_PASSPHRASE, or type it at a terminal",
        "presets()": "`indexledger rulebook`",
    },
)
SERVICE = Spelling(
    True,
    {
        "Ledger(location)": "`--db` on the server",
        "Ledger(key)": "`--key` on the server",
        "Ledger(passphrase)": "INDEXLEDGER_PASSPHRASE on the server",
        "presets()": "`indexledger rulebook` on the server",
    },
)
# The explorer only reads, so its messages send anyone who must write to the desk or to the server.
EXPLORER = Spelling(
    True,
    {
        **SERVICE.own_words,
        'changes("{}")': "the Changes page of {}",
        "constituents()": "the Constituents page",
        "corrections()": "the Corrections page",
        "log()": "the Journal page",
        "restate(dry_run=True)": "“Restate with options” on the Desk page",
        "upcoming()": "the Coming page",
        "ReadOptions.source": "its source’s name",
        "base_date=": "`--base-date` on the server",
        "known_at=": "“As known at”",
        "on=": "“On date”",
        "preview=True": "a preview",
    },
    names_routes=False,
)


def respell(message: str, spelling: Spelling) -> str:
    """A message with its Python names rewritten for a front end.

    Never use this on a cell of data, which may hold a user's own text and must stay as written.
    """

    def replacement(found: re.Match[str]) -> str:
        start, value, end = found.groups()
        name = start if value is None else f'{start}"{{}}"{end}'
        return (not name.isidentifier() and spelling.of(name, value)) or found[0]

    return _NAME.sub(replacement, message)


def respell_notes(record: Any, spelling: Spelling) -> Any:
    """A copy of a record, with any `notes` and `warnings` rewritten for a front end."""
    given = {name: getattr(record, name) for name in ("notes", "warnings") if hasattr(record, name)}
    spelled = {name: tuple(respell(each, spelling) for each in own) for name, own in given.items()}
    return evolve(record, **spelled) if spelled else record


def respell_verification(result: Verification, spelling: Spelling) -> Verification:
    """A verification with each finding's `detail` rewritten for a front end, since it may quote an error."""
    findings = [evolve(each, detail=respell(each.detail, spelling)) for each in result.findings]
    return evolve(result, findings=Records(AuditFinding, findings, result.findings.notes))


def http_method(operation: Operation) -> str:
    """An operation that records, or that takes a file as the request's body, is a POST."""
    forms = {each.form for each in operation.parameters.values()}
    return "POST" if "dry_run" in operation.parameters or Form.FILES in forms else "GET"


def is_offered(operation: Operation, parameter: Parameter) -> bool:
    """Whether an operation's route takes this parameter.

    A route never takes a path on the server, nor `actor`, which comes from the caller's token.
    """
    is_path = parameter.form is Form.PATH and parameter.name not in ("public_key", "layout")
    return not (is_path or parameter.name == "actor" or parameter.name in operation.local)


def _flag(parameter: Parameter, value: str | None) -> str:
    if value and not _PLAIN_WORD.fullmatch(value):
        # The value may come from a file, and the user will paste this flag into a shell.
        value = shlex.quote(value)
    return parameter.flag if value is None else f"{parameter.flag} {value}"


def _field(parameter: Parameter, value: str | None) -> str:
    return f"{parameter.word}={'true' if parameter.form is Form.SWITCH else value or ''}"
