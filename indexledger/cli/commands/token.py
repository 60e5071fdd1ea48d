import secrets

from click import Argument

from indexledger import LedgerError
from indexledger.api.operations import Topic
from indexledger.cli.options import DB, Flag
from indexledger.cli.output import say_verbatim

TOPIC = Topic.SHARE
EXAMPLES = ["token operations >> tokens.txt", "token audit --read-only >> tokens.txt"]
PARAMETERS = [
    Argument(["name"], metavar="NAME", help="The actor of all that the token records."),
    Flag("--read-only", is_flag=True, default=False, help="It may read, and not write."),
    DB,
]


def command(name: str, read_only: bool, db: str | None) -> None:
    """Print a new random token for `serve`, as a line of its file of tokens."""
    say_verbatim(f"{token_name(name)}={new_secret()}" + " read-only" * read_only)


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def token_name(given: str) -> str:
    name = given.strip()
    if not (0 < len(name) <= 100 and name.isprintable() and set(name).isdisjoint("=,#")):
        raise LedgerError(f"{name!r} cannot name a token. Use up to 100 characters, with no = , or #.")
    return name
