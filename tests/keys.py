"""Keys for people in tests. A name always gives the same key."""

from hashlib import sha256
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey


def _key(name):
    return Ed25519PrivateKey.from_private_bytes(sha256(name.encode()).digest())


def public_key(name):
    formats = serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
    return _key(name).public_key().public_bytes(*formats).decode()


def key_file(folder, name):
    """It writes the private key, and its `.pub` file beside it."""
    path = Path(folder, name)
    if not path.exists():
        formats = (
            serialization.Encoding.PEM,
            serialization.PrivateFormat.OpenSSH,
            serialization.NoEncryption(),
        )
        path.write_bytes(_key(name).private_bytes(*formats))
        Path(folder, f"{name}.pub").write_text(f"{public_key(name)} {name}@example\n")
    return path
