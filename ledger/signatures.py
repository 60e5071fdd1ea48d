"""OpenSSH Ed25519 keys, and signatures in the SSHSIG format that `ssh-keygen -Y` and git use."""

import struct
from base64 import b64decode, b64encode
from collections.abc import Callable
from hashlib import sha256, sha512

from cryptography.exceptions import InvalidSignature, InvalidTag, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ledger.errors import LedgerError

_ALGORITHM, _MAGIC, _VERSION = b"ssh-ed25519", b"SSHSIG", struct.pack(">I", 1)
_BEGIN, _END, _WIDTH = "-----BEGIN SSH SIGNATURE-----", "-----END SSH SIGNATURE-----", 70
_KEY_BYTES, _SIGNATURE_BYTES = 32, 64
_MAKE_ONE = "Make one with `ssh-keygen -t ed25519`."


def _strings(*parts: bytes) -> bytes:
    return b"".join(struct.pack(">I", len(part)) + part for part in parts)


_TERMS = _strings(b"indexledger", b"", b"sha512")  # the namespace, a reserved field, and the digest
_KEY_STARTS = len(_MAGIC + _VERSION + _strings(_strings(_ALGORITHM, b"")))


def _message(digest: str) -> bytes:
    return _MAGIC + _TERMS + _strings(sha512(digest.encode()).digest())


def _armoured(key: bytes, signature: bytes) -> str:
    blob = _MAGIC + _VERSION + _strings(_strings(_ALGORITHM, key)) + _TERMS
    text = b64encode(blob + _strings(_strings(_ALGORITHM, signature))).decode()
    return "\n".join([_BEGIN, *(text[at : at + _WIDTH] for at in range(0, len(text), _WIDTH)), _END, ""])


def _spelled(key: Ed25519PublicKey) -> str:
    return key.public_bytes(serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH).decode()


class SigningKey:
    """A signer's private key, ready to sign a batch's hash."""

    def __init__(self, data: bytes, name: str, passphrase: Callable[[], str]) -> None:
        """`data` is an OpenSSH private key. `passphrase` is called only if the key is encrypted."""
        key = _private_key(data, name, passphrase)
        if not isinstance(key, Ed25519PrivateKey):
            raise LedgerError(f"{name} is not an Ed25519 key. {_MAKE_ONE}")
        self._key, self.name, self.public = key, name, _spelled(key.public_key())

    def sign(self, digest: str) -> str:
        return _armoured(self._key.public_key().public_bytes_raw(), self._key.sign(_message(digest)))


def _private_key(data: bytes, name: str, passphrase: Callable[[], str]) -> object:
    try:
        return serialization.load_ssh_private_key(data, None)
    except UnsupportedAlgorithm:
        raise LedgerError(
            f"{name} is of a type, or under a cipher, that cannot be read. Use an Ed25519 key that is not "
            "held in hardware; `ssh-keygen -p -Z aes256-ctr -f FILE` changes its cipher."
        ) from None
    except (ValueError, TypeError) as error:
        if "password" not in str(error).lower():
            advice = (
                "It is a public key; give the file without .pub." if data.startswith(b"ssh-") else _MAKE_ONE
            )
            raise LedgerError(f"{name} is not an OpenSSH private key. {advice}") from None
    try:
        return serialization.load_ssh_private_key(data, passphrase().encode(errors="replace"))
    except (ValueError, TypeError, InvalidTag, UnsupportedAlgorithm):
        raise LedgerError(
            f"{name} needs its passphrase, which was missing or wrong. Give it with `Ledger(passphrase)`."
        ) from None


def public_key(text: str, name: str) -> str:
    """The public key in the text of a `.pub` file, without its comment. Anything else is refused."""
    if "PRIVATE KEY" in text:
        raise LedgerError(f"{name} is a private key, which must stay with its owner. Give its .pub file.")
    lines = text.strip().splitlines()
    try:
        key = serialization.load_ssh_public_key(lines[0].encode()) if len(lines) == 1 else None
    except (ValueError, UnsupportedAlgorithm):
        key = None
    # A hardware key loads as an ordinary Ed25519 key but signs differently, so check the prefix too.
    if not isinstance(key, Ed25519PublicKey) or not lines[0].startswith(_ALGORITHM.decode() + " "):
        raise LedgerError(f"{name} is not one OpenSSH Ed25519 public key. {_MAKE_ONE}")
    return _spelled(key)


def fingerprint(key: str) -> str:
    """A public key's fingerprint, as `ssh-keygen -l` prints it."""
    return "SHA256:" + b64encode(sha256(b64decode(key.split()[1])).digest()).decode().rstrip("=")


def signed_by(signature: str, digest: str) -> str | None:
    """The public key that signed this hash, or None if the signature does not hold."""
    try:
        blob = b64decode("".join(signature.splitlines()[1:-1]), validate=True)
        key, raw = blob[_KEY_STARTS : _KEY_STARTS + _KEY_BYTES], blob[-_SIGNATURE_BYTES:]
        public = Ed25519PublicKey.from_public_bytes(key)
        public.verify(raw, _message(digest))
    except (ValueError, InvalidSignature):
        return None
    # No hash covers the signature's text, so accept only the exact form that `sign` writes.
    return _spelled(public) if signature == _armoured(key, raw) else None
