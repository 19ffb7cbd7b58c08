"""The README, the tutorial and the notebooks, run as they are written."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import nbclient
import nbformat
import pytest
from helpers import ROOT

from larzeh.app.cli import main


@pytest.fixture(autouse=True)
def fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("BROWSER", "true")


def serves(words):
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            assert b"<title>Larzeh" in build_opener(ProxyHandler({})).open(url, timeout=120).read()
        finally:
            server.terminate()
            server.communicate(timeout=30)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_every_sample_runs(page):
    samples, names = re.findall(r"(?s)```(\w+)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8")), {}
    assert {kind for kind, _ in samples} == {"sh", "python"}
    for kind, text in samples:
        if kind == "python":
            exec(text, names)
        for words in (shlex.split(line, comments=True) for line in text.splitlines() if kind == "sh"):
            if words == ["python3", "start.py", "test"]:  # which is running now
                assert "python3 start.py test" in (ROOT / ".ci/run").read_text()
            elif words == ["python3", "start.py"]:
                serves([words[0], ROOT / words[1]])
            elif words[:2] == ["larzeh", "serve"]:
                serves(words)
            else:
                assert (words[0], main(words[1:])) == ("larzeh", 0)
    assert Path("results/report.html").exists()


# The third, your-own-city, is run in JupyterLab by the browser tests.
@pytest.mark.parametrize("name", ["first-what-if", "hazard-to-dam-risk"])
def test_a_notebook_runs_with_no_warning(name):
    notebook = nbformat.read(ROOT / "examples" / f"{name}.ipynb", 4)
    nbclient.execute(notebook)
    outputs = [item for cell in notebook.cells for item in cell.get("outputs", [])]
    assert len(outputs) > 3
    assert [item for item in outputs if item.get("name") == "stderr"] == []


def test_the_readmes_figures_are_those_of_the_benchmarks():
    readme, measured = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/performance.md"))
    figures = re.findall(r"[\d.,]+(?:×| ms| s| MB)", readme.partition("## How fast")[2].partition("##")[0])
    assert len(figures) >= 4
    assert [figure for figure in figures if figure not in measured] == []
