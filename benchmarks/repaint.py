"""From a key press on the magnitude slider to the repainted map, beside a bare Bokeh page with the same marks.

python benchmarks/repaint.py
"""

import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

STEPS = 12
# Resolves, in milliseconds since the key press, on the frame after the named figure's data have changed.
WATCH = """name => {
    const plot = [...Bokeh.index.all_views()].find(view => view.model.type == "Figure" && view.model.name == name)
    const source = plot.model.renderers.findLast(r => r.glyph?.type == "Wedge" || name != "map").data_source
    let pressed
    addEventListener("keydown", () => (pressed = performance.now()), {once: true, capture: true})
    window.took ??= {}
    took[name] = new Promise(done => source.properties.data.change.connect(() =>
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - pressed)))))
}"""


def bare_page() -> None:
    """66 pies over filled rings, with no science behind the slider."""
    from bokeh.io import curdoc
    from bokeh.layouts import column
    from bokeh.models import ColumnDataSource, Slider
    from bokeh.plotting import figure

    generator, angle = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 200)
    x, y = generator.normal(size=(2, 66))
    rings, dots, pies = (ColumnDataSource() for _ in range(3))

    def update(_attribute: str, _old: float, magnitude: float) -> None:
        ends = 2 * np.pi * generator.dirichlet(np.ones(5), 66).cumsum(axis=1)
        radii = magnitude / np.arange(2, 7)[:, None]
        rings.data = {"xs": list(radii * np.cos(angle)), "ys": list(radii * np.sin(angle))}
        dots.data = {"x": x, "y": y}
        pies.data = {
            "x": x.repeat(5),
            "y": y.repeat(5),
            "start_angle": np.roll(ends, 1, 1).ravel(),
            "end_angle": ends.ravel(),
        }

    update("", 0, 6)
    plot = figure(name="map", width=650, height=500)
    plot.patches(source=rings, alpha=0.2)
    plot.scatter(source=dots, size=18)
    plot.wedge(source=pies, radius=9, radius_units="screen")
    slider = Slider(start=4, end=8.5, step=0.1, value=6)
    slider.on_change("value", update)
    curdoc().add_root(column(slider, plot))


def medians_ms(tab: Any, figures: list[str]) -> list[float]:
    tab.page.get_by_role("slider").first.focus()
    times = []
    for _ in range(STEPS):
        tab.page.wait_for_timeout(1500)
        for name in figures:
            tab.page.evaluate(WATCH, name)
        tab.page.keyboard.press("ArrowLeft")
        times.append([tab.page.evaluate("name => took[name]", name) for name in figures])
    return [statistics.median(column) for column in zip(*times, strict=True)]


def main() -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests" / "browser"))
    from driver import FLAGS, Visitor, find_chromium, free_port, running, serving
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        tab, log = Visitor(playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)), Path(folder, "log")
        port = free_port()
        bokeh = ["bokeh", "serve", __file__, "--address", "127.0.0.1", "--port", port]
        with running([*bokeh, "--allow-websocket-origin", f"127.0.0.1:{port}"], port, log) as url:
            tab.page.goto(url + "repaint")
            (bare,) = medians_ms(tab, ["map"])
        with serving("neyshabur", log) as url:
            first, last = medians_ms(tab.open(url), ["map", "spread"])
    print("| slider to repaint | median | against bare Bokeh |\n|---|---|---|")
    for label, ms in (
        ("bare Bokeh, no computation", bare),
        ("`neyshabur`: the map", first),
        ("`neyshabur`: every view", last),
    ):
        print(f"| {label} | {ms:.0f} ms | {ms / bare:.1f}× |")


if __name__ == "__main__":
    main()
elif __name__.startswith("bokeh_app"):
    bare_page()
