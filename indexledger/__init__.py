"""An event-sourced ledger for equity indices."""
