"""One page for each analysis."""

from larzeh.app.pages import (
    buildings,
    comparison,
    dams,
    facilities,
    hazard,
    ignition,
    loss,
    pipelines,
    priorities,
    sensitivity,
    service,
)

_IN_ORDER = (
    facilities,
    pipelines,
    buildings,
    ignition,
    service,
    loss,
    priorities,
    comparison,
    sensitivity,
    hazard,
    dams,
)
PAGES = {item.PAGE.kind: item.PAGE for item in _IN_ORDER}
