"""Stored results that save replaying: checkpoints, levels and ratings. Deleting them all loses nothing.

A row of levels or a checkpoint is valid for the batches from `from_batch` up to, but not including,
`until_batch`.
"""
