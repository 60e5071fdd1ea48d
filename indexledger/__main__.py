"""The process behind the `indexledger` command."""

import gc
import os

from indexledger.startup import collect_seldom


def run() -> None:
    # Nothing here uses BLAS, whose threads are slow to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    from indexledger.cli import main

    try:
        main()
    finally:
        gc.freeze()  # skip the final garbage collection, since the process is about to exit


if __name__ == "__main__":
    run()
