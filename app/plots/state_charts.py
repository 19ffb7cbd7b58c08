"""Charts of the five damage states, for any kind of asset."""

from typing import Any

import numpy as np

from larzeh.app.plots import palette
from larzeh.app.plots.drawing import Drawing, Plot, bars, labels
from larzeh.core.damage.states import STATES
from larzeh.core.errors import roughly


def stacked(rows: list[tuple[str, np.ndarray, bool]], noun: str, shares_at: int = -1) -> Plot:
    """A bar for each label, its five counts, and whether it is bright. One of them may be of shares."""
    boxes = []
    numbers: list[tuple[Any, ...]] = []
    for place, (_, counts, bright) in enumerate(rows):
        ends = 100 * counts.cumsum() / max(counts.sum(), 1e-9)
        for state, start, end, count in zip(STATES, [0, *ends[:-1]], ends, counts, strict=True):
            boxes.append((start, -place - 0.4, end, -place + 0.4, palette.DAMAGE[state], 1 if bright else 0.4))
            text = f"{count:.0%}" if place == shares_at else roughly(count) if count >= 9.5 else f"{count:.1f}"
            if end - start > 2.3 * len(text) + 1:
                numbers.append(((start + end) / 2, -place, text, "white" if state in STATES[3:] else "black"))
    *edges, colours, opacities = zip(*boxes, strict=True)
    plot = bars(edges, colours, opacities)
    for ink in ("black", "white"):
        xs, ys, texts = ([item[part] for item in numbers if item[3] == ink] for part in range(3))
        plot *= labels(xs, ys, texts, ink)
    return plot.opts(
        xlabel=f"Share of {noun} (%)", ylabel="", xlim=(0, 100), ylim=(0.5 - len(rows), 0.5),
        yticks=[(-place, row[0]) for place, row in enumerate(rows)],
    )  # fmt: skip


def bad_counts(bad: np.ndarray, totals: dict[str, Any], noun: str) -> Drawing:
    """How many are badly damaged, from one simulated earthquake to the next."""
    most = max(bad.max(initial=0), min(totals["count"], 5))
    step = np.ceil((most + 1) / 70)
    counts, edges = np.histogram(bad, np.arange(0, most + step + 1, step) - 0.5)
    share = 100 * counts / max(len(bad), 1)
    low, high = (totals["badly_damaged"].get(name, np.nan) for name in ("p05", "p95"))
    usual = (edges[1:] > low) & (edges[:-1] < high)
    boxes = np.array([edges[:-1] + 0.06 * step, 0 * share, edges[1:] - 0.06 * step, share])
    plot = bars(boxes[:, usual], palette.DAMAGE["extensive"]) * bars(boxes[:, ~usual], palette.NEUTRAL)
    summary = f"Red: 9 times in 10, between {roughly(low)} and {roughly(high)}."
    summary = summary if usual.any() else "Too few for a range."
    return (
        "How bad could it get?",
        "Still simulating…" if not len(bad) else f"{len(bad):,} simulations. {summary}",
        plot.opts(
            xlabel=f"Badly damaged {noun} (count)",
            ylabel="Earthquakes (%)",
            xlim=(edges[0], edges[-1]),
            ylim=(0, 1.05 * max(share.max(), 1)),
            yticks=3,
        ),
    )
