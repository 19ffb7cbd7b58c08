"""The layout that every analysis page shares."""

from typing import Any

import panel as pn

# On a narrow screen the charts drop below the map, and the page grows to hold them.
_BODY = """
:host { flex: 1 1 0 !important; min-height: 0; }
@media (max-width: 1000px) { :host { flex-direction: column !important; flex: none !important; } }
"""
_MAP = """
:host { flex: 5 1 0 !important; min-width: 0; }
@media (max-width: 1000px) { :host { flex: none !important; height: 60vh !important; max-height: none !important; } }
"""
_CHARTS = """
:host { flex: 3 1 0 !important; min-width: 0; }
@media (max-width: 1000px) { :host { flex: none !important; height: 660px !important; max-height: none !important; } }
"""


def frame(answer: Any, map_view: Any, charts: list[Any], below: Any, height: str) -> Any:
    """Answer, map and charts fill the first `height` of screen; the details follow."""
    fill = {"sizing_mode": "stretch_both"}
    body = pn.Row(
        pn.Column(map_view, stylesheets=[_MAP], margin=(0, 10), **fill),
        pn.Column(*charts, stylesheets=[_CHARTS], margin=(0, 10, 0, 4), **fill),
        stylesheets=[_BODY],
        **fill,
    )
    first = f"""
    :host {{ height: auto !important; flex: none !important; }}
    @media (min-width: 1001px) {{ :host {{ height: {height} !important; min-height: 640px; }} }}
    """
    screen = pn.Column(answer, body, stylesheets=[first], sizing_mode="stretch_width", height=700)
    return pn.Column(screen, below, sizing_mode="stretch_width")
