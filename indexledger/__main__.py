"""The process behind the `indexledger` command."""

import gc
import os


def run() -> None:
    # Nothing here uses BLAS, whose threads are slow to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and replays make many objects and hardly a cycle, so the default collects far too often.
    gc.set_threshold(200_000, 30, 30)
    from indexledger.cli import main

    try:
        main()
    finally:
        gc.freeze()  # spares a last collection of what the system is about to take back anyway


if __name__ == "__main__":
    run()
