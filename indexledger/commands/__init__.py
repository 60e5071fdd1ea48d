"""The commands that change a ledger.

Each command adds events to an open batch. The caller then seals that batch or rolls it back.
"""
