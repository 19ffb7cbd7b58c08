"""10,000 iterations of Kermanshah "As in the paper", against a Shapely union and a spatial join for each zone of each.

python benchmarks/fire.py
"""

import time
from typing import Any

import numpy as np
import shapely
from engine import best_seconds, peak_mb

from larzeh.core import Study

SAMPLE = 200  # iterations that the baseline is timed on


def main() -> None:
    def run() -> Any:
        return Study.load("kermanshah").scenario("As in the paper").run()  # with nothing remembered from before

    ours, result = best_seconds(run, 3), run()
    memory = peak_mb()
    sources = result._analyses["pipelines"].fire.sources
    points, _, weights, _ = sources.inhabited
    tree = shapely.STRtree(shapely.points(*sources._turned(points["east_m"], points["north_m"])))
    angle = np.linspace(0, 2 * np.pi, 65)
    found = np.zeros((SAMPLE, 7, 3))
    start = time.perf_counter()
    for index, lit in enumerate(result._sampled["fire/lit"][:SAMPLE]):
        x, y, along, across = sources.ellipses(lit)
        for zone in range(7):
            rings = x[:, [zone]] + along[:, [zone]] * np.cos(angle), y[:, None] + across[:, [zone]] * np.sin(angle)
            union = shapely.union_all(shapely.polygons(np.stack(rings, axis=-1)))
            inside = tree.query(shapely.get_parts(union), "contains")[1]
            found[index, zone] = union.area, *weights[inside].sum(axis=0)
    plain = (time.perf_counter() - start) * len(result.iterations) / SAMPLE
    error = np.abs(result._sampled["fire/exposure"][:SAMPLE].sum(axis=0) / found.sum(axis=0) - 1).max()
    print("| Shapely | whole `Study.run()` | worst difference in a zone's totals | peak memory |\n|---|---|---|---|")
    print(f"| {plain:.0f} s | {ours:.2f} s, {plain / ours:.0f}× | {error:.1%} | {memory:.0f} MB |")


if __name__ == "__main__":
    main()
