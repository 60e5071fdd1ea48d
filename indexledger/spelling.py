"""Messages name methods and parameters as Python spells them. Each front end puts in its own spelling.

A message writes the name in backticks: `reason=`, `publish()`. A front end's table maps each such name to
its own words. A value in double quotes is `{}` in the table, and is carried over.
"""

import re
import shlex
from collections.abc import Mapping

from attrs import evolve

from indexledger.records.audit import AuditFinding, Verification
from indexledger.records.table import Records

_NAME = re.compile(r'`([\w.=()]+)(?:"([^"`]*)"(\)?))?`')
_PLAIN_WORD = re.compile(r"(!?=|[\w./:+-])+")


def respell(message: str, table: Mapping[str, str]) -> str:
    """For messages only: a cell of data may hold a user's own text, which must stay as it was written."""

    def replacement(found: re.Match[str]) -> str:
        start, value, end = found.groups()
        name = start if value is None else f'{start}"{{}}"{end}'
        if value and table.get(name, "").startswith("--") and not _PLAIN_WORD.fullmatch(value):
            value = shlex.quote(value)  # it may be a file's text, and the flag is there to be pasted
        return table[name].format(value) if name in table else found[0]

    return _NAME.sub(replacement, message)


def respell_verification(result: Verification, table: Mapping[str, str]) -> Verification:
    """An audit finding's detail is the one cell that may quote an error's message."""
    findings = [evolve(each, detail=respell(each.detail, table)) for each in result.findings]
    return evolve(result, findings=Records(AuditFinding, findings, result.findings.notes))
