"""The table of assets, linked to the selection."""

from html import escape
from typing import Any

import pandas as pd
import panel as pn
from bokeh.models import NumberFormatter

from larzeh.app import edits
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
    "class": "Class",
    "lon": "Longitude (°)",
    "lat": "Latitude (°)",
    "class_name": "Kind",
    "count": "Count",
    "overall": "Overall",
    "pga_g": "PGA (g)",
    **{f"p_{state}": palette.LABELS[state] for state in STATES},
}

_EDITING = ["layer", "id", "name", "class", "class_name", "lon", "lat", "count", "overall"]
_EDITORS = {
    "name": "input",
    "class": "list",
    "lon": {"type": "number", "step": 1e-5},
    "lat": {"type": "number", "step": 1e-5},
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
        self._shown: tuple[Any, ...] = (None,)
        self._following = False
        self.panel = table_holder()
        self._widget: Any = None
        self._made_for: Any = None
        session.param.watch(self._follow, ["result", "selection", "mode"], precedence=2)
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
            if self._shown[0] is not assets.table or self._shown[1:] != (layer, self._session.mode == "edit"):
                self._shown = (assets.table, layer, self._session.mode == "edit")
                self._show(assets, assets.table[assets.table["layer"] == layer] if layer else assets.table)
            widget = self._widget
            if index is not None and widget.selection != [index]:
                widget.page = widget.current_view.index.get_loc(index) // PAGE_ROWS + 1
            widget.selection = [] if index is None else [index]
            if self.panel[-1] is not widget:  # only now: a table that is still being built cannot turn its page
                self.panel[1:] = [widget]
        finally:
            self._following = False

    def _show(self, assets: Assets, rows: pd.DataFrame) -> None:
        titles = {name: assets.title(name) for name in assets.result._context.sites}
        editing, counted = self._session.mode == "edit", (assets.table["count"] != 1).any()
        columns = _EDITING if editing else [name for name in TITLES if name not in _EDITORS or name == "name"]
        rows = rows.assign(layer=rows["layer"].map(titles), overall=rows["overall"].map(palette.LABELS))
        rows = rows[[name for name in columns if name != "count" or counted]]
        classes = [
            {"label": escape(f"{item.code}: {item.name}"), "value": item.code}
            for item in assets.analysis.library.values()
        ]
        if self._widget is not None and self._made_for == (list(rows), classes):
            if not rows.equals(self._widget.value):  # a redraw would close a cell that is being edited
                self._widget.value = rows
            return
        self._made_for = (list(rows), classes)
        formats = {"pga_g": "0.00", "lon": "0.00000", "lat": "0.00000", "count": "0,0.[0]"} | dict.fromkeys(
            SHARES, "0%"
        )
        editors = (
            dict.fromkeys(rows)
            | _EDITORS
            | {"class": {"type": "list", "values": classes, "autocomplete": True, "listOnEmpty": True}}
        )
        widget = self._widget = tabulator(
            rows,
            titles=TITLES,
            formatters={name: NumberFormatter(format=text) for name, text in formats.items()},
            text_align=dict.fromkeys(formats, "right"),
            disabled=not editing,
            editors=editors if editing else {},
        )
        widget.param.watch(self._picked, "selection")
        widget.on_edit(self._edited)

    def _edited(self, event: Any) -> None:
        asset = Assets(self._session.result, self._kind).selection(self._widget.value.index[event.row])
        edits.change_asset(self._session, asset, {event.column: "" if pd.isna(event.value) else event.value})

    def _picked(self, event: Any) -> None:
        if not self._following and event.new:
            assets = Assets(self._session.result, self._kind)
            self._session.selection = assets.selection(event.obj.value.index[event.new[-1]])
