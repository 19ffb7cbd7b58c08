"""The map, charts, score sheet and table of dams."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from bokeh import models

from larzeh.app.plots import palette
from larzeh.app.plots.assets import Assets, project
from larzeh.app.plots.backdrop import Columns, View
from larzeh.app.plots.drawing import NOTHING, Drawing, axes, bars, cells, decades, dots, lines, log10, short
from larzeh.app.plots.map import MapView
from larzeh.app.plots.palette import Key
from larzeh.app.plots.table import AssetTable, Shown, figure
from larzeh.app.session import Selection
from larzeh.app.style import plain_table
from larzeh.core import Result
from larzeh.core.damage.dams.analysis import RISKS

KIND = "dams"
MOST_RANKED = 5
CLASSES = dict(zip(RISKS, (palette.COLOURS[0], *palette.COLOURS[2:]), strict=True)) | {"": palette.NEUTRAL}
SHAKING = {
    "own": "the dam's own columns",
    "deterministic": "the governing fault",
    "return_period": "a return period",
    "what_if": "the what-if earthquake",
}
_WAYS = {"blue": palette.ACCENT, "green": palette.CONTEXT[0], "violet": palette.CONTEXT[2]}


def risk_of(grade: str) -> str:
    return f"{grade}, {RISKS[grade]}" if grade else "not known"


def _key(grades: Iterable[str]) -> Key:
    return [("", "Bureau's risk class:"), *((CLASSES[grade], risk_of(grade)) for grade in grades)]


def risk_classes(assets: Assets) -> palette.Shading:
    places = assets.table["bureau_class"].map({grade: place for place, grade in enumerate(RISKS)})
    return palette.Shading(places.to_numpy(float), (1, 2, 3), _key(RISKS), colours=[CLASSES[grade] for grade in RISKS])


class DamMap(MapView):
    margin_m, framing, shade = 70_000, 1, 0.6

    def add_glyphs(self, plot: Any) -> None:
        source = self.source("assets", "x", "y", "colour", "size", "name")
        marks = plot.scatter(source=source, marker="hex", size="size", color="colour", line_color="#222")
        plot.add_tools(models.HoverTool(renderers=[marks], tooltips="@name", visible=False))

    def marks(self, result: Result, view: View) -> tuple[dict[str, Columns], Key]:
        assets = Assets(result, KIND)
        table = assets.table
        x, y = project(result, table["lon"].to_numpy(), table["lat"].to_numpy())
        size = np.where(table.index == assets.focus(self.session.selection), 25, 14)
        marks = {"x": x, "y": y, "colour": table["bureau_class"].map(CLASSES).tolist(), "size": size}
        return {"assets": marks | {"name": assets.names(table)}}, _key(CLASSES)

    def tapped(self, x: float, y: float, reach_m: float) -> None:
        self.select_nearest(x, y, reach_m)


def _ranked(assets: Assets) -> pd.DataFrame:
    return assets.table.dropna(subset="trf").nlargest(MOST_RANKED, "trf")[::-1]


def ranked_at(assets: Assets, y: float) -> Selection | None:
    rows = _ranked(assets)
    return assets.selection(rows.index[round(y)]) if 0 <= round(y) < len(rows) else None


def ranking(assets: Assets, _selection: Selection | None) -> Drawing:
    rows = _ranked(assets)
    y, trf = np.arange(len(rows)), rows["trf"].to_numpy(dtype=float)
    plot = lines([([edge, edge], [-1, MOST_RANKED]) for edge in (25, 125, 250)], [palette.NEUTRAL] * 3, 1)
    for grade in RISKS:
        these = (rows["bureau_class"] == grade).to_numpy()
        plot *= bars([0 * y[these], y[these] - 0.35, trf[these], y[these] + 0.35], CLASSES[grade])
    plot = plot.opts(
        xlabel="Total risk factor", ylabel="", xlim=(0, 1.05 * trf.max(initial=260)), ylim=(-0.6, max(len(y), 1) - 0.4),
        yticks=list(enumerate(map(short, assets.names(rows) or [""]))),
    )  # fmt: skip
    text = "Classes II, III and IV begin at the lines." if len(rows) else "No dam has all that the score needs."
    return "Which dam comes first?", text, plot


def fragility(assets: Assets, _selection: Selection | None) -> Drawing:
    failure, x = assets.analysis.failure, np.linspace(0.005, 1.5, 150)
    colours = [*_WAYS.values(), *[palette.NEUTRAL] * len(failure.ways)][: len(failure.ways)]
    drawn = [(x, 100 * failure.given(x, way)) for way in (*failure.ways, "")]
    plot = lines(drawn, [*colours, palette.DAMAGE["extensive"]], 2)
    named = ", ".join(f"{way} {colour}" for way, colour in zip(failure.ways, _WAYS, strict=False))
    top = 1.08 * drawn[-1][1].max() or 100
    return (
        "Chance of failing (red), illustrative",
        f"{named.capitalize()}.",
        axes(plot, "PGA (g)", "Fails (%)", 1.5, top),
    )


def f_n(assets: Assets, selection: Selection | None) -> Drawing:
    table, (lives, chance), text = assets.table, NOTHING, "This needs a layer of sources."
    focus = assets.focus(selection) if "lives_lost" in table else 0
    if "lives_lost" in table:
        lives, chance = log10(table["lives_lost"]), log10(table["p_failure_per_year"])
        drawn = np.isfinite(lives + chance)
        text = "The line: 0.001 deaths a year." + f" {(~drawn).sum():,} not drawn: no figure." * (not drawn.all())
    x = (min(0, np.nanmin([*lives, 0]) - 0.2), max(4, np.nanmax([*lives, 0]) + 0.2))
    limit = (np.array(x), -3 - np.array(x)) if np.isfinite(lives + chance).any() else NOTHING
    plot = lines([limit], [palette.NEUTRAL], 1.5) * dots(lives, chance, palette.ACCENT, 8)
    plot *= dots(lives[[focus]], chance[[focus]], palette.DAMAGE["extensive"], 11)
    span = decades("x", *x) | decades(
        "y", min(-7, np.nanmin([*chance, 0]) - 0.5), max(-2, np.nanmax([*chance, -9]) + 0.5), 3
    )
    return (
        "Chance against deaths (f-N), illustrative",
        text,
        plot.opts(xlabel="Deaths", ylabel="A year", **span),
    )


def sheet(assets: Assets, selection: Selection | None) -> str:
    dam = assets.table.iloc[assets.focus(selection)]

    def of(name: str, unit: str = "") -> str:
        value = dam[name]
        return value or "not known" if isinstance(value, str) else figure(value, 4) + unit * pd.notna(value)

    lake, height, people = of("capacity_mcm", " million m³"), of("height_m", " m"), of("evacuees", " people")
    fault = f", nearest fault {dam['fault_km']:.0f} km" if np.isfinite(dam["fault_km"]) else ""
    icold = [
        ("Reservoir", lake, of("icold_capacity")), ("Height", height, of("icold_height")),
        ("Evacuation", people, of("icold_evacuation")),
        ("Damage downstream", of("downstream_damage"), of("icold_downstream")),
        ("Risk points", "their sum", of("icold_points")), ("Risk class", "", risk_of(dam["icold_class"])),
        ("Site class", of("pga_g", " g") + fault, of("site_class")),
    ]  # fmt: skip
    year = "not known" if pd.isna(dam["year_built"]) else f"{dam['year_built']:.0f}"
    bureau = [
        ("Capacity, CRF", lake, of("crf")), ("Height, HRF", height, of("hrf")), ("Age, ARF", year, of("arf")),
        ("Downstream, DHF", f"ERF {of('erf')} + DRI {of('dri')}, or its hazard class", of("dhf")),
        ("Severity, ESI", f"{of('pga_g', ' g')} × ({of('magnitude')} − 4.5)³", of("esi")),
        ("Damage index, PDI", of("type"), of("pdi")),
        ("Total risk factor", "(CRF + HRF + ARF + DHF) × 2.5 PDI", of("trf")),
        ("Risk class", "", risk_of(dam["bureau_class"])),
    ]  # fmt: skip
    parts = [
        pd.DataFrame(rows, columns=[title, "From", "Score"]) for title, rows in (("ICOLD", icold), ("Bureau", bureau))
    ]
    if dam.get("failure_basis"):
        tree, ways = assets.analysis.failure.tree, assets.analysis.failure.ways
        chances = [(tree.branches[way].label, dam[f"p_failure_per_year_{way}"]) for way in ways]
        rows = [(label, f"{chance:.1e}") for label, chance in [*chances, ("Any", dam["p_failure_per_year"])]]
        parts.append(pd.DataFrame(rows, columns=["Failure (illustrative)", "Chance a year"]))
    text = f"Shaking is from {SHAKING[dam['shaking']]}."
    text += f" The classes call for {dam['analysis']}." * bool(dam["analysis"])
    text += f" Missing: {dam['missing']}." * bool(dam["missing"])
    tables = f'<div class="tables">{"".join(map(plain_table, parts))}</div>'
    return f"<p><b>{escape(assets.heading(selection))}.</b> {escape(text)}</p>{tables}"


def worst_table(assets: Assets) -> pd.DataFrame:
    rows = assets.worst()
    table = {
        "Dam": assets.names(rows), "PGA (g)": cells(rows["pga_g"], "{:.2f}"),
        "Total risk factor": cells(rows["trf"], "{:.0f}"), "Bureau's class": rows["bureau_class"].map(risk_of),
        "ICOLD's class": rows["icold_class"].map(risk_of), "Site class": rows["site_class"].replace("", "not known"),
    }  # fmt: skip
    if "lives_lost" in rows:
        table["Fails a year (illustrative)"] = cells(rows["p_failure_per_year"], "{:.1e}")
    return pd.DataFrame(table)


class DamTable(AssetTable):
    def describe(self, assets: Assets, rows: pd.DataFrame, editing: bool) -> dict[str, Shown]:
        shown = {
            "rank": Shown("Rank", "0"), "name": Shown("Name", values=assets.names(rows)), "type": Shown("Type"),
            "pga_g": Shown("PGA (g)", "0.000"), "magnitude": Shown("Magnitude", "0.0"),
            "trf": Shown("Risk factor", "0"),
            "bureau_class": Shown("Bureau"), "icold_class": Shown("ICOLD"), "site_class": Shown("Site"),
        }  # fmt: skip
        if "lives_lost" in rows:
            chances = rows["p_failure_per_year"].map("{:.1e}".format).replace("nan", "")
            shown["p_failure_per_year"] = Shown("Fails a year (illustrative)", values=chances)
        return shown | {"missing": Shown("Missing")}
