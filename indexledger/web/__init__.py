"""The HTTP service and the explorer, built on the Python API.

server, app       listening on a port; the application, put together
main_process      the first of several processes, called the owner: it has the live desk and the key
worker            each of the other processes
channel, relay    passing connections between processes; passing writes and live requests to the owner
queues            how many requests a process works on at once
access, guard     who may do what; the middleware that enforces those rules
sessions          the cookies of people who have signed in
errors            error responses, which hide the server's paths and passwords
routes/           the service under /api
live_feed         the live desk, which turns quotes into live levels, with its clock and its stream
explorer/         the pages on which people read the ledger
desk/             the pages on which people who have signed in write to it
"""

from importlib.util import find_spec

from indexledger import MissingExtraError

if not all(find_spec(name) for name in ("fastapi", "itsdangerous", "jinja2", "python_multipart", "uvicorn")):
    raise MissingExtraError("web", "The server")
