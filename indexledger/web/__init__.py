"""The HTTP service and the explorer, built on the Python API.

server, app       listening on a port; the application, put together
owner, worker     with several processes: the first, which has the live desk and the key; the others
channel, relay    how they hand each other connections; how writes and live levels reach the first
queues            how many requests a process works on at once
access, guard     who may do what; the middleware that holds every request to it
errors            refusals as responses, with nothing of the server in them
spelling          routes and parameters, for the names in the ledger's messages
routes/           the service under /api
ticker            the live desk, with its clock and its stream
explorer/         the pages for people
"""

from importlib.util import find_spec

from indexledger import MissingExtraError

if not all(find_spec(name) for name in ("fastapi", "jinja2", "uvicorn")):
    raise MissingExtraError("web", "The server")
