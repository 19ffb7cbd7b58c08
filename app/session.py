"""One visitor's state: the study, its latest result, and what is selected. Every view watches this."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, reduce
from itertools import count
from typing import Any, NamedTuple, TypeVar

import param

from larzeh.app.latest import FLOOR, Job, Latest, Superseded
from larzeh.core import InputError, Result, Study, limits, run
from larzeh.core.errors import suggest
from larzeh.core.io.workspace import Workspace
from larzeh.core.settings import Section
from larzeh.core.study import cases

REFINE_S = 0.7  # of sampling, after which the page shows what there is so far
PATIENCE_S = 0.5
UNDO_STEPS = 100
View = TypeVar("View", bound=Section)


class Selection(NamedTuple):
    """A whole layer, one row of it, or one part of that."""

    layer: str
    row: int | None = None
    part: int | None = None  # the segment of a line


class Session(param.Parameterized):
    result = param.Parameter(doc="The last good result. While a long run goes on it has some of its iterations.")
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

    def __init__(self, study: Study, embedded: Iterable[str] = (), shared: bool = False) -> None:
        """Only the page on screen is worked out, and the `embedded` analyses. On a `shared` server work is bounded."""
        super().__init__()
        self._embedded = set(embedded)
        self._allowed = int(study.iterations) if shared else None
        self._inputs: Any = None
        self._results: dict[frozenset[str], Result] = {}  # for those inputs, by the analyses in each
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
        self.param.watch(self._page_turned, "page", precedence=5)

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
        kinds = offered(self.study)
        self.page = self.page if self.page in kinds else next(iter(kinds), run.ANALYSES[0].kind)

    def start(self, wait: bool = False) -> None:
        self.started = True
        self._compute(wait)

    def glimpse(self) -> None:
        """Have the first map go out with the page, where the server has already worked it out."""
        if self.study._core() == self.served._core() and not self.case:
            with suppress(InputError):  # `start` reports it
                self.preview = run.assess(self.study.copy(), run.needed_for([self.page]))

    def close(self) -> None:
        self.started = False
        self._runner.cancel()
        self._results, self._undo = {}, []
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
        return set(now._files()) != set(served._files()) or now.to_dict()["layers"] != served.to_dict()["layers"]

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

    def pin(self) -> None:
        """Keep the study as it stands, to compare with."""
        number = next(
            number for number in count(1) if not any(name.startswith(f"Pin {number}:") for name in self.study.pinned)
        )
        span = self.study.earthquake.magnitude
        about = self.scenario or (
            "Mw " + " to ".join(f"{end:g}" for end in dict.fromkeys(span)) if span else "as given"
        )
        with self.editing():
            self.study.param.update(compare_with=None)
            self.edit(["pinned"], self.study.pinned | {f"Pin {number}: {about}": self.study._as_pin()})

    def unpin(self) -> None:
        name = self.study.compare_with or next(reversed(self.study.pinned), "")
        with self.editing():
            for study in (self.study, self.opened):
                study.param.update(compare_with=None)
            self.edit(["pinned"], {key: item for key, item in self.study.pinned.items() if key != name})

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

    def show(self, kind: str) -> None:
        """Keep an analysis up to date whatever page is on screen, since a part of it is embedded."""
        if kind not in self._embedded:
            self._embedded.add(kind)
            if self.started and not holds(self.result, kind):
                self._compute(wait=True)

    def _page_turned(self, _: Any) -> None:
        if self.started and not self._editing:
            self._compute()

    def _compute(self, wait: bool = False) -> None:
        study, kinds, mapped = self.study.copy(), {self.page, *self._embedded}, FLOOR.urge()
        self.param.update(busy=True, progress=None)
        self._runner.request(lambda job: self._work(study, kinds, job, mapped), wait)

    def _work(self, study: Study, kinds: set[str], job: Job, mapped: Callable[[], None]) -> None:
        def show(**state: Any) -> None:
            job.post(lambda: self.param.update(state) if job.current else None)

        def check() -> None:
            job.stop_if_superseded()
            FLOOR.give_way()

        try:
            result = self._sampled(study, run.needed_for(kinds), job, show, mapped)
            finished = _summarised(run.review(result, kinds.intersection(offered(study)), check))
        except InputError as error:
            mapped()
            last = self.result or self._as_opened(kinds)
            show(error=str(error), busy=False, progress=None, result=last, preview=last)
        except Superseded:
            raise
        except Exception as error:
            logging.getLogger("larzeh").exception("The run failed")
            show(error=f"Larzeh failed, through no fault of your input: {error!r}", busy=False, progress=None)
        else:
            self._shown_at = time.monotonic()
            job.post(lambda: self._finish(finished, job))

    def _sampled(
        self, study: Study, needed: set[str], job: Job, show: Callable[..., None], mapped: Callable[[], None]
    ) -> Result:
        """The map first, then the iterations, shown as they come. A new budget or page reuses them."""
        if self._inputs != (inputs := (study._core(), study._folder, study._stamps())):
            self._inputs, self._results = inputs, {}
        results = self._results
        known = results.get(frozenset(needed))
        preview = replace(known, _context=replace(known._context, study=study)) if known else run.assess(study, needed)

        def paint() -> None:
            if job.current or self.busy:
                self.preview = preview
            mapped()

        job.post(paint)
        if known:
            return preview
        self._bound(preview)
        steps, due_s, done = run.sampling(preview, check=lambda: self._give_way(job)), job.seconds + REFINE_S, 0
        while done < study.iterations:
            with FLOOR.turn(job.stop_if_superseded):
                done, so_far = next(steps)
            if job.seconds > due_s and done < study.iterations:
                interim = {"result": _summarised(so_far()), "error": ""} if self.page in needed else {}
                show(progress=done / study.iterations, **interim)
                due_s = 1.5 * job.seconds + REFINE_S
        result = results[frozenset(needed)] = so_far()
        return result

    @property
    def most_iterations(self) -> int:
        return limits.ITERATIONS if self._allowed is None else max(limits.VISITOR_ITERATIONS, self._allowed)

    def _bound(self, result: Result) -> None:
        """A visitor may ask for as much as the server was started with, or else up to a limit."""
        if self._allowed is None:
            return
        study, sites = result._context.study, sum(item.size for item in result._context.sites.values())
        most = min(limits.VISITOR_ITERATIONS, limits.VISITOR_CELLS // max(sites, 1))
        if study.iterations > max(most, self._allowed if not self.own else 0):
            raise InputError(
                f"iterations: a visitor may run {most:,} with {sites:,} sites. Use fewer, or save the study and give "
                "it to `larzeh run`."
            )

    def _give_way(self, job: Job) -> None:
        # While a slider is being dragged, a quick run may finish, so that the page keeps moving.
        if job.seconds > PATIENCE_S or time.monotonic() - self._shown_at < PATIENCE_S:
            job.stop_if_superseded()
        if job.current:
            FLOOR.give_way()

    def _finish(self, result: Result, job: Job) -> None:
        if job.current:
            self.param.update(result=result, error="", busy=False, progress=None)
        elif self.busy:
            self.result = result

    def _as_opened(self, kinds: set[str]) -> Result | None:
        """Something to show behind the message, when a link's settings fail at once."""
        with suppress(InputError):
            return _summarised(run.sample(run.assess(self.opened.copy(), run.needed_for(kinds))))
        return None


def offered(study: Study) -> list[str]:
    """The pages that a study fills, with the first first. What matters needs no section of its own."""
    kinds = run.wanted_kinds(study)
    return kinds + ["sensitivity"] * bool(kinds and "sensitivity" not in kinds)


def holds(result: Result | None, kind: str) -> bool:
    """Whether there is a result with this analysis. Just after another study is opened, there may not be."""
    return result is not None and kind in result._analyses


def _summarised(result: Result) -> Result:
    _ = result.summary  # in the thread, not on the event loop
    return result
