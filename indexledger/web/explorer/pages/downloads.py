"""Every file that can be downloaded, in one place."""

from indexledger.web.explorer.responses import Page
from indexledger.web.explorer.view import View


def downloads(view: View) -> Page:
    return Page("downloads.html", "Downloads", {"indices": view.indices})
