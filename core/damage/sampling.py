"""Drawing the damage states of one layer's facilities, a block of iterations at a time."""

import numpy as np
from scipy.special import ndtr

from larzeh.core.damage.fragility import Curves
from larzeh.core.damage.inventory import Inventory
from larzeh.core.damage.vulnerability import either
from larzeh.core.engine import BLOCK, Block, Normals


class Sampler:
    """Single facilities on lognormal curves draw a capacity, which is quick. The rest draw from their probabilities."""

    def __init__(self, layer: str, inventory: Inventory) -> None:
        self._layer, self._inventory = layer, inventory
        kinds, group = inventory.vulnerabilities, inventory.group
        plain = [item.kind.curves if item.plain and isinstance(item.kind.curves, Curves) else None for item in kinds]
        self._ln_median = np.log([item.median if item else (1,) * 4 for item in plain], dtype=np.float32)
        self._beta = np.array([item.beta if item else (1,) * 4 for item in plain], dtype=np.float32)
        quick = np.array([item is not None for item in plain])[group] & (inventory.count == 1)
        quick &= ~inventory.ground_exceedance.any(axis=1)
        # By class, so that most tiles have one curve, and plain numbers stand in for columns.
        order = np.argsort(group, kind="stable")
        self._quick = order[quick[order]]
        measures = np.array([item.kind.measure for item in kinds])[group]
        self._rest = {name: order[(~quick & (measures == name))[order]] for name in np.unique(measures[~quick])}

    def counts(self, block: Block) -> np.ndarray:
        """How many facilities are in each state, as (5, BLOCK)."""
        reached = np.zeros((5, BLOCK))
        reached[0] = self._inventory.count.sum()
        strength = Normals(block.stream(f"strength/{self._layer}"), len(self._inventory.group))
        for rows, ln_pga in block.fields(self._layer, "pga_g", self._quick):
            found = by_capacity(ln_pga, strength[rows], self._inventory.group[rows], self._ln_median, self._beta)
            reached[1:] += report(block, self._layer, rows, found)
        for measure, which in self._rest.items():
            generator = block.stream(f"counts/{self._layer}/{measure}")
            for rows, ln_demand in block.fields(self._layer, measure, which):
                chances = self._exceedance(rows, ln_demand, block.events["magnitude"])
                found = by_probability(chances, self._inventory.count[rows], strength[rows], generator)
                reached[1:] += report(block, self._layer, rows, found)
        return np.abs(np.diff(reached, axis=0, append=0))

    def _exceedance(self, rows: np.ndarray, ln_demand: np.ndarray, magnitude: np.ndarray) -> np.ndarray:
        group, chances = self._inventory.group[rows], np.empty((4, *ln_demand.shape))
        for index in np.unique(group):
            part = group == index
            chances[:, part] = self._inventory.vulnerabilities[index].exceedance(ln_demand[part], magnitude)
        stated = self._inventory.ground_exceedance[rows].T[..., None]
        return either(chances, stated) if stated.any() else chances


def report(block: Block, layer: str, rows: np.ndarray, reached: np.ndarray) -> np.ndarray:
    """Tell the block's listeners of a tile's damage, and count it: (4, BLOCK)."""
    block.tell(layer, rows, reached)
    if reached.dtype != bool:
        return reached.sum(axis=1)
    parts = np.split(reached.view(np.uint8), range(255, len(rows), 255), axis=1)  # bytes add fastest
    return np.sum([part.sum(axis=1, dtype=np.uint8) for part in parts], axis=0)


def by_capacity(
    ln_demand: np.ndarray, z: np.ndarray, group: np.ndarray, ln_median: np.ndarray, beta: np.ndarray
) -> np.ndarray:
    """Whether each of a tile reaches each state. `group` is sorted, and picks each row's four medians and betas."""
    margin, reached = np.empty_like(ln_demand), np.empty((4, *ln_demand.shape), dtype=bool)
    starts = np.flatnonzero(np.diff(group, prepend=-1)).tolist()
    if len(starts) > 8:  # many short runs are quicker as one
        runs = [(slice(None), group[:, None])]
    else:
        runs = [(slice(start, stop), group[start]) for start, stop in zip(starts, [*starts[1:], None], strict=True)]
    for rows, which in runs:
        for limit in range(4):
            if not limit or (beta[which, limit] != beta[which, limit - 1]).any():
                np.multiply(z[rows], -beta[which, limit], out=margin[rows])
                margin[rows] += ln_demand[rows]
            np.greater(margin[rows], ln_median[which, limit], out=reached[limit, rows])
    for limit in range(1, 4):
        reached[limit] &= reached[limit - 1]  # which caps curves that cross
    return reached


def by_probability(chances: np.ndarray, count: np.ndarray, z: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """How many reach each state. A row's last unit, whole or part, uses its own strength; the others are binomial."""
    others = np.maximum(np.ceil(count) - 1, 0).astype(np.int64)
    reached = (ndtr(z) < chances) * (count - others)[:, None]
    many = others > 0
    left, before = others[many, None], np.ones(1)
    for limit, chance in enumerate(chances[:, many] if many.any() else ()):
        left, before = generator.binomial(left, np.clip(chance / np.maximum(before, 1e-300), 0, 1)), chance
        reached[limit, many] += left
    return reached
