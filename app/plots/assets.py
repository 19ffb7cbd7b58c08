"""A result's table of assets, as the linked views address it."""

from typing import Any

import numpy as np
import pandas as pd

from larzeh.app.session import Selection
from larzeh.core import Result
from larzeh.core.damage.states import BAD


class Assets:
    def __init__(self, result: Result, kind: str) -> None:
        self.result = result
        self.analysis: Any = result._analyses[kind]
        self.table = self.analysis.table

    @property
    def p_bad(self) -> pd.Series:
        return self.table[[f"p_{state}" for state in BAD]].sum(axis=1)

    def title(self, layer: str) -> str:
        return self.result._context.study.layers[layer].title or layer[:1].upper() + layer[1:].replace("_", " ")

    def names(self, rows: pd.DataFrame) -> list[str]:
        return [name or f"{self.title(layer)} {key}" for name, layer, key in rows[["name", "layer", "id"]].to_numpy()]

    def index(self, selection: Selection | None) -> int | None:
        """The selected asset's place in the table, if one is selected and was assessed."""
        if selection is None or selection.row is None:
            return None
        found = np.flatnonzero((self.table["row"] == selection.row) & (self.table["layer"] == selection.layer))
        return int(found[0]) if found.size else None

    def selection(self, index: int) -> Selection:
        return Selection(self.table["layer"].iloc[index], int(self.table["row"].iloc[index]))

    def layer(self, selection: Selection | None) -> str | None:
        """The selected layer, if it has assets here."""
        return selection.layer if selection and selection.layer in self.result._context.sites else None

    def focus(self, selection: Selection | None) -> int:
        """The selected asset, or else the one most at risk: in the selected layer, if there is one."""
        if (index := self.index(selection)) is not None:
            return index
        layer = self.layer(selection)
        return int((self.p_bad[self.table["layer"] == layer] if layer else self.p_bad).idxmax())
