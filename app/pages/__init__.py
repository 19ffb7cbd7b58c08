"""One page for each analysis."""

from larzeh.app.pages import buildings, facilities, ignition, pipelines

PAGES = {page.kind: page for page in (facilities.PAGE, pipelines.PAGE, buildings.PAGE, ignition.PAGE)}
