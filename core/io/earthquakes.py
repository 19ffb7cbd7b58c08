"""Files that describe an earthquake: OpenQuake and ShakeMap ruptures, QuakeML, and logic trees."""

import re
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from larzeh.core.errors import InputError, some
from larzeh.core.hazard.geometry import centre_of
from larzeh.core.hazard.rupture import Rupture
from larzeh.core.io import xml
from larzeh.core.io.features import read_json
from larzeh.core.io.table import Table
from larzeh.core.settings import number

_CORNERS = ("topLeft", "topRight", "bottomRight", "bottomLeft")
_MAGNITUDE, _RAKE, _LON, _LAT, _DEPTH = (3, 9.5), (-180, 180), (-180, 360), (-90, 90), (-9, 700)


def _position(element: Element) -> tuple[float, float, float]:
    return xml.value(element, "lon", _LON), xml.value(element, "lat", _LAT), xml.value(element, "depth", _DEPTH)


def read_rupture(path: Path) -> Rupture:
    """Planes, a simple fault or a complex fault from OpenQuake, or ShakeMap's rupture.json."""
    if path.suffix.lower() in (".json", ".geojson"):
        return _shakemap_rupture(path)
    with xml.reading(path) as root:
        if root.tag == "quakeml":
            raise InputError("this is QuakeML, which has no plane. Name it as earthquake.event.")
        surfaces = [[[_position(xml.child(item, name)) for name in _CORNERS]] for item in root.iter("planarSurface")]
        corners = [np.array(surface) for surface in surfaces]
        corners += [_simple_fault(item) for item in root.iter("simpleFaultGeometry")]
        for fault in root.iter("complexFaultGeometry"):
            tags = ("faultTopEdge", "intermediateEdge", "faultBottomEdge")
            corners.append(_between([_line(edge, 3) for tag in tags for edge in fault.iter(tag)]))
        if not corners:
            raise InputError("it has no rupture surface. Give a single-plane, simple-fault or complex-fault rupture.")
        magnitude, rake = xml.value(xml.child(root, "magnitude"), None, _MAGNITUDE), xml.child(root, "rake")
        hypocentre = _position(xml.child(root, "hypocenter"))
        return Rupture(magnitude, xml.value(rake, None, _RAKE), hypocentre, np.concatenate(corners))


def _line(element: Element, columns: int) -> np.ndarray:
    points = xml.values(xml.child(element, "posList"), columns)
    if len(points) < 2 or not (np.isfinite(points).all() and (np.abs(points[:, :2]) <= [360, 90]).all()):
        raise InputError(f"<{element.tag}> needs two or more points, each with longitude and then latitude.")
    return points


def _simple_fault(fault: Element) -> np.ndarray:
    """The trace is where the plane would meet the surface; it dips to the right of its mean strike."""
    trace, dip = _line(fault, 2), xml.value(xml.child(fault, "dip"), None, (1, 90))
    centre = centre_of(*trace.T)
    east, north = centre.project(*trace.T)
    strike = np.arctan2(east[-1] - east[0], north[-1] - north[0])
    edges = []
    for tag in ("upperSeismoDepth", "lowerSeismoDepth"):
        depth = xml.value(xml.child(fault, tag), None, _DEPTH)
        reach = depth / np.tan(np.radians(dip))
        lon, lat = centre.unproject(east + reach * np.cos(strike), north - reach * np.sin(strike))
        edges.append(np.column_stack([lon, lat, np.full(len(lon), depth)]))
    return _between(edges)


def _between(edges: list[np.ndarray]) -> np.ndarray:
    """Quadrilaterals between edges, top to bottom. Edges that differ in their points are matched by length."""
    if len(edges) < 2:
        raise InputError("a complex fault needs a top and a bottom edge. Add the one that is missing.")
    if len({len(edge) for edge in edges}) > 1:
        steps = (np.hypot(*np.diff(centre_of(*edge.T[:2]).project(*edge.T[:2]))) for edge in edges)
        shares = [np.append(0, step.cumsum() / max(step.sum(), 1e-9)) for step in steps]
        common = np.unique(np.concatenate(shares))
        edges = [
            np.column_stack([np.interp(common, share, axis) for axis in edge.T])
            for share, edge in zip(shares, edges, strict=True)
        ]
    mesh = np.array(edges)
    return np.stack([mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, 1:], mesh[1:, :-1]], axis=2).reshape(-1, 4, 3)


def _shakemap_rupture(path: Path) -> Rupture:
    """Each ring runs along its top edge, and back along its bottom."""
    document = read_json(path)
    try:
        about = document["metadata"]
        shapes = (feature["geometry"]["coordinates"] for feature in document["features"])
        rings = [np.array(ring, dtype=float)[:-1] for shape in shapes for polygon in shape for ring in polygon]
        corners = np.concatenate([_between([top, bottom[::-1]]) for top, bottom in (np.split(r, 2) for r in rings)])
        hypocentre = number(about["lon"], _LON), number(about["lat"], _LAT), number(about["depth"], _DEPTH)
        return Rupture(number(about["mag"], _MAGNITUDE), number(about["rake"], _RAKE), hypocentre, corners)
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"{path.name} is not a whole ShakeMap rupture ({error}). It needs polygons, and mag, rake, lon, lat "
            "and depth in its metadata."
        ) from None


class Event(NamedTuple):
    lon: float
    lat: float
    depth_km: float
    magnitude: float
    scale: str


def read_event(path: Path) -> Event:
    """The preferred origin and magnitude of the one event in a QuakeML file."""
    with xml.reading(path) as root:
        events = list(root.iter("event"))
        if len(events) != 1:
            raise InputError(f"it holds {len(events)} events. Give a QuakeML file with exactly one.")
        return _event(events[0])


def _preferred(event: Element, tag: str) -> Element:
    wanted, found = xml.text(event.find(f"preferred{tag.title()}ID")), event.findall(tag)
    chosen = found if len(found) == 1 else [item for item in found if item.get("publicID") == wanted]
    if not chosen:
        raise InputError(f"it has {len(found)} <{tag}> and prefers none. Set <preferred{tag.title()}ID>.")
    return chosen[0]


def _event(event: Element) -> Event:
    origin, magnitude = _preferred(event, "origin"), _preferred(event, "magnitude")
    return Event(
        xml.value(xml.child(origin, "longitude/value"), None, _LON),
        xml.value(xml.child(origin, "latitude/value"), None, _LAT),
        max(xml.value(xml.child(origin, "depth/value"), None, (-9e3, 7e5)) / 1000, 0),
        xml.value(xml.child(magnitude, "mag/value"), None, (0, 9.5)),
        xml.text(magnitude.find("type")),
    )


def read_events(path: Path) -> Table:
    """Every event of a QuakeML file, as a catalogue. What one lacks is blank."""
    parts = {"time": "time/value", "lon": "longitude/value", "lat": "latitude/value", "depth_km": "depth/value"}
    rows = []
    with xml.reading(path) as root:
        for event in root.iter("event"):
            origin, size = (
                event if event.find(tag) is None else _preferred(event, tag) for tag in ("origin", "magnitude")
            )
            row: dict[str, object] = {name: xml.text(origin.find(tag)) for name, tag in parts.items()}
            row["depth_km"] = row["depth_km"] and xml.value(xml.child(origin, "depth/value")) / 1000
            row |= {"id": event.get("publicID", ""), "event_type": xml.text(event.find("type"))}
            rows.append(
                row
                | {
                    "magnitude": xml.text(size.find("mag/value")),
                    "magnitude_type": xml.text(size.find("type")) or "unknown",
                }
            )
    return Table(
        path.name, pd.DataFrame(rows, columns=[*parts, "id", "event_type", "magnitude", "magnitude_type"], dtype=object)
    )


def read_logic_tree(path: Path) -> dict[str, float]:
    """The weight of each ground-motion model, by OpenQuake's name, for active shallow crust."""
    with xml.reading(path) as root:
        sets = [item for item in root.iter("logicTreeBranchSet") if item.get("uncertaintyType") == "gmpeModel"]
        regions = [item.get("applyToTectonicRegionType", "") for item in sets]
        if len(sets) > 1:
            sets = [item for item, region in zip(sets, regions, strict=True) if "active shallow" in region.lower()]
        if len(sets) != 1:
            raise InputError(
                f"it needs one set of models for active shallow crust, and has: {some(regions) or 'none'}."
            )
        weights: dict[str, float] = {}
        for branch in sets[0].iter("logicTreeBranch"):
            # A model with options is not the published one, so they stay part of its name.
            name = re.sub(r"\s+", " ", re.sub(r"[][]", "", xml.text(xml.child(branch, "uncertaintyModel"))))
            weights[name] = weights.get(name, 0) + xml.value(xml.child(branch, "uncertaintyWeight"), None, (0, 1))
        return weights
