"""Python's collector of cycles, in the processes that are ours to set up."""

import gc


def collect_seldom() -> None:
    """Imports and replays make many objects and hardly a cycle, so the default collects far too often."""
    gc.set_threshold(200_000, 30, 30)
