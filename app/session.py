"""One visitor's state: the study, its latest result, and what is selected. Every view watches this."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property, reduce
from typing import Any, NamedTuple, TypeVar

import param

from larzeh.app.latest import Job, Latest, Superseded
from larzeh.core import InputError, Result, Study, run
from larzeh.core.errors import suggest
from larzeh.core.io.workspace import Workspace
from larzeh.core.settings import Section
from larzeh.core.study import cases

QUICK_CELLS = 3_000_000  # sites × iterations. Above this the page does not wait for the iterations.
PATIENCE_S = 0.5
UNDO_STEPS = 100
View = TypeVar("View", bound=Section)


class Selection(NamedTuple):
    """A whole layer, one row of it, or one part of that."""

    layer: str
    row: int | None = None
    part: int | None = None  # the segment of a line


class Session(param.Parameterized):
    result = param.Parameter(doc="The last good result. While a long run goes on it has no iterations.")
    preview = param.Parameter(doc="The same, as soon as there is enough of it to paint the map.")
    error = param.String("", doc="Why the result is out of date.")
    notice = param.String("", doc="What was wrong with a link or a file, until the next change.")
    busy = param.Boolean(False)
    progress = param.Number(None, doc="The share of the iterations done, on a long run.")
    scenario = param.String("")
    case = param.String("", doc="The bundled case that was opened in place of the served study.")
    page = param.String("", doc="The kind of analysis on screen.")
    viewed = param.Event(doc="Fires when a page's own `view` changes.")
    selection = param.Parameter()
    symbols = param.Selector(objects={"Five shares": "shares", "Overall class": "overall"})
    extent = param.Parameter(doc="West, south, east and north in degrees, once the map has been moved.")
    mode = param.Selector(objects={"Earthquake": "earthquake", "Edit": "edit", "Files": "files"})
    drawing = param.Parameter(doc="The corners so far of a line that is being drawn.")
    undoable = param.Boolean(False)
    edited = param.Event(doc="Fires once after any change to the study.")

    def __init__(self, study: Study) -> None:
        super().__init__()
        self.study = study
        self.served = study.copy()  # what a link starts from
        self.opened = study.copy()  # the same, with the visitor's own files and edits: what scenarios start from
        self._undo: list[Callable[[], None]] = []
        self._runner = Latest()
        self._watchers: list[tuple[Any, Any]] = []
        self._editing = self.started = False
        self._shown_at = 0.0
        self._views: dict[type, Any] = {}
        self._collected: list[Any] = []
        self._turn_page()
        self._watch()

    def watch(self, callback: Callable[..., object], *names: str, precedence: int = 0) -> None:
        """Call `callback` when any of these change, until what it belongs to is released."""

        def call(*events: Any) -> None:
            if watcher in owner:  # it may be released by an earlier watcher of the same change
                callback(*events)

        owner, watcher = self._collected, self.param.watch(call, list(names), precedence=precedence)
        owner.append(watcher)

    @contextmanager
    def collecting(self, watchers: list[Any]) -> Iterator[None]:
        """Put each `watch` made meanwhile in `watchers`, for `release`."""
        outer, self._collected = self._collected, watchers
        try:
            yield
        finally:
            self._collected = outer

    def release(self, watchers: list[Any]) -> None:
        while watchers:
            self.param.unwatch(watchers.pop())

    def view(self, kind: type[View]) -> View:
        """A page's choices of what to show. They outlast the page, and go in the link."""
        if kind not in self._views:
            view = self._views[kind] = kind("view")
            view.param.watch(lambda *_: self.param.trigger("viewed"), list(kind.declared()))
        return self._views[kind]

    def _turn_page(self) -> None:
        """Stay on this page if the study has its layers, and else go to the first that it has."""
        kinds = run.wanted_kinds(self.study)
        self.page = self.page if self.page in kinds else next(iter(kinds), run.ANALYSES[0].kind)

    def start(self, wait: bool = False) -> None:
        self.started = True
        self._compute(wait)

    def close(self) -> None:
        self.started = False
        self._runner.cancel()
        if "workspace" in vars(self):
            self.workspace.close()

    @cached_property
    def workspace(self) -> Workspace:
        """Where this visitor's uploads lie."""
        return Workspace()

    @property
    def own(self) -> bool:
        """Whether the study has files or edited assets that only this visitor has."""
        now, served = self.opened, self.served
        return now._files() != served._files() or now.to_dict()["layers"] != served.to_dict()["layers"]

    def edit(self, path: list[str], value: Any) -> None:
        """Change a setting so that it outlasts a change of scenario, and can be undone."""
        studies = (self.study, self.opened)
        before = [reduce(lambda level, key: level[key], path, study.to_dict()) for study in studies]

        def put(values: list[Any]) -> None:
            for study, item in zip(studies, values, strict=True):
                study.put(path, item)

        with self.editing():
            put([value, value])
            self._remember(lambda: put(before))

    @staticmethod
    def tried(study: Study) -> Study:
        """`study`, once it has been shown to run. Call it in a thread, and then `open`."""
        study._loaded = dict(study._loaded)  # a failure must not push the open study's files out of the cache
        run.assess(study.copy())
        return study

    def open(self, study: Study, case: str = "") -> None:
        """Go on with another study, which may be a bundled `case`. This too can be undone."""

        def become(current: Study, opened: Study, served: Study, scenario: str, case: str) -> None:
            self.study._become(current)
            self.opened, self.served = opened, served
            self.param.update(scenario=scenario, case=case, selection=None)
            self._turn_page()

        before = (self.study.copy(), self.opened, self.served, self.scenario, self.case)
        with self.editing():
            become(study, study.copy(), study.copy() if case else self.served, "", case or self.case)
            self._remember(lambda: become(*before))

    def open_case(self, name: str) -> None:
        if name not in cases():
            raise InputError(f"there is no bundled case '{name}'. {suggest(name, cases())}")
        self.open(Study.load(cases()[name]), name)

    def undo(self) -> None:
        if self._undo:
            with self.editing():
                self._undo.pop()()
            self.undoable = bool(self._undo)

    def _remember(self, reverse: Callable[[], None]) -> None:
        self._undo = [*self._undo[-UNDO_STEPS + 1 :], reverse]
        self.undoable = True

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change settings by dotted key. A refusal is shown, and leaves the study as it was."""
        with self.editing():
            self.study.update(changes)

    def choose_scenario(self, name: str) -> None:
        """Go to a named scenario, or with "" back to the study as it was opened."""
        with self.editing():
            self.study._become(self.baseline(name))
            self.scenario = name

    def baseline(self, scenario: str) -> Study:
        return self.opened.scenario(scenario) if scenario else self.opened

    def move_epicentre(self, lon: float, lat: float) -> None:
        """Put the earthquake at one place, freeing it from any fault or given rupture."""
        place = {"epicenter": (lon, lat), "crs": None, "fault": None}
        source = self.result._context.ground.source if self.result else None
        if (self.study.earthquake.rupture or self.study.earthquake.event) and source:
            place |= {
                "rupture": None,
                "event": None,
                "magnitude": source.magnitude,
                "depth_km": source.depth_km,
                "rake": source.rake,
            }
        self.change({"earthquake": place})

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Several changes to the study, followed by one run."""
        outer, self._editing = self._editing, True
        try:
            yield
        except InputError as error:
            self._runner.cancel()
            self.param.update(error=str(error), busy=False, progress=None)
            return
        finally:
            self._editing = outer
        self._changed()

    def _watch(self) -> None:
        sections = list(self.study.sections())
        if sections == [section for section, _ in self._watchers]:
            return
        for section, watcher in self._watchers:
            section.param.unwatch(watcher)
        self._watchers = [(item, item.param.watch(self._changed, list(item.declared()))) for item in sections]

    def _changed(self, *_: Any) -> None:
        if self._editing:
            return
        self._watch()
        self.notice = ""
        if self.started:
            self._compute()
        self.param.trigger("edited")

    def _compute(self, wait: bool = False) -> None:
        study = self.study.copy()
        self.param.update(busy=True, progress=None)
        self._runner.request(lambda job: self._work(study, job), wait)

    def _work(self, study: Study, job: Job) -> None:
        def show(**state: Any) -> None:
            job.post(lambda: self.param.update(state) if job.current else None)

        reported = 0.0

        def progress(done: int, total: int) -> None:
            nonlocal reported
            # While a slider is being dragged, a quick run may finish, so that the page keeps moving.
            if job.seconds > PATIENCE_S or time.monotonic() - self._shown_at < PATIENCE_S:
                job.stop_if_superseded()
            if job.seconds > reported + 2 * PATIENCE_S:
                reported = job.seconds
                show(progress=done / total)

        try:
            result = run.assess(study)
            job.post(lambda: self.param.update(preview=result) if job.current or self.busy else None)
            if sum(sites.size + 50 for sites in result._context.sites.values()) * study.iterations > QUICK_CELLS:
                show(result=_summarised(result), error="", progress=0.0)
            finished = _summarised(run.sample(result, progress))
        except InputError as error:
            last = self.result or self._as_opened()
            show(error=str(error), busy=False, progress=None, result=last, preview=last)
        except Superseded:
            raise
        except Exception as error:
            logging.getLogger("larzeh").exception("The run failed")
            show(error=f"Larzeh failed, through no fault of your input: {error!r}", busy=False, progress=None)
        else:
            self._shown_at = time.monotonic()
            job.post(lambda: self._finish(finished, job))

    def _finish(self, result: Result, job: Job) -> None:
        if job.current:
            self.param.update(result=result, error="", busy=False, progress=None)
        elif self.busy:
            self.result = result

    def _as_opened(self) -> Result | None:
        """Something to show behind the message, when a link's settings fail at once."""
        with suppress(InputError):
            return _summarised(self.opened.run())
        return None


def holds(result: Result | None, kind: str) -> bool:
    """Whether there is a result with this analysis. Just after another study is opened, there may not be."""
    return result is not None and kind in result._analyses


def _summarised(result: Result) -> Result:
    _ = result.summary  # in the thread, not on the event loop
    return result
