"""The address bar carries what differs from the study as opened, so that a link reopens the same view."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qsl, urlencode

from larzeh.app.session import Selection, Session
from larzeh.core import InputError, Study
from larzeh.core.errors import suggest
from larzeh.core.settings import Part, number, parse_value

VIEW_KEYS = ("scenario", "select", "symbols", "view")
_NOT_OURS = ("theme", "bokeh-", "utm_", "fbclid", "gclid")


def _settings(study: Study) -> Iterator[tuple[str, Any, Any]]:
    """The key, declaration and value of each setting that a link may carry."""
    for name, declaration in study.declared().items():
        if isinstance(declaration, Part):
            section = getattr(study, name)
            yield from ((f"{name}.{key}", item, getattr(section, key)) for key, item in section.declared().items())
        elif name in ("iterations", "seed"):
            yield name, declaration, getattr(study, name)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = {key: key if key.isascii() and key.isalnum() else _toml(key) for key in value}
        return "{" + ",".join(f"{keys[key]}={_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps("" if value is None else value, separators=(",", ":"), ensure_ascii=False)


def write(session: Session) -> str:
    """The query string for the session's present state."""
    if session.own:
        return "?unsaved=1"
    served = (
        session.served.scenario(session.scenario) if session.scenario in session.served.scenarios else session.served
    )
    opened = {key: value for key, _, value in _settings(served)}
    query = {"scenario": session.scenario} if session.scenario else {}
    query |= {key: _toml(value) for key, _, value in _settings(session.study) if value != opened[key]}
    if session.selection:
        query["select"] = f"{session.selection.layer}:{session.selection.row or ''}"
    if session.symbols != session.param.symbols.default:
        query["symbols"] = session.symbols
    if session.extent:
        query["view"] = ",".join(f"{edge:.5f}" for edge in session.extent)
    return f"?{urlencode(query, safe='[],:')}" if query else ""


def read(session: Session, search: str) -> None:
    """Apply a query string field by field. The fields that fail are named, and the others hold."""
    problems = []
    fields = parse_qsl(search.lstrip("?"), keep_blank_values=True)
    with session.editing():
        for key, text in sorted(fields, key=lambda field: field[0] != "scenario"):
            try:
                if not key.startswith(_NOT_OURS):
                    _apply(session, key, text)
            except InputError as error:
                problems.append(f"The link's {key[:60]}={text[:60]} was not used: {str(error)[:400]}")
    session.notice = "\n".join(problems[:5])


def _apply(session: Session, key: str, text: str) -> None:
    study = session.study
    declared = {name: declaration for name, declaration, _ in _settings(study)}
    if key == "scenario":
        study._become(session.baseline(text))
        session.scenario = text
    elif key == "select":
        layer, _, row = text.rpartition(":")
        if layer not in study.layers or not (row == "" or (row.isdecimal() and len(row) < 12)):
            raise InputError(f"write a layer, a colon and a row. {suggest(layer or text, study.layers)}")
        session.selection = Selection(layer, int(row) if row else None)
    elif key == "symbols":
        if text not in session.param.symbols.objects:
            raise InputError(suggest(text, session.param.symbols.objects))
        session.symbols = text
    elif key == "unsaved":
        raise InputError(
            "it was made with files or edited assets, which no link carries. Open that saved study instead."
        )
    elif key == "view":
        session.extent = _extent(text)
    elif key not in declared:
        raise InputError(f"a link has no such setting. {suggest(key, [*declared, *VIEW_KEYS])}")
    else:
        trial = study.copy()
        trial.update({key: parse_value(text)})
        if Counter(trial._files()) - Counter(study._files()):
            raise InputError("a link cannot name a file. Put the path in the study.")
        study._become(trial)


def _extent(text: str) -> tuple[float, ...]:
    edges = tuple(number(parse_value(part), (-720, 720)) for part in text.split(","))
    if len(edges) != 4 or not (edges[0] < edges[2] and -90 <= edges[1] < edges[3] <= 90):
        raise InputError("write west, south, east and north, in degrees.")
    return edges
