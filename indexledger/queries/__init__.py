"""Questions put to the ledger as known at one batch. None records anything."""
