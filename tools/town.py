"""A made-up town that looks like one: neighbourhoods between main streets, each with its own grid. Units are metres."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import affinity

CASES = Path(__file__).resolve().parents[1] / "data" / "cases"


def neighbourhoods(outline: shapely.Polygon, apart_m: float, generator: np.random.Generator) -> np.ndarray:
    west, south, east, north = outline.bounds
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(west, east, apart_m), np.arange(south, north, apart_m)))
    seeds = np.column_stack([x, y]) + generator.uniform(0.15, 0.85, (len(x), 2)) * apart_m
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=outline, ordered=True))
    parts = shapely.get_parts(shapely.intersection(cells, outline))
    return parts[shapely.area(parts) > 0.1 * apart_m**2]


def blocks(area: shapely.Geometry, size_m: tuple[float, float], street_m: float, degrees: float) -> np.ndarray:
    """The blocks of a street grid that is turned by `degrees`, cut off at the edge of `area`."""
    west, south, east, north = affinity.rotate(area, -degrees, origin=(0, 0)).bounds
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(west, east, size_m[0]), np.arange(south, north, size_m[1])))
    boxes = shapely.box(x, y, x + size_m[0] - street_m, y + size_m[1] - street_m)
    parts = shapely.get_parts(
        shapely.intersection([affinity.rotate(box, degrees, origin=(0, 0)) for box in boxes], area)
    )
    return parts[shapely.area(parts) > 0.15 * size_m[0] * size_m[1]]


def lots(
    block: shapely.Polygon, width_m: float, depth_m: float, degrees: float, generator: np.random.Generator
) -> np.ndarray:
    """Footprints in rows along a block, each with a yard behind or before it."""
    west, south, east, north = affinity.rotate(block, -degrees, origin=(0, 0)).bounds
    boxes = []
    for y, facing in ((south, 1), (north, -1))[: 1 + (north - south > 1.5 * depth_m)]:
        edges = west + np.cumsum([0, *generator.uniform(0.7, 1.3, 30) * width_m])
        edges = edges[edges < east]
        deep_m = facing * depth_m * generator.uniform(0.55, 0.85, len(edges) - 1)
        boxes += list(shapely.box(edges[:-1] + 0.5, y + facing, edges[1:] - 0.5, y + deep_m))
    turned = np.array([affinity.rotate(box, degrees, origin=(0, 0)) for box in boxes], dtype=object)
    return turned[shapely.contains(block, turned)]


def write(path: Path, shapes: np.ndarray, origin: tuple[float, float], digits: int = 5, **columns: object) -> None:
    """A CSV, zipped if its name says so, with WKT in degrees. `origin` is the longitude and latitude of 0, 0."""
    place = pyproj.Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")
    degrees = shapely.transform(shapes, lambda points: np.column_stack(place(*points.T, inverse=True)))
    text = [item.replace(", ", ",") for item in shapely.to_wkt(degrees, rounding_precision=digits)]
    table = pd.DataFrame(columns | {"wkt": text}).to_csv(index=False, lineterminator="\n").encode()
    if path.suffix != ".zip":
        path.write_bytes(table)
        return
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            zipfile.ZipInfo(f"{path.stem}.csv"), table, zipfile.ZIP_DEFLATED
        )  # undated, so that it repeats
