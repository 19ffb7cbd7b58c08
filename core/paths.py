"""The paths among a study's settings, found by how each setting is declared."""

from collections.abc import Callable, Mapping
from typing import Any

from larzeh.core.scenarios import Pinned, Scenarios, nested
from larzeh.core.settings import File, FileOr, Files, Part, Parts, Section


def changed(kind: type[Section], settings: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """The plain settings of a section, with every path passed through `change`."""

    def walk(declaration: Any, value: Any) -> Any:
        if isinstance(declaration, File | FileOr) and isinstance(value, str) and value:
            return change(value)
        if isinstance(declaration, Files):
            return {key: change(item) for key, item in value.items()}
        if isinstance(declaration, Part):
            return changed(declaration.class_, value, change)
        if isinstance(declaration, Parts):
            return {name: changed(declaration.kind, item, change) for name, item in value.items()}
        if isinstance(declaration, Scenarios | Pinned):
            return {name: changed(kind, nested(item), change) for name, item in value.items()}
        return value

    return {key: walk(kind.declared().get(key), item) for key, item in settings.items()}


def named(kind: type[Section], settings: Mapping[str, Any]) -> list[str]:
    """Every path in them, as written."""
    names: list[str] = []

    def collect(name: str) -> str:
        names.append(name)
        return name

    changed(kind, settings, collect)
    return names
