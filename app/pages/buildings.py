"""The buildings page."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from larzeh.app.answer import about
from larzeh.app.pages.frame import Page, Printed, Surface
from larzeh.app.plots import building_charts as charts
from larzeh.app.plots import dense, palette
from larzeh.app.plots.assets import Assets
from larzeh.app.plots.backdrop import Columns, View
from larzeh.app.plots.charts import either
from larzeh.app.plots.hazard_maps import KIND, BuildingView, HazardMap, SmallMaps, bad_chances, hazard_of
from larzeh.app.plots.mercator import from_mercator
from larzeh.core import Result
from larzeh.core.damage.buildings.flooded import DEPTHS_M
from larzeh.core.damage.buildings.settings import Buildings


def _figures(result: Result) -> list[tuple[str, str]]:
    summary, figures = result.summary[KIND], []
    if "expected" in summary:
        figures.append((about(summary["expected"]["complete"]), "destroyed"))
    if risk := summary.get("multi_hazard"):
        figures.append((f"{risk['p_earthquake']:.0%}", f"chance of such a quake in {risk['years']:g} years"))
        figures.append((f"{risk['p_flood']:.0%}", "of the flood"))
    if summary["earthquake_unknown"] and "expected" in summary:
        figures.append((f"{summary['earthquake_unknown']:,.0f}", "more not assessed for it"))
    return figures


def _named_chances(assets: Assets) -> palette.Shading:
    """On paper no button says which hazard the map shows."""
    shading, hazard = bad_chances(assets), hazard_of(assets.analysis, BuildingView())
    title = f"Chance of bad damage from the {hazard} alone:"
    return shading._replace(key=palette.percent_key(title, shading.edges)) if assets.analysis.flood else shading


def _water(assets: Assets) -> Surface | None:
    if not (flood := assets.analysis.flood):
        return None
    lon, lat, depths, _ = flood.map
    depth_at = RegularGridInterpolator((lat, lon), flood.raised(depths), "nearest", bounds_error=False)
    key = [("", "Water (m):"), *((colour, f"{low:g}+") for colour, low in zip(palette.WATER, DEPTHS_M, strict=True))]

    def image(view: View) -> tuple[Columns, palette.Key]:
        depth = depth_at(from_mercator(*dense.cell_centres(view, 1))[::-1])
        index = np.select([np.isnan(depth), depth > 0], [len(palette.WATER), dense.classes(depth, DEPTHS_M[1:])], -1)
        return dense.image(index, [*palette.WATER, palette.UNKNOWN], view), [*key, (palette.UNKNOWN, "not mapped")]

    return Surface(image, (lon[0], lat[0], lon[-1], lat[-1]), "Where the water stands", "White is dry.")


PAGE = Page(
    KIND,
    "Buildings",
    "Under Files, drop in a spreadsheet or GIS file of buildings, with a type such as masonry, steel or concrete. "
    "A raster of a flood's depth adds the second hazard.",
    "tehran-20",
    _figures,
    parts={
        "map": lambda session: HazardMap(session).panel,
        "top": either(KIND, "top", (charts.states, palette.KEY), (charts.performance, charts.CAPACITY_KEY)),
        "middle": either(KIND, "middle", (charts.spread, ()), (charts.fragility, palette.KEY)),
        "low": either(KIND, "low", (charts.flooded, ()), (charts.depth_damage, ())),
        "events": charts.events,
        "twelve": lambda session: SmallMaps(session).panel,
        "table": lambda session: charts.BuildingTable(session, KIND).panel,
    },
    charts={"top": "Top chart", "middle": "Middle chart", "low": "Low chart"},
    below={
        "events": ("What may come, and what it does", "The expected number of buildings in each state."),
        "twelve": ("Each event and state", "They follow the map above. Drag one, and all move."),
        "table": ("Every building", "The chance of each state, under the hazard on the map. Tap a row to find it."),
    },
    controls={
        "Flood": [f"flood.{name}" for name in ("offset_m", "return_period_years", "both", "region", "enabled")],
        "Over the years": [
            f"multi_hazard.{name}"
            for name in (
                *("enabled", "years", "rate", "beta", "m_min", "m_max", "magnitude", "p_earthquake"),
                *("p_flood_given_earthquake", "p_flood_given_no_earthquake"),
            )
        ],
        "Rules for buildings": [f"buildings.{name}" for name in Buildings.declared()],
    },
    view=BuildingView,
    printed=Printed(
        map=_named_chances,
        surface=_water,
        charts=[(charts.states, palette.KEY), (charts.spread, ()), (charts.flooded, ())],
        tables={
            "Buildings most at risk": charts.worst_table,
            "What may come: the expected number of buildings in each state": charts.event_table,
            "By structure": charts.structure_table,
        },
    ),
)
