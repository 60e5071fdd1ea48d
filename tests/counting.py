"""Counting work, for tests of how it grows."""

from unittest.mock import patch

from ledger import codec


def decoded(work):
    """The number of events that a call decodes."""
    with patch.object(codec, "decode", wraps=codec.decode) as decode:
        work()
    return decode.call_count
