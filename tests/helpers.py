"""What tests share that is not a fixture."""

from pathlib import Path

import numpy as np

from larzeh.core import run
from larzeh.core.engine import BLOCK, Block, Simulation

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"
STATES = ["none", "slight", "moderate", "extensive", "complete"]
SHARES = [f"p_{state}" for state in STATES]
COUNTS = [f"facilities_{state}" for state in STATES]


def fields(study, iterations, measure="pga_g"):
    """The sampled ln shaking at every site of a study, as (sites, iterations)."""
    context = run.assess(study)._context
    simulation = Simulation(context.ground, context.sites, study.seed)
    blocks = (Block(simulation, index) for index in range(-(-iterations // BLOCK)))
    every = {layer: np.arange(sites.size) for layer, sites in context.sites.items()}
    parts = [
        np.vstack([tile for layer, rows in every.items() for _, tile in block.fields(layer, measure, rows)])
        for block in blocks
    ]
    return np.hstack(parts)[:, :iterations].astype(float)


def shares(exceedance):
    """State probabilities from the four of exceedance."""
    return -np.diff(exceedance, axis=-1, prepend=1, append=0)


def rupture_xml(magnitude, rake, hypocentre, corners):
    def at(place):
        return f'lon="{place[0]}" lat="{place[1]}" depth="{place[2]}"'

    plane = "".join(f"<{name} {at(place)}/>" for name, place in corners.items())
    return (
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><singlePlaneRupture>'
        f"<magnitude>{magnitude}</magnitude><rake>{rake}</rake><hypocenter {at(hypocentre)}/>"
        f"<planarSurface>{plane}</planarSurface></singlePlaneRupture></nrml>"
    )
