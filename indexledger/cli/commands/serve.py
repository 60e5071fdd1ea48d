from contextlib import suppress
from pathlib import Path

from indexledger import Ledger, LedgerError
from indexledger.api.operations import Topic
from indexledger.cli.call import ask_passphrase
from indexledger.cli.commands.token import new_secret, token_name
from indexledger.cli.options import DB, KEY, PATH, Flag, WholeNumber
from indexledger.cli.output import say, say_verbatim, warn

TOPIC = Topic.SHARE
EXAMPLES = ["serve", "serve --desk ana", "serve --tokens tokens.txt --port 8080"]
PARAMETERS = [
    Flag(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="Where to listen. Off loopback, reads need a token too.",
    ),
    Flag("--port", type=WholeNumber(0, 65535), default=8000, metavar="N", help="0 takes any free one."),
    Flag("--tokens", type=PATH, metavar="FILE", help="Lines of NAME=TOKEN. By default INDEXLEDGER_TOKENS."),
    Flag("--allow-host", multiple=True, metavar="NAME", help="A name to answer to. Repeat for more."),
    Flag("--max-body", type=WholeNumber(1), default=32, metavar="MB", help="The largest request."),
    Flag("--replay", type=PATH, metavar="FILE", help="Play a file of quotes as live levels."),
    Flag("--speed", type=float, default=1, metavar="N", help="Replay this many times as fast."),
    Flag(
        "--workers",
        type=WholeNumber(1, 64),
        default=1,
        metavar="N",
        help="Processes that answer. Try one a core.",
    ),
    Flag("--desk", metavar="NAME", help="Let NAME work in the browser, with a token for this run only."),
    KEY,
    DB,
]

_NO_KEY = (
    "this ledger has signers, and the server has no signer's key, so it will refuse every write. It takes "
    "quotes, but cannot record a live hold, which a restart would then lose. Give a key with `Ledger(key)`"
)


def command(
    host: str,
    port: int,
    tokens: Path | None,
    allow_host: tuple[str, ...],
    max_body: int,
    replay: Path | None,
    speed: float,
    workers: int,
    desk: str | None,
    key: Path | None,
    db: str | None,
) -> None:
    """Serve the web explorer, the desk, the HTTP API and live levels.

    With no token, the server is read-only.
    """
    from indexledger.web import access, live_feed, main_process, server, worker
    from indexledger.web.app import MEGABYTE, create_app

    if not 0 < speed <= 1e6 or (speed != 1 and replay is None):
        raise LedgerError("--speed goes with --replay, and is a number above zero, up to a million.")
    if workers > 1:
        main_process.require_workers()
    holders = access.read_tokens(tokens)
    if desk is not None:
        holders.append(access.Token(token_name(desk), new_secret()))
    with Ledger(db, key=key, passphrase=ask_passphrase) as ledger:
        ledger.head()  # refuses a missing ledger now, rather than at every request
        tape = ledger.read_quotes(replay) if replay else None
        app = create_app(
            ledger,
            tokens=holders,
            host=host,
            allowed_hosts=allow_host,
            max_body_bytes=max_body * MEGABYTE,
            clock=live_feed.replay_clock(tape[0][0], tape[-1][0], speed) if tape else live_feed.wall_clock,
            tape=tape,
        )
        with server.listen(host, port) as listener, suppress(KeyboardInterrupt):
            writers = sum(not token.read_only for token in holders)
            say(f"The explorer is at {server.address(listener)}/ and the API's schema at /openapi.json.")
            say(f"Tokens that may write: {writers}." if writers else "Read-only: no token may write.")
            if desk is not None:
                say_verbatim(f"Sign in at {server.address(listener)}/desk#token={holders[-1].secret}")
            if writers and ledger.lacks_key():
                warn([_NO_KEY])
            if not access.is_loopback(host):
                say("Tokens travel as plain text. Put a proxy with TLS in front of this server.")
            say("Press Ctrl-C to stop.")
            limit, session_key = max_body * MEGABYTE, app.state.sessions.key
            orders = worker.Orders(db, holders, host, list(allow_host), limit, session_key)
            (main_process.Owner(app, workers, orders) if workers > 1 else server.Server(app)).run([listener])
