"""A study: every setting of one what-if, and the file that keeps them."""

import os
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

import tomli_w

from larzeh.core import run
from larzeh.core.engine import Progress
from larzeh.core.errors import InputError, suggest
from larzeh.core.io.files import read_bytes, replacing
from larzeh.core.io.text import decode
from larzeh.core.result import Result
from larzeh.core.sections import Earthquake, Facilities, Layer, Shaking
from larzeh.core.settings import File, Pairs, Part, Parts, Section, Text, Whole, split_key
from larzeh.data import FOLDER

FORMAT = 1
T = TypeVar("T")


def cases() -> dict[str, Path]:
    """The study file of each bundled case, by name."""
    return {path.parent.name: path for path in sorted(FOLDER.glob("cases/*/study.toml"))}


class Scenarios(Pairs):
    def clean_item(self, key: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise InputError(f'a scenario is a table of settings. Write [scenarios."{key}"] above them.')
        return dict(value)


class Study(Section):
    """The settings of one what-if. Load one, change it, and run it."""

    title = Text("Untitled study", label="Title", doc="Shown at the top of the page.")
    reconstruction = Text(None, label="Reconstruction", doc="Says beside every result what in the data is not real.")
    iterations = Whole(
        10_000, bounds=(1, 1_000_000), label="Iterations",
        doc="How many times the earthquake is simulated. More give a steadier range, and take longer.",
    )  # fmt: skip
    seed = Whole(1, bounds=(0, 2**63 - 1), label="Random seed", doc="The same seed gives the same results.")
    earthquake = Part(class_=Earthquake)
    shaking = Part(class_=Shaking)
    facilities = Part(class_=Facilities)
    layers = Parts(Layer)
    scenarios = Scenarios({}, label="Scenarios", doc="Named what-ifs, each a set of overrides of any key.")

    def __init__(self, **settings: Any) -> None:
        parts: dict[str, Any] = {name: {} for name, item in self.declared().items() if isinstance(item, Part)}
        super().__init__(**parts | settings)
        self._folder = Path.cwd()
        self._origin: Path | None = None
        self._loaded: dict[str, tuple[Any, Any]] = {}

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> Self:
        """Open a TOML file, a folder that holds `study.toml`, or a bundled case by name."""
        path = Path(source).expanduser()
        if isinstance(source, str) and source in cases() and not path.is_file():
            path = cases()[source]
        elif path.is_dir():
            path = path / "study.toml"
        elif not path.exists() and not path.suffix:
            raise InputError(f"'{source}' is neither a file nor a bundled case. {suggest(source, cases())}")
        text, _ = decode(read_bytes(path), path.name)
        try:
            study = cls._parse(text)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
        study._origin = path.resolve()
        study._folder = study._origin.parent
        return study

    @classmethod
    def _parse(cls, text: str) -> Self:
        try:
            settings = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"this is not valid TOML: {error}. Text goes in straight quotes, and paths use / and not \\."
            ) from None
        version = settings.pop("format", FORMAT)
        if version != FORMAT:
            raise InputError(f"format {version!r} is not format {FORMAT}. Upgrade Larzeh to open it.")
        study = cls()
        for name, value in settings.items():
            study._assign(name, value)
        for name in study.scenarios:
            study.scenario(name)  # a mistake in one should not wait for the workshop
        return study

    def copy(self) -> Self:
        """An independent study with the same settings."""
        twin = type(self)(**self.to_dict())
        twin._folder, twin._origin, twin._loaded = self._folder, self._origin, self._loaded
        return twin

    def update(self, changes: Mapping[str, Any]) -> None:
        """Change settings by dotted key, as `--set` does. If one is refused, none is changed."""
        for target in (self.copy(), self):
            for key, value in changes.items():
                target.put(split_key(key), value)

    def scenario(self, name: str) -> Self:
        """A copy of the study with a named scenario's overrides in force."""
        if name not in self.scenarios:
            remedy = suggest(name, self.scenarios) or "This study has none."
            raise InputError(f"There is no scenario '{name}'. {remedy}")
        study = self.copy()
        try:
            for key, value in self.scenarios[name].items():
                study.put(split_key(key), value)
        except InputError as error:
            raise InputError(f"in scenario '{name}', {error}") from None
        return study

    def _become(self, other: "Study") -> None:
        """Take on another study's settings and files, keeping the sections that widgets watch."""
        self._folder, self._origin, self._loaded = other._folder, other._origin, other._loaded
        for name, declaration in self.declared().items():
            value = getattr(other, name)
            if isinstance(declaration, Part):
                getattr(self, name).param.update({key: getattr(value, key) for key in value.declared()})
            else:
                self._assign(name, value)

    def _overruled(self, key: str) -> str:
        """Why the setting with this dotted key now changes nothing, or ""."""
        section, _, name = key.partition(".")
        source = self.shaking.source
        if source != "models" and (section == "earthquake" or (section == "shaking" and name != "source")):
            return "" if name == "magnitude" else f"shaking comes from {source}."
        if section == "earthquake" and self.earthquake.rupture and name != "rupture":
            return "the rupture file fixes the earthquake."
        if section == "earthquake" and self.earthquake.fault and name in ("epicenter", "crs"):
            return "the epicentre is drawn along the fault."
        return ""

    def run(self, progress: Progress | None = None) -> Result:
        """Assess every layer. `progress` is told the iterations done so far, and their total."""
        return run.sample(run.assess(self.copy()), progress)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study file. The data stay where they are, and its paths still find them."""
        target = Path(path).resolve()
        text = self._toml(target.parent)
        with replacing(target.parent, [target.name]) as scratch:
            (scratch / target.name).write_text(text, encoding="utf-8", newline="\n")

    def _toml(self, folder: Path) -> str:
        def moved(name: str) -> str:
            path = self._path(name)
            if folder == self._folder:
                return name
            return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

        settings = self._with_files(moved)
        for section in (settings, *settings["layers"].values()):
            for key in [key for key, value in section.items() if value == {}]:
                del section[key]
        return tomli_w.dumps({"format": FORMAT, **settings})

    def _with_files(self, change: Callable[[str], str]) -> dict[str, Any]:
        """The settings with every path, those in scenarios too, passed through `change`."""

        def walk(declaration: Any, value: Any) -> Any:
            if isinstance(declaration, File) and value:
                return change(value)
            if isinstance(declaration, Part):
                return section(declaration.class_, value)
            if isinstance(declaration, Parts):
                return {name: section(declaration.kind, item) for name, item in value.items()}
            return value

        def section(kind: type[Section], values: Mapping[str, Any]) -> dict[str, Any]:
            return {key: walk(kind.declared().get(key), item) for key, item in values.items()}

        settings = section(Study, self.to_dict())
        settings["scenarios"] = {name: section(Study, _nested(overrides)) for name, overrides in self.scenarios.items()}
        return settings

    def _path(self, name: str) -> Path:
        """Where a path in the settings leads. Backslashes are taken as Windows means them."""
        return (self._folder / name.replace("\\", "/")).resolve()

    def _inputs(self) -> list[Path]:
        """Every file that the study was read from, or reads."""
        paths = [self._origin] if self._origin else []

        def collect(name: str) -> str:
            paths.append(self._path(name))
            return name

        self._with_files(collect)
        return paths

    def _cached(self, slot: str, name: str, settings: Any, read: Callable[[Path], T]) -> T:
        """`read(path)`, done again only when the file or the `settings` that it depends on change."""
        path = self._path(name)
        siblings = path.parent.glob(f"{path.stem}.*") if path.suffix.lower() == ".shp" else [path]
        stamps = [(item, item.stat().st_mtime_ns, item.stat().st_size) for item in siblings if item.exists()]
        held = self._loaded.get(slot)
        if held is None or held[0] != (path, stamps, settings):
            held = self._loaded[slot] = ((path, stamps, settings), read(path))
        return held[1]


def _nested(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Overrides with their dotted keys spelt out as tables, and "" for None."""
    tree: dict[str, Any] = {}
    for key, value in overrides.items():
        *parents, leaf = split_key(key)
        level = tree
        for parent in parents:
            level[parent] = dict(level.get(parent, {}))
            level = level[parent]
        level[leaf] = "" if value is None else value
    return tree
