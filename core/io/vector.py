"""GIS files, through GDAL."""

import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pyogrio.errors

from larzeh.core.errors import InputError, suggest
from larzeh.core.io.files import read_bytes
from larzeh.core.io.table import Table
from larzeh.core.io.text import PADDING, decode, fold, guess_encoding

SUFFIXES = (".geojson", ".json", ".gpkg", ".shp")
_FAILURES = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError)


def read_vector(path: Path, layer: str | None, encoding: str | None) -> Table:
    source: Path | bytes = path
    if path.suffix.lower() in (".geojson", ".json"):
        source, encoding = decode(read_bytes(path), path.name, encoding)[0].encode(), None
    elif path.suffix.lower() == ".shp":
        encoding = encoding or _shapefile_encoding(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on style; a bad geometry becomes a skipped row
            layers = [name for name, _ in pyogrio.list_layers(source)]
            # By position, since GDAL names a layer in memory anew at each opening.
            chosen = layers.index(choose_layer(path.name, layers, layer))
            frame = pyogrio.read_dataframe(source, layer=chosen, encoding=encoding, force_2d=True, on_invalid="ignore")
    except InputError:
        raise
    except (*_FAILURES, LookupError) as error:
        problem = str(error).split(";")[0].rstrip(".")
        raise InputError(f"{path.name} cannot be read: {problem}. Export it again from your GIS.") from None
    return from_frame(frame, path.name)


def from_frame(frame: pd.DataFrame, name: str) -> Table:
    geometry, crs = None, None
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name is not None:
        geometry, crs = frame.geometry.to_numpy(), frame.crs
        frame = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
    cells = frame.set_axis([str(column).strip(PADDING) for column in frame.columns], axis=1)
    return Table(name, cells.reset_index(drop=True), geometry=geometry, crs=crs)


def choose_layer(name: str, layers: list[str], wanted: str | None) -> str:
    """The layer to read. A file with several is never settled by taking the first."""
    layers = [layer for layer in layers if layer != "layer_styles"]  # QGIS keeps its styles there
    if not layers:
        raise InputError(f"{name} holds no layer. Export it again with its data.")
    if wanted is None and len(layers) > 1:
        raise InputError(f"{name} holds several layers. Set `layer` to one of: {', '.join(layers)}.")
    for layer in sorted(layers, key=lambda layer: layer != wanted):
        if wanted is None or fold(layer) == fold(wanted):
            return layer
    raise InputError(f"{name} has no layer '{wanted}'. {suggest(wanted, layers)}")


def _shapefile_encoding(path: Path) -> str | None:
    """The encoding of a shapefile's attributes, or None where a .cpg file tells GDAL."""
    parts = {item.suffix.lower(): item for item in path.parent.iterdir() if item.stem == path.stem}
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise InputError(f"{path.name} needs {path.stem}{suffix} beside it. Copy all of its files.")
    if ".cpg" in parts:
        return None
    data = read_bytes(parts[".dbf"])
    return guess_encoding(data[int.from_bytes(data[8:10], "little") :].replace(b"\0", b" "))
