"""A layer of facilities, checked and matched to its curves."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from larzeh.core import tables
from larzeh.core.damage.fragility import Curves
from larzeh.core.damage.library import Library
from larzeh.core.damage.vulnerability import GroundCurves, Vulnerability, either
from larzeh.core.errors import InputError, counted, nearest, suggest
from larzeh.core.hazard.ground import SITE_COLUMNS
from larzeh.core.hazard.overlay import DISPLACEMENTS
from larzeh.core.io.layers import Column, Features, Schema
from larzeh.core.io.text import fold
from larzeh.core.notes import Note
from larzeh.core.sections import Layer

SCHEMA: Schema = {
    "class": Column("Class"),
    "count": Column("How many the row stands for", (0, 1e9)),
    **SITE_COLUMNS,
    "replacement_cost": Column("Replacement cost", (0, 1e20)),
    "p_liquefaction": Column("Probability of liquefaction", (0, 1), unit="fraction"),
    "lateral_spread_m": Column("Lateral spread (m)", (0, 100), unit="m"),
    "settlement_m": Column("Settlement (m)", (0, 100), unit="m"),
    "p_landslide": Column("Probability of landslide", (0, 1), unit="fraction"),
    "landslide_m": Column("Landslide displacement (m)", (0, 1000), unit="m"),
    "liquefaction_susceptibility": Column(
        "Liquefaction susceptibility", choices=tuple(tables.keyed("liquefaction_susceptibility"))
    ),
    "landslide_susceptibility": Column(
        "Landslide susceptibility", choices=("none", *tables.keyed("landslide_susceptibility"))
    ),
    "groundwater_m": Column("Depth to groundwater (m)", (0, 1000), unit="m"),
}


@dataclass(frozen=True)
class Inventory:
    """The facilities of one layer that can be assessed."""

    frame: pd.DataFrame
    vulnerabilities: list[Vulnerability]
    group: np.ndarray  # each row's place among the vulnerabilities
    count: np.ndarray
    ground_exceedance: np.ndarray  # (rows, 4), from the ground failure that rows state outright


def classify(features: Features, layer: Layer, library: Library) -> tuple[np.ndarray, np.ndarray]:
    """Each row's class code, and the reason if it has none. A class that no row uses is never checked."""
    codes, words = pd.factorize(features.frame["class"].to_numpy())
    if len(codes) and not any(words):
        raise InputError(
            f'{features.name} gives no class. Name its column with columns = {{ class = "..." }}, or give all '
            'rows one with defaults = { class = "PST2" }.'
        )
    mapping = {fold(theirs): ours for theirs, ours in layer.classes.items()}
    valid = [item.code for item in library.values()]
    known = {fold(item.name): item for item in library.values()} | library
    classes, reasons = [], []
    for code, word in enumerate(words):
        ours = mapping.get(fold(word), word)
        kind, skip = known.get(fold(ours)), fold(ours) == "skip"
        if kind and kind.problem:
            raise InputError(kind.problem)
        if not (kind or skip) and fold(word) in mapping:
            raise InputError(f"{layer.key('classes')}: '{ours}' is no class. {_remedy(ours, valid)}")
        # A slip in a code stops the run; a word that was never mapped only sets its rows aside.
        if not kind and re.fullmatch(r"[a-z]{2,4}\d{0,3}", fold(ours)) and nearest(ours, valid, cutoff=0.7):
            raise InputError(
                f"{features.where(int(np.argmax(codes == code)))}: '{word}' is no class. {_remedy(word, valid)} "
                f'To map it, write classes = {{ "{word}" = "..." }} with a class or "skip".'
            )
        classes.append(kind.code if kind else "")
        reason = f"class '{word}' is mapped to skip" if skip else f"class '{word}' has no curve (map it in `classes`)"
        reasons.append("" if kind else reason if word else "no class")
    return np.array(classes, dtype=object)[codes], np.array(reasons, dtype=object)[codes]


def _remedy(word: str, valid: list[str]) -> str:
    return suggest(word, valid) or "The classes are listed in docs/settings.md."


def make_inventory(
    features: Features, frame: pd.DataFrame, library: Library, ground_curves: Mapping[str, Curves]
) -> tuple[Inventory, list[Note]]:
    """`frame` is the rows of `features` to assess, with their class codes."""
    notes = _check_ground_failure(features, frame)
    keys = pd.DataFrame({"class": frame["class"]})
    for hazard in DISPLACEMENTS:
        # A stated probability wins over a susceptibility class.
        classes = frame[f"{hazard}_susceptibility"].to_numpy()
        keys[hazard] = np.where(frame[f"p_{hazard}"].notna() | (classes == "none"), "", classes)
    depth_m = frame["groundwater_m"].fillna(tables.assumed("groundwater_m"))
    keys["groundwater_m"] = depth_m.where(keys["liquefaction"] != "", 0.0)
    group = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    vulnerabilities = [
        Vulnerability(library[fold(code)], GroundCurves.of(code, ground_curves), *rest)
        for code, *rest in keys.drop_duplicates().itertuples(index=False)
    ]
    for item in vulnerabilities:
        if item.needs_magnitude and item.kind.measure != "pga_g":
            raise InputError(
                f"{item.kind.code} has no curves in PGA, which susceptibility needs. Give p_ columns instead."
            )
    stated = np.zeros((len(frame), 4))
    values = frame[["p_liquefaction", "lateral_spread_m", "settlement_m", "p_landslide", "landslide_m"]]
    columns = values.fillna(0).to_numpy().T
    failing = columns[0] + columns[3] > 0
    for index in np.unique(group[failing]):
        rows, curves = failing & (group == index), vulnerabilities[index].ground
        stated[rows] = either(curves.liquefaction(*columns[:3, rows]), curves.landslide(*columns[3:, rows])).T
    if ((keys["liquefaction"] != "") & frame["groundwater_m"].isna()).any():
        notes.append(Note("assumed", "Groundwater is 1.5 m deep where groundwater_m is not given.", "Hazus"))
    notes += _class_notes(features.name, frame, vulnerabilities, group)
    count = frame["count"].fillna(1).to_numpy()
    if (count != 1).any():
        blank = counted(frame["count"].isna().sum(), "row")
        notes.append(
            Note("assumed", f"{features.name}: rows stand for `count` facilities ({blank} with none count 1).")
        )
    return Inventory(frame, vulnerabilities, group, count, stated), notes


def _check_ground_failure(features: Features, frame: pd.DataFrame) -> list[Note]:
    """Half of an input is refused; a missing one is said to be missing."""
    notes, name = [], features.name
    for hazard, columns in DISPLACEMENTS.items():
        probability, given = frame[f"p_{hazard}"], frame[columns].notna()
        listed = " or ".join(columns)
        for wrong, problem in (
            ((probability > 0) & ~given.any(axis=1), f"p_{hazard} is given without {listed}. Add the displacement."),
            (
                probability.isna() & (frame[columns] > 0).any(axis=1),
                f"{listed} is given without p_{hazard}. Add it, or a default.",
            ),
        ):
            if wrong.any():
                raise InputError(f"{features.where(frame['row'][wrong].iloc[0] - 1)}: {problem}")
        for column in columns:
            if lacking := int(((probability > 0) & ~given[column]).sum()):
                notes.append(Note("assumed", f"{name}: {column} is left out for {counted(lacking, 'row')} with none."))
        unknown = int((~ground_data(frame, hazard)).sum())
        if unknown < len(frame):
            notes.append(Note("model", f"Damage from {hazard} is added to that from shaking.", "Hazus ch. 4, 7 and 8"))
        if 0 < unknown < len(frame):
            text = f"{name}: {hazard} is not assessed for {counted(unknown, 'row')} with no data on it."
            notes.append(Note("warning", text))
    return notes


def ground_data(frame: pd.DataFrame, hazard: str) -> pd.Series:
    """Which rows say anything about liquefaction, or about landslides."""
    return frame[f"p_{hazard}"].notna() | (frame[f"{hazard}_susceptibility"] != "")


def _class_notes(name: str, frame: pd.DataFrame, used: list[Vulnerability], group: np.ndarray) -> list[Note]:
    notes = [item.kind.note for item in used]
    for item in used:
        if item.kind.curves and item.kind.curves.crossing > 0.01:
            text = f"The curves of {item.kind.code} cross. There a state is capped by the one below it."
            notes.append(Note("warning", text))
    buried = np.array([item.kind.curves is None for item in used], dtype=bool)[group]
    if blind := int((buried & ~ground_data(frame, "liquefaction") & ~ground_data(frame, "landslide")).sum()):
        tanks = counted(blind, "buried tank")
        text = f"{name}: {tanks} shown as undamaged. Only ground failure harms them, and none is given."
        notes.append(Note("warning", text))
    return notes
