"""Running a study: first what each asset can expect, then the iterations."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from larzeh.core.analysis import Analysis, Context, edited_layer, reasons_in
from larzeh.core.arrays import Arrays
from larzeh.core.consequence import people
from larzeh.core.consequence.fire.surroundings import CONTEXT_SCHEMA
from larzeh.core.consequence.ignition.analysis import Ignitions
from larzeh.core.damage.buildings.analysis import BuildingDamage
from larzeh.core.damage.dams.analysis import DamRisk
from larzeh.core.damage.facilities import FacilityDamage
from larzeh.core.damage.pipes.analysis import PipelineDamage
from larzeh.core.engine import Block, Progress, Simulation
from larzeh.core.errors import InputError, suggest
from larzeh.core.hazard import catalogue
from larzeh.core.hazard.setup import make_ground
from larzeh.core.hazard.site import faults, sources
from larzeh.core.hazard.site.analysis import SiteHazard
from larzeh.core.io.layers import Schema
from larzeh.core.notes import Note
from larzeh.core.result import Result

if TYPE_CHECKING:
    from larzeh.core.study import Study

ANALYSES: tuple[type[Analysis], ...] = (FacilityDamage, PipelineDamage, BuildingDamage, Ignitions, SiteHazard, DamRisk)
SCHEMAS: dict[str, Schema] = {item.kind: item.schema for item in ANALYSES if item.schema}
SCHEMAS |= {
    "blocks": people.BLOCK_SCHEMA,
    "catalogue": catalogue.SCHEMA,
    "faults": faults.SCHEMA,
    "sources": sources.SCHEMA,
    "context": CONTEXT_SCHEMA,
}


def wanted_kinds(study: "Study") -> list[str]:
    """The study's analyses, with the one that it opens on first."""
    return sorted((item.kind for item in ANALYSES if item.wanted(study)), key=lambda kind: kind != study.opens_on)


def assess(study: "Study") -> Result:
    """The result without its iterations: enough to paint the map. It keeps `study`, so pass a copy."""
    kinds = {name: layer.kind for name, layer in study.layers.items()}
    if not (wanted := [item for item in ANALYSES if item.wanted(study)]):
        raise InputError('The study has nothing to assess. Add [layers.NAME] with kind = "facilities" and a file.')
    if study.opens_on not in (None, *(names := [item.kind for item in ANALYSES])):
        raise InputError(f"opens_on: there is no page '{study.opens_on}'. {suggest(study.opens_on, names)}")
    drawn = {
        name: edited_layer(study, name, SCHEMAS[kind]) for name, kind in kinds.items() if kind in ("faults", "context")
    }
    traces = {name: features for name, features in drawn.items() if kinds[name] == "faults"}
    context = Context(study, make_ground(study, traces), drawn=drawn)
    people.admit_blocks(context)
    catalogue.admit(context)
    for item in sorted(wanted, key=lambda item: item is not BuildingDamage):  # buildings first, since fires count them
        if len((made := item(context, context.named(item.kind))).table):
            context.analyses[item.kind] = made
    analyses = {item.kind: context.analyses[item.kind] for item in wanted if item.kind in context.analyses}
    for item in ANALYSES:
        for name in item.sections if item.kind not in analyses else ():
            if getattr(study, name).enabled:
                context.notes.append(Note("warning", f"[{name}] is not run: the study has no {item.kind} to assess."))
    if context.named("sources") and "region" not in context.shared:
        context.notes.append(Note("warning", "The sources are not used. Add [hazard], with its sites."))
    skipped = pd.concat(context.skipped, ignore_index=True)
    if not analyses:
        why = reasons_in(skipped) or "there are no rows"
        raise InputError(f"No row of {', '.join(context.features)} can be assessed: {why}. Mend those, or add rows.")
    notes = context.notes + (context.ground.notes(Arrays.join(list(context.sites.values()))) if context.sites else [])
    notes += [Note("reconstructed", study.reconstruction)] if study.reconstruction else []
    if study.iterations < 200:
        notes.append(Note("warning", "With fewer than 200 iterations the ranges are rough. Use more."))
    return Result(replace(context, notes=notes, skipped=[skipped]), analyses)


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
    return replace(result, _simulation=simulation, _sampled=simulation.run(context.study.iterations, each, progress))
