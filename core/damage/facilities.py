"""Lifeline facilities: the probability of each damage state, and the counts in each iteration."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from larzeh.core import tables
from larzeh.core.analysis import Analysis, Context, load_layer
from larzeh.core.arrays import Arrays
from larzeh.core.damage import library
from larzeh.core.damage.inventory import SCHEMA, Inventory, classify, ground_data, make_inventory
from larzeh.core.damage.states import BAD, SHARES, STATES, overall_class, state_probabilities
from larzeh.core.damage.vulnerability import Vulnerability, either
from larzeh.core.engine import BLOCK, Block, normals
from larzeh.core.errors import InputError, counted
from larzeh.core.hazard import expectation
from larzeh.core.hazard.ground import Ground
from larzeh.core.hazard.models.common import MEASURES
from larzeh.core.notes import Note

FEWEST_FOR_RANGE = 20  # iterations; fewer cannot show what happens 1 time in 20


def probabilities(ground: Ground, sites: Arrays, inventory: Inventory) -> np.ndarray:
    """Five state probabilities for each facility, averaged over all earthquakes."""
    shaken = expectation.expect(ground, "pga_g", sites, inventory.vulnerabilities, inventory.group)
    return state_probabilities(either(shaken, inventory.ground_exceedance))


class FacilityDamage(Analysis):
    kind = "facilities"

    def __init__(self, context: Context, layers: list[str]) -> None:
        study, self.ground = context.study, context.ground
        self.library = library.hazus_classes()
        if study.facilities.fragility:
            self.library = self.library | study._cached(
                "fragility", study.facilities.fragility, None, library.read_classes
            )
        self.inventories: dict[str, Inventory] = {}
        for name in layers:
            features = load_layer(study, name, SCHEMA)
            classes, reasons = classify(features, study.layers[name], self.library)
            kept = context.admit(name, features, reasons)
            if kept.any():
                frame = features.frame.assign(**{"class": pd.Series(classes, dtype=object)})[kept]
                self.inventories[name], notes = make_inventory(
                    features, frame, self.library, library.hazus_ground_curves()
                )
                context.notes += notes
        self.sites = {name: context.sites[name] for name in self.inventories}
        self._require_magnitude()
        parts = [self._assess(name) for name in self.inventories]
        self.table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
        context.notes += self._notes() if parts else []

    def _require_magnitude(self) -> None:
        needed = any(item.needs_magnitude for layer in self.inventories.values() for item in layer.vulnerabilities)
        if needed and np.isnan(self.ground.branches(1)[0].events["magnitude"]).any():
            raise InputError(
                "Ground failure from susceptibility classes depends on the magnitude. Set earthquake.magnitude."
            )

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
                "row": inventory.frame["row"].to_numpy(),
            }
        )

    def _notes(self) -> list[Note]:
        rule = "The overall class is the mean of weights 1, 2, 4, 6 and 8, rounded up: a rule inferred from the paper."
        notes = [
            Note("assumed", rule, "Eskandari et al. (2016)"),
            Note("assumed", "Given their shaking, facilities fail independently of each other."),
        ]
        for hazard in ("liquefaction", "landslide"):
            if not any(ground_data(item.frame, hazard).any() for item in self.inventories.values()):
                notes.append(Note("assumed", f"Damage from {hazard} is not assessed: no layer has data on it."))
        strongest = tables.assumed("strongest_median_g")
        if extreme := int((self.table["pga_g"] > strongest).sum()):
            where = counted(extreme, "facility", "facilities")
            notes.append(
                Note("warning", f"Typical PGA is over {strongest:g} g at {where}, beyond almost any recording.")
            )
        return notes

    def asset(self, index: int) -> tuple[Vulnerability, np.ndarray, Arrays]:
        """For a row of the table: its vulnerability, its stated ground failure, and its site."""
        for layer, inventory in self.inventories.items():
            if index < len(inventory.frame):
                site = self.sites[layer].take(slice(index, index + 1))
                return inventory.vulnerabilities[inventory.group[index]], inventory.ground_exceedance[index], site
            index -= len(inventory.frame)
        raise IndexError(index)

    @cached_property
    def _samplers(self) -> dict[str, "_Sampler"]:
        return {layer: _Sampler(layer, inventory) for layer, inventory in self.inventories.items()}

    def sample(self, block: Block) -> Arrays:
        counts = {layer: sampler.counts(block) for layer, sampler in self._samplers.items()}
        total = np.sum(list(counts.values()), axis=0)
        values = Arrays({f"facilities_{state}": total[index] for index, state in enumerate(STATES)})
        values.update({f"facilities_bad/{layer}": part[-len(BAD) :].sum(axis=0) for layer, part in counts.items()})
        return values

    def summarise(self, sampled: Arrays | None) -> dict[str, Any]:
        layers = {
            layer: _totals(rows, sampled[f"facilities_bad/{layer}"] if sampled else None)
            for layer, rows in self.table.groupby("layer", sort=False)
        }
        whole = _totals(self.table, badly_damaged(sampled) if sampled else None)
        return {"headline": _headline(whole), **whole, "layers": layers}


def badly_damaged(sampled: Arrays) -> np.ndarray:
    return np.sum([sampled[f"facilities_{state}"] for state in BAD], axis=0)


class _Sampler:
    """Draws one layer's states. A facility reaches a state when its shaking exceeds a drawn capacity."""

    def __init__(self, layer: str, inventory: Inventory) -> None:
        self.layer, self.inventory = layer, inventory
        curves = [item.kind.curves for item in inventory.vulnerabilities]
        ln_median = np.log([item.median if item else (np.inf,) * 4 for item in curves], dtype=np.float32)
        beta = np.array([item.beta if item else (1,) * 4 for item in curves], dtype=np.float32)
        self.ln_median, self.beta = (values[inventory.group].T[..., None].copy() for values in (ln_median, beta))
        self.susceptible = np.array([item.needs_magnitude for item in inventory.vulnerabilities])
        self.ground_fails = self.susceptible.any() or inventory.ground_exceedance.any()

    def counts(self, block: Block) -> np.ndarray:
        """How many facilities are in each state, as (5, BLOCK)."""
        strength, ground = block.stream(f"strength/{self.layer}"), block.stream(f"ground/{self.layer}")
        reached = np.zeros((5, BLOCK), dtype=np.int32)
        reached[0] = len(self.inventory.frame)
        for rows, ln_pga in block.fields(self.layer, "pga_g"):
            z, capacity = normals(strength, len(ln_pga)), np.empty_like(ln_pga)
            failed = self._ground_failure(rows, ln_pga, block, ground) if self.ground_fails else None
            exceeded = np.ones(ln_pga.shape, dtype=bool)
            for limit in range(4):
                np.multiply(z, self.beta[limit, rows], out=capacity)
                capacity += self.ln_median[limit, rows]
                exceeded &= ln_pga > capacity  # and-ing is what caps curves that cross
                hit = exceeded if failed is None else exceeded | failed[limit]
                reached[limit + 1] += hit.view(np.uint8).sum(axis=0, dtype=np.uint8)
        reached[:-1] -= reached[1:].copy()
        return reached

    def _ground_failure(
        self, rows: slice, ln_pga: np.ndarray, block: Block, generator: np.random.Generator
    ) -> np.ndarray:
        chance = np.repeat(self.inventory.ground_exceedance[rows].T[..., None], BLOCK, axis=2)
        group = self.inventory.group[rows]
        for index in np.unique(group[self.susceptible[group]]):
            part = group == index
            shaken = self.inventory.vulnerabilities[index].from_ground(ln_pga[part], block.events["magnitude"])
            chance[:, part] = either(chance[:, part], shaken)
        return generator.random(ln_pga.shape) < chance


def _totals(table: pd.DataFrame, bad: np.ndarray | None) -> dict[str, Any]:
    expected = {state: float(table[share].sum()) for state, share in zip(STATES, SHARES, strict=True)}
    spread = {"mean": sum(expected[state] for state in BAD)}
    if bad is not None and len(bad) >= FEWEST_FOR_RANGE:
        low, middle, high = np.quantile(bad, [0.05, 0.5, 0.95], method="inverted_cdf").tolist()
        spread |= {"p05": low, "p50": middle, "p95": high}
    overall = table["overall"].value_counts()
    return {
        "count": len(table),
        "expected": expected,
        "badly_damaged": spread,
        "overall": {state: int(overall.get(state, 0)) for state in STATES},
    }


def _headline(totals: dict[str, Any]) -> str:
    count, bad = totals["count"], totals["badly_damaged"]
    if count == 1:
        chance = min(max(bad["mean"], 0.01), 0.99)
        qualifier = "under " if bad["mean"] < chance else "over " if bad["mean"] > chance else ""
        return f"The chance that the facility is badly damaged is {qualifier}{chance:.0%}."
    amount = f"About {bad['mean']:,.0f}" if bad["mean"] > 0.5 else "On average fewer than 1"
    sentence = f"{amount} of {count:,.0f} facilities {'are' if bad['mean'] >= 1.5 else 'is'} badly damaged"
    if "p05" not in bad:
        return f"{sentence}."
    if bad["p05"] == bad["p95"]:
        return f"{sentence}; at least 9 times in 10, {bad['p05']:,.0f}."
    return f"{sentence}; 9 times in 10, between {bad['p05']:,.0f} and {bad['p95']:,.0f}."
