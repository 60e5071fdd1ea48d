"""Verifying a ledger without trusting it, copying it, and packing its evidence for an auditor."""
