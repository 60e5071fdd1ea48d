"""Finds an ISIN, SEDOL or CUSIP with the wrong length or check digit."""

from collections.abc import Iterator
from importlib import import_module

from indexledger.checks.period_data import Evidence
from indexledger.records.checks import Finding
from ledger.days import ONE_DAY

_CODES = {"isin": ("stdnum.isin", 12), "sedol": ("stdnum.gb.sedol", 7), "cusip": ("stdnum.cusip", 9)}


def find(evidence: Evidence) -> Iterator[Finding]:
    history = evidence.history
    rows = [row for own in history.listings.values() for row in own if evidence.covers(row.date)]
    for name, (module, length) in _CODES.items():
        if not (coded := [(row, code) for row in rows if (code := getattr(row, name))]):
            continue
        is_valid = import_module(module).is_valid
        for row, code in coded:
            if is_valid(code) or code == history.detail(row.security, name, row.date - ONE_DAY):
                continue
            if len(code) == length:
                cause = "fails its check digit or its format, so it is probably mistyped"
            elif is_valid(code.zfill(length)):
                cause = f"has lost its leading zeros, as in a spreadsheet, and should be {code.zfill(length)}"
            else:
                cause = f"has {len(code)} characters instead of {length}"
            detail = f"The {name.upper()} {code} {cause}. Correct the securities row."
            yield Finding(row.date, row.security, f"bad_{name}", detail)
