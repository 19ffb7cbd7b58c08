"""The one way in: a layer's settings and its file become a frame with Larzeh's column names."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from larzeh.core.errors import InputError, counted, nearest, some, suggest
from larzeh.core.io import places, vector
from larzeh.core.io.delimited import read_delimited
from larzeh.core.io.files import read_bytes, require
from larzeh.core.io.table import Bounds, Table, as_text
from larzeh.core.io.text import fold
from larzeh.core.notes import Note
from larzeh.core.sections import Layer
from larzeh.core.settings import number


class Column(NamedTuple):
    """A column that a kind of layer may have: numbers if it has bounds, and otherwise text."""

    label: str
    bounds: Bounds | None = None
    aliases: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()


Schema = Mapping[str, Column]
COMMON: Schema = {"id": Column("Identifier"), "name": Column("Name", aliases=("نام",))}
PLACE: Schema = {
    "lon": Column("Longitude or x", aliases=("longitude", "long", "lng", "x", "easting", "طول جغرافیایی")),
    "lat": Column("Latitude or y", aliases=("latitude", "y", "northing", "عرض جغرافیایی")),
}


@dataclass
class Features:
    """A layer's rows, all of them. One that cannot be used has a `reason`."""

    frame: pd.DataFrame  # row, the schema's columns, lon, lat, reason
    geometry: np.ndarray
    table: Table
    notes: list[Note]


def read_table(path: Path, expected: Collection[str], layer: Layer | None = None) -> Table:
    """The rows of a file of any supported kind. `expected` names help to find its header."""
    layer = layer or Layer()
    require(path)
    if path.suffix.lower() in vector.SUFFIXES:
        table = vector.read_vector(path, layer.layer, layer.encoding)
    else:
        table = read_delimited(read_bytes(path), path.name, expected, layer.encoding, layer.separator)
    table.decimal = layer.decimal
    return table


def expected_names(layer: Layer, schema: Schema) -> list[str]:
    columns = {**COMMON, **PLACE, **schema}
    return [*columns, *layer.columns.values(), *(name for item in columns.values() for name in item.aliases)]


def read_layer(path: Path, layer: Layer, schema: Schema) -> Features:
    """Read a layer's file, and apply its `columns` and `defaults`."""
    table = read_table(path, expected_names(layer, schema), layer)
    schema = {**COMMON, **schema}
    headers = match_columns(table, layer, {**schema, **PLACE})
    defaults = _by_column(layer.defaults, schema, layer.key("defaults"))
    notes = [*table.notes, *_near_misses(table, headers, schema)]
    frame = pd.DataFrame({"row": np.arange(1, len(table) + 1)})
    for name, column in schema.items():
        values = _values(table, headers.get(name), column)
        if name in defaults:
            blank = np.isnan(values) if column.bounds else values == ""
            values[blank] = _default(defaults[name], column, f"{layer.key('defaults')}.{name}")
            if blank.any():
                rows = counted(blank.sum(), "row")
                notes.append(Note("assumed", f"{table.name}: {name} is the default, {defaults[name]}, in {rows}."))
        frame[name] = pd.Series(values, dtype=values.dtype)
    notes += _fill_ids(frame, table.name)

    use_columns = table.geometry is None or "lon" in map(fold, layer.columns)
    x, y = (headers.get("lon"), headers.get("lat")) if use_columns else (None, None)
    geometry = places.locate(table, x, y, layer.crs)
    frame["lon"], frame["lat"] = places.points_on(geometry)
    frame["reason"] = pd.Series(np.where(frame["lon"].isna(), "no coordinates", ""), dtype=object)
    return Features(frame, geometry, table, notes)


def match_columns(table: Table, layer: Layer, schema: Schema) -> dict[str, str]:
    """The file's header for each of Larzeh's columns that it has."""
    headers = {}
    for name, theirs in _by_column(layer.columns, schema, layer.key("columns")).items():
        if (header := table.find([theirs])) is None:
            raise InputError(
                f"{layer.key('columns')}: {table.name} has no column '{theirs}'. {suggest(theirs, table.headers)}"
            )
        headers[name] = header
    for name, column in schema.items():
        # Shapefiles cut names to ten characters.
        cut = [name[:10]] if table.name.lower().endswith(".shp") else []
        if name not in headers and (header := table.find([name, *column.aliases, *cut])):
            headers[name] = header
    return headers


def _by_column(given: Mapping[str, Any], schema: Schema, place: str) -> dict[str, Any]:
    ours = {fold(name): name for name in schema}
    for name in given:
        if fold(name) not in ours:
            raise InputError(f"{place}: '{name}' is not one of Larzeh's columns. {suggest(name, schema)}")
    return {ours[fold(name)]: value for name, value in given.items()}


def _near_misses(table: Table, headers: Mapping[str, str], schema: Schema) -> list[Note]:
    """A misspelt optional column would otherwise be passed over in silence."""
    missing = [name for name in schema if name not in headers and name not in COMMON]
    return [
        Note("warning", f"{table.name}: column '{header}' is not used. If it is {close}, say so in `columns`.")
        for header in table.headers
        if header not in headers.values() and (close := nearest(header, missing, cutoff=0.85))
    ]


def _values(table: Table, header: str | None, column: Column) -> np.ndarray:
    if header is None:
        return np.full(len(table), np.nan) if column.bounds else np.full(len(table), "", dtype=object)
    if column.bounds:
        return table.numbers(header, column.bounds)
    values = table.text(header)
    if not column.choices:
        return values
    codes, words = pd.factorize(values)
    chosen = []
    for code, word in enumerate(words):
        try:
            chosen.append(_choice(word, column))
        except InputError as error:
            raise InputError(f"{table.where(int(np.argmax(codes == code)), header)}: {error}") from None
    return np.array(chosen, dtype=object)[codes]


def _choice(word: str, column: Column) -> str:
    for choice in ("", *column.choices):
        if fold(choice) == fold(word):
            return choice
    raise InputError(f"'{word}' is unknown. {suggest(word, column.choices)}")


def _default(value: Any, column: Column, place: str) -> Any:
    try:
        if column.bounds:
            return number(value, column.bounds)
        return _choice(as_text(value), column) if column.choices else as_text(value)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _fill_ids(frame: pd.DataFrame, name: str) -> list[Note]:
    ids = frame["id"].to_numpy(copy=True)
    blank = ids == ""
    ids[blank] = list(map(str, frame["row"].to_numpy()[blank].tolist()))
    frame["id"] = pd.Series(ids, dtype=object)
    if blank.all() or len(set(ids)) == len(ids):
        return []
    repeated = frame["id"][frame["id"].duplicated()].unique()
    return [Note("warning", f"{name}: ids repeat ({some(repeated)}). Every row is kept.")]
