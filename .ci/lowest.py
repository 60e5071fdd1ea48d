"""For `.ci/lowest`: serves the demo's ledger, asks for every page that needs only an index, and signs."""

import json
import os
import re
import secrets
import subprocess
import sys
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from indexledger import Ledger
from indexledger.web.explorer.pages import PAGES

TOKEN = secrets.token_hex(24)


def define_measures():
    """The demo's indices have no formulas, and `/api/measures` needs an index that has."""
    with Ledger() as ledger:
        rules = {"code": "MEASURED", "name": "Measured", "currency": "USD", "base_date": "2099-01-05"}
        rules |= {"base_value": 100, "universe": ledger.indices()[0].universe}
        ledger.define({"index": [rules | {"measures": {"risk": "volatility(5)"}}]})


def register_key():
    key, locked = Ed25519PrivateKey.generate(), forms.BestAvailableEncryption(TOKEN.encode())
    Path("key").write_bytes(key.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.OpenSSH, locked))
    public = key.public_key().public_bytes(forms.Encoding.OpenSSH, forms.PublicFormat.OpenSSH)
    os.environ.update(INDEXLEDGER_KEY="key", INDEXLEDGER_PASSPHRASE=TOKEN)
    with Ledger() as ledger:
        ledger.signer("ci", public.decode())


def ask(address, path, body=None):
    """Any status but success raises."""
    request = Request(address + path, body, {"Authorization": f"Bearer {TOKEN}"})
    with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
        return response.read()


def try_the_desk(address):
    """Sign in, and send a form with a file, which needs the packages for cookies and forms."""
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    page = browser.open(f"{address}/desk/sign-in", f"token={TOKEN}".encode(), 60).read().decode()
    proof = re.search(r'name="proof" value="([^"]+)"', page)[1]
    parts = {'"proof"': proof, '"files"; filename="fx.csv"': "date,currency,per_usd\n2099-01-06,EUR,0.9\n"}
    body = "".join(
        f"--edge\r\nContent-Disposition: form-data; name={name}\r\n\r\n{text}\r\n"
        for name, text in parts.items()
    )
    kind = {"Content-Type": "multipart/form-data; boundary=edge"}
    answer = browser.open(Request(f"{address}/desk/import", f"{body}--edge--\r\n".encode(), kind), timeout=60)
    while "Refresh" in answer.headers:
        answer = browser.open(answer.url, timeout=60)
    assert b"How each file was read" in answer.read()


def tour(address):
    try_the_desk(address)
    given = {"index": json.loads(ask(address, "/api/indices"))["rows"][0]["index"]}
    given["security"] = json.loads(ask(address, "/api/securities"))["rows"][0]["security"]
    paths = [f"{path}?index={given['index']}&security={given['security']}" for path in PAGES]
    for path, methods in json.loads(ask(address, "/openapi.json"))["paths"].items():
        needed = [each["name"] for each in methods.get("get", {}).get("parameters", ()) if each["required"]]
        if "get" in methods and set(needed) <= given.keys() and path != "/api/live/stream":
            values = given | {"index": "MEASURED"} if path == "/api/measures" else given
            paths.append(f"{path}?" + "&".join(f"{name}={values[name]}" for name in needed))
    for path in [*paths, "/api/live/stream?limit=1"]:
        print(path, end=" ", flush=True)
        ask(address, path)
    rows = b"date,currency,per_usd\n2099-01-05,EUR,0.9\n"
    assert json.loads(ask(address, "/api/import?name=fx.csv", rows))["batch"]
    with Ledger() as ledger:
        assert ledger.log()[-1].signer == "ci"
        assert ledger.verify(workers=1).ok
    print("\nThe server answered them all, and signed an import.")


if __name__ == "__main__":
    define_measures()
    register_key()
    command = [sys.executable, "-m", "indexledger", "serve", "--port", "0"]
    environment = {**os.environ, "INDEXLEDGER_TOKENS": f"ci={TOKEN}"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            started = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())
            tour(started[0] if started else sys.exit("The server did not start."))
        finally:
            server.kill()
