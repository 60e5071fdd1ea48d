"""The example notebook runs in a real kernel, and its saved outputs show the figures that it gives.

To save new outputs, run all its cells in Jupyter.
"""

import json
import os
import re

import pytest

from tests.support import ROOT

NOTEBOOK = ROOT / "docs" / "notebook.ipynb"


def figures(cell):
    text = "".join(output.data["text/plain"] for output in cell.get("outputs", ()))
    return set(re.findall(r"\d[\d,]*\.\d+", text))


def test_its_saved_outputs_hold_no_path_or_time_of_its_authors():
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    assert [cell["id"] for cell in cells if cell["metadata"]] == []  # where Jupyter keeps timings
    outputs = json.dumps([cell.get("outputs") for cell in cells])
    assert re.findall(r"trees\.db|/tmp|/home|/Users|\d\d:\d\d", outputs) == []


def test_its_links_lead_somewhere():
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    links = re.findall(r"\]\((.+?)\)", "".join(line for cell in cells for line in cell["source"]))
    assert links
    assert [link for link in links if not (NOTEBOOK.parent / link).exists()] == []


def test_it_runs_and_gives_the_saved_figures(tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR"):  # not the user's own kernels
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    saved = [figures(cell) for cell in notebook.cells]
    nbclient.execute(notebook, cwd=tmp_path, timeout=120)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {output.output_type for output in outputs} == {"execute_result"}  # no warning
    pages = [output.data.get("text/html", "") for output in outputs]
    assert any("129 Level records" in page and "Not shown: 109 rows" in page for page in pages)
    for before, cell in zip(saved, notebook.cells, strict=True):
        assert bool(before) == bool(figures(cell)), cell.id
        assert before <= figures(cell), cell.id
