"""The charts beside the map of facilities."""

import holoviews as hv
import numpy as np

from larzeh.app.plots import palette
from larzeh.app.plots.assets import Assets
from larzeh.app.plots.charts import BOX, Drawing, bars, lines, shaking_bars, short
from larzeh.app.session import Selection
from larzeh.core.damage.facilities import badly_damaged
from larzeh.core.damage.states import LIMITS, SHARES, STATES
from larzeh.core.damage.vulnerability import either
from larzeh.core.errors import roughly
from larzeh.core.hazard.models.common import MEASURES


def fragility(assets: Assets, selection: Selection | None) -> Drawing:
    """One facility's curves, over the distribution of the shaking that it meets."""
    index, analysis = assets.focus(selection), assets.analysis
    row, ground = assets.table.iloc[index], assets.result._context.ground
    vulnerability, stated, site = analysis.asset(index)
    measure = vulnerability.kind.measure
    unit, usual = ("cm/s", 150) if measure == "pgv_cm_s" else ("g", 1.5)
    top = max(usual, np.ceil(4 * row[measure]) / 2)
    demand = np.linspace(1e-6, top, 120)
    magnitude = ground.branches(16)[0].events["magnitude"].mean(keepdims=True)
    curves = either(vulnerability.exceedance(np.log(demand), magnitude), stated[:, None])
    colours = [palette.DAMAGE[state] for state in LIMITS]
    plot = shaking_bars(ground, measure, site, top, 90) * lines([(demand, 100 * curve) for curve in curves], colours)
    return (
        assets.heading(selection),
        f"{row['class_name']}. Grey: the shaking it may meet.",
        plot.opts(
            xlabel=f"Shaking ({MEASURES[measure]}, {unit})",
            ylabel="This or worse (%)",
            xlim=(0, top),
            ylim=(0, 102),
            yticks=[0, 50, 100],
            backend="bokeh",
        ),
    )


def states(assets: Assets, selection: Selection | None) -> Drawing:
    """The expected share of each layer in each damage state, and of the selected facility."""
    layers = assets.result.summary[assets.analysis.kind]["layers"]
    rows = [
        (f"{short(assets.title(name))} ({totals['count']:,.0f})", np.array(list(totals["expected"].values())), name)
        for name, totals in layers.items()
    ]
    chosen = assets.layer(selection)
    if (index := assets.index(selection)) is not None:
        facility = assets.table.iloc[[index]]
        rows.append((short(assets.names(facility)[0]), facility[SHARES].to_numpy()[0], chosen))
    boxes, numbers = [], []
    for place, (_, counts, layer) in enumerate(rows):
        ends = 100 * counts.cumsum() / max(counts.sum(), 1e-9)
        for state, start, end, count in zip(STATES, [0, *ends[:-1]], ends, counts, strict=True):
            boxes.append(
                (start, -place - 0.4, end, -place + 0.4, palette.DAMAGE[state], 1 if chosen in (None, layer) else 0.4)
            )
            text = f"{count:.0%}" if place == len(layers) else roughly(count) if count >= 9.5 else f"{count:.1f}"
            if end - start > 2.3 * len(text) + 1:
                numbers.append(((start + end) / 2, -place, text, "white" if state in STATES[3:] else "black"))
    plot = hv.Rectangles(boxes, BOX, ["colour", "opacity"]).opts(
        color="colour", alpha="opacity", line_color=None, framewise=True, backend="bokeh"
    )
    for ink in ("black", "white"):  # a layer each: text with a column of colours fails when its length changes
        labels = hv.Labels([item[:3] for item in numbers if item[3] == ink], BOX[:2], "text")
        plot *= labels.opts(text_color=ink, text_font_size="11px", framewise=True, backend="bokeh")
    return (
        "Damage by layer",
        "Expected number in each state. Tap a bar to pick out its layer.",
        plot.opts(
            xlabel="Share of facilities (%)",
            ylabel="",
            xlim=(0, 100),
            ylim=(0.5 - len(rows), 0.5),
            yticks=[(-place, row[0]) for place, row in enumerate(rows)],
            backend="bokeh",
        ),
    )


def layer_at(assets: Assets, y: float) -> Selection | None:
    """The layer whose bar is at height `y` of `states`."""
    layers = list(assets.result.summary[assets.analysis.kind]["layers"])
    return Selection(layers[round(-y)]) if 0 <= round(-y) < len(layers) else None


def spread(assets: Assets, selection: Selection | None) -> Drawing:
    """How many facilities are badly damaged, from one simulated earthquake to the next."""
    sampled, layer = assets.result._sampled, assets.layer(selection)
    totals = assets.result.summary[assets.analysis.kind]
    totals = totals["layers"][layer] if layer else totals
    bad = np.zeros(0) if sampled is None else sampled[f"facilities_bad/{layer}"] if layer else badly_damaged(sampled)
    most = max(bad.max(initial=0), min(totals["count"], 5))
    step = np.ceil((most + 1) / 70)
    counts, edges = np.histogram(bad, np.arange(0, most + step + 1, step) - 0.5)
    share = 100 * counts / max(len(bad), 1)
    low, high = (totals["badly_damaged"].get(name, np.nan) for name in ("p05", "p95"))
    usual = (edges[1:] > low) & (edges[:-1] < high)
    boxes = np.array([edges[:-1] + 0.06 * step, 0 * share, edges[1:] - 0.06 * step, share])
    plot = bars(boxes[:, usual], palette.DAMAGE["extensive"]) * bars(boxes[:, ~usual], palette.NEUTRAL)
    summary = f"Red: 9 times in 10, from {roughly(low)} to {roughly(high)}." if usual.any() else "Too few for a range."
    return (
        "How bad could it get?" + (f" {assets.title(layer)} only" if layer else ""),
        "Still simulating…" if sampled is None else f"{len(bad):,} simulated earthquakes. {summary}",
        plot.opts(
            xlabel="Badly damaged facilities (count)",
            ylabel="Earthquakes (%)",
            xlim=(edges[0], edges[-1]),
            ylim=(0, 1.05 * max(share.max(), 1)),
            yticks=3,
            backend="bokeh",
        ),
    )
