"""Buildings on the map: an image at the scale of a city, and footprints when zoomed in."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from bokeh import models

from larzeh.app.plots import dense, palette
from larzeh.app.plots.assets import Assets
from larzeh.app.plots.backdrop import Columns, View
from larzeh.app.plots.map import MapView, project
from larzeh.app.plots.palette import UNKNOWN, Shading
from larzeh.core import Result
from larzeh.core.damage.buildings import blocks
from larzeh.core.damage.buildings.taxonomy import TYPES, describe

MOST_DRAWN = 3000  # in view


def rings(result: Result, shapes: np.ndarray) -> tuple[Columns, np.ndarray]:
    """The outer edges of polygons as patches, and which of `shapes` each is from."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    drawn = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    points, ring = shapely.get_coordinates(shapely.get_exterior_ring(parts[drawn]), return_index=True)
    starts = np.flatnonzero(np.diff(ring)) + 1
    # Short lists travel far faster than as many arrays, each with a buffer of its own.
    xs, ys = (
        [part.tolist() for part in np.split(axis.round(1), starts)] * bool(len(ring))
        for axis in project(result, *points.T)
    )
    return {"xs": xs, "ys": ys}, owner[drawn]


class BuildingMap(MapView):
    shade, framing, outlines_blocks, legend_lines = 0.4, 1.2, False, 3

    def shading(self, assets: Assets) -> Shading:
        raise NotImplementedError

    def by_block(self) -> bool:
        return False

    def add_glyphs(self, plot: Any) -> None:
        plot.image_rgba(source=self.source("dense", *dense.IMAGE))
        plot.patches(
            source=self.source("footprints", "xs", "ys", "colour"),
            fill_color="colour",
            line_color="#444",
            line_width=0.4,
        )
        marks = self.source("assets", "x", "y", "colour", "opacity", "name", "kind", "value")
        dots = plot.scatter(source=marks, size=9, fill_color="colour", line_color="#444", alpha="opacity")
        ring = self.source("selected", "x", "y")
        for colour, width in (("white", 6), ("#111", 2.5)):
            plot.scatter(source=ring, size=24, fill_color=None, line_color=colour, line_width=width)
        plot.add_tools(
            models.HoverTool(renderers=[dots], tooltips="<b>@name</b><br>@kind<br>@value", visible=False, limit=1)
        )

    def marks(self, result: Result, view: View) -> tuple[dict[str, Columns], palette.Key]:
        assets, wide = Assets(result, self.kind, self.session), view.grown(0.1)
        table, shading = assets.table, self.shading(assets)
        x, y = project(result, table["lon"].to_numpy(), table["lat"].to_numpy())
        colours, values, key = np.array([*shading.colours, UNKNOWN]), shading.values, list(shading.key)
        index, data = assets.index(self.session.selection), self.blank("dense", "footprints", "assets")
        data["selected"] = {name: axis[[] if index is None else [index]] for name, axis in (("x", x), ("y", y))}
        key += [(UNKNOWN, "not known")] * bool(np.isnan(values).any())
        if self.by_block():
            means = blocks.by_block(table.assign(value=values), ["value"]).set_index("block")["value"]
            values = means[table["block"].replace("", blocks.NO_BLOCK)].to_numpy()
            outlines = blocks.outlines(result._context)
            outlines = outlines[
                outlines.index.isin(means.index) & shapely.intersects(outlines.to_numpy(), shapely.box(*wide.degrees))
            ]
            if 0 < len(outlines) <= 2 * MOST_DRAWN:
                patches, owner = rings(result, outlines.to_numpy())
                shades = colours[dense.classes(means[outlines.index].to_numpy(), shading.edges)]
                return data | {"footprints": patches | {"colour": shades[owner].tolist()}}, key
        seen = np.flatnonzero(wide.holds(x, y))
        if len(seen) > MOST_DRAWN:
            cell_px = dense.spacing_px(x[seen], y[seen], view)
            mean, any_there = (
                dense.aggregate(x[seen], y[seen], item, wide, cell_px, "mean") for item in (values[seen], 0 * seen)
            )
            shade = np.where(
                np.isnan(mean) & ~np.isnan(any_there), len(colours) - 1, dense.classes(mean, shading.edges)
            )
            return data | {"dense": dense.image(shade, colours.tolist(), wide)}, [*key, ("", "Zoom in for each.")]
        shades, rows = colours[dense.classes(values[seen], shading.edges)], table.iloc[seen]
        patches, owner = rings(
            result, assets.analysis.geometry[seen] if view.pixel_m < 8 else np.array([], dtype=object)
        )
        data["footprints"] = patches | {"colour": shades[owner].tolist()}
        texts = ["not known" if np.isnan(item) else shading.format.format(item) for item in values[seen]]
        data["assets"] = {
            "x": x[seen],
            "y": y[seen],
            "colour": shades.tolist(),
            "opacity": 1.0 - np.isin(np.arange(len(seen)), owner),
            "name": assets.names(rows),
            "kind": kinds(rows).tolist(),
            "value": [f"{key[0][1]} {text}" for text in texts],
        }
        return data, key

    def tapped(self, x: float, y: float, reach_m: float) -> None:
        self.select_nearest(x, y, max(reach_m, 40))


def kinds(rows: pd.DataFrame) -> pd.Series:
    """Each building's type and design level, in words."""
    names = rows["class"].map({code: describe(code) for code in TYPES}).astype(object)
    return (names + ", " + rows["design_level"].astype(object) + " code").fillna("No class")
