"""Hand-written commands, which no `Ledger` method declares.

Each module defines `command`, its `PARAMETERS`, `TOPIC` and `EXAMPLES`.
"""
