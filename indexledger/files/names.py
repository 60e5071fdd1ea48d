"""The names of an index's files, and how Windows and macOS compare names."""

import unicodedata

from ledger.rulebook import IndexRules


def file_prefix(rules: IndexRules) -> str:
    """The start of the names of an index's tracker files."""
    return rules.tracker_prefix or rules.code.lower()


def folded(name: str) -> str:
    """A file's name with case and Unicode form evened out, since Windows and macOS take `EU` for `Eu`."""
    return unicodedata.normalize("NFD", name.upper().casefold())
