"""The hash chain: each event's hash covers its bytes as written, its columns and the hash before it."""

from datetime import date
from hashlib import sha256

GENESIS = "0" * 64


def link(previous: str, position: int, batch: int, topic: str, day: date | None, state: bytes) -> str:
    digest = sha256(f"{previous}\n{position}\n{batch}\n{topic}\n{day or ''}\n".encode())
    digest.update(state)
    return digest.hexdigest()
