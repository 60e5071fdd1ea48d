"""The options of the commands that can share their work out on Dask."""

from typing import Annotated

from typer import Option

Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="Share the replay among this many local processes.")
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Share it on this Dask cluster: tcp://HOST:PORT."),
]
