"""Checkpoints and the levels read model. Deleting them all loses nothing.

Each row is valid for the batches from `from_batch` up to, but not including, `until_batch`.
"""
