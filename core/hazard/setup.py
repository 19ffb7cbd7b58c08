"""From a study's settings to its earthquake and its shaking."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from larzeh.core import tables
from larzeh.core.errors import InputError, suggest
from larzeh.core.hazard.geometry import LocalMap
from larzeh.core.hazard.given import FromColumns
from larzeh.core.hazard.ground import Ground
from larzeh.core.hazard.modelled import Modelled
from larzeh.core.hazard.rupture import GivenSource, Source, mechanism, trace_segments
from larzeh.core.io.layers import Features
from larzeh.core.io.nrml import read_rupture
from larzeh.core.io.places import to_degrees
from larzeh.core.io.text import fold
from larzeh.core.sections import Earthquake

if TYPE_CHECKING:
    from larzeh.core.study import Study


def make_ground(study: "Study", faults: dict[str, Features]) -> Ground:
    if study.shaking.source == "columns":
        return FromColumns(study.shaking, study.earthquake.magnitude)
    return Modelled(study.shaking, make_source(study, faults), study.seed)


def make_source(study: "Study", faults: dict[str, Features]) -> Source:
    quake = study.earthquake
    if quake.rupture:
        return GivenSource.of(study._cached("rupture", quake.rupture, None, read_rupture))
    if quake.magnitude is None:
        raise InputError("earthquake.magnitude is not set. Give a number or a range, such as [6.0, 7.5].")
    dip = quake.dip or tables.assumed(f"dip_{mechanism(quake.rake)}")
    shape = (quake.magnitude, quake.depth_km, quake.rake, dip, quake.strike)
    if not quake.fault:
        return Source(epicentre(quake), *shape, radius_km=quake.radius_km)
    if quake.radius_km:
        raise InputError("earthquake.fault and earthquake.radius_km both place the epicentre. Set the radius to 0.")
    centre, segments = trace_segments(_trace(quake.fault, faults))
    if not len(segments):
        raise InputError(f"earthquake.fault: '{quake.fault}' has no length. Give it two different points.")
    return Source(centre, *shape, segments_km=segments)


def epicentre(quake: Earthquake) -> LocalMap:
    """The epicentre setting in degrees."""
    if quake.epicenter is None:
        raise InputError("earthquake.epicenter is not set. Give [longitude, latitude], a `fault` or a `rupture`.")
    point = to_degrees(shapely.points([quake.epicenter]), quake.crs, "earthquake.crs")[0]
    if not (abs(point.x) <= 360 and abs(point.y) <= 90):
        raise InputError(
            f"earthquake.epicenter: {list(quake.epicenter)} is not on Earth. Write longitude first, then "
            "latitude, in degrees; or name its coordinate system in earthquake.crs."
        )
    return LocalMap(point.x, point.y)


def _trace(name: str, faults: dict[str, Features]) -> list[np.ndarray]:
    """The lines of the layer, or of the features, that have this name or id."""
    if not faults:
        raise InputError(f"earthquake.fault: no layer holds '{name}'. Add a layer with kind = \"faults\".")
    lines, names = [], list(faults)
    for layer, features in faults.items():
        labels = features.frame[["id", "name"]].to_numpy()
        names += [label for label in labels.ravel() if label]
        for index, (identifier, title) in enumerate(labels):
            if fold(name) not in map(fold, (layer, identifier, title, f"{layer}/{identifier}")):
                continue
            shape = features.geometry[index]
            if shape is None or "LineString" not in shape.geom_type:
                raise InputError(f"{features.table.where(index)} is not a line. A fault trace must be one.")
            lines += [shapely.get_coordinates(part) for part in shapely.get_parts(shape)]
    if not lines:
        raise InputError(f"earthquake.fault: there is no trace '{name}'. {suggest(name, names)}")
    return lines
