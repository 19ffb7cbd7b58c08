"""The engine against plain NumPy: 10,000 facilities by 10,000 iterations, magnitude and depth varying.

python benchmarks/engine.py

Each row runs in a process of its own, so that its peak memory is its own.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from larzeh.core import Study, run
from larzeh.core.damage import facilities
from larzeh.core.damage.library import hazus_classes

ASSETS = ITERATIONS = 10_000
CLASSES = ["PST1", "PST2", "PPP1", "PPP2", "ESS1", "ESS2", "EPP3", "OTF2", "RFF4", "NGC1"]
ROWS: list[tuple[str, dict[str, Any], bool]] = [
    ("Zare, four site classes", {"models": "zare1999"}, False),
    ("Kale (planes, nonlinear soil)", {"models": "kale2015"}, False),
    ("Zare and Kale, every Vs30 different", {"models": {"zare1999": 1, "kale2015": 1}}, True),
    ("Zare, with spatial correlation", {"models": "zare1999", "correlation": True}, False),
]


def workload(folder: Path, shaking: dict[str, Any], any_vs30: bool = False, assets: int = ASSETS) -> Study:
    generator = np.random.default_rng(0)
    pd.DataFrame(
        {
            "lon": 58.8 + generator.uniform(-0.4, 0.4, assets),
            "lat": 36.2 + generator.uniform(-0.3, 0.3, assets),
            "class": generator.choice(CLASSES, assets),
            "vs30": generator.uniform(200, 900, assets) if any_vs30 else generator.choice([250, 400, 600, 800], assets),
        }
    ).to_csv(folder / "assets.csv", index=False)
    return Study(
        iterations=ITERATIONS,
        earthquake={"magnitude": (6, 7.5), "depth_km": (5, 25), "epicenter": (58.8, 36.2), "rake": 90},
        shaking={"region": "alborz", "correlation": False, **shaking},
        layers={"assets": {"file": folder / "assets.csv"}},
    )


def baseline(study: Study) -> np.ndarray:
    """The obvious way: float64 in blocks, a sampled field, and `ndtr` for four states. No correlation."""
    result = run.assess(study)
    ground, sites = result._context.ground, result._context.sites["assets"]
    curves = [hazus_classes()[code.lower()].curves for code in result.facilities["class"]]
    ln_median = np.log([item.median for item in curves if item]).T[..., None]
    beta = np.array([item.beta for item in curves if item]).T[..., None]
    generator, total = np.random.default_rng(1), np.zeros((4, sites.size))
    for _ in range(ITERATIONS // 100):
        events = ground.draw(generator.random((100, 6)))
        for model, which in ground.by_model(events):
            part = events.take(which)
            motion = ground.motion("pga_g", model, sites, part)
            ln_pga = motion.ln_median + motion.tau * generator.standard_normal(part.size)
            ln_pga += motion.phi * generator.standard_normal(ln_pga.shape)
            for state in range(4):
                total[state] += ndtr((ln_pga - ln_median[state]) / beta[state]).sum(axis=1)
    return total.T / ITERATIONS


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def report(cells: dict[str, str]) -> None:
    """A table of one row, with the peak memory."""
    cells = cells | {"peak memory": f"{peak_mb():.0f} MB"}
    for row in (cells, ["---"] * len(cells), cells.values()):
        print(f"| {' | '.join(row)} |")


def measure(label: str, shaking: dict[str, Any], any_vs30: bool) -> str:
    with tempfile.TemporaryDirectory() as folder:
        study = workload(Path(folder), shaking, any_vs30)
        analysis: Any = run.assess(study)._analyses["facilities"]
        inputs = (analysis.ground, analysis.sites["assets"], analysis.inventories["assets"])
        per_asset = best_seconds(lambda: facilities.probabilities(*inputs), 5)
        sampled = best_seconds(study.run, 3)
        memory = peak_mb()
        plain = best_seconds(lambda: baseline(study), 1)
    return (
        f"| {label} | {plain:.1f} s | {per_asset * 1000:.0f} ms, {plain / per_asset:.0f}× "
        f"| {sampled:.2f} s, {plain / sampled:.1f}× | {memory:.0f} MB |"
    )


if __name__ == "__main__":
    print(
        "| workload | baseline | per-asset probabilities | whole `Study.run()` | peak memory |\n|---|---|---|---|---|"
    )
    for row in ROWS:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, row), flush=True)
