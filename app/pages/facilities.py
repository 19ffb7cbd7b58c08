"""The facilities page, and its parts for embedding singly."""

from typing import Any

import panel as pn

from larzeh.app.answer import answer, assumptions, skipped_rows
from larzeh.app.pages.frame import frame
from larzeh.app.plots import charts
from larzeh.app.plots.damage_map import DamageMap
from larzeh.app.plots.table import AssetTable
from larzeh.app.session import Session
from larzeh.app.style import html
from larzeh.core import Result
from larzeh.core.errors import roughly

KIND = "facilities"
VIEWS = {
    "map": lambda session: DamageMap(session, KIND).panel,
    "fragility": lambda session: charts.chart(session, KIND, charts.fragility),
    "states": lambda session: charts.chart(session, KIND, charts.states, charts.layer_at),
    "spread": lambda session: charts.chart(session, KIND, charts.spread),
    "table": lambda session: AssetTable(session, KIND).panel,
}


def _figures(result: Result) -> list[tuple[str, str]]:
    expected, rows = result.summary[KIND]["expected"], result.summary["rows"]

    def about(count: float) -> str:
        return roughly(count) if count > 0.95 else "under 1"

    figures = [
        (about(expected["complete"]), "completely damaged"),
        (about(expected["extensive"]), "extensively damaged"),
        (about(expected["none"]), "undamaged"),
    ]
    if rows["skipped"]:
        figures.append((f"{rows['skipped']:,}", f"of {rows['read']:,} rows skipped"))
    return figures


def page(session: Session, height: str) -> Any:
    views = {name: make(session) for name, make in VIEWS.items()}
    heading = (
        '<h3>Every facility</h3><p class="muted">The chance of each damage state. Tap a row to find it on the map.</p>'
    )
    return frame(
        answer(session, _figures),
        views["map"],
        [views[name] for name in ("states", "spread", "fragility")],
        pn.Column(
            html(heading, margin=(14, 10, 0, 10)),
            views["table"],
            skipped_rows(session),
            assumptions(session),
            sizing_mode="stretch_width",
        ),
        height,
    )
