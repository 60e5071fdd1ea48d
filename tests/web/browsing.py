"""A real server for a browser to visit."""

from contextlib import contextmanager
from threading import Thread

from indexledger.web.server import Server, address, listen


@contextmanager
def serving(app):
    server = Server(app)
    with listen("127.0.0.1", 0) as listener:
        thread = Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield address(listener)
        finally:
            server.should_exit = True
            thread.join()
