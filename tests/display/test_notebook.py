"""The example notebook runs in a real kernel, and shows what it says that it will."""

import json
import os
import re

import pytest

from tests.support import ROOT

NOTEBOOK = ROOT / "docs" / "notebook.ipynb"


def test_it_is_stored_without_output_which_would_hold_its_authors_paths_and_name():
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    assert [cell["id"] for cell in cells if cell.get("outputs") or cell["metadata"]] == []
    links = re.findall(r"\]\((.+?)\)", "".join(line for cell in cells for line in cell["source"]))
    assert links
    assert [link for link in links if not (NOTEBOOK.parent / link).exists()] == []


def test_it_runs(tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR"):  # not the user's own kernels
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    nbclient.execute(notebook, cwd=tmp_path, timeout=120)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {output.output_type for output in outputs} == {"execute_result"}  # no warning
    pages = [output.data.get("text/html", "") for output in outputs]
    assert any("129 Level records" in page and "Not shown: 109 rows" in page for page in pages)
    assert any("1 RestatedLevel record" in page for page in pages)
    before, after = (re.search(r">2024-05-15</td><td[^>]*>([\d,.]+)<", page)[1] for page in pages[-2:])
    assert float(before.replace(",", "")) < float(after.replace(",", ""))
