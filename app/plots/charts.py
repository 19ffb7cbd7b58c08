"""The charts beside the map. Each is a function from assets and a selection to a caption and a plot."""

from collections.abc import Callable
from html import escape
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn

from larzeh.app.answer import caveat
from larzeh.app.plots import palette
from larzeh.app.plots.assets import Assets
from larzeh.app.session import Selection, Session
from larzeh.app.style import SHRINKS, html
from larzeh.core.damage.facilities import badly_damaged
from larzeh.core.damage.states import LIMITS, SHARES, STATES
from larzeh.core.damage.vulnerability import either
from larzeh.core.errors import roughly
from larzeh.core.hazard import expectation
from larzeh.core.hazard.models.common import MEASURES

Drawing = tuple[str, str, Any]  # title, subtitle, plot
_FONTS = {"labels": "12px", "ticks": "11px"}
_BOX = ["x0", "y0", "x1", "y1"]


def chart(
    session: Session,
    kind: str,
    draw: Callable[[Assets, Selection | None], Drawing],
    tapped: Callable[[Assets, float], Selection | None] | None = None,
) -> Any:
    """A caption and a plot that follow the session. The plot is built once, and then only fed."""
    caption = html(name=draw.__name__)
    pane = pn.pane.HoloViews(
        None, backend="bokeh", linked_axes=False, sizing_mode="stretch_both", margin=0, styles=SHRINKS
    )
    pipe = hv.streams.Pipe()
    picture: list[Any] = []  # the title and key that picture.js writes

    def tap(event: Any) -> None:
        chosen = tapped(Assets(session.result, kind), event.y) if tapped else None
        session.selection = None if chosen == session.selection else chosen

    def tidy(plot: Any, _element: Any) -> None:
        figure = plot.state
        figure.tags = list(picture)
        if figure.name != draw.__name__:
            figure.update(name=draw.__name__, min_border_top=5, min_border_right=14, min_border_bottom=0)
            figure.output_backend = "canvas"  # without a graphics card WebGL stalls, and drops the bars
            figure.toolbar.update(active_drag=None, active_scroll=None)
            if tapped:
                figure.on_event("tap", tap)

    def update(*_: Any) -> None:
        if session.result is None:
            return
        title, subtitle, plot = draw(Assets(session.result, kind), session.selection)
        picture[:] = [
            f"{title}. {subtitle}{caveat(session.result)}".replace("?.", "?"),
            [] if draw is spread else palette.KEY,
        ]
        title, subtitle = escape(title), escape(subtitle)
        caption.object = f'<h3 class="one-line">{title}</h3><p class="muted one-line" title="{subtitle}">{subtitle}</p>'
        pipe.send(
            plot.opts(
                responsive=True,
                toolbar=None,
                show_legend=False,
                fontsize=_FONTS,
                framewise=True,
                hooks=[tidy],
                backend="bokeh",
            )
        )
        if pane.object is None:
            pane.object = hv.DynamicMap(lambda data: data, streams=[pipe])

    session.param.watch(update, ["result", "selection"], precedence=1)  # after the map
    update()
    return pn.Column(caption, pane, sizing_mode="stretch_both", min_height=170, margin=(4, 0, 0, 0))


def _bars(boxes: Any, colour: str, opacity: float = 1.0) -> Any:
    options = {"color": colour, "alpha": opacity, "line_color": None, "framewise": True}
    return hv.Rectangles(np.column_stack(boxes), _BOX).opts(**options, backend="bokeh")


def fragility(assets: Assets, selection: Selection | None) -> Drawing:
    """One facility's curves, over the distribution of the shaking that it meets."""
    index, analysis = assets.focus(selection), assets.analysis
    row, ground = assets.table.iloc[index], assets.result._context.ground
    vulnerability, stated, site = analysis.asset(index)
    measure = vulnerability.kind.measure
    unit, usual = ("cm/s", 150) if measure == "pgv_cm_s" else ("g", 1.5)
    top = max(usual, np.ceil(4 * row[measure]) / 2)
    edges = np.linspace(1e-12, top, 51)
    likely = expectation.histogram(ground, measure, site, edges)
    demand = np.linspace(1e-6, top, 120)
    magnitude = ground.branches(16)[0].events["magnitude"].mean(keepdims=True)
    curves = either(vulnerability.exceedance(np.log(demand), magnitude), stated[:, None])
    plot = _bars([edges[:-1], 0 * likely, edges[1:], 90 * likely / max(likely.max(), 1e-9)], palette.SHAKING, 0.4)
    lines = [
        {"x0": demand, "y0": 100 * curve, "colour": palette.DAMAGE[state]}
        for state, curve in zip(LIMITS, curves, strict=True)
    ]
    plot *= hv.Contours(lines, _BOX[:2], "colour").opts(color="colour", line_width=2.5, framewise=True, backend="bokeh")
    name = assets.names(assets.table.iloc[[index]])[0]
    return (
        name if assets.index(selection) is not None else f"Most at risk: {name}",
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
        (f"{_short(assets.title(name))} ({totals['count']:,.0f})", np.array(list(totals["expected"].values())), name)
        for name, totals in layers.items()
    ]
    chosen = assets.layer(selection)
    if (index := assets.index(selection)) is not None:
        facility = assets.table.iloc[[index]]
        rows.append((_short(assets.names(facility)[0]), facility[SHARES].to_numpy()[0], chosen))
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
    bars = hv.Rectangles(boxes, _BOX, ["colour", "opacity"]).opts(
        color="colour", alpha="opacity", line_color=None, framewise=True, backend="bokeh"
    )
    for ink in ("black", "white"):  # a layer each: text with a column of colours fails when its length changes
        labels = hv.Labels([item[:3] for item in numbers if item[3] == ink], _BOX[:2], "text")
        bars *= labels.opts(text_color=ink, text_font_size="11px", framewise=True, backend="bokeh")
    return (
        "Damage by layer",
        "Expected number in each state. Tap a bar to pick out its layer.",
        bars.opts(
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


def _short(text: str) -> str:
    text = text.replace("$$", "$")  # Bokeh would typeset it
    return text if len(text) <= 18 else f"{text[:11]}…{text[-6:]}"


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
    plot = _bars(boxes[:, usual], palette.DAMAGE["extensive"]) * _bars(boxes[:, ~usual], palette.NEUTRAL)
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
