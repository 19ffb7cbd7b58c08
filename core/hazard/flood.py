"""The depth of a flood at any place: 0 or less where it is dry, and NaN where it is unknown."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from larzeh.core.errors import InputError
from larzeh.core.hazard.geometry import on_sphere_km
from larzeh.core.io import units
from larzeh.core.io.grids import RASTER_SUFFIXES, Raster
from larzeh.core.io.layers import Column, read_layer
from larzeh.core.sections import Layer

if TYPE_CHECKING:
    from larzeh.core.study import Study

_HEIGHTS = (-500.0, 1e6)  # in any unit; lower is a no-data value that the file does not declare
_LEVEL = {"level_m": Column("Water level (m)", (-500, 9000), aliases=("level", "water_level", "z"), unit="m")}


@dataclass(frozen=True, eq=False)
class Banks:
    """The water's level runs straight between neighbouring bank points, and is flat away from the bank."""

    tree: KDTree
    level_m: np.ndarray
    reach_m: float

    @classmethod
    def read(cls, path: Path, crs: str | None, reach_m: float) -> "Banks":
        features = read_layer(path, Layer(crs=crs), _LEVEL)
        lon, lat, level_m = values = features.frame[["lon", "lat", "level_m"]].to_numpy().T
        for index in np.flatnonzero(np.isnan(values).any(axis=0)).tolist()[:1]:
            raise InputError(f"{features.where(index)} needs a place and a `level_m`. Give both, or remove the row.")
        if len(lon) < 2:
            raise InputError(f"{features.name} has under two bank points. Add more.")
        points = np.column_stack([on_sphere_km(lon, lat), level_m])
        _, near = KDTree(points[:, :3]).query(points[:, :3], range(2, min(len(lon), 5) + 1))
        share = np.linspace(0, 1, 21)[:, None, None, None]
        between = (points[:, None] + share * (points[near] - points[:, None])).reshape(-1, 4)
        between = np.unique(between.round(6), axis=0)
        return cls(KDTree(between[:, :3], leafsize=64), between[:, 3], reach_m)

    def __call__(self, lon: np.ndarray, lat: np.ndarray, checked: bool = True) -> np.ndarray:
        _, nearest = self.tree.query(on_sphere_km(lon, lat), distance_upper_bound=self.reach_m / 1000)
        return np.append(self.level_m, np.nan)[nearest]


@dataclass(frozen=True)
class Water:
    surface: Raster | Banks  # or the depth itself, where there is no terrain
    terrain: Raster | None
    stamp: object  # of the files, so that one that changes is another Water

    def depth_m(self, lon: np.ndarray, lat: np.ndarray, checked: bool = True) -> np.ndarray:
        level = self.surface(lon, lat, checked)
        return level - self.terrain(lon, lat, checked) if self.terrain else level


def raised(depth_m: np.ndarray, offset_m: float, has_terrain: bool) -> np.ndarray:
    """The depth with the water higher or lower. A map of depth alone cannot say which dry land would flood."""
    return np.maximum(depth_m + offset_m * (has_terrain | (depth_m > 0)), 0)


def water_of(study: "Study") -> Water:
    flood = study.flood
    if bool(flood.depth) == bool(flood.water_surface) or bool(flood.water_surface) != bool(flood.terrain):
        raise InputError("[flood] needs either `depth`, or both `water_surface` and `terrain`. Name those files.")
    factor, names = units.factor(flood.unit, "m", "flood.unit"), [flood.depth or flood.water_surface, flood.terrain]

    def raster(name: str) -> Raster:
        return Raster(study._path(name), _HEIGHTS, factor, flood.crs, ("flood.unit", "flood.crs"))

    surface: Raster | Banks
    if flood.depth or Path(names[0]).suffix.lower() in RASTER_SUFFIXES:
        surface = replace(raster(names[0]), no_data=-np.inf if flood.no_data == "dry" else np.nan)
    else:
        settings = (flood.crs, flood.reach_m)
        surface = study._cached("banks", names[0], settings, lambda path: Banks.read(path, *settings))
    stamps = [
        study._cached(f"flood/{index}", name, None, lambda _: object()) for index, name in enumerate(names) if name
    ]
    return Water(surface, raster(flood.terrain) if flood.terrain else None, (*stamps, flood.no_data))
