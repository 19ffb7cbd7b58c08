import runpy
import subprocess
import sys
import tomllib

import yaml
from helpers import ROOT

from larzeh.core import tables
from larzeh.data import FOLDER

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def test_the_conda_environment_is_in_step():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    project = PROJECT["project"]
    python = f"python{project['requires-python']}"
    assert listed == [
        python,
        *project["dependencies"],
        *project["optional-dependencies"]["notebook"],
        "pip",
        {"pip": ["-e ."]},
    ]


def test_a_wheel_would_hold_every_package_and_data_file():
    setup = PROJECT["tool"]["setuptools"]
    for name in ("app", "core", "data"):
        folder = ROOT / name
        files = {
            path
            for path in folder.rglob("*")
            if path.is_file() and not path.name.startswith(".") and path.suffix != ".pyc"
        }
        packages = {
            ".".join(("larzeh", *path.parent.relative_to(ROOT).parts)) for path in files if path.suffix == ".py"
        }
        data = {path for pattern in setup["package-data"].get(f"larzeh.{name}", []) for path in folder.glob(pattern)}
        assert packages <= set(setup["packages"])
        assert {path for path in files if path.suffix != ".py"} <= data


def test_running_a_study_imports_no_ui_library():
    program = (
        "import sys, larzeh.app.cli as c; s = c.Study.load('neyshabur'); s.iterations = 9; s.run(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"panel", "bokeh", "holoviews", "geoviews", "datashader"}.intersection(loaded)


def test_every_table_row_has_a_source_and_a_confidence():
    names = [path.relative_to(FOLDER / "tables").with_suffix("").as_posix() for path in FOLDER.glob("tables/**/*.csv")]
    assert len(names) > 20
    for name in names:
        for row in tables.rows(name):
            assert row["source"], name
            assert row["confidence"] in ("two-sources", "one-source", "recalled", "assumed"), name


def test_the_settings_page_is_current():
    maker = runpy.run_path(ROOT / "docs" / "make_settings.py")
    assert maker["PAGE"].read_text(encoding="utf-8") == maker["page"](), "run docs/make_settings.py"
