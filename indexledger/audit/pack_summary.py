"""The page of an audit pack that a person reads first."""

import json

from indexledger.audit.pack_contents import PackContents

_PAGE = """\
AUDIT PACK

Index      {code}, {name}, in {currency}
Period     {first} to {last}
Known at   batch {batch}, recorded {recorded}
Head       {head}

Business days                              {days:,}
{levels}Days on which level and published differ   {pending:,}
Figures restated                           {restated:,}
Errors found, and of those still open      {incidents:,}, {open:,}
Rows corrected, retracted or late          {corrections:,}
Rulings, with their later changes          {rulings:,}
Decisions that have drifted                {drift:,}

A day differs if any of its published figures does: the level, a return or the divisor.

The last three count from the ledger's start to the period's end, since what came before can bear on the
period. They count only what could bear on this index, while corrections.csv and accepted.csv list the
whole ledger's.

CHECKING IT

    indexledger verify --pack THIS_FILE.zip --head HEAD

This needs no ledger. It checks the hash chain of journal.jsonl, calculates every published figure again,
and reproduces every other file here from the journal alone. Take HEAD from a source other than this pack:
whoever can rewrite a pack can also give it a new chain.

WHERE TO LOOK

The letters are those of Article 8(1) of Regulation (EU) 2016/1011, on an administrator's records. They
are a guide to the contents. This pack is not a certification, and is no claim of compliance.

(a) Inputs, and their use   journal.jsonl: every event of the whole ledger, other indices' too
                            {inputs}
(b) Methodology             rulebooks/: this index's and its parents', from each day named
(c) Judgement, and why      rulings.csv; accepted.csv: suspect data that a person let stand
                            discretion.csv: every use of discretion that could bear on this index
(d) Disregarded data        corrections.csv: what was superseded or withdrawn, by whom and why
                            announcements.csv, if there are sources: what each said, and which was believed
(e) Deviations              restatements.csv, drift.csv; decisions.csv, with those superseded
                            incidents.csv: each error in a published figure, and what became of it
(f) Who did what            batches.csv: each actor as stated, the time, and each source file's SHA-256
                            With signers, it also names who signed, and who proposed what was approved
(g) Complaints              not held in the ledger
(h) Communications          not held in the ledger

manifest.json has the SHA-256 of every file. The source files themselves are not here, nor is any file
that an import refused.
"""


def summary(contents: PackContents, head: str) -> str:
    view, scope, levels = contents.view, contents.scope, contents.levels
    rules = view.rulebooks.of(scope.index, scope.last)
    ends = [levels[0], levels[-1]] if len(levels) > 1 else levels
    return _PAGE.format(
        code=_one_line(scope.index),
        name=_one_line(rules.name),
        currency=view.rulebooks.currency(scope.index) or "no stated currency",
        first=scope.first,
        last=scope.last,
        batch=view.batch,
        recorded=view.header(view.batch).recorded_at.isoformat(),
        head=head,
        inputs="levels.csv, changes.csv, and constituents.csv at the period's end"
        if scope.index in view.rulebooks
        else "levels.csv; for the members underneath, ask for a pack of that index",
        days=len(levels),
        levels="".join(f"{f'Level on {each.date}':<43}{each.level:,.2f}\n" for each in ends)
        + (f"{'Backtested before':<43}{live}\n" if (live := view.rulebooks.live_date(scope.index)) else ""),
        pending=contents.differing_days(),
        incidents=len(contents.incidents),
        open=sum(each.outcome == "open" for each in contents.incidents),
        restated=len(contents.restatements),
        corrections=len(contents.own_corrections),
        rulings=len(contents.rulings),
        drift=len(contents.drift),
    )


def _one_line(text: str) -> str:
    """Text that is safe to print on one line, so that a name cannot forge a line of the summary."""
    return text if text.isprintable() else json.dumps(text)
