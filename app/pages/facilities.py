"""The facilities page."""

from larzeh.app.answer import about
from larzeh.app.editor import AssetForm, CurveForm
from larzeh.app.pages.frame import Page
from larzeh.app.plots import facility_charts as charts
from larzeh.app.plots import palette
from larzeh.app.plots.charts import chart
from larzeh.app.plots.damage_map import DamageMap
from larzeh.app.plots.table import FacilityTable
from larzeh.core import Result

KIND = "facilities"


def _figures(result: Result) -> list[tuple[str, str]]:
    expected = result.summary[KIND]["expected"]
    labels = {"complete": "completely damaged", "extensive": "extensively damaged", "none": "undamaged"}
    return [(about(expected[state]), label) for state, label in labels.items()]


PAGE = Page(
    KIND,
    "Facilities",
    "Under Files, drop in a spreadsheet or GIS file of tanks, pumps, substations and the like.",
    "neyshabur",
    _figures,
    parts={
        "map": lambda session: DamageMap(session, KIND).panel,
        "states": lambda session: chart(session, KIND, charts.states, palette.KEY, charts.layer_at),
        "spread": lambda session: chart(session, KIND, charts.spread),
        "fragility": lambda session: chart(session, KIND, charts.fragility, palette.KEY),
        "table": lambda session: FacilityTable(session, KIND).panel,
    },
    charts={"states": "By layer", "spread": "Range", "fragility": "Curves"},
    below={"table": ("Every facility", "The chance of each damage state. Tap a row to find it on the map.")},
    editors={"Facility": AssetForm, "Fragility curves": CurveForm},
)
