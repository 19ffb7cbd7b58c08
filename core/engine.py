"""The Monte Carlo engine: iterations in blocks, sites in tiles that fit the cache.

Random streams are keyed by seed, purpose and block. So no result depends on the number of threads, a
longer run begins with the shorter one, and changing one layer leaves the others' numbers alone.
"""

import hashlib
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache, cached_property
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from larzeh.core.arrays import Arrays
from larzeh.core.hazard.correlation import Correlator, correlation_range_km
from larzeh.core.hazard.ground import Ground
from larzeh.core.hazard.rupture import DIMENSIONS

BLOCK = 256  # iterations
TILE = 255  # sites; one byte can then count a tile
POOL = 2**20
SUMMED = "sum/"  # starts the name of a block's total, which is added up and not kept for each iteration
Progress = Callable[[int, int], None]


class Listener(Protocol):
    """Something that follows from damage. It hears a tile at a time, so that no block is held whole."""

    def hear(self, layer: str, rows: np.ndarray, damage: np.ndarray) -> None:
        """For some sites: how many reach each state (4, sites, BLOCK), or leaks and breaks (sites, 2, BLOCK)."""


def stream(seed: int, purpose: str, block: int) -> np.random.Generator:
    key = int.from_bytes(hashlib.blake2b(f"{seed}/{purpose}/{block}".encode(), digest_size=16).digest())
    return np.random.Generator(np.random.SFC64(key))


def keyed_uniform(generator: np.random.Generator, *keys: np.ndarray) -> np.ndarray:
    """A uniform number for each set of whole `keys`, whichever others are asked for (SplitMix64's mixer)."""
    state = np.full(len(keys[0]), generator.integers(2**63), dtype=np.uint64)
    for key in keys:
        state += (key.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return (state >> np.uint64(11)) * 2.0**-53


def poisson_count(mean: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """A Poisson count by inversion: for the same uniform numbers, a larger mean never gives fewer."""
    counts = np.zeros(mean.size, dtype=np.int64)
    todo = np.flatnonzero(uniform < mean)  # the chance of any is below the mean, and most have none
    rate, chance = mean.ravel()[todo].astype(float), uniform.ravel()[todo] + 2.0**-25
    large = rate > 60  # where a skew-corrected normal is within a count, and the sum below is slow
    z = -ndtri(chance[large].clip(max=1 - 1e-9))
    counts[todo[large]] = np.rint(rate[large] + z * np.sqrt(rate[large]) + (z**2 - 1) / 6)
    todo, rate, chance = todo[~large], rate[~large], chance[~large]
    beyond, exactly, count = -np.expm1(-rate), np.exp(-rate), 0
    while todo.size:
        more = chance < beyond
        todo, rate, chance, count = todo[more], rate[more], chance[more], count + 1
        exactly = exactly[more] * rate / count
        beyond = beyond[more] - exactly
        counts[todo] = count
    return counts.reshape(mean.shape)


@cache
def _pool() -> np.ndarray:
    """Every run of BLOCK values in a fixed, shuffled ring of POOL evenly spaced normal quantiles."""
    ring = ndtri((np.arange(POOL) + 0.5) / POOL).astype(np.float32)
    np.random.default_rng(0).shuffle(ring)
    return sliding_window_view(np.concatenate([ring, ring[: BLOCK - 1]]), BLOCK)


class Normals:
    """Standard normals (rows, BLOCK) in float32, any rows at a time, at the cost of copying them.

    Each row starts at its own random place in the pool, so within an iteration the rows are independent
    draws. They reach 4.9 sigma, and resolve a probability of one in a million.
    """

    def __init__(self, generator: np.random.Generator, rows: int) -> None:
        self._starts = (generator.random(rows) * POOL).astype(np.intp)

    def __getitem__(self, rows: np.ndarray | slice) -> np.ndarray:
        return _pool()[self._starts[rows]]


class Simulation:
    """One study's earthquakes, and the shaking that they bring to every layer's sites."""

    def __init__(self, ground: Ground, sites: Mapping[str, Arrays], seed: int) -> None:
        self.ground, self.seed = ground, seed
        self.sites = {layer: places.single() for layer, places in sites.items()}
        self._lon, self._lat = (
            np.concatenate([[], *(item[axis] for item in sites.values())]) for axis in ("lon", "lat")
        )
        self._correlators: dict[float, Correlator] = {}
        self._lock = threading.Lock()

    @property
    def size(self) -> int:
        return len(self._lon)

    def correlator(self, measure: str) -> Correlator:
        range_km = correlation_range_km(measure, self.ground.settings.vs30_clustered)
        with self._lock:  # or each thread would build its own
            if range_km not in self._correlators:
                self._correlators[range_km] = Correlator(self._lon, self._lat, range_km)
        return self._correlators[range_km]

    def run(self, iterations: int, sample: Callable[["Block"], Arrays]) -> Arrays:
        """What `sample` gives for each block, joined."""
        *_, (_, joined) = self.running(iterations, sample)
        return joined()

    def running(
        self, iterations: int, sample: Callable[["Block"], Arrays]
    ) -> Iterator[tuple[int, Callable[[], Arrays]]]:
        """After each block: the iterations done, and how to join what there is so far."""
        parts, sums = list[Arrays](), Arrays()

        def joined() -> Arrays:
            return Arrays(Arrays.join(parts).take(slice(iterations)) | sums)

        for part in self._map(sample, iterations):
            for name in [name for name in part if name.startswith(SUMMED)]:
                sums[name] = sums.get(name, 0) + part.pop(name)
            parts.append(part)
            yield min(len(parts) * BLOCK, iterations), joined

    def _map(self, sample: Callable[["Block"], Arrays], iterations: int) -> Iterator[Arrays]:
        blocks = range(-(-iterations // BLOCK))

        def work(index: int) -> Arrays:
            return sample(Block(self, index, min(iterations - index * BLOCK, BLOCK)))

        threads = workers()
        if threads == 1 or self.size < TILE:  # on small tiles threads would only queue for the interpreter
            yield from map(work, blocks)
            return
        with ThreadPoolExecutor(threads) as pool:
            ahead: deque[Future[Arrays]] = deque()  # kept short, so that stopping is quick
            for index in blocks:
                ahead.append(pool.submit(work, index))
                if len(ahead) > threads:
                    yield ahead.popleft().result()
            yield from (future.result() for future in ahead)


def workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


class Block:
    """BLOCK iterations. Every analysis that asks gets the same earthquakes and the same shaking."""

    def __init__(self, simulation: Simulation, index: int, used: int = BLOCK) -> None:
        self._simulation, self.index = simulation, index
        self.used = used  # the last block of a run has iterations to spare
        self.listeners: dict[str, Any] = {}  # a Listener for each analysis that has one
        self.events = simulation.ground.draw(self.stream("earthquake").random((BLOCK, DIMENSIONS + 1)))
        self._independent: dict[str, Normals] = {}
        self._correlated: dict[str, dict[str, np.ndarray]] = {}

    def stream(self, purpose: str) -> np.random.Generator:
        return stream(self._simulation.seed, purpose, self.index)

    def tell(self, layer: str, rows: np.ndarray, damage: np.ndarray) -> None:
        for listener in self.listeners.values():
            listener.hear(layer, rows, damage)

    @cached_property
    def between(self) -> np.ndarray:
        """Each earthquake's own residual, in standard deviations."""
        return self.stream("between").standard_normal(BLOCK)

    @cached_property
    def _branches(self) -> list[tuple[int, np.ndarray | slice, Arrays]]:
        events = Arrays(self.events, between=self.between).single()
        return [(model, which, events.take(which)) for model, which in self._simulation.ground.by_model(events)]

    def fields(
        self, layer: str, measure: str, wanted: np.ndarray, like: str = ""
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Tile by tile: some of the `wanted` sites of a layer, and ln shaking there (sites, BLOCK) in float32.

        With `like`, it scatters exactly as that other measure does.
        """
        ground, sites = self._simulation.ground, self._simulation.sites[layer]
        within = self._within(like or measure)[layer] if ground.correlated else self._normals(layer)
        for start in range(0, len(wanted), TILE):
            rows = wanted[start : start + TILE]
            tile = sites.take(rows)
            field = within[rows] if ground.scatters else np.zeros((len(rows), BLOCK), dtype=np.float32)
            for model, which, events in self._branches:
                motion = ground.motion(measure, model, tile, events)
                part = field if isinstance(which, slice) else field.take(which, axis=1)
                part *= motion.phi
                part += motion.tau * events["between"]
                part += motion.ln_median
                if part is not field:
                    field[:, which] = part
            yield rows, field

    def _normals(self, layer: str) -> Normals:
        if layer not in self._independent:
            self._independent[layer] = Normals(self.stream(f"within/{layer}"), self._simulation.sites[layer].size)
        return self._independent[layer]

    def _within(self, measure: str) -> dict[str, np.ndarray]:
        if measure not in self._correlated:
            sizes = {layer: sites.size for layer, sites in self._simulation.sites.items()}
            parts = [self._normals(layer)[:] for layer in sizes]
            field = self._simulation.correlator(measure)(np.concatenate(parts))
            self._correlated[measure] = dict(zip(sizes, np.split(field, np.cumsum([*sizes.values()])), strict=False))
        return self._correlated[measure]
