"""Reading and writing users' files. Nothing in this package touches a ledger."""
