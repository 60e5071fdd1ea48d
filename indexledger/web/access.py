"""Who may do what: named tokens, and the hosts that the server answers to."""

import hashlib
import hmac
import ipaddress
import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from attrs import field, frozen
from starlette.exceptions import HTTPException

from indexledger import InputError, LedgerError, Problem

VARIABLE = "INDEXLEDGER_TOKENS"
SHORTEST_TOKEN = 20
HOW_TO_MAKE = f"Make one with `indexledger token NAME`, and give it with --tokens FILE or in {VARIABLE}."

_ENTRY = re.compile(r"([^=\x00-\x1f]{1,100}?)\s*=\s*([!-~]+)(\s+read-only)?")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")
_LARGEST_FILE = 1 << 20


@frozen
class Token:
    name: str  # recorded as the actor of every write made with this token
    secret: str = field(repr=False)
    read_only: bool = field(default=False, kw_only=True)


def read_tokens(path: Path | None) -> list[Token]:
    """Read the tokens from a file, or from the environment if `path` is None.

    Tokens are never taken from the command line, because other users can see it.
    """
    if path is None:
        return parse_tokens(os.environ.get(VARIABLE, "").replace(",", "\n"), VARIABLE)
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        tokens = parse_tokens(file.read(_LARGEST_FILE), str(path))
    if not tokens:
        raise LedgerError(f"{path} holds no tokens. {HOW_TO_MAKE}")
    return tokens


def parse_tokens(text: str, source: str) -> list[Token]:
    tokens, problems = [], []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        if entry := _ENTRY.fullmatch(line):
            tokens.append(Token(entry[1], entry[2], read_only=bool(entry[3])))
        else:
            # The line is not quoted, since it may hold a secret.
            problems.append(Problem("write NAME=TOKEN, or NAME=TOKEN read-only", source, number))
    if problems:
        raise InputError(problems)
    return tokens


class Access:
    def __init__(self, tokens: Iterable[Token], host: str, allowed_hosts: Collection[str]) -> None:
        self._tokens = _by_digest(tokens)
        self.tokens = list(self._tokens.values())
        self._hosts = {host.lower(), *map(_allowed, allowed_hosts)}
        self._any_address = not is_loopback(host)
        self.writable = any(not token.read_only for token in self._tokens.values())
        # If a loopback server answers to a public name, a proxy exposes it to other machines.
        self.private = not all(map(is_loopback, self._hosts))
        if self.private and not self._tokens:
            raise LedgerError(f"A server that other machines can reach needs a token. {HOW_TO_MAKE}")

    def answers_to(self, header: str) -> bool:
        """Whether a request's Host header names this server.

        This stops DNS rebinding: a hostile page can point its own domain at this machine, but the browser
        still sends that domain as the host.
        """
        name = _host_name(header)
        if name is None:
            return False
        return name in self._hosts or is_loopback(name) or (self._any_address and _address(name) is not None)

    def permit_writing(self, token: Token | None = None) -> None:
        """Refuse a write if this server takes none, or if `token` may only read."""
        if not self.writable:
            raise HTTPException(
                403, f"This server is read-only: it has no token that may write. {HOW_TO_MAKE}"
            )
        if token and token.read_only:
            raise HTTPException(403, "That token may only read.")

    def holder(self, secret: bytes) -> Token | None:
        """The token that has this secret, or None.

        The secret's digest is compared with every token's, so that the time taken reveals nothing.
        """
        offered = hashlib.sha256(secret).digest()
        found = [token for digest, token in self._tokens.items() if hmac.compare_digest(digest, offered)]
        return found[0] if found else None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host.lower() == "localhost" or (address is not None and address.is_loopback)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _host_name(header: str) -> str | None:
    found = _HOST.fullmatch(header.lower())
    return found and (found[1] or found[2])


def _allowed(host: str) -> str:
    if name := _host_name(host):
        return name
    raise LedgerError(f"{host!r} is not a host name. Write it whole, such as ledger.example.com.")


def _by_digest(tokens: Iterable[Token]) -> dict[bytes, Token]:
    found: dict[bytes, Token] = {}
    for token in tokens:
        # Errors give a token's number and not its name, in case the name and the secret were swapped.
        which = f"Token number {len(found) + 1}"
        if not token.name.strip():
            raise LedgerError(f"{which} has no name. Its name is the actor of all that it records.")
        if len(token.secret) < SHORTEST_TOKEN:
            raise LedgerError(f"{which} is shorter than {SHORTEST_TOKEN} characters. {HOW_TO_MAKE}")
        digest = hashlib.sha256(token.secret.encode()).digest()
        if digest in found:
            raise LedgerError(f"{which} repeats an earlier one. Give each name a token of its own.")
        found[digest] = token
    return found
