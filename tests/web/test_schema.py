"""Requests generated from the schema, valid and not, against the application in this process."""

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.live.support import DAY
from tests.support import BASE, Books
from tests.web.support import CODE, ODD, WRITER, application, fill

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
# Random text names no index, so half the requests are given values that reach the ledger.
REAL = {
    "index": CODE,
    "security": ODD,
    "on": DAY,
    "from": BASE,
    "to": DAY,
    "known_at": "batch:3",
    "against": "batch:2",
    "currency": "EUR",
    "name": "prices.csv",
    "preset": "ftse4good-2019",
}


def _operations():
    paths = application(Books(".")).openapi()["paths"]
    return [(path, method) for path, methods in paths.items() for method in methods]


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    with Books(tmp_path_factory.mktemp("schema")) as books:
        app = application(fill(books))
        described = app.openapi()
        for methods in described["paths"].values():
            for operation in methods.values():
                operation.pop("security", None)  # or it would spend its requests on wrong tokens
        loaded = schemathesis.openapi.from_dict(described)
        loaded.app = app
        yield loaded


@pytest.mark.parametrize(("path", "method"), _operations())
def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(schema, path, method):
    operation = schema[path][method]
    modes = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]

    @settings(max_examples=settings().max_examples // 10, phases=[Phase.generate])
    @given(st.one_of(modes), st.booleans())
    def ask(case, real):
        if real and case.query:
            case.query = {name: REAL.get(name, value) for name, value in case.query.items()}
        if path.endswith("/stream"):
            case.query = {"limit": 1}
        response = case.call(base_url="http://localhost", headers=WRITER, timeout=300)
        assert response.status_code not in (401, 403)
        assert b"--allow-host" not in response.content
        case.validate_response(response, checks=CHECKS)

    ask()
