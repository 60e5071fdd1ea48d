"""The names of an index's files, and how Windows and macOS compare names."""

import unicodedata

from ledger.rulebook import IndexRules


def file_prefix(rules: IndexRules) -> str:
    """What the names of its tracker files start with."""
    return rules.tracker_prefix or rules.code.lower()


def folded(name: str) -> str:
    """Names that give the same text here are one file there: `EU` and `Eu`, say."""
    return unicodedata.normalize("NFD", name.upper().casefold())
