"""The commands that are no operation of a ledger. Each module has its `command`, `TOPIC` and `EXAMPLES`."""
