"""Checking a ledger without trusting it, and carrying it or its evidence elsewhere."""
