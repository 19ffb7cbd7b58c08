"""Lifeline facilities: the probability of each damage state, and the counts in each iteration."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from larzeh.core import tables
from larzeh.core.analysis import Analysis, Context, Headline, given, load_layer
from larzeh.core.arrays import Arrays
from larzeh.core.damage import library, retrofit
from larzeh.core.damage.ground_inputs import require_magnitude, unassessed_notes
from larzeh.core.damage.inventory import SCHEMA, Inventory, classify, make_inventory
from larzeh.core.damage.sampling import Sampler
from larzeh.core.damage.states import BAD, SHARES, STATES, overall_class, state_probabilities
from larzeh.core.damage.totals import badly_damaged, headline, totals
from larzeh.core.damage.vulnerability import Vulnerability, either
from larzeh.core.engine import Block
from larzeh.core.errors import counted
from larzeh.core.hazard import expectation
from larzeh.core.hazard.ground import SITE_COLUMNS, Ground
from larzeh.core.hazard.models.common import MEASURES
from larzeh.core.notes import Note

# Inputs that go out with the results, so that an exported layer loads again as the same inventory.
_CARRIED = [name for name in SCHEMA if name not in ("class", "count", *SITE_COLUMNS)]


def probabilities(ground: Ground, sites: Arrays, inventory: Inventory) -> np.ndarray:
    """Five state probabilities for each facility, averaged over all earthquakes."""
    shaken = np.empty((sites.size, 4))
    measures = np.array([item.kind.measure for item in inventory.vulnerabilities])
    for measure in np.unique(measures):
        rows = np.flatnonzero((measures == measure)[inventory.group])
        shaken[rows] = expectation.expect(
            ground, measure, sites.take(rows), inventory.vulnerabilities, inventory.group[rows]
        )
    return state_probabilities(either(shaken, inventory.ground_exceedance))


class FacilityDamage(Analysis):
    kind = "facilities"
    schema = SCHEMA
    chance_of = "bad damage"

    def __init__(self, context: Context, layers: list[str]) -> None:
        study, self.ground = context.study, context.ground
        self.library = library.classes_of(study)
        ground_curves, notes = library.ground_curves_of(study)
        context.notes += notes
        self.inventories: dict[str, Inventory] = {}
        for name in layers:
            features = load_layer(study, name, SCHEMA)
            classes, reasons = classify(features, study.layers[name], self.library)
            kept = context.admit(name, features, reasons)
            if kept.any():
                frame = features.frame.assign(**{"class": pd.Series(classes, dtype=object)})[kept]
                frame = retrofit.anchor(context, name, frame)
                self.inventories[name], notes = make_inventory(features, frame, self.library, ground_curves)
                context.notes += notes
        self.frames = {name: item.frame for name, item in self.inventories.items()}
        self.sites = {name: context.sites[name] for name in self.inventories}
        if any(item.needs_magnitude for layer in self.inventories.values() for item in layer.vulnerabilities):
            require_magnitude(self.ground)
        parts = [self._assess(name) for name in self.inventories]
        self.table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
        context.notes += self._notes() if parts else []

    def _assess(self, layer: str) -> pd.DataFrame:
        inventory, sites = self.inventories[layer], self.sites[layer]
        shares = probabilities(self.ground, sites, inventory)
        names = np.array([item.kind.name for item in inventory.vulnerabilities], dtype=object)
        return pd.DataFrame(
            {
                "layer": layer,
                **{name: inventory.frame[name].to_numpy() for name in ("id", "name", "lon", "lat", "class")},
                "pga_g": expectation.median(self.ground, "pga_g", sites),
                **dict(zip(SHARES, shares.T, strict=True)),
                "overall": np.array(STATES, dtype=object)[overall_class(shares)],
                "class_name": names[inventory.group],
                **{name: expectation.median(self.ground, name, sites, 64) for name in MEASURES if name != "pga_g"},
                "vs30": sites.get("vs30", inventory.frame["vs30"].to_numpy()),
                "count": inventory.count,
                **{name: inventory.frame[name].to_numpy() for name in _CARRIED if given(inventory.frame[name])},
                "row": inventory.frame["row"].to_numpy(),
            }
        )

    def _notes(self) -> list[Note]:
        rule = "The overall class is the mean of weights 1, 2, 4, 6 and 8, rounded up: a rule inferred from the paper."
        notes = [
            Note("assumed", rule, "Eskandari et al. (2016)"),
            Note("assumed", "Given their shaking, facilities fail independently of each other."),
        ]
        notes += unassessed_notes((item.frame for item in self.inventories.values()), "facilities")
        strongest = tables.assumed("strongest_median_g")
        if extreme := int((self.table["pga_g"] > strongest).sum()):
            where = counted(extreme, "facility", "facilities")
            notes.append(
                Note("warning", f"Typical PGA is over {strongest:g} g at {where}, beyond almost any recording.")
            )
        return notes

    @property
    def risk(self) -> pd.Series:
        return self.table[[f"p_{state}" for state in BAD]].sum(axis=1)

    def asset(self, index: int) -> tuple[Vulnerability, np.ndarray, Arrays]:
        """For a row of the table: its vulnerability, its stated ground failure, and its site."""
        for layer, inventory in self.inventories.items():
            if index < len(inventory.frame):
                site = self.sites[layer].take(slice(index, index + 1))
                return inventory.vulnerabilities[inventory.group[index]], inventory.ground_exceedance[index], site
            index -= len(inventory.frame)
        raise IndexError(index)

    @cached_property
    def samplers(self) -> dict[str, Sampler]:
        return {layer: Sampler(layer, inventory) for layer, inventory in self.inventories.items()}

    @cached_property
    def _whole(self) -> bool:
        return bool((self.table["count"] % 1 == 0).all())

    def sample(self, block: Block) -> Arrays:
        counts = {layer: sampler.counts(block) for layer, sampler in self.samplers.items()}
        counts = {layer: part.astype(np.int64) for layer, part in counts.items()} if self._whole else counts
        total = np.sum(list(counts.values()), axis=0)
        values = Arrays({f"facilities_{state}": total[index] for index, state in enumerate(STATES)})
        values.update({f"facilities_bad/{layer}": part[-len(BAD) :].sum(axis=0) for layer, part in counts.items()})
        return values

    def headlines(self, sampled: Arrays) -> list[Headline]:
        return [
            Headline("Badly damaged facilities", badly_damaged(sampled, self.kind), self.risk @ self.table["count"])
        ]

    def summarise(self, sampled: Arrays | None) -> dict[str, Any]:
        layers = {
            layer: totals(rows, sampled[f"facilities_bad/{layer}"] if sampled else None)
            for layer, rows in self.table.groupby("layer", sort=False)
        }
        whole = totals(self.table, badly_damaged(sampled, self.kind) if sampled else None)
        return {"headline": headline(whole, "facility", "facilities"), **whole, "layers": layers}
