"""The commands that change a ledger. Each adds events to an open batch, which its caller seals
or rolls back.
"""
