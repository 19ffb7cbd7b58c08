"""Shaking that the user supplies, site by site."""

import numpy as np
import pandas as pd

from larzeh.core.arrays import Arrays
from larzeh.core.hazard.ground import Branch, Ground
from larzeh.core.hazard.models import derivation_notes
from larzeh.core.hazard.models.common import MEASURES, Motion
from larzeh.core.notes import Note
from larzeh.core.sections import Shaking
from larzeh.core.tables import rows

_STILL = 1e-12  # stands in for shaking of exactly zero, which has no logarithm


class FromColumns(Ground):
    """Each layer's own pga_g, pgv_cm_s, sa03_g and sa10_g, taken as exact."""

    def __init__(self, settings: Shaking, magnitude: tuple[float, float] | None) -> None:
        super().__init__(settings)
        self.model_names = [settings.source]
        self._magnitude = magnitude or (np.nan, np.nan)  # only ground failure needs it

    @property
    def scatters(self) -> bool:
        return False

    def sites(self, frame: pd.DataFrame) -> Arrays:
        sites = Arrays(lon=frame["lon"].to_numpy(), lat=frame["lat"].to_numpy())
        given = {measure: np.log(np.maximum(frame[measure].to_numpy(), _STILL)) for measure in MEASURES}
        for measure, values in given.items():
            sites[f"own_{measure}"] = ~np.isnan(values)
            for rule in rows("derived_measures"):
                if rule["measure"] == measure:
                    values = np.where(np.isnan(values), given[rule["from"]] + np.log(rule["factor"]), values)
            sites[measure] = values
        return sites

    def unknown(self, sites: Arrays) -> np.ndarray:
        return np.where(np.isnan(sites["pga_g"]), "no pga_g", "").astype(object)

    def draw(self, uniform: np.ndarray) -> Arrays:
        low, high = self._magnitude
        count = len(uniform)
        magnitude = low + (high - low) * uniform[:, 0]
        return Arrays(magnitude=magnitude, depth_km=np.full(count, np.nan), model=np.zeros(count, dtype=int))

    def branches(self, points: int) -> list[Branch]:
        count = 16 if self._magnitude[0] < self._magnitude[1] else 1
        return [Branch(1.0, 0, self.draw((np.arange(count)[:, None] + 0.5) / count))]

    def _motion(self, measure: str, model: int, sites: Arrays, events: Arrays) -> Motion:
        return Motion(sites[measure][:, None], 0.0, 0.0, 0.0)

    def notes(self, sites: Arrays) -> list[Note]:
        whole = [measure for measure in MEASURES if sites[f"own_{measure}"].all()]
        return [
            Note("model", "Shaking is read from each layer's own columns, with no scatter added."),
            *derivation_notes("A layer", whole),
        ]
