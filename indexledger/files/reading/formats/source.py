"""Reading a file's bytes, within the limits on size."""

import gzip
import io
import zlib
from pathlib import Path

from indexledger.files.reading import limits
from indexledger.files.reading.report import refusal

ZIP = b"PK\x03\x04"
GZIP = b"\x1f\x8b"


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzip. Raises `InputError`."""
    return gunzipped(stored_bytes(path), path.name)


def stored_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            if size > limits.FILE_BYTES:
                raise limits.exceeded(path.name, limits.FILE_BYTES, "bytes")
            # A pipe has no size, so what follows the stated size is counted as it comes.
            pieces = [file.read(size)]
            while piece := file.read(limits.MIB):
                pieces.append(piece)
                size += len(piece)
                if size > limits.FILE_BYTES:
                    raise limits.exceeded(path.name, limits.FILE_BYTES, "bytes")
            return b"".join(pieces)
    except OSError as error:
        raise refusal(path.name, f"cannot be read: {error.strerror}") from None


def gunzipped(data: bytes, name: str) -> bytes:
    if not data.startswith(GZIP):
        return data
    allowed = limits.unpacked_bytes(len(data))
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            # Measure the content before keeping it, so that refusing a huge file costs no memory.
            while file.read(limits.MIB):
                if file.tell() > allowed:
                    raise limits.exceeded(name, allowed, "bytes unpacked")
            size = file.tell()
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error):
        raise refusal(name, "is a damaged or cut-off gzip file; fetch or pack it again") from None
