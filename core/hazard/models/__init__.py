"""The ground-motion models by name, with what each declares in `ground_motion_models.csv`."""

import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from larzeh.core import tables
from larzeh.core.hazard.models.akkar_kale import akkar2014, kale2015
from larzeh.core.hazard.models.boore import boore2014
from larzeh.core.hazard.models.common import MEASURES, Coefficients, Motion
from larzeh.core.hazard.models.point_source import ambraseys1995, ghodrati2007, zare1999
from larzeh.core.hazard.models.sadigh import sadigh1997
from larzeh.core.hazard.models.zafarani import zafarani2018
from larzeh.core.notes import Note


def derivation(measure: str, available: Iterable[str]) -> tables.Row | None:
    """The rule that gives a measure from those available; None if it is among them."""
    have = set(available)
    rules = (row for row in tables.rows("derived_measures") if row["measure"] == measure and row["from"] in have)
    return None if measure in have else next(rules)


def derivation_notes(owner: str, available: Iterable[str]) -> list[Note]:
    have = set(available)
    return [
        Note(
            "assumed",
            f"{owner} gives no {label}: it is taken as {rule['factor']:.4g} × {MEASURES[rule['from']]}"
            + (", an unconfirmed ratio." if rule["confidence"] == "recalled" else "."),
            rule["source"],
        )
        for measure, label in MEASURES.items()
        if (rule := derivation(measure, have))
    ]


@dataclass(frozen=True)
class Model:
    function: Callable[..., Motion]
    coefficients: Coefficients

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def declared(self) -> tables.Row:
        """Its label, distance, valid range and source."""
        return tables.keyed("ground_motion_models")[self.name]

    @cached_property
    def measures(self) -> frozenset[str]:
        return frozenset(key.partition("/")[0] for key in self.coefficients)

    @cached_property
    def inputs(self) -> list[str]:
        return list(inspect.signature(self.function).parameters)[2:]

    def __call__(self, measure: str, **known: Any) -> Motion:
        """Any measure, from whichever of the `known` inputs this model takes."""
        rule = derivation(measure, self.measures)
        inputs = {name: known[name] for name in self.inputs}
        motion = self.function(self.coefficients, rule["from"] if rule else measure, **inputs)
        return motion._replace(ln_median=motion.ln_median + math.log(rule["factor"])) if rule else motion


_FUNCTIONS: tuple[Callable[..., Motion], ...] = (
    zare1999, ghodrati2007, ambraseys1995, kale2015, zafarani2018, akkar2014, boore2014, sadigh1997,
)  # fmt: skip
MODELS = {item.__name__: Model(item, tables.keyed(f"ground_motion/{item.__name__}")) for item in _FUNCTIONS}
