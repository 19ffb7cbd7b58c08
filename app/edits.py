"""Changes to assets, as the map, the table and the form all make them. Each can be undone."""

from typing import Any

import pandas as pd

from larzeh.app.session import Selection, Session
from larzeh.core.io.edits import key_of


def selected_row(session: Session) -> pd.Series | None:
    """The selected asset's inputs, with its class as Larzeh's code."""
    chosen, result = session.selection, session.preview
    if not (chosen and chosen.row and result and chosen.layer in result._context.sites):
        return None
    frame = result._analyses["facilities"].inventories[chosen.layer].frame
    return frame.loc[chosen.row - 1] if chosen.row - 1 in frame.index else None


def change_asset(session: Session, asset: Selection, changes: dict[str, Any]) -> None:
    features, edits = session.preview._context.features[asset.layer], session.study.layers[asset.layer].edits
    key = key_of(features, asset.row or 0)
    guard = {} if key.startswith("new") else {"id": features.frame["id"].iloc[(asset.row or 0) - 1]}
    session.edit(["layers", asset.layer, "edits"], edits | {key: guard | edits.get(key, {}) | changes})


def delete_asset(session: Session) -> None:
    if selected_row(session) is not None:
        change_asset(session, session.selection, {"deleted": True})
        session.selection = None


def add_asset(session: Session, place: tuple[float, float] | None = None) -> None:
    """A facility like the selected one, or like its layer's first; by default in the middle of the view."""
    if (result := session.preview) is None:
        return
    chosen, inventories = session.selection, result._analyses["facilities"].inventories
    layer = chosen.layer if chosen and chosen.layer in inventories else next(iter(inventories))
    frame, like = inventories[layer].frame, selected_row(session)
    west, south, east, north = session.extent or (frame.lon.min(), frame.lat.min(), frame.lon.max(), frame.lat.max())
    lon, lat = place or (round((west + east) / 2, 5), round((south + north) / 2, 5))
    edits = session.study.layers[layer].edits
    number = sum(key.startswith("new") for key in edits) + 1
    kind = (frame.iloc[0] if like is None else like)["class"]
    new = {"name": f"New facility {number}", "class": kind, "lon": lon, "lat": lat}
    session.edit(["layers", layer, "edits"], edits | {f"new{number}": new})
    session.selection = Selection(layer, sum(map(len, result._context.features[layer].tables)) + number)
