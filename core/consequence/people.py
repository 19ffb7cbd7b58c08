"""Where buildings and people are: from layers of buildings, or of blocks with populations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from larzeh.core.analysis import Context, edited_layer, with_own
from larzeh.core.arrays import Arrays, only
from larzeh.core.errors import counted
from larzeh.core.hazard.geometry import LocalMap
from larzeh.core.io.layers import Column, Features, Schema
from larzeh.core.notes import Note

SCHEMAS: dict[str, Schema] = {
    "buildings": {
        "count": Column("How many the row stands for", (0, 1e9)),
        "occupants": Column("People in all that the row stands for", (0, 1e9)),
    },
    "blocks": {"population": Column("People", (0, 1e9)), "buildings": Column("Buildings", (0, 1e9))},
}
COUNTED = ("buildings", "people")
_COLUMNS = {"buildings": ("count", "occupants"), "blocks": ("buildings", "population")}


def admit(context: Context) -> None:
    for kind, schema in SCHEMAS.items():
        for name in context.named(kind):
            features = edited_layer(context.study, name, schema)
            context.account(name, features, with_own(features, np.full(len(features.frame), "", dtype=object)))


@dataclass(frozen=True, eq=False)
class Census:
    """A row for each building or block. Buildings and people each come from one kind of layer, so none counts twice."""

    places: pd.DataFrame  # layer, id, name, lon, lat, row, buildings, people
    areas: np.ndarray  # the polygon of a block, or None
    known: tuple[bool, ...]  # whether there is anything on each of COUNTED
    notes: list[Note]

    def points(self, plane: LocalMap, east_m: np.ndarray, north_m: np.ndarray, reach_m: float) -> Arrays:
        """Points that stand for all within reach of some places: east, north, the place, and the share of it.

        A block is spread evenly over a grid, since nothing says where in it its people live.
        """
        tile_m = 2 ** np.ceil(np.log2(max(reach_m, 64)))  # a power of two, so that the grid seldom moves
        shapes, cell_m = plane.flatten(self.areas), tile_m / 16
        cells = np.nan_to_num(shapely.area(shapes)) / cell_m**2
        shapes[cells < 4] = None
        tiles = np.unique(np.floor(east_m / tile_m) + 1j * np.floor(north_m / tile_m))
        tiles = np.unique(tiles[:, None] + (np.arange(-1, 2)[:, None] + 1j * np.arange(-1, 2)).ravel()) * tile_m
        boxes = shapely.box(tiles.real, tiles.imag, tiles.real + tile_m, tiles.imag + tile_m)
        tile, block = shapely.STRtree(shapes).query(boxes)
        grid = tiles[tile, None] + ((np.arange(16)[:, None] + 1j * np.arange(16)).ravel() + 0.5 + 0.5j) * cell_m
        shapely.prepare(shapes)
        row, cell = np.nonzero(shapely.contains_xy(shapes[block, None], grid.real, grid.imag))
        grid, block = grid[row, cell], block[row]
        hits = np.bincount(block, minlength=len(shapes))
        whole = np.flatnonzero(hits == 0)
        whole = whole[cells[whole] < 64]  # the others lie out of reach
        east, north = plane.metres(*self.places[["lon", "lat"]].to_numpy()[whole].T)
        return Arrays(
            east_m=np.append(grid.real, east),
            north_m=np.append(grid.imag, north),
            place=np.append(block, whole),
            share=np.append(1 / np.maximum(hits, cells)[block], np.ones(len(whole))),
        )


def census(context: Context) -> Census | None:
    layers = {name: (kind, context.features[name]) for kind in SCHEMAS for name in context.named(kind)}
    return context.study._remembered("census", layers, lambda: _census(layers)) if layers else None


def _census(layers: dict[str, tuple[str, Features]]) -> Census:
    frames, areas, notes = [], [], []
    for name, (kind, features) in layers.items():
        placed = (features.frame["reason"] == "").to_numpy()
        frame, shapes = features.frame[placed], features.geometry[placed]
        buildings, people = (frame[column] for column in _COLUMNS[kind])
        buildings = buildings.fillna(1) if kind == "buildings" else buildings
        frames.append(frame[["id", "name", "lon", "lat", "row"]].assign(kind=kind, buildings=buildings, people=people))
        frames[-1].insert(0, "layer", name)
        spread = (shapely.get_dimensions(shapes) == 2) & (kind == "blocks")
        areas.append(shapely.make_valid(only(shapes, spread), method="structure", keep_collapsed=False))
    places, known = pd.concat(frames, ignore_index=True), []
    for column in COUNTED:
        kinds = [kind for kind in SCHEMAS if places.loc[places["kind"] == kind, column].notna().any()]
        known.append(bool(kinds))
        used = places["kind"].isin(kinds[:1])
        if kinds:
            how = "each at one point" if kinds[0] == "buildings" else "spread evenly over each"
            notes.append(Note("assumed", f"In fire zones, {column} are counted from the {kinds[0]}, {how}."))
        if blank := int((used & places[column].isna()).sum()):
            text = (
                f"{counted(blank, 'row')} of {kinds[0]} give no number of {column}, so those in fire zones are too few."
            )
            notes.append(Note("warning", text))
        places[column] = places[column].where(used)
    counts = places[list(COUNTED)].notna().any(axis=1).to_numpy()
    return Census(places[counts].drop(columns="kind"), np.concatenate(areas)[counts], tuple(known), notes)
