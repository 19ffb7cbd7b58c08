"""The table of assets, linked to the selection."""

from typing import Any

import pandas as pd
import panel as pn
from bokeh.models import NumberFormatter

from larzeh.app.plots import palette
from larzeh.app.plots.assets import Assets
from larzeh.app.session import Session
from larzeh.app.style import TABLE_CSS
from larzeh.core.damage.states import SHARES, STATES

PAGE_ROWS = 12
TITLES = {
    "layer": "Layer",
    "id": "Id",
    "name": "Name",
    "class_name": "Kind",
    "overall": "Overall",
    "pga_g": "PGA (g)",
    **{f"p_{state}": palette.LABELS[state] for state in STATES},
}


# The page's theme swaps the table's style sheets. Panel 1.9 then waits for the old ones, spinning a core for ever.
_STOP_WAITING = """<script>{
const view = Bokeh.Models["panel.models.tabulator.DataTabulator"].prototype.default_view.prototype
const loaded = (table) => table._initialized_stylesheets?.clear()
if (!Object.hasOwn(view, "watch_stylesheets")) {
  const watch = view.watch_stylesheets
  view.watch_stylesheets = function () { watch.call(this); loaded(this) }
  for (const table of Bokeh.index.all_views()) if (view.isPrototypeOf(table)) loaded(table)
}}</script>"""


def table_holder() -> Any:
    """A column to append a `tabulator` to."""
    return pn.Column(pn.pane.HTML(_STOP_WAITING, height=0, margin=0), sizing_mode="stretch_width")


def tabulator(rows: pd.DataFrame, **options: Any) -> Any:
    """A paged table. It needs `table_holder` on the page."""
    defaults = {
        "show_index": False,
        "disabled": True,
        "selectable": 1,
        "pagination": "remote",
        "page_size": PAGE_ROWS,
        "sizing_mode": "stretch_width",
        "layout": "fit_data_fill",
        "row_height": 29,
        "margin": (4, 10),
        "stylesheets": [TABLE_CSS],
    }
    return pn.widgets.Tabulator(rows, **defaults | options)


class AssetTable:
    def __init__(self, session: Session, kind: str) -> None:
        self._session, self._kind = session, kind
        self._shown: tuple[Any, str | None] = (None, None)
        self._following = False
        self.panel = table_holder()
        self._widget: Any = None
        session.param.watch(self._follow, ["result", "selection"], precedence=2)
        self._follow()

    def _follow(self, *_: Any) -> None:
        result, selection = self._session.result, self._session.selection
        if result is None:
            return
        assets = Assets(result, self._kind)
        index = assets.index(selection)
        layer = assets.layer(selection) if selection and selection.row is None else None
        self._following = True
        try:
            if self._shown[0] is not assets.table or self._shown[1] != layer:
                self._shown = (assets.table, layer)
                self._show(assets, assets.table[assets.table["layer"] == layer] if layer else assets.table)
            widget = self._widget
            if index is not None and widget.selection != [index]:
                widget.page = widget.current_view.index.get_loc(index) // PAGE_ROWS + 1
            widget.selection = [] if index is None else [index]
        finally:
            self._following = False

    def _show(self, assets: Assets, rows: pd.DataFrame) -> None:
        titles = {name: assets.title(name) for name in assets.result._context.sites}
        rows = rows[list(TITLES)].assign(layer=rows["layer"].map(titles), overall=rows["overall"].map(palette.LABELS))
        if self._widget is not None:
            self._widget.value = rows
            return
        formats = {"pga_g": NumberFormatter(format="0.00")} | {name: NumberFormatter(format="0%") for name in SHARES}
        widget = self._widget = tabulator(
            rows, titles=TITLES, formatters=formats, text_align=dict.fromkeys(formats, "right")
        )
        widget.param.watch(self._picked, "selection")
        self.panel.append(widget)

    def _picked(self, event: Any) -> None:
        if not self._following and event.new:
            assets = Assets(self._session.result, self._kind)
            self._session.selection = assets.selection(event.obj.value.index[event.new[-1]])
