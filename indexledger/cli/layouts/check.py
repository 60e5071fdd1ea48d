import sys
import textwrap

from indexledger import Records
from indexledger.cli.call import Call
from indexledger.cli.options import Style
from indexledger.cli.output import FOUND_SOMETHING, say, say_notes, screen_width
from indexledger.records.checks import Finding

_WIDTH = 96


def present(call: Call) -> None:
    findings = call.run()
    if findings and call.style is Style.TABLE:
        _list(findings)
    else:
        call.show(findings)
    if findings:
        sys.exit(FOUND_SOMETHING)


def _list(findings: Records[Finding]) -> None:
    """Print the findings as paragraphs, since a table would cut off the advice at the end of each."""
    for finding in findings:
        say(f"{finding.date}  {finding.security}  {finding.check}")
        # On a terminal, `say` wraps the text itself.
        for line in (
            [finding.detail]
            if screen_width()
            else textwrap.wrap(finding.detail, _WIDTH, break_on_hyphens=False)
        ):
            say(f"    {line}")
    say(f"Findings: {len(findings):,}. Mend the data, or where it is right, `indexledger accept` them.")
    say_notes(findings.notes)
