"""Running a study: first what each asset can expect, then the iterations."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from larzeh.core.analysis import Analysis, Context, load_layer, reasons_in
from larzeh.core.arrays import Arrays
from larzeh.core.damage.facilities import FacilityDamage
from larzeh.core.engine import Block, Progress, Simulation
from larzeh.core.errors import InputError
from larzeh.core.hazard.setup import make_ground
from larzeh.core.notes import Note
from larzeh.core.result import Result

if TYPE_CHECKING:
    from larzeh.core.study import Study

ANALYSES: tuple[type[Analysis], ...] = (FacilityDamage,)


def assess(study: "Study") -> Result:
    """The result without its iterations: enough to paint the map. It keeps `study`, so pass a copy."""

    def named(*kinds: str) -> list[str]:
        return [name for name, layer in study.layers.items() if layer.kind in kinds]

    if not named(*(analysis.kind for analysis in ANALYSES)):
        raise InputError('The study has nothing to assess. Add [layers.NAME] with kind = "facilities" and a file.')
    drawn = {name: load_layer(study, name, {}) for name in named("faults", "context")}
    context = Context(study, make_ground(study, {name: drawn[name] for name in named("faults")}))
    analyses = {item.kind: item(context, named(item.kind)) for item in ANALYSES if named(item.kind)}
    skipped = pd.concat(context.skipped, ignore_index=True)
    if not context.sites:
        why = reasons_in(skipped) or "there are no rows"
        raise InputError(f"No row of {', '.join(context.features)} can be assessed: {why}. Mend those, or add rows.")
    layers = list(context.sites.values())
    everywhere = Arrays({name: np.concatenate([sites[name] for sites in layers]) for name in layers[0]})
    notes = context.notes + context.ground.notes(everywhere)
    notes += [Note("reconstructed", study.reconstruction)] if study.reconstruction else []
    if study.iterations < 200:
        notes.append(Note("warning", "With fewer than 200 iterations the ranges are rough. Use more."))
    return Result(replace(context, notes=notes, skipped=[skipped]), analyses, drawn)


def sample(result: Result, progress: Progress | None = None) -> Result:
    """`result` with its iterations."""
    context = result._context

    def each(block: Block) -> Arrays:
        kept = ("magnitude", "depth_km", "model", "east_km", "north_km")
        values = Arrays({name: block.events[name] for name in kept if name in block.events})
        for analysis in result._analyses.values():
            values.update(analysis.sample(block))
        return values

    simulation = Simulation(context.ground, context.sites, context.study.seed)
    return replace(result, _sampled=simulation.run(context.study.iterations, each, progress))
