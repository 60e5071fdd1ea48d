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
        gc.freeze()  # spares a last collection of what the system is about to take back anyway


if __name__ == "__main__":
    run()
