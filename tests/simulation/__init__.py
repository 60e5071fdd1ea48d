"""A seeded simulation: random work on a ledger, under faults, held to the promises and the reference."""
