"""One page for each analysis."""

from larzeh.app.pages import facilities, pipelines

PAGES = {page.kind: page for page in (facilities.PAGE, pipelines.PAGE)}
