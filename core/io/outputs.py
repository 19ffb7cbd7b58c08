"""The files that a run writes. The same study and seed give the same bytes."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyogrio
import pyogrio.errors

from larzeh.core.errors import InputError
from larzeh.core.io.files import replacing

if TYPE_CHECKING:
    from larzeh.core.result import Result
    from larzeh.core.study import Study

NAMES = ("summary.json", "study.toml", "results.gpkg", "skipped.csv", "iterations.csv", "facilities.csv")


def check_destination(study: "Study", folder: Path) -> None:
    """Refuse a folder where results would replace the study's own files, or that is no folder."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the results.")
    for path in study._inputs():
        if path.parent == folder and path.name.lower() in NAMES:
            raise InputError(f"Results in {folder} would overwrite the input {path.name}. Name another folder.")


def write_outputs(result: "Result", folder: Path) -> None:
    study = result._context.study
    check_destination(study, folder)
    with replacing(folder, NAMES) as scratch:
        summary = json.dumps(result.summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
        for name, text in (("summary.json", summary), ("study.toml", study._toml(folder))):
            (scratch / name).write_text(text, encoding="utf-8", newline="\n")
        tables = {kind: analysis.table for kind, analysis in result._analyses.items()}
        for name, table in (tables | {"iterations": result.iterations, "skipped": result.skipped}).items():
            write_csv(table, scratch / f"{name}.csv")
        write_geopackage(result, scratch / "results.gpkg")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, index=False, float_format="%.10g", lineterminator="\n")


def write_geopackage(result: "Result", path: Path) -> None:
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00Z"})  # or no two runs would match
    try:
        for kind in result._analyses:
            pyogrio.write_dataframe(getattr(result, kind), path, layer=kind, driver="GPKG")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(str(error)) from None
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})
