"""The table of each occupancy's loose appliances, edited in place."""

from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as mui

from larzeh.app.form import FIELD, Form, button
from larzeh.app.plots.table import table_holder, tabulator
from larzeh.app.session import Session
from larzeh.core import tables
from larzeh.core.consequence.ignition.settings import APPLIANCE, OCCUPANCIES

_TITLES = {
    "occupancy": "Occupancy",
    "name": "Appliance",
    "energy": "Runs on",
    "use": "Hours of use",
    "present": "Chance of being there",
    "critical_g": "Overturns at (g)",
    "beta": "Its beta",
}
_NEW = {"present": 0.0, "critical_g": 0.4, "beta": 0.4, "energy": "electric", "use": "always"}


class ApplianceEditor(Form):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        editors: dict[str, Any] = {
            name: {"type": "list", "values": list(allowed)}
            if isinstance(allowed[0], str)
            else {"type": "number", "step": 0.05}
            for name, allowed in APPLIANCE.items()
        }
        self._table = tabulator(
            self._rows(),
            titles=_TITLES,
            editors=editors | {"occupancy": None, "name": None},
            disabled=False,
            selectable=False,
            page_size=6,
        )
        self._table.on_edit(lambda event: self._store(self._table.value.index[event.row], {event.column: event.value}))
        occupancy = mui.Select(label="Add to", options={name.title(): name for name in OCCUPANCIES}, **FIELD)
        name = mui.TextInput(label="A new appliance", placeholder="Its name, then Enter", **FIELD)
        restore = button("Restore the table", lambda: session.edit(["ignition", "appliances"], {}))
        self._bind(name, "", lambda: {"value": ""}, lambda text: self._add(f"{occupancy.value}/{text.strip()}"))
        self._bind(restore, "", lambda: {"disabled": not self._study.ignition.appliances})
        self.panel = table_holder()
        self.panel.extend([self._table, pn.Row(occupancy, name, restore, sizing_mode="stretch_width", max_width=720)])
        session.watch(self._follow, "edited")
        self._follow()

    def _rows(self) -> pd.DataFrame:
        default, edits = tables.keyed("appliances"), self._study.ignition.appliances
        rows = {key: default.get(key, {}) | edits.get(key, {}) for key in default | edits}
        rows = {
            key: row | {"occupancy": key.partition("/")[0].title(), "name": key.partition("/")[2]}
            for key, row in rows.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")[list(_TITLES)]

    def _follow(self, *_: Any) -> None:
        super()._follow()
        if not (rows := self._rows()).equals(self._table.value):
            self._table.value = rows

    def _add(self, key: str) -> None:
        if key not in self._table.value.index and not key.endswith("/"):
            self._store(key, _NEW)
            self._table.page = -(-len(self._table.value) // self._table.page_size)

    def _store(self, key: str, changes: dict[str, Any]) -> None:
        edits = self._study.ignition.appliances
        self._session.edit(["ignition", "appliances"], edits | {key: edits.get(key, {}) | changes})
