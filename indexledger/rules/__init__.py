"""The rules: pure functions from an index's turn, and what went before it, to decisions."""
