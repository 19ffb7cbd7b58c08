"""The analysis of pipelines, with the fires of those that carry fuel."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from larzeh.core.analysis import Context, Headline
from larzeh.core.arrays import Arrays
from larzeh.core.consequence.fire.analysis import PipelineFire
from larzeh.core.consequence.fire.releases import carries_fuel
from larzeh.core.damage.pipes.analysis import PipelineDamage
from larzeh.core.damage.pipes.network import Network
from larzeh.core.engine import BLOCK, Block, Simulation
from larzeh.core.notes import Note


class PipelinesWithFire(PipelineDamage):
    sections = ("fire",)
    follows = ("buildings",)  # fires count them
    fire: PipelineFire | None = None

    def _assess(self, context: Context) -> None:
        fuel = any(carries_fuel(network.frame).any() for network in self.networks.values())
        if context.study.fire.enabled:
            fire = PipelineFire(context, list(self.networks.values()))
            self.fire = fire if fuel else None
        elif fuel:
            text = "Fires from the fuel lines are not assessed. Switch fire on, or add [fire] to the study."
            context.notes.append(Note("warning", text))
        super()._assess(context)
        self.frames = {name: frame.assign(stretched=False) for name, frame in self.frames.items()}
        if self.fire:
            for name, frame in self.frames.items():
                frame.update(self.fire.by_layer[name][["stretched", "diameter_mm", "pressure_bar", "flow_m3_h"]])

    def _carried(self, network: Network) -> pd.DataFrame:
        inputs = super()._carried(network)
        if not self.fire:
            return inputs
        fires = self.fire.columns(network)
        return pd.concat([inputs.drop(columns=[name for name in fires if name in inputs]), fires], axis=1)

    def headlines(self, sampled: Arrays) -> list[Headline]:
        return super().headlines(sampled) + (self.fire.headlines(sampled) if self.fire else [])

    def sample(self, block: Block) -> Arrays:
        if not (fire := self.fire):
            return super().sample(block)
        lit: list[Arrays] = []
        failures = self._count(block, lambda *tile: lit.append(fire.ignitions(block, *tile)))
        return Arrays(failures | fire.sample(block, Arrays.join(lit)))

    def iteration(self, simulation: Simulation, index: int) -> tuple[Arrays, np.ndarray]:
        """One iteration again, counted from 0: each failure's place and kind, and the fires among `fire.sources`."""
        block, parts, lit = Block(simulation, index // BLOCK), [], [np.zeros(0, dtype=np.intp)]
        for network in self.networks.values():
            for rows, counts in network.counts(block):
                counts = counts * (np.arange(BLOCK) == index % BLOCK)
                found = network.failures(block, rows, counts)
                along = self.fire.snapped(network, found) if self.fire else found["along"]
                lon, lat = network.segments.at(network.frame.index.to_numpy()[found["segment"]], along)
                parts.append(Arrays(lon=lon, lat=lat, kind=found["kind"]))
                lit += [self.fire.ignitions(block, network, rows, counts)["source"]] if self.fire else []
        return Arrays.join(parts), np.concatenate(lit)

    def more_tables(self, sampled: Arrays) -> dict[str, Callable[[], pd.DataFrame]]:
        return self.fire.tables(sampled) if self.fire else {}

    def summarise(self, sampled: Arrays | None) -> dict[str, Any]:
        summary = super().summarise(sampled)
        if self.fire:
            summary["fire"] = self.fire.summarise(sampled)
            summary["headline"] += summary["fire"].pop("sentence")
        return summary
