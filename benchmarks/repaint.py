"""In Chromium: from a key press to the repainted map, and from launch to the first. `speed.py` prints these rows."""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

STEPS = 13
# Resolves, in milliseconds since the key press, on the frame after the named figure's data have changed.
WATCH = """name => {
    const plot = [...Bokeh.index.all_views()].find(view => view.model.type == "Figure" && view.model.name == name)
    const marks = source => ["pies", "dense"].includes(source?.name) && source.get_length()
    const source = plot.model.renderers.map(r => r.data_source).findLast(item => name != "map" || marks(item))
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
    rings, dots, pies = (ColumnDataSource(name=name) for name in ("rings", "dots", "pies"))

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


def one_plot_page() -> None:
    import holoviews as hv
    import panel as pn

    hv.extension("bokeh")
    points = hv.Points(np.random.default_rng(0).normal(size=(66, 2)))
    pn.panel(points.opts(hooks=[lambda plot, _: plot.state.update(name="map")])).servable()


def medians_ms(tab: Any, figures: list[str], label: str = "", pause_ms: int = 1500) -> list[float]:
    holder = tab.page.locator(".MuiFormControl-root", has_text=label) if label else tab.page
    holder.get_by_role("slider").first.focus()
    times = []
    for step in range(STEPS if pause_ms < 2000 else 5):
        tab.page.wait_for_timeout(pause_ms)
        for name in figures:
            tab.page.evaluate(WATCH, name)
        tab.page.keyboard.press("ArrowLeft" if step < 7 else "ArrowRight")
        times.append([tab.page.evaluate("name => took[name]", name) for name in figures])
    return [statistics.median(column) for column in zip(*times, strict=True)]


def city(folder: Path) -> Path:
    """100,000 buildings of nine kinds, under Neyshabur's earthquake."""
    import pandas as pd

    from larzeh.core import Study

    generator, count, case = np.random.default_rng(0), 100_000, Study.load("neyshabur")
    lon, lat = generator.normal((58.8, 36.2), 0.04, (count, 2)).T
    kinds = {
        "class": generator.choice(["masonry", "steel", "concrete"], count),
        "storeys": generator.integers(1, 10, count),
    }
    pd.DataFrame({"lon": lon, "lat": lat, **kinds}).to_csv(folder / "city.csv", index=False)
    layers = {"city": {"kind": "buildings", "file": folder / "city.csv"}}
    Study(iterations=1000, earthquake=case.earthquake, shaking=case.shaking, layers=layers).save(folder / "city.toml")
    return folder / "city.toml"


def in_chromium() -> list[tuple[str, str, str, str]]:
    sys.path.append(str(Path(__file__).parents[1] / "tests" / "browser"))
    from driver import FIND, FLAGS, Visitor, find_chromium, free_port, running, serving
    from playwright.sync_api import sync_playwright

    def other(program: str, page: str) -> Any:
        port = free_port()
        options = ["--address", "127.0.0.1", "--port", port, "--allow-websocket-origin", f"127.0.0.1:{port}"]
        return running([program, "serve", __file__, *options, "--args", page], port, log)

    def launch_s(server: Any, path: str, painted: str) -> float:
        start, visitor = time.perf_counter(), Visitor(browser)
        with server as url:
            visitor.page.goto(url + path)
            visitor.page.wait_for_function(
                f"window.Bokeh?.index && (view => view?.has_finished() && {painted})(({FIND})('map'))"
            )
            seconds = time.perf_counter() - start
            visitor.context.close()
        return seconds

    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser, log = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS), Path(folder, "log")
        pies = "view.model.renderers.some(r => r.data_source?.name == 'pies' && r.data_source.get_length())"
        launches = [
            (launch_s(other("panel", "plot"), "repaint", "true"), launch_s(serving("neyshabur", log), "", pies))
            for _ in range(3)
        ]
        plain, launch = np.median(launches, axis=0)
        tab = Visitor(browser)
        with other("bokeh", "bare") as url:
            tab.page.goto(url + "repaint")
            (bare,) = medians_ms(tab, ["map"])
        with serving("neyshabur", log) as url:
            first, last = medians_ms(tab.open(url), ["map", "spread"])
            tab.open(url + "?page=priorities", "curve")
            (budget,) = medians_ms(tab, ["curve"], "Budget:", 2500)
            (magnitude,) = medians_ms(tab, ["curve"], "Magnitude", 2500)
        with serving(city(Path(folder)), log) as url:
            (dense,) = medians_ms(tab.open(url), ["map"], pause_ms=6000)
    base = f"bare Bokeh: {bare:.0f} ms"
    return [
        (
            "slider to repainted map, `neyshabur`",
            base,
            f"{first:.0f} ms, **{first / bare:.1f}×**; every chart {last:.0f} ms",
            "1.5×",
        ),
        ("the same with 100,000 buildings", base, f"{dense:.0f} ms, **{dense / bare:.1f}×**", "3×"),
        (
            "a new budget, to the judged plan",
            f"a new magnitude there: {magnitude:,.0f} ms",
            f"{budget:,.0f} ms, **{budget / magnitude:.2f}×**",
            "2×",
        ),
        (
            "launch to first painted map",
            f"Panel and HoloViews: {plain:.1f} s",
            f"{launch:.1f} s, **{launch / plain:.2f}×**",
            "1.5×",
        ),
    ]


if __name__.startswith("bokeh_app"):
    bare_page() if sys.argv[1] == "bare" else one_plot_page()
