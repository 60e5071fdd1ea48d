"""Calculating the derived indices at a close, once every index with members has closed.

quotes  what a derived index may read at a close, besides its sources' figures
steps   one day of each derived index
errors  what to tell a user when a derived index cannot be calculated

The formulas are in `ledger.derivations`, each beside the settings of its kind.
"""
