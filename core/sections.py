"""The settings that every analysis shares: the earthquake, its shaking, and the layers."""

from typing import Any

from larzeh.core import tables
from larzeh.core.errors import InputError, suggest
from larzeh.core.settings import Choice, File, Flag, Names, Pairs, Point, Real, Section, Span, Text, number

VS30_BOUNDS = (50, 4000)


class Earthquake(Section):
    """What strikes, and where. Each iteration draws from the ranges."""

    magnitude = Span(
        None, bounds=(3, 9.5), softbounds=(4, 8.5), step=0.1, label="Magnitude (Mw)",
        doc="Moment magnitude: a number, or a range drawn uniformly.",
    )  # fmt: skip
    depth_km = Span(
        (10.0, 10.0), bounds=(0, 700), softbounds=(1, 50), step=1, label="Depth (km)",
        doc="Depth of the focus: a number, or a range drawn uniformly.",
    )  # fmt: skip
    epicenter = Point(None, allow_None=True, label="Epicentre", doc="Longitude and latitude, or x and y in `crs`.")
    crs = Text(None, label="Coordinate system", doc="That of the epicentre, such as EPSG:32640. Unset: degrees.")
    radius_km = Real(
        0.0, bounds=(0, 500), step=1, label="Epicentre uncertainty (km)",
        doc="The epicentre is drawn evenly within a disc of this radius.",
    )  # fmt: skip
    fault = Text(
        None, label="Fault",
        doc="Draw the epicentre along this trace instead: its id or name in a faults layer, or a whole layer's name.",
    )  # fmt: skip
    rake = Real(
        0.0, bounds=(-180, 180), step=5, label="Rake (degrees)",
        doc="Direction of slip: 0 is strike-slip, 90 reverse, -90 normal.",
    )  # fmt: skip
    strike = Real(
        None, bounds=(0, 360), step=5, label="Strike (degrees)",
        doc="Clockwise from north; the plane dips to its right. Unset: along the fault, or else any direction.",
    )  # fmt: skip
    dip = Real(
        None, bounds=(1, 90), step=5, label="Dip (degrees)",
        doc="Slope of the plane. Unset: typical for the rake.",
    )  # fmt: skip
    rupture = File(None, label="Rupture file", doc="An OpenQuake rupture, in place of all the above.")


class Weights(Pairs):
    """Ground-motion models and their weights. One name alone has all the weight."""

    def clean(self, value: Any) -> dict[str, float]:
        if isinstance(value, str):
            value = {value: 1}
        weights = super().clean(value)
        if not sum(weights.values()) > 0:
            raise InputError("no model has any weight. Write, for one, { kale2015 = 1 }.")
        return weights

    def clean_item(self, key: str, value: Any) -> float:
        known = tables.keyed("ground_motion_models")
        if key not in known:
            raise InputError(f"there is no such ground-motion model. {suggest(key, known)}")
        return number(value, (0, None))


class Shaking(Section):
    """How the ground moves at each site."""

    source = Choice(
        objects={"Ground-motion models": "models", "Columns of each layer": "columns"},
        label="Shaking comes from",
        doc="The earthquake and the models, or each layer's pga_g, pgv_cm_s, sa03_g and sa10_g.",
    )
    models = Weights(
        {"boore2014": 1.0}, label="Ground-motion model",
        doc="Each iteration draws one model, in proportion to these weights.",
    )  # fmt: skip
    region = Choice(
        objects={"All Iran": "iran", "Alborz and central Iran": "alborz", "Zagros": "zagros"},
        label="Region",
        doc="For the models that have regional coefficients: Zare and Ghodrati Amiri.",
    )
    vs30 = Real(
        760.0, bounds=VS30_BOUNDS, step=20, label="Ground stiffness, Vs30 (m/s)",
        doc="About 200 for soft soil, 760 for rock. A layer's own vs30 column wins.",
    )  # fmt: skip
    residuals = Choice(
        objects={"Sampled": "sampled", "None (median)": "median", "Median plus one sigma": "plus-sigma"},
        label="Scatter of shaking",
        doc="Real shaking scatters widely round a model's median. Leaving that out narrows every range.",
    )
    correlation = Flag(
        True, label="Neighbours shake alike",
        doc="Correlate the scatter in space within an earthquake (Jayaram and Baker 2009).",
    )  # fmt: skip
    vs30_clustered = Flag(
        False, label="Soils are alike over wide areas",
        doc="Use Jayaram and Baker's longer range of correlation, 40.7 km in place of 8.5 km for PGA.",
    )  # fmt: skip


class Layer(Section):
    """One file of things on the map."""

    kind = Choice(
        objects=["facilities", "faults", "context"], label="Kind",
        doc="Facilities are assessed, faults can carry the epicentre, and context is only drawn.",
    )  # fmt: skip
    title = Text(None, label="Title", doc="Shown in place of the layer's name.")
    file = File(None, label="File", doc="CSV, GeoJSON, GeoPackage or shapefile.")
    layer = Text(None, label="Layer in the file", doc="For a file that holds several.")
    crs = Text(None, label="Coordinate system", doc="Such as EPSG:32640. It overrides the file's own.")
    columns = Names({}, label="Columns", doc="Larzeh's name for a column = the file's.")
    classes = Names({}, label="Classes", doc="The file's class name = Larzeh's, or \"skip\".")
    defaults = Pairs({}, label="Defaults", doc="A value for a missing column or a blank cell.")
    encoding = Text(None, label="Text encoding", doc="Such as cp1251. Unset: told from the file.")
    separator = Text(None, label="Separator", doc="The character between cells. Unset: told from the file.")
    decimal = Choice(
        default=None, objects=[".", ","], allow_None=True, label="Decimal mark", doc="Unset: told from the file."
    )


class Facilities(Section):
    """Damage to tanks, pumps, substations and other facilities."""

    fragility = File(
        None, label="Own fragility curves",
        doc="A CSV of class, damage_state, median_pga_g and beta. Its classes add to Hazus's, or replace them.",
    )  # fmt: skip
