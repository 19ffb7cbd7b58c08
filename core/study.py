"""A study: every setting of one what-if, and the file that keeps them."""

import hashlib
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

import tomli_w

from larzeh.core import limits, run, tables
from larzeh.core.arrays import same
from larzeh.core.consequence.fire.settings import Fire
from larzeh.core.consequence.ignition.settings import Ignition
from larzeh.core.consequence.loss.settings import Loss
from larzeh.core.consequence.service.settings import Service
from larzeh.core.damage.buildings.settings import Buildings, Flood, MultiHazard
from larzeh.core.damage.dams.settings import Dams
from larzeh.core.damage.pipes.settings import Pipelines
from larzeh.core.decision.comparison import DIGEST
from larzeh.core.decision.settings import Priorities, Sensitivity
from larzeh.core.engine import Progress
from larzeh.core.errors import InputError, suggest
from larzeh.core.hazard.site.settings import Catalogue, Hazard
from larzeh.core.io import sources, workspace
from larzeh.core.io.bundle import save_study
from larzeh.core.io.files import read_bytes, require
from larzeh.core.io.text import decode
from larzeh.core.result import Result
from larzeh.core.sections import Earthquake, Facilities, Layer, Shaking
from larzeh.core.settings import (
    File,
    FileOr,
    Files,
    Pairs,
    Part,
    Parts,
    Section,
    Switchable,
    Text,
    Whole,
    Words,
    split_key,
)
from larzeh.data import FOLDER

FORMAT = 1
T = TypeVar("T")
_BESIDE = ("title", "about", "opens_on", "scenarios", "pinned", "compare_with")  # settings that change no result


def cases() -> dict[str, Path]:
    """The study file of each bundled case, by name."""
    return {path.parent.name: path for path in sorted(FOLDER.glob("cases/*/study.toml"))}


def past_earthquakes() -> dict[str, dict[str, Any]]:
    """Scenarios that every study has: a past earthquake's size, depth and kind of fault, at the study's epicentre."""
    return {
        f"A {name}, here": {"earthquake": {key: row[key] for key in ("magnitude", "depth_km", "rake")} | {"dip": ""}}
        for name, row in tables.keyed("past_earthquakes").items()
    }


class Scenarios(Pairs):
    def clean_item(self, key: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise InputError(f'a scenario is a table of settings. Write [scenarios."{key}"] above them.')
        if any(split_key(name)[0] == "scenarios" for name in value):
            raise InputError("a scenario cannot hold others. Give each its own table.")
        return _storable(value)


class Pinned(Pairs):
    def clean_item(self, key: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping) or value.keys() & {"pinned", "scenarios"}:
            raise InputError(
                "a pinned scenario is a whole study's settings, with no scenarios of its own. Pin it again."
            )
        return _storable(value)


class Study(Section):
    """The settings of one what-if. Load one, change it, and run it."""

    title = Text("Untitled study", label="Title", doc="Shown at the top of the page.")
    about = Text(None, label="About", doc="What the study shows, in a line.")
    reconstruction = Text(None, label="Reconstruction", doc="Says beside every result what in the data is not real.")
    opens_on = Text(None, label="First page", doc="Such as ignition. Unset: that of the first analysis in the study.")
    iterations = Whole(
        10_000, bounds=(1, limits.ITERATIONS), label="Iterations",
        doc="How many times the earthquake is simulated. More give a steadier range, and take longer.",
    )  # fmt: skip
    seed = Whole(1, bounds=(0, 2**63 - 1), label="Random seed", doc="The same seed gives the same results.")
    retrofits = Words(
        [], label="Measures done", doc="Taken as carried out in every analysis: keys from priorities.csv."
    )
    compare_with = Text(None, label="Compare with", doc="A pinned scenario. Unset: the last.")
    earthquake = Part(class_=Earthquake)
    shaking = Part(class_=Shaking)
    facilities = Part(class_=Facilities)
    pipelines = Part(class_=Pipelines)
    fire = Part(class_=Fire)
    buildings = Part(class_=Buildings)
    flood = Part(class_=Flood)
    multi_hazard = Part(class_=MultiHazard)
    ignition = Part(class_=Ignition)
    hazard = Part(class_=Hazard)
    catalogue = Part(class_=Catalogue)
    dams = Part(class_=Dams)
    service = Part(class_=Service)
    loss = Part(class_=Loss)
    priorities = Part(class_=Priorities)
    sensitivity = Part(class_=Sensitivity)
    layers = Parts(Layer)
    scenarios = Scenarios({}, label="Scenarios", doc="Named what-ifs, each a set of overrides of any key.")
    pinned = Pinned({}, label="Pinned scenarios", doc="Whole copies of the settings to compare with, made by `pin`.")

    def __init__(self, **settings: Any) -> None:
        parts = {name: _absent(item) for name, item in self.declared().items() if isinstance(item, Part)}
        super().__init__(**parts | settings)
        self._folder = Path.cwd()
        self._origin: Path | None = None
        self._loaded: dict[str, tuple[Any, Any, Any]] = {}
        self._workspace: workspace.Workspace | None = None  # holds the data of a study from an archive

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> Self:
        """Open a TOML or .larzeh file, a folder that holds `study.toml`, or a bundled case by name."""
        path = Path(source).expanduser()
        if isinstance(source, str) and source in cases() and not path.is_file():
            path = cases()[source]
        elif path.is_dir():
            path = path / "study.toml"
        elif not path.exists() and not path.suffix:
            raise InputError(f"'{source}' is neither a file nor a bundled case. {suggest(source, cases())}")
        require(path)
        if not workspace.is_archive(path):
            return cls._read(path.resolve())
        scratch = workspace.Workspace()
        study = cls._unpack(path, scratch.path)
        study._workspace, study._origin = scratch, path.resolve()
        return study

    @classmethod
    def _unpack(cls, path: Path, folder: Path) -> Self:
        found = [item for item in workspace.unpack(path, folder) if item.suffix == ".toml"]
        found = [item for item in found if item == folder / "study.toml"] or found
        if len(found) != 1:
            raise InputError(f"{path.name} holds {len(found)} study files. A saved study has one, study.toml.")
        return cls._read(found[0])

    @classmethod
    def _read(cls, path: Path) -> Self:
        text, _ = decode(read_bytes(path), path.name)
        try:
            study = cls._parse(text)
            # Every scenario is tried now: a mistake in one should not wait for the workshop.
            for variant in (study, *map(study.scenario, study.scenarios), *map(study._pinned, study.pinned)):
                for name in variant._files():
                    workspace.resolve(path.parent, name)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
        study._origin, study._folder = path, path.parent
        return study

    @classmethod
    def _parse(cls, text: str) -> Self:
        try:
            settings = tomllib.loads(re.sub(r"\r\n?", "\n", re.sub("(?<==)\u00a0|\u00a0(?==)", " ", text)))
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"this is not valid TOML: {error}. Text goes in straight quotes, and paths use / and not \\."
            ) from None
        version = settings.pop("format", FORMAT)
        if version != FORMAT:
            newer = isinstance(version, int) and version > FORMAT
            remedy = "Upgrade Larzeh to open it." if newer else f"Write format = {FORMAT}."
            raise InputError(f"format {version!r} is not one that this version reads. {remedy}")
        study = cls()
        for name, value in settings.items():
            study._assign(name, value)
        return study

    def copy(self) -> Self:
        """An independent study with the same settings."""
        twin = self._twin()
        twin._share_files(self)
        return twin

    def update(self, changes: Mapping[str, Any]) -> None:
        """Change settings by dotted key, as `--set` does. If one is refused, none is changed."""
        for target in (self.copy(), self):
            for key, value in changes.items():
                target.put(split_key(key), value)

    def scenario(self, name: str) -> Self:
        """A copy of the study with a named scenario's overrides in force. Past earthquakes are on offer too."""
        if name not in (offered := past_earthquakes() | self.scenarios):
            raise InputError(f"There is no scenario '{name}'. {suggest(name, offered)}")
        if name not in self.scenarios and (reason := self._fixed_earthquake()):
            raise InputError(f"'{name}' cannot be tried: {reason} Set an earthquake by its magnitude and epicentre.")
        study = self.copy()
        try:
            for key, value in offered[name].items():
                study.put(split_key(key), value)
        except InputError as error:
            raise InputError(f"in scenario '{name}', {error}") from None
        return study

    def pin(self, name: str) -> None:
        """Keep the settings as they now stand. Later runs are compared with them, on the same random numbers."""
        self.param.update(pinned=self.pinned | {name: self._as_pin()}, compare_with=name)

    def _as_pin(self) -> dict[str, Any]:
        return self._core() | {DIGEST: self._variant("pinned")._digest()}

    def _digest(self) -> str:
        """Of the contents of its files, wherever they lie."""
        stamps = self._stamps()

        def make() -> str:
            each = sorted({hashlib.sha256(read_bytes(path)).digest() for path, *_ in stamps})
            return hashlib.sha256(b"".join(each)).hexdigest()[:16]

        return self._remembered("digest", stamps, make)

    def _core(self) -> dict[str, Any]:
        """The settings that `assess` and `sample` depend on."""
        settings = {key: value for key, value in self.to_dict().items() if key not in (*_BESIDE, "sensitivity")}
        return settings | {"priorities": {key: settings["priorities"][key] for key in ("enabled", "strengthen_to")}}

    def _pinned(self, name: str) -> Self:
        try:
            return self._beside("pinned", {key: item for key, item in self.pinned[name].items() if key != DIGEST})
        except InputError as error:
            raise InputError(f"in pinned scenario '{name}', {error}") from None

    def _variant(self, slot: str, **changes: Any) -> Self:
        return self._beside(slot, self._core() | changes)

    def _beside(self, slot: str, settings: Mapping[str, Any]) -> Self:
        """Another study on the same files, which remembers its own work, lest the two push out each other's."""
        twin = type(self)(**settings)
        twin._share_files(self)
        twin._loaded = self._remembered(f"beside/{slot}", None, dict)
        twin._loaded.update(
            {key: item for key, item in self._loaded.items() if key not in twin._loaded and "beside/" not in key}
        )
        return twin

    def _share_files(self, other: "Study") -> None:
        self._folder, self._origin = other._folder, other._origin
        self._loaded, self._workspace = other._loaded, other._workspace

    def _become(self, other: "Study") -> None:
        """Take on another study's settings and files, keeping the sections that widgets watch."""
        self._share_files(other)
        for name, declaration in self.declared().items():
            value = getattr(other, name)
            if isinstance(declaration, Part):
                keys = sorted(value.declared(), key="enabled".__eq__)  # last, since the others switch it on
                getattr(self, name).param.update({key: getattr(value, key) for key in keys})
            else:
                self._assign(name, value)

    def _fixed_earthquake(self) -> str:
        """Why its size and depth cannot be set, or ""."""
        return self._overruled("earthquake.depth_km") or "the study has no earthquake." * (
            not self.earthquake.magnitude
        )

    def _overruled(self, key: str) -> str:
        """Why the setting with this dotted key now changes nothing, or ""."""
        section, _, name = key.partition(".")
        source = self.shaking.source
        if (
            isinstance(part := getattr(self, section, None), Switchable)
            and name != "enabled"
            and not part.enabled
            and section not in ("hazard", "sensitivity")
            and not (section == "loss" and self.priorities.enabled)
        ):
            return f"{section} is switched off."
        # Site hazard and ignitions over the years use the models, whatever shakes the what-if.
        kinds = {item.kind for item in self.layers.values()}
        years = self.ignition.enabled and (self.ignition.rate is not None or "catalogue" in kinds)
        sites = (self.hazard.enabled or "dams" in kinds) and bool(kinds & {"faults", "sources"})
        modelled = ["shaking.vs30", "shaking.region", "shaking.residuals", "earthquake.rake"]
        modelled += ["earthquake.dip"] * years + ["shaking.models"] * (not self.shaking.logic_tree)
        if ((years or sites) and key in modelled) or (self.ignition.enabled and key == "shaking.vs30"):
            return ""
        if source != "models" and (
            section == "earthquake" or key in ("shaking.models", "shaking.region", "shaking.vs30")
        ):
            return "" if name == "magnitude" and source != "shakemap" else f"shaking comes from {source}."
        if key in ("shaking.residuals", "shaking.correlation") and source not in ("models", "shakemap"):
            return f"shaking comes from {source}."
        if key == "shaking.models" and self.shaking.logic_tree:
            return "the logic tree sets the models."
        if (
            self.earthquake.event
            and section == "earthquake"
            and name in ("magnitude", "depth_km", "epicenter", "fault")
        ):
            return "the event file sets the origin and magnitude."
        if section == "earthquake" and self.earthquake.rupture and name != "rupture":
            return "the rupture file fixes the earthquake."
        if section == "earthquake" and self.earthquake.fault and name in ("epicenter", "crs"):
            return "the epicentre is drawn along the fault."
        return ""

    def run(self, progress: Progress | None = None, client: Any = None) -> Result:
        """Assess every layer. `progress` is told the iterations done so far, and their total.

        With a `client` of Dask distributed, its workers share the iterations. The result is the same.
        """
        return run.review(run.sample(run.assess(self.copy()), progress, client), client=client)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study: as TOML that finds the data where they are, or as one .larzeh file that holds them."""
        save_study(self, Path(path).resolve())

    def _toml(self, change: Callable[[str], str]) -> str:
        settings = self._with_files(change)
        parts = [settings[name] for name, item in self.declared().items() if isinstance(item, Part)]
        for name, item in self.declared().items():
            if isinstance(item, Part) and _absent(item) and settings[name] == item.build(name, _absent(item)).to_dict():
                del settings[name]
        for section in (settings, *parts, *settings["layers"].values()):
            for key in [key for key, value in section.items() if value in ({}, [])]:
                del section[key]
        return tomli_w.dumps({"format": FORMAT, **settings})

    def _with_files(self, change: Callable[[str], str]) -> dict[str, Any]:
        """The settings with every path, those in scenarios too, passed through `change`."""

        def walk(declaration: Any, value: Any) -> Any:
            if isinstance(declaration, File | FileOr) and isinstance(value, str) and value:
                return change(value)
            if isinstance(declaration, Files):
                return {key: change(item) for key, item in value.items()}
            if isinstance(declaration, Part):
                return section(declaration.class_, value)
            if isinstance(declaration, Parts):
                return {name: section(declaration.kind, item) for name, item in value.items()}
            return value

        def section(kind: type[Section], values: Mapping[str, Any]) -> dict[str, Any]:
            return {key: walk(kind.declared().get(key), item) for key, item in values.items()}

        settings = section(Study, self.to_dict())
        settings["scenarios"] = {name: section(Study, _nested(overrides)) for name, overrides in self.scenarios.items()}
        settings["pinned"] = {name: section(Study, item) for name, item in self.pinned.items()}
        return settings

    def _path(self, name: str) -> Path:
        return workspace.join(self._folder, name)

    def _files(self) -> list[str]:
        """Every path in the settings, as written."""
        names: list[str] = []

        def collect(name: str) -> str:
            names.append(name)
            return name

        self._with_files(collect)
        return names

    def _inputs(self) -> list[Path]:
        """Every file that the study was read from, or reads."""
        return [*filter(None, [self._origin]), *(self._path(name).resolve() for name in self._files())]

    def _stamps(self) -> list[Any]:
        """What changes when any of its files does."""
        found = []
        for name in dict.fromkeys(self._files()):
            with suppress(InputError):  # a file that is missing is reported by whatever reads it
                path = self._path(name)
                listed = _stamps([*sources.expand(path), *[path.parent] * (path.suffix.lower() in (".shp", ".xml"))])
                found += _stamps(self._remembered(f"parts/{name}", listed, partial(sources.parts, path)))
        return found

    def _cached(self, slot: str, name: str, settings: Any, read: Callable[[Path], T]) -> T:
        """`read(path)`, done again only when its files or the `settings` that it depends on change."""

        path, held = self._path(name), self._loaded.get(slot)
        wanted = (sources.expand(path), settings)
        if held is None or held[0] != wanted or held[1] != _stamps([item[0] for item in held[1]]):
            held = self._loaded[slot] = (wanted, _stamps(sources.parts(path)), read(path))
        return held[2]

    def _remembered(self, slot: str, inputs: Any, make: Callable[[], T]) -> T:
        """`make()`, done again only when `inputs` change. That spares a slider the work that it does not touch."""
        held = self._loaded.get(slot)
        if held is None or not same(held[0], inputs):
            held = self._loaded[slot] = (inputs, None, make())
        return held[2]


def _stamps(files: list[Path]) -> list[Any]:
    return [(item, item.stat().st_mtime_ns, item.stat().st_size) for item in files if item.exists()]


def _absent(part: Part) -> dict[str, Any]:
    """The settings of a section that the study leaves out."""
    return {"enabled": False} if issubclass(part.class_, Switchable) else {}


def _storable(value: Any) -> Any:
    """A scenario's values as TOML can hold them. "" unsets a setting."""
    if isinstance(value, Mapping):
        return {key: _storable(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return "" if value is None else value


def _nested(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Overrides with their dotted keys spelt out as tables."""
    tree: dict[str, Any] = {}
    for key, value in overrides.items():
        *parents, leaf = split_key(key)
        level = tree
        for parent in parents:
            level[parent] = dict(level.get(parent) or {})
            level = level[parent]
        level[leaf] = value
    return tree
