"""Every target of speed and memory, each against its baseline in this run. It takes about ten minutes.

python benchmarks/speed.py [engine] [screen] [scale]
"""

import sys

import engine
import repaint

PARTS = {
    "engine": lambda: [row for model in ("zare1999", "kale2015") for row in engine.alone(engine.against_numpy, model)],
    "screen": repaint.in_chromium,
    "scale": engine.at_scale,
}

if __name__ == "__main__":
    print("| work | baseline | Larzeh | target |\n|---|---|---|---|")
    for name in sys.argv[1:] or PARTS:
        for row in PARTS[name]():
            print(f"| {' | '.join(row)} |", flush=True)
