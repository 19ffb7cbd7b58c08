"""What a run gives."""

import os
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from larzeh.core.analysis import Analysis, Context
from larzeh.core.arrays import Arrays
from larzeh.core.io.layers import Features
from larzeh.core.io.outputs import write_outputs
from larzeh.core.io.places import WGS84
from larzeh.core.notes import Note, arrange


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of `Study.run()`. Later changes to the study do not reach it."""

    _context: Context
    _analyses: dict[str, Analysis]
    _drawn: dict[str, Features]
    _sampled: Arrays | None = None

    def __repr__(self) -> str:
        return f"<Result: {self.summary['headline']}>"

    @cached_property
    def facilities(self) -> gpd.GeoDataFrame:
        """A row a facility: its shaking, five state probabilities and overall class."""
        return self._geoframe("facilities")

    @cached_property
    def iterations(self) -> pd.DataFrame:
        """A row an iteration: the earthquake that it drew, and how many assets are in each state."""
        ground = self._context.ground
        columns = {name: values for name, values in (self._sampled or {}).items() if "/" not in name}
        if not columns:
            return pd.DataFrame()
        columns["model"] = np.array(ground.model_names, dtype=object)[columns["model"]]
        if ground.source:
            place = ground.source.centre.unproject(columns.pop("east_km"), columns.pop("north_km"))
            columns["lon"], columns["lat"] = place
        return pd.DataFrame({"iteration": np.arange(1, len(columns["model"]) + 1), **columns})

    @property
    def skipped(self) -> pd.DataFrame:
        """The rows that were read but not assessed: layer, row, id and reason."""
        return self._context.skipped[0]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The headline, totals, warnings and assumptions: what summary.json holds."""
        study, read = self._context.study, sum(len(item.frame) for item in self._context.features.values())
        parts = {kind: analysis.summarise(self._sampled) for kind, analysis in self._analyses.items()}
        headline = " ".join(part.pop("headline") for part in parts.values())
        doubtful = any(note.kind == "doubt" for note in self._notes)
        urgent = ("doubt", "warning")
        return {
            "title": study.title,
            "headline": f"Check the input before trusting this. {headline}" if doubtful else headline,
            "larzeh": version("larzeh"),
            "iterations": study.iterations,
            "seed": study.seed,
            "rows": {"read": read, "assessed": read - len(self.skipped), "skipped": len(self.skipped)},
            **parts,
            "warnings": [note.text for note in self._notes if note.kind in urgent],
            "assumptions": [note._asdict() for note in self._notes if note.kind not in urgent],
        }

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the files that `larzeh run` writes. If that fails, the folder is left as it was."""
        write_outputs(self, Path(folder).resolve())

    @cached_property
    def _notes(self) -> list[Note]:
        return arrange(self._context.notes)

    def _geoframe(self, kind: str) -> gpd.GeoDataFrame:
        table = self._analyses[kind].table
        return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=WGS84)
