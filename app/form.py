"""Widgets that write to a session, and follow it when anything else changes it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import panel as pn
import panel_material_ui as mui

from larzeh.app.session import Session
from larzeh.core.io.table import as_text
from larzeh.core.io.text import DIGITS

FIT = {"sizing_mode": "stretch_width", "margin": (8, 10)}
FIELD = {"size": "small", **FIT}
State = Callable[[], dict[str, Any]]


class Form:
    items: list[Any]

    def __init__(self, session: Session) -> None:
        self._session, self._study = session, session.study
        self._bound: list[tuple[Any, str, State]] = []
        self._following = False

    def _bind(self, widget: Any, key: str, state: State, write: Callable[[Any], None] | None = None) -> Any:
        """`state` gives the widget's parameters as things are; `write` takes a new value.

        The widget is off while the setting `key` has no effect.
        """
        self._bound.append((widget, key, state))
        widget._debounce = 0  # Panel would wait 50 ms for more, but here the newest input wins anyway
        if write:
            widget.param.watch(lambda event: None if self._following else write(event.new), "value")
        return widget

    def _number(self, key: str, value: Callable[[], Any], write: Callable[[Any], None], **options: Any) -> Any:
        """A box for text, so that a blank can mean unset and a slip gets the study's own message."""
        box = mui.TextInput(**FIELD | options)
        return self._bind(box, key, lambda: {"value": as_text(value())}, lambda text: write(typed(text)))

    def _follow(self, *_: Any) -> None:
        self._following = True
        try:
            for widget, key, state in self._bound:
                wanted = ({"disabled": bool(self._study._overruled(key))} if key else {}) | state()
                widget.param.update({name: value for name, value in wanted.items() if getattr(widget, name) != value})
        finally:
            self._following = False


def stack(*items: Any) -> Any:
    return pn.Column(*items, sizing_mode="stretch_width")


def pair(left: Any, right: Any) -> Any:
    left.margin, right.margin = (9, 3, 6, 10), (9, 10, 6, 3)
    return pn.Row(left, right, sizing_mode="stretch_width")


def folds(items: Iterable[tuple[str, list[Any]]], **options: Any) -> Any:
    return mui.Accordion(
        *((title, stack(*contents)) for title, contents in items),
        toggle=True,
        disable_gutters=True,
        elevation=0,
        title_variant="body2",
        dynamic=True,
        sizing_mode="stretch_width",
        margin=0,
        sx={"& .MuiAccordionDetails-root": {"padding": 0}},
        **options,
    )


def chooser(session: Session, view: Any, name: str, widget: Any = mui.Select, **options: Any) -> Any:
    """A widget for one of a page's choices of what to show."""
    declared = view.declared()[name]
    made = widget(
        options=dict(declared.names), value=getattr(view, name), **{"label": declared.label, "size": "small"} | options
    )
    made.param.watch(lambda event: setattr(view, name, event.new), "value")
    session.watch(lambda _: made.param.update(value=getattr(view, name)), "viewed")
    return made


def picker(session: Session, view: Any, name: str, options: Callable[[], dict[str, str]], **look: Any) -> Any:
    """The same, for a choice whose options come with the result. One that is not on offer stands for the first."""
    made, following = mui.Select(label=view.declared()[name].label, options={"": ""}, **{"size": "small"} | look), []

    def follow(*_: Any) -> None:
        if found := options():
            following.append(True)
            now = getattr(view, name)
            made.param.update(options=found, value=now if now in found.values() else next(iter(found.values())))
            following.clear()

    made.param.watch(lambda event: None if following else setattr(view, name, event.new), "value")
    session.watch(follow, "result", "viewed")
    follow()
    return made


def ladder(
    session: Session, steps: Callable[[], Sequence[Any]], now: Callable[[], Any], label: Callable[[Any], str],
    write: Callable[[Any], None],
) -> Any:  # fmt: skip
    """A slider over uneven steps, for the bar above a map. `steps` must hold the value that `now` gives."""
    made = mui.IntSlider(start=0, end=1, tooltips=False, show_value=False, **FIELD | {"margin": (0, 16, 0, 10)})
    made._debounce = 0
    shown: list[Any] = []

    def follow(*_: Any) -> None:
        shown.clear()  # so that the slider's own change is not written back
        values = list(steps())
        made.param.update(end=max(len(values) - 1, 1), value=values.index(now()), label=label(now()))
        shown.extend(values)

    made.param.watch(lambda event: write(shown[event.new]) if event.new < len(shown) else None, "value")
    session.watch(follow, "result", "viewed", "edited")
    follow()
    return made


def button(label: str, action: Callable[[], object], **options: Any) -> Any:
    return mui.Button(label=label, on_click=lambda _: action(), **FIELD | {"variant": "outlined"} | options)


def typed(text: str) -> Any:
    """What was typed in a box: a number if it is one, in any digits and with either decimal mark."""
    plain = text.strip().translate(DIGITS).replace("٫", ".").replace(",", ".")
    for kind in (int, float):
        with suppress(ValueError):
            return kind(plain)
    return text.strip()
