"""What the charts beside the map share. Each is a function from assets and a selection to a caption and a plot."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
from bokeh.models import NumeralTickFormatter

from larzeh.app.answer import caveat
from larzeh.app.plots import palette
from larzeh.app.plots.assets import Assets
from larzeh.app.session import Selection, Session, holds
from larzeh.app.style import SHRINKS, html
from larzeh.core.arrays import Arrays
from larzeh.core.errors import roughly
from larzeh.core.hazard import expectation
from larzeh.core.hazard.ground import Ground

Drawing = tuple[str, str, Any]  # title, subtitle, plot
_FONTS = {"labels": "12px", "ticks": "11px"}
NOTHING = (np.zeros(2), np.full(2, np.nan))
BOX = ["x0", "y0", "x1", "y1"]


def chart(
    session: Session,
    kind: str,
    draw: Callable[[Assets, Selection | None], Drawing],
    key: Sequence[tuple[str, str]] = (),
    tapped: Callable[[Assets, float], Selection | None] | None = None,
    shown: Callable[[], bool] = lambda: True,
    slot: str = "",
    touched: Callable[[float, float], None] | None = None,
) -> Any:
    """A caption and a plot that follow the session. The plot is built once, and then only fed.

    A tap selects what `tapped` finds at its height, or is passed to `touched`.
    """
    caption = html(name=draw.__name__)
    pane = pn.pane.HoloViews(
        None, backend="bokeh", linked_axes=False, sizing_mode="stretch_both", margin=0, styles=SHRINKS
    )
    column = pn.Column(caption, pane, sizing_mode="stretch_both", styles={"min-height": "170px"}, margin=(4, 0, 0, 0))
    pipe = hv.streams.Pipe()
    picture: list[Any] = []  # the title and key that picture.js writes

    def tap(event: Any) -> None:
        chosen = tapped(Assets(session.result, kind), event.y) if tapped else None
        session.selection = None if chosen == session.selection else chosen

    def tidy(plot: Any, _element: Any) -> None:
        figure = plot.state
        figure.tags = [*picture, slot]
        if figure.name != draw.__name__:
            figure.update(name=draw.__name__, min_border_top=5, min_border_right=14, min_border_bottom=0)
            figure.output_backend = "canvas"  # without a graphics card WebGL stalls, and drops the bars
            figure.toolbar.update(active_drag=None, active_scroll=None)
            if tapped:
                figure.on_event("tap", tap)
            if touched:
                figure.on_event("tap", lambda event: touched(event.x, event.y))

    def update(*_: Any) -> None:
        column.visible = shown()
        if not (column.visible and holds(session.result, kind)):
            return
        title, subtitle, plot = draw(Assets(session.result, kind, session), session.selection)
        picture[:] = [
            f"{title}. {subtitle}{caveat(session.result)}".replace("?.", "?"),
            list(key),
        ]
        title, subtitle = escape(title), escape(subtitle)
        caption.object = (
            f'<h3 class="one-line" title="{title}">{title}</h3>'
            f'<p class="muted one-line" title="{subtitle}">{subtitle}</p>'
        )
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

    session.watch(update, "result", "selection", "viewed", precedence=1)  # after the map
    update()
    return column


def either(kind: str, slot: str, whole: tuple[Any, Any], one: tuple[Any, Any]) -> Callable[[Session], Any]:
    """A place beside the map for a chart of the whole city, or of one asset once that is tapped. Each has its key."""

    def make(session: Session) -> Any:
        def tapped() -> bool:
            return holds(session.result, kind) and Assets(session.result, kind).index(session.selection) is not None

        first = chart(session, kind, *whole, shown=lambda: not tapped(), slot=slot)
        return pn.Column(first, chart(session, kind, *one, shown=tapped, slot=slot), sizing_mode="stretch_both")

    return make


def bars(boxes: Any, colour: str, opacity: float = 1.0) -> Any:
    options = {"color": colour, "alpha": opacity, "line_color": None, "framewise": True}
    return hv.Rectangles(np.column_stack(boxes), BOX).opts(**options, backend="bokeh")


def lines(curves: Sequence[tuple[Any, Any]], colours: Sequence[str], width: float = 2.5) -> Any:
    data = [{"x0": x, "y0": y, "colour": colour} for (x, y), colour in zip(curves, colours, strict=True)]
    return hv.Contours(data, BOX[:2], "colour").opts(color="colour", line_width=width, framewise=True, backend="bokeh")


def dot(x: float, y: float) -> Any:
    return hv.Scatter([(x, y)], *BOX[:2]).opts(color=palette.COLOURS[4], size=9, framewise=True, backend="bokeh")


def dots(x: Any, y: Any, colour: str, size: float = 5) -> Any:
    points = hv.Scatter((np.asarray(x, dtype=float), np.asarray(y, dtype=float)), *BOX[:2])
    return points.opts(color=colour, size=size, alpha=0.8, line_color=None, framewise=True, backend="bokeh")


def log10(values: Any) -> np.ndarray:
    """For an axis of `decades`. What is not positive is not drawn."""
    values = np.asarray(values, dtype=float)
    return np.log10(np.where(values > 0, values, np.nan))


def decades(axis: str, low: float, high: float, most: int = 4) -> dict[str, Any]:
    """The options of an axis, "x" or "y", along which logarithms are drawn."""
    powers = range(int(np.floor(high)), int(np.ceil(low)) - 1, -int(np.ceil((high - low) / most)))
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    ticks = [
        (power, f"{10.0**power:,g}" if -3 <= power <= 4 else f"10{str(power).translate(raised)}") for power in powers
    ]
    return {f"{axis}lim": (low, high), f"{axis}ticks": ticks[::-1]}


def axes(plot: Any, xlabel: str, ylabel: str, x: float, y: float) -> Any:
    return plot.opts(xlabel=xlabel, ylabel=ylabel, xlim=(0, x), ylim=(0, y), yticks=3, backend="bokeh")


def columns(labels: Sequence[str], heights: Any, colour: str, xlabel: str, ylabel: str) -> Any:
    """Upright bars, each with its label."""
    heights, place = np.nan_to_num(np.asarray(heights, dtype=float)), np.arange(len(labels))
    return (bars([place - 0.42, 0 * heights, place + 0.42, heights], colour) * lines([NOTHING], [colour])).opts(
        xlabel=xlabel, ylabel=ylabel, xlim=(-0.6, max(len(labels), 1) - 0.4),
        ylim=(0, 1.05 * heights.max(initial=0) or 1),
        xticks=list(enumerate(labels or [""])), yticks=3, backend="bokeh",
    )  # fmt: skip


def shaking_bars(ground: Ground, measure: str, site: Arrays, top: float, height: float) -> Any:
    """The distribution of one site's shaking up to `top`, to lie behind its curves."""
    edges = np.linspace(1e-12, top, 51)
    likely = expectation.histogram(ground, measure, site, edges) if site.size else np.zeros(50)
    return bars([edges[:-1], 0 * likely, edges[1:], height * likely / max(likely.max(), 1e-9)], palette.SHAKING, 0.4)


def distribution(values: np.ndarray, label: str) -> Any:
    """A histogram under its cumulative curve. The rarest 1% may lie off the right."""
    ordered = np.sort(values) if len(values) else np.zeros(1)
    top, whole = np.quantile(ordered, 0.99, method="higher"), not (ordered % 1).any()
    top = ordered[-1] if ordered[-1] < 1.5 * top or not top else top
    step = np.ceil((top + 1) / 50) if whole else top / 50
    edges = np.arange(0, max(top, 4 * whole) + 1.5 * step, step) - 0.5 * whole
    counts = np.histogram(values, edges)[0]
    boxes = [edges[:-1] + 0.06 * step, 0 * counts, edges[1:] - 0.06 * step, 90 * counts / max(counts.max(), 1)]
    x = np.linspace(edges[0], edges[-1], 300)
    curve = (x, 100 * np.searchsorted(ordered, x, "right") / len(ordered) if len(values) else np.nan * x)
    return (bars(boxes, palette.NEUTRAL, 0.7) * lines([curve], [palette.DAMAGE["extensive"]])).opts(
        xlabel=label, ylabel="At most (%)", xlim=(edges[0], edges[-1]), ylim=(0, 103), yticks=[0, 50, 100],
        xformatter=NumeralTickFormatter(format="0,0.[000]"), backend="bokeh",
    )  # fmt: skip


def amount(value: float) -> str:
    return roughly(value) if value >= 9.95 or value % 1 == 0 else f"{value:.2g}" if value >= 0.01 else "under 0.01"


def short(text: str) -> str:
    text = text.replace("$$", "$")  # Bokeh would typeset it
    return text if len(text) <= 18 else f"{text[:11]}…{text[-6:]}"
