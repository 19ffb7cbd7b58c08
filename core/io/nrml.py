"""OpenQuake's XML files."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from larzeh.core.errors import InputError
from larzeh.core.hazard.rupture import Rupture
from larzeh.core.io.files import read_bytes
from larzeh.core.io.text import decode
from larzeh.core.settings import number

_CORNERS = ("topLeft", "topRight", "bottomRight", "bottomLeft")


def parse_xml(data: bytes, name: str) -> Element:
    """An XML file's root, with namespaces taken off every tag."""
    try:
        root = ElementTree.fromstring(decode(data, name)[0].lstrip())
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are not allowed. Remove its DOCTYPE.") from None
    except ParseError as error:
        raise InputError(f"{name} is not valid XML: {error}. Mend it, or export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def child(element: Element, tag: str) -> Element:
    found = element.find(f".//{tag}")
    if found is None:
        raise InputError(f"<{element.tag}> has no <{tag}>. Add one.")
    return found


def value(element: Element, attribute: str | None, bounds: tuple[float, float] | None = None) -> float:
    """The number in an element's attribute, or in its text."""
    text = element.get(attribute) if attribute else element.text
    place = f"<{element.tag}>" + (f", {attribute}" if attribute else "")
    try:
        return number(float(text or ""), bounds)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except ValueError:
        raise InputError(f"{place}: '{(text or '').strip()}' is not a number. Give one.") from None


def _position(element: Element) -> tuple[float, float, float]:
    lon, lat = value(element, "lon", (-180, 360)), value(element, "lat", (-90, 90))
    return lon, lat, value(element, "depth", (-9, 700))


def read_rupture(path: Path) -> Rupture:
    """A `singlePlaneRupture`."""
    root = parse_xml(read_bytes(path), path.name)
    try:
        rupture = child(root, "singlePlaneRupture")
        surface = child(rupture, "planarSurface")
        return Rupture(
            magnitude=value(child(rupture, "magnitude"), None, (3, 9.5)),
            rake=value(child(rupture, "rake"), None, (-180, 180)),
            hypocentre=_position(child(rupture, "hypocenter")),
            corners=np.array([[_position(child(surface, corner)) for corner in _CORNERS]]),
        )
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
