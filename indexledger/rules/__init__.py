"""The rules: pure functions that take an index on one day, and its past, and return decisions."""
