"""Dams as the sites of hazard, in a study that names no others."""

from larzeh.core.analysis import Context, load_layer
from larzeh.core.damage.dams.inventory import SCHEMA
from larzeh.core.hazard.site.analysis import Place, SiteHazard


class HazardAtSitesOrDams(SiteHazard):
    def _places(self, context: Context) -> list[Place]:
        if named := super()._places(context):
            return named
        frames = [load_layer(context.study, name, SCHEMA).frame for name in context.named("dams")]
        rows = [frame.loc[frame["reason"] == "", ["lon", "lat", "vs30"]].to_numpy().tolist() for frame in frames]
        return [tuple(place) for places in rows for place in places]
