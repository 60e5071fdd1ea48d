"""Every file that can be downloaded, in one place."""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile, ZipInfo

from fastapi import Response

from indexledger.web.explorer.responses import Page, attachment
from indexledger.web.explorer.view import View


def downloads(view: View) -> Page:
    is_open = bool(view.on and view.seal.closed and view.on > view.seal.closed)
    return Page("downloads.html", "Downloads", {"indices": view.indices, "is_open": is_open})


def tracker(view: View) -> Response:
    """Download the tracker files for the next open, or for the day asked for.

    They come in a ZIP file, which preserves the file names that funds rely on.
    """
    code, packed = view.address.need("index"), BytesIO()
    with TemporaryDirectory() as folder, ZipFile(packed, "w") as archive:
        for file in view.ledger.tracker(code, out=folder, on=view.on, known_at=view.batch):
            # A ZipInfo has a fixed time, so the same link gives the same bytes.
            archive.writestr(ZipInfo(Path(file.path).name), Path(file.path).read_bytes())
    return attachment(packed.getvalue(), "application/zip", "zip", view, "open" if view.on else "next-open")
