"""Widgets, made from the settings' own declarations."""

import math
from collections.abc import Callable
from contextlib import suppress
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as mui

from larzeh.app.session import Session
from larzeh.app.style import html
from larzeh.core import InputError
from larzeh.core.hazard.models import MODELS
from larzeh.core.hazard.setup import epicentre
from larzeh.core.io.table import as_text
from larzeh.core.io.text import DIGITS
from larzeh.core.settings import Choice, Flag, Section, Span

FIT = {"sizing_mode": "stretch_width", "margin": (8, 10)}
FIELD = {"size": "small", **FIT}
ITERATIONS = (100, 300, 1_000, 3_000, 10_000, 30_000, 100_000, 300_000, 1_000_000)
MIX = "mix"
FOLDED = {
    "Fault and rupture": [
        "earthquake.fault",
        "earthquake.radius_km",
        "earthquake.rake",
        "earthquake.strike",
        "earthquake.dip",
    ],
    "Ground and scatter": [
        "shaking.source",
        "shaking.vs30",
        "shaking.region",
        "shaking.residuals",
        "shaking.correlation",
        "shaking.vs30_clustered",
        "seed",
    ],
}


class Controls:
    """The side panel. Widgets write to the study, and follow it when anything else changes it."""

    def __init__(self, session: Session) -> None:
        self._session, self._study = session, session.study
        self._bound: list[tuple[Any, str, Callable[[], dict[str, Any]]]] = []
        self._following = False
        self._fixed = html(margin=(0, 10))
        self._free = mui.Button(label="Move it by hand instead", variant="outlined", on_click=self._release, **FIELD)
        folds = [(title, [self._setting(key) for key in keys]) for title, keys in FOLDED.items()]
        folds.append(("Mix of models", [self._help("shaking.models"), *map(self._weight, MODELS)]))
        self.view = pn.Column(
            self._scenario(),
            self._fixed,
            self._free,
            self._setting("earthquake.magnitude"),
            self._setting("earthquake.depth_km"),
            html('<p class="label">Epicentre <span class="muted">(or drag the star)</span></p>', margin=(0, 10)),
            pn.Row(
                self._coordinate(0, "Longitude (°)"), self._coordinate(1, "Latitude (°)"), sizing_mode="stretch_width"
            ),
            self._model(),
            self._iterations(),
            mui.Accordion(
                *((title, pn.Column(*items, sizing_mode="stretch_width")) for title, items in folds),
                toggle=True,
                disable_gutters=True,
                elevation=0,
                title_variant="body2",
                dynamic=True,
                sizing_mode="stretch_width",
                margin=0,
                sx={"& .MuiAccordionDetails-root": {"padding": 0}},
            ),
            mui.Button(
                label="Undo my changes",
                variant="text",
                **FIELD,
                on_click=lambda _: session.choose_scenario(session.scenario),
            ),
            sizing_mode="stretch_width",
        )
        session.param.watch(self._follow, ["edited", "result"])
        self._follow()

    def _bind(self, widget: Any, key: str, state: Callable[[], dict[str, Any]], write: Callable[[Any], None]) -> Any:
        """`state` gives the widget's parameters for the study as it is; `write` takes a new value."""
        self._bound.append((widget, key, state))
        widget.param.watch(lambda event: None if self._following else write(event.new), "value")
        return widget

    def _follow(self, *events: Any) -> None:
        if self._session.busy and [event.name for event in events] == ["result"]:
            return
        self._following = True
        try:
            for widget, key, state in self._bound:
                wanted = {"disabled": bool(self._study._overruled(key))} | state()
                widget.param.update({name: value for name, value in wanted.items() if getattr(widget, name) != value})
        finally:
            self._following = False
        reason = self._study._overruled("earthquake.depth_km")
        self._fixed.param.update(
            object=f'<p class="muted">Some controls are off: {escape(reason)}</p>', visible=bool(reason)
        )
        self._free.visible = bool(reason) and self._study.shaking.source == "models"

    def _locate(self, key: str) -> tuple[Section, str]:
        section, _, name = key.rpartition(".")
        return getattr(self._study, section) if section else self._study, name

    def _help(self, key: str) -> Any:
        section, name = self._locate(key)
        return html(f'<p class="muted">{escape(section.declared()[name].doc)}</p>', margin=(0, 10))

    def _setting(self, key: str) -> Any:
        """The widget that suits a setting's type."""
        section, name = self._locate(key)
        declared = section.declared()[name]
        text = {"label": declared.label, "helper_text": declared.doc.replace("`", "")}

        def value() -> dict[str, Any]:
            return {"value": getattr(self._locate(key)[0], name)}

        def write(new: Any) -> None:
            self._session.change({key: new})

        if isinstance(declared, Span):
            return self._span(key, declared, lambda: value()["value"])
        if key == "earthquake.fault":
            return self._fault(text)
        if isinstance(declared, Flag):
            switch = self._bind(
                mui.Switch(label=declared.label, size="small", margin=(4, 10, 0, 10)), key, value, write
            )
            return pn.Column(switch, self._help(key), sizing_mode="stretch_width")
        if isinstance(declared, Choice):
            return self._bind(mui.Select(options=dict(declared.names), **text, **FIELD), key, value, write)
        return self._number(key, lambda: value()["value"], write, **text)

    def _number(self, key: str, value: Callable[[], float | None], write: Callable[[Any], None], **options: Any) -> Any:
        """A box for text, so that a blank can mean unset and a slip gets the study's own message."""
        box = mui.TextInput(**FIELD | options)
        return self._bind(box, key, lambda: {"value": as_text(value())}, lambda text: write(typed(text)))

    def _span(self, key: str, declared: Any, value: Callable[[], tuple[float, float] | None]) -> Any:
        low, high = declared.softbounds
        slider = mui.RangeSlider(
            start=low, end=high, step=declared.step, value=(low, high), tooltips=False, show_value=False, **FIELD
        )

        def state() -> dict[str, Any]:
            source = self._source() if self._study.earthquake.rupture else None
            span = getattr(source, declared.name) if source else value()
            if span is None:
                return {"label": f"{declared.label}: not set"}
            label = f"{span[0]:g}" if span[0] == span[1] else f"{span[0]:g} to {span[1]:g}"
            # Sending a rounded value back would tug at a thumb that is being dragged.
            span = slider.value if all(map(math.isclose, span, slider.value)) else span
            limits = {"start": min(low, slider.start, span[0]), "end": max(high, slider.end, span[1])}
            return {**limits, "value": span, "label": f"{declared.label}: {label}"}

        return self._bind(slider, key, state, lambda new: self._session.change({key: [round(end, 6) for end in new]}))

    def _source(self) -> Any:
        return self._session.result._context.ground.source if self._session.result else None

    def _place(self) -> tuple[float, float] | None:
        quake = self._study.earthquake
        if quake.rupture or quake.fault:
            return self._source().centre if self._source() else None
        try:
            return epicentre(quake)
        except InputError:  # shown with the result; the boxes keep what was typed
            return quake.epicenter

    def _coordinate(self, axis: int, label: str) -> Any:
        def value() -> float | None:
            place = self._place()
            return round(place[axis], 4) if place else None

        def write(new: Any) -> None:
            place = list(self._place() or (0, 0))
            place[axis] = new
            self._session.move_epicentre(*place)

        margin = (12, 3, 9, 10) if axis == 0 else (12, 10, 9, 3)
        # It is live whenever the rake is: on a fault too, where typing frees the epicentre.
        return self._number("earthquake.rake", value, write, label=label, margin=margin)

    def _release(self, _: Any) -> None:
        if place := self._place():
            self._session.move_epicentre(*place)

    def _fault(self, text: dict[str, str]) -> Any:
        def state() -> dict[str, Any]:
            result, chosen = self._session.result, self._study.earthquake.fault or ""
            names = [chosen]
            for layer, features in result._drawn.items() if result else ():
                if result._context.study.layers[layer].kind == "faults":
                    names += [name or f"{layer}/{key}" for key, name in features.frame[["id", "name"]].to_numpy()]
            return {"options": {"None": ""} | {name: name for name in sorted(names) if name}, "value": chosen}

        def write(name: str) -> None:
            self._session.change({"earthquake": {"fault": name} | ({"radius_km": 0} if name else {})})

        return self._bind(mui.Select(options={"None": ""}, **text, **FIELD), "earthquake.fault", state, write)

    def _scenario(self) -> Any:
        session = self._session

        def state() -> dict[str, Any]:
            options = {"The study as opened": ""} | {name: name for name in session.opened.scenarios}
            return {"options": options, "value": session.scenario, "visible": len(options) > 1}

        select = mui.Select(label="Scenario", **FIELD | {"margin": (14, 10, 7, 10)})
        return self._bind(select, "scenarios", state, session.choose_scenario)

    def _model(self) -> Any:
        declared = self._study.shaking.declared()["models"]
        mix: dict[str, float] = {}  # the last mix stays on offer after one model is tried alone

        def state() -> dict[str, Any]:
            used = {name: weight for name, weight in self._study.shaking.models.items() if weight}
            if len(used) > 1:
                mix.clear()
                mix.update(used)
            short = (MODELS[name].declared["label"].split()[0] for name in mix)
            options = {f"Mix: {', '.join(short)}": MIX} if mix else {}
            options |= {model.declared["label"]: name for name, model in MODELS.items()}
            return {"options": options, "value": MIX if len(used) > 1 else next(iter(used))}

        def write(name: str) -> None:
            self._session.change({"shaking.models": dict(mix) if name == MIX else name})

        return self._bind(mui.Select(label=declared.label, **FIELD), "shaking.models", state, write)

    def _weight(self, name: str) -> Any:
        return self._number(
            "shaking.models",
            lambda: self._study.shaking.models.get(name, 0.0),
            lambda weight: self._session.change({f"shaking.models.{name}": weight or 0}),
            label=MODELS[name].declared["label"],
        )

    def _iterations(self) -> Any:
        def state() -> dict[str, Any]:
            counts = sorted({*ITERATIONS, int(self._study.iterations)})
            return {"options": {f"{count:,}": count for count in counts}, "value": self._study.iterations}

        declared = self._study.declared()["iterations"]
        select = mui.Select(label=declared.label, helper_text="Simulated earthquakes", **FIELD)
        return self._bind(select, "iterations", state, lambda count: self._session.change({"iterations": count}))


def typed(text: str) -> Any:
    """What was typed in a box: a number if it is one, in any digits and with either decimal mark."""
    plain = text.strip().translate(DIGITS).replace("٫", ".").replace(",", ".")
    for kind in (int, float):
        with suppress(ValueError):
            return kind(plain)
    return text.strip()
