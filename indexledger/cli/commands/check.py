import textwrap

import typer

from indexledger import Records
from indexledger.cli.commands import RECORD
from indexledger.cli.options import Db, Format, From, KnownAt, Style, To, With
from indexledger.cli.output import FOUND_SOMETHING, asking, say, say_notes, screen_width, show
from indexledger.records.checks import Finding

PANEL = RECORD
EXAMPLES = ["check", "check --from 2021-06-01 --format csv"]
_WIDTH = 96


def command(
    start: From = None,
    end: To = None,
    known_at: KnownAt = None,
    supposed: With = None,
    style: Format = Style.TABLE,
    db: Db = None,
) -> None:
    """List data that looks wrong, with the likely cause and the cure. The status is 1 if there is any."""
    with asking(db, supposed, slow=True) as ledger:
        findings = ledger.check(start=start, end=end, known_at=known_at)
    if findings and style is Style.TABLE:
        _list(findings)
    else:
        show(findings, style, empty="Nothing looks wrong.")
    if findings:
        raise typer.Exit(FOUND_SOMETHING)


def _list(findings: Records[Finding]) -> None:
    """In paragraphs, since a table would cut off the cure."""
    for finding in findings:
        say(f"{finding.date}  {finding.security}  {finding.check}")
        # `say` fits a terminal.
        for line in (
            [finding.detail]
            if screen_width()
            else textwrap.wrap(finding.detail, _WIDTH, break_on_hyphens=False)
        ):
            say(f"    {line}")
    say(f"Findings: {len(findings):,}. Mend the data, or where it is right, `indexledger accept` them.")
    say_notes(findings.notes)
