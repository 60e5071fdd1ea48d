"""For `.ci/lowest`: serves the demo's ledger, asks for every page that needs only an index, and writes."""

import json
import os
import re
import secrets
import subprocess
import sys
from urllib.request import ProxyHandler, Request, build_opener

from indexledger.web.explorer.pages import PAGES

TOKEN = secrets.token_hex(24)


def ask(address, path, body=None):
    """Any status but success raises."""
    request = Request(address + path, body, {"Authorization": f"Bearer {TOKEN}"})
    with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
        return response.read()


def tour(address):
    given = {"index": json.loads(ask(address, "/api/indices"))["rows"][0]["index"]}
    given["security"] = json.loads(ask(address, "/api/securities"))["rows"][0]["security"]
    paths = [f"{path}?index={given['index']}&security={given['security']}" for path in PAGES]
    for path, methods in json.loads(ask(address, "/openapi.json"))["paths"].items():
        needed = [each["name"] for each in methods.get("get", {}).get("parameters", ()) if each["required"]]
        if "get" in methods and set(needed) <= given.keys() and path != "/api/live/stream":
            paths.append(f"{path}?" + "&".join(f"{name}={given[name]}" for name in needed))
    for path in [*paths, "/api/live/stream?limit=1"]:
        print(path, end=" ", flush=True)
        ask(address, path)
    rows = b"date,currency,per_usd\n2099-01-05,EUR,0.9\n"
    assert json.loads(ask(address, "/api/import?name=fx.csv", rows))["batch"]
    print("\nThe server answered them all, and recorded an import.")


if __name__ == "__main__":
    command = [sys.executable, "-m", "indexledger", "serve", "--port", "0"]
    environment = {**os.environ, "INDEXLEDGER_TOKENS": f"ci={TOKEN}"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            started = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())
            tour(started[0] if started else sys.exit("The server did not start."))
        finally:
            server.kill()
