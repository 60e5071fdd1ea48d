"""The queries: questions put to the ledger as known at one batch. No query records anything."""
