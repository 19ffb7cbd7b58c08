"""A table of what changes along a line: its pressure, flow and hole, or the user's own radii."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from larzeh.core.consequence.fire.zones import ZONES
from larzeh.core.damage.pipes.inventory import SCHEMA
from larzeh.core.damage.pipes.network import FAILURES, Network
from larzeh.core.errors import InputError, suggest
from larzeh.core.io.layers import Column, Schema, column_values
from larzeh.core.io.sources import read_table
from larzeh.core.io.table import Table
from larzeh.core.io.text import fold

RADII = [f"{kind}_{zone}_{way}_m" for kind, zone, way in product(FAILURES, ZONES, ("downwind", "crosswind"))]
VALUES: Schema = {name: SCHEMA[name] for name in ("diameter_mm", "pressure_bar", "flow_m3_h", "leak_hole_mm")} | {
    name: Column("Radius (m)", (0, 20_000)) for name in RADII
}
_WHERE: Schema = {
    "layer": Column("Layer"),
    "id": Column("The line's id"),
    "segment": Column("Segment", (1, 1e7)),
    "from_km": Column("From (km)", (0, 1e5)),
    "to_km": Column("To (km)", (0, 1e5)),
}


def read_stretches(path: Path) -> tuple[Table, pd.DataFrame]:
    schema = {**_WHERE, **VALUES}
    table = read_table(path, schema)
    for header in table.headers:
        if fold(header) not in map(fold, [*schema, "name", "note", "source"]):
            remedy = suggest(header, schema) or "The columns are listed in docs/pipelines.md."
            raise InputError(f"{table.name}: '{header}' is no column of a table of stretches. {remedy}")
    frame = pd.DataFrame({name: column_values(table, table.find([name]), item) for name, item in schema.items()})
    given = frame[RADII].notna().to_numpy()
    for wrong, problem in (
        (frame["id"] == "", "has no id. Give that of its line."),
        (frame["from_km"] >= frame["to_km"], "ends before it starts. Exchange from_km and to_km."),
        ((frame[list(VALUES)[:3]] == 0).any(axis=1), "has a diameter, pressure or flow of 0. Leave the cell blank."),
        ((given[:, ::2] != given[:, 1::2]).any(axis=1), "gives half a zone. Give its downwind and crosswind radii."),
    ):
        if wrong.any():
            raise InputError(f"{table.where(int(np.argmax(wrong)))} {problem}")
    return table, frame


def along(table: Table, stretches: pd.DataFrame, networks: list[Network]) -> dict[str, pd.DataFrame]:
    """By layer, the values of the stretch that holds each segment's middle. A later row wins."""
    found = {item.layer: np.full((len(item.frame), len(VALUES)), np.nan) for item in networks}
    lines = {item.layer: item.frame.groupby("id").indices for item in networks}
    ids = {item.layer: set(item.features.frame["id"]) for item in networks}
    values = stretches[list(VALUES)].to_numpy()
    for index, (layer, line, number, start_km, end_km) in enumerate(stretches[list(_WHERE)].itertuples(index=False)):
        holders = [item for item in networks if line in ids[item.layer] and layer in ("", item.layer)]
        if len(holders) != 1:
            remedy = "Add a `layer` column." if holders else suggest(line, sorted(set().union(*ids.values())))
            raise InputError(f"{table.where(index)}: {len(holders)} layers have a line '{line}'. {remedy}".strip())
        frame, rows = holders[0].frame, lines[holders[0].layer].get(line, np.zeros(0, dtype=int))
        numbers, from_km, length_km = (frame[name].to_numpy()[rows] for name in ("segment", "from_km", "length_km"))
        if len(rows) and number > numbers.max():
            raise InputError(
                f"{table.where(index)}: '{line}' has only {numbers.max()} segments. Check pipelines.segment_m, "
                "or give from_km and to_km."
            )
        middle_km = from_km + length_km / 2
        rows = rows[~(middle_km < start_km) & ~(middle_km >= end_km) & ((numbers == number) | np.isnan(number))]
        target = found[holders[0].layer]
        target[rows] = np.where(np.isnan(values[index]), target[rows], values[index])
    return {item.layer: pd.DataFrame(found[item.layer], item.frame.index, list(VALUES)) for item in networks}
