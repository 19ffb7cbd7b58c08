"""Fragility curves: the probability of reaching each damage state, given the demand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from larzeh.core.notes import Note


@dataclass(frozen=True)
class Curves:
    """Four lognormal curves, slight to complete. Answers have the state as their first axis."""

    median: tuple[float, ...]
    beta: tuple[float, ...]
    factor: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)

    def exceedance(self, ln_demand: np.ndarray, sigma: np.ndarray | float = 0.0) -> np.ndarray:
        """Φ((ln demand - ln median) / √(β² + σ²)). Where curves cross, a state is capped by the one below."""
        curves = np.empty((4, *np.shape(ln_demand)))
        for index, (median, beta, factor) in enumerate(zip(self.median, self.beta, self.factor, strict=True)):
            curves[index] = factor * ndtr((ln_demand - np.log(median)) / np.sqrt(beta**2 + sigma**2))
            if index:
                curves[index] = np.minimum(curves[index], curves[index - 1])
        return curves

    @cached_property
    def crossing(self) -> float:
        """The most probability that capping takes from any curve. The closed form is out by less."""
        ln_demand = np.linspace(-8, 4, 600)
        free = ndtr((ln_demand - np.log(self.median)[:, None]) / np.array(self.beta)[:, None])
        return float((free - np.minimum.accumulate(free)).max())


@dataclass(frozen=True)
class FacilityClass:
    """A kind of facility. One with no curves for shaking is harmed by ground failure alone."""

    code: str
    name: str
    curves: Curves | None
    note: Note


def residual_points(events: int) -> np.ndarray:
    """Standard normal values (points, events) that stand for a residual where no closed form exists.

    Each earthquake takes its own offset within equal slices of probability, so few points serve many.
    """
    points = int(np.clip(4096 // events, 4, 1024))
    offset = (0.5 + np.arange(events) * (5**0.5 - 1) / 2) % 1
    return ndtri((np.arange(points)[:, None] + offset) / points)
