"""Hand-written commands, which no `Ledger` method declares.

Each module defines `command`, `TOPIC` and `EXAMPLES`.
"""
