"""One page for each analysis."""

from larzeh.app.pages import buildings, dams, facilities, hazard, ignition, pipelines

PAGES = {item.PAGE.kind: item.PAGE for item in (facilities, pipelines, buildings, ignition, hazard, dams)}
