"""Where each row is: geometry from the file or from its columns, in longitude and latitude."""

from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from larzeh.core.errors import InputError, some
from larzeh.core.io.table import Table

WGS84 = "EPSG:4326"


def parse_crs(crs: Any, place: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(int(crs) if isinstance(crs, str) and crs.isdecimal() else crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{place}: '{crs}' is no coordinate system. Name one like EPSG:32640.") from None


def to_degrees(geometry: np.ndarray, crs: Any, name: str) -> np.ndarray:
    """`geometry` in WGS 84."""
    system = parse_crs(crs or WGS84, name)
    if system.equals(WGS84, ignore_axis_order=True):
        return geometry
    try:
        return gpd.GeoSeries(geometry, crs=system).to_crs(WGS84).to_numpy()
    except pyproj.exceptions.ProjError:
        raise InputError(f"{name}: '{system.name}' is not tied to the Earth. Set `crs` to one that is.") from None


def locate(table: Table, x: str | None, y: str | None, crs: str | None) -> np.ndarray:
    """Each row's geometry in degrees, or None. Columns `x` and `y` serve where given."""
    system = crs or table.crs
    if x and y:
        degrees = parse_crs(system or WGS84, table.name).is_geographic
        east, north = (table.numbers(column, likely=(-360, 360) if degrees else None) for column in (x, y))
        geometry = shapely.points(east, north)
        geometry[np.isnan(east) | np.isnan(north)] = None
    elif table.geometry is not None:
        geometry = table.geometry.copy()
        geometry[shapely.is_empty(geometry)] = None
    else:
        raise InputError(
            f"{table.name} has no geometry, and no longitude and latitude among its columns "
            f'({some(table.headers, 12)}). Name them: columns = {{ lon = "...", lat = "..." }}.'
        )
    geometry = to_degrees(geometry, system, table.name)
    _check_degrees(table, geometry)
    return geometry


def _check_degrees(table: Table, geometry: np.ndarray) -> None:
    west, south, east, north = shapely.bounds(geometry).T
    lon, lat = np.maximum(np.abs(west), np.abs(east)), np.maximum(np.abs(south), np.abs(north))
    wrong = np.flatnonzero((lon > 360) | (lat > 90))
    if not wrong.size:
        return
    first = wrong[0]
    if lon[first] <= 90 and lat[first] <= 180:
        cause = "Longitude and latitude look swapped. Exchange them in the file, or with `columns`."
    else:
        cause = "The coordinates are not degrees. Set the layer's `crs`, such as EPSG:32640 for UTM zone 40N."
    raise InputError(
        f"{table.where(first)}: longitude {west[first]:.8g}, latitude {south[first]:.8g} is not on Earth. {cause}"
    )


def points_on(geometry: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude of a point on each geometry: inside a polygon, half way along a line."""
    points, kinds = geometry.copy(), shapely.get_type_id(geometry)
    lines = np.isin(kinds, (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING))
    others = ~lines & (kinds > shapely.GeometryType.POINT)
    points[lines] = shapely.line_interpolate_point(geometry[lines], 0.5, normalized=True)
    points[others] = shapely.point_on_surface(shapely.make_valid(geometry[others]))
    lon = shapely.get_x(points)
    return np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), shapely.get_y(points)
