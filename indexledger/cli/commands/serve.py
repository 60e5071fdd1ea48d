from typing import Annotated

from typer import Option

from indexledger import Ledger
from indexledger.cli.commands import SHARE
from indexledger.cli.options import Db
from indexledger.cli.output import say

PANEL = SHARE
EXAMPLES = ["serve"]


def command(
    host: Annotated[str, Option("--host", metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[
        int, Option("--port", min=0, max=65535, metavar="N", help="0 takes any free one.")
    ] = 8000,
    db: Db = None,
) -> None:
    """Serve the web explorer and the HTTP API."""
    from indexledger.web import access, app, server

    with Ledger(db) as ledger:
        application = app.create_app(ledger, tokens=access.read_tokens(None), host=host)
        ledger.log()
        with server.listen(host, port) as listener:
            say(f"Open {server.address(listener)}")
            server.run(application, listener)
