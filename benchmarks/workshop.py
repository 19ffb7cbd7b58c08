"""Twenty visitors move the magnitude for five minutes, each pausing three seconds between moves.

python benchmarks/workshop.py [SECONDS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests" / "browser"))
from driver import serving
from room import server_process, workshop

PAUSE_S, ITERATIONS = 3, 10_000
LEAVING_S = 45  # Bokeh keeps a session this long at most, once its tab has closed


def main(seconds: float) -> None:
    print("| visitors | moves | median wait | 95th percentile | memory once they have left |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, serving("neyshabur", Path(folder, "log")) as url:
        for count, duration in ((1, seconds / 6), (20, seconds)):
            guests = workshop(url, count, duration, PAUSE_S, ITERATIONS)
            assert all(guest.saw_only_its_own and not guest.errors for guest in guests)
            waits_ms, full = (
                1000 * np.concatenate([guest.waits_s for guest in guests]),
                server_process(url).memory_info().rss,
            )
            time.sleep(LEAVING_S)
            memory = f"{server_process(url).memory_info().rss / 2**20:.0f} MB, from {full / 2**20:.0f} MB"
            median, tail = np.quantile(waits_ms, [0.5, 0.95])
            print(f"| {count} | {len(waits_ms):,} | {median:.0f} ms | {tail:.0f} ms | {memory} |", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 300)
