"""What an analysis is given, and what it must offer. `run.ANALYSES` lists them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from larzeh.core.arrays import Arrays
from larzeh.core.engine import Block
from larzeh.core.errors import InputError, counted, some
from larzeh.core.hazard.ground import Ground
from larzeh.core.hazard.overlay import overlay
from larzeh.core.io.edits import DELETED, apply_edits
from larzeh.core.io.layers import Features, Schema, read_layer
from larzeh.core.notes import Note

if TYPE_CHECKING:
    from larzeh.core.study import Study


def load_layer(study: "Study", name: str, schema: Schema) -> Features:
    layer = study.layers[name]
    if not (layer.file or layer.edits):
        raise InputError(f'layers.{name} has no file. Add file = "...".')

    def read(path: Path | None) -> Features:
        return read_layer(path, layer, schema)

    settings = layer.to_dict() | {"edits": None, "classes": None, "title": None}  # these need no new reading
    features = study._cached(f"layer/{name}", layer.file, settings, read) if layer.file else read(None)
    return overlay(study, apply_edits(features, layer, schema), schema)


@dataclass
class Context:
    """What the analyses of one run share. Every row that is read passes through `admit`."""

    study: "Study"
    ground: Ground
    sites: dict[str, Arrays] = field(default_factory=dict)
    skipped: list[pd.DataFrame] = field(default_factory=list)
    features: dict[str, Features] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def admit(self, layer: str, features: Features, reasons: np.ndarray) -> np.ndarray:
        """Which rows are assessed. They join the shared shaking; the rest are recorded with a reason."""
        frame = features.frame
        reasons = np.where((reasons == "") | (frame["reason"] == DELETED), frame["reason"].to_numpy(), reasons)
        placed = np.flatnonzero(reasons == "")
        sites = self.ground.sites(frame.iloc[placed])
        reasons[placed] = self.ground.unknown(sites)
        kept = reasons == ""
        if kept.any():
            self.sites[layer] = sites.take(kept[placed])
        self.features[layer] = features
        self.notes += features.notes
        left = frame.loc[~kept, ["row", "id"]].assign(reason=reasons[~kept])
        left.insert(0, "layer", layer)
        self.skipped.append(left)
        if not len(frame):
            self.notes.append(Note("warning", f"{features.name} has no rows."))
        if len(unwanted := left[~left["reason"].astype(str).str.endswith(("mapped to skip", DELETED))]):
            text = f"{features.name}: {counted(len(unwanted), 'row')} not assessed: {reasons_in(unwanted)}."
            self.notes.append(Note("warning", text))
        return kept


def reasons_in(skipped: pd.DataFrame) -> str:
    return some(f"{reason} ({count:,})" for reason, count in skipped["reason"].value_counts().items())


class Analysis(ABC):
    """Results asset by asset come when it is made; joint results come from `sample`."""

    kind: ClassVar[str]  # of the layers that it assesses; also the name of its table and output file
    table: pd.DataFrame  # a row an asset, with layer, id, lon and lat

    @abstractmethod
    def __init__(self, context: Context, layers: list[str]) -> None: ...

    @abstractmethod
    def sample(self, block: Block) -> Arrays:
        """Values for each iteration of a block. Those whose names have no '/' go in iterations.csv."""

    @abstractmethod
    def summarise(self, sampled: Arrays | None) -> dict[str, Any]:
        """Its part of summary.json, with a `headline`. `sampled` is None until the iterations are done."""
