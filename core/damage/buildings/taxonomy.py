"""What the words of an inventory say of a building: Hazus types, plain words and GEM's taxonomy; storeys; occupancy."""

import math
import re
from functools import cache
from typing import NamedTuple

from larzeh.core import tables
from larzeh.core.damage.buildings.settings import LEVELS, Buildings
from larzeh.core.damage.words import spellings
from larzeh.core.io.text import DIGITS, fold

TYPES = tables.keyed("building_types")
LEVEL_WORDS = {word: level for level in LEVELS for word in (level, f"{level}code", f"{level[0]}c")}
# A stated code level comes before a ductility.
_GEM_LEVELS = dict(zip(("CDN", "CDL", "CDM", "CDH", "DNO", "DUL", "DUM", "DUH"), LEVELS * 2, strict=True)) | {
    "DUC": "moderate"
}


class Reading(NamedTuple):
    """What one word says. `code` is given only where it names a whole Hazus type."""

    family: str = ""
    code: str = ""
    design_level: str = ""
    storeys: float = math.nan
    by_rule: bool = False  # the family is Larzeh's reading, not Hazus's own


@cache
def _known() -> dict[str, Reading]:
    words = tables.keyed("building_words")
    known = {
        word: Reading(words[key]["family"], design_level=words[key]["design_level"] or "", by_rule=True)
        for word, key in spellings("building_words").items()
    }
    known |= {fold(row["family"]): Reading(row["family"]) for row in TYPES.values()}
    return known | {fold(code): Reading(row["family"], code) for code, row in TYPES.items()}


def read_class(word: str) -> Reading:
    if fold(word) in _known():
        return _known()[fold(word)]
    text = word.upper().replace(" ", "")
    tokens = re.split(r"[/+]", text)
    for row in tables.rows("gem_taxonomy") if "/" in text else ():
        if tokens[0] in row["material"].split("|") and (
            not row["system"] or set(row["system"].split("|")) & set(tokens)
        ):
            level = next((level for token, level in _GEM_LEVELS.items() if token in tokens), "")
            height = re.search(r"[/+]H(?:EX|BET|APP)?:([\d,+-]+)", text)
            storeys = read_storeys(height[1].replace(",", "-")) if height else math.nan
            return Reading(row["family"], "", level, storeys, True)
    return Reading()


def read_storeys(text: str) -> float:
    """10+ is 10, >7 is 8, and a range is its middle, rounded up. Anything else, 0 too, is unknown."""
    number = r"(\d+(?:\.\d+)?)"
    plain = re.sub(r"[,٫]", ".", text.translate(DIGITS).replace(" ", ""))
    found = re.fullmatch(rf"(>=?|≥)?{number}(?:\+|[-–](?:{number})?)?", plain)
    if not found:
        return math.nan
    storeys = math.ceil((float(found[2]) + float(found[3] or found[2])) / 2) + (found[1] == ">")
    return storeys if 1 <= storeys <= 200 else math.nan


def type_of(family: str, storeys: float, settings: Buildings) -> str:
    """Unknown storeys give the low-rise type."""
    codes = [code for code, row in TYPES.items() if row["family"] == family]
    height = int(storeys >= settings.mid_rise_from - (family == "URM")) + int(storeys >= settings.high_rise_from)
    return codes[min(height, len(codes) - 1)]


def read_occupancy(word: str) -> str:
    """Larzeh's word for one of its own, or for a Hazus code such as RES3A."""
    known, plain = spellings("occupancies"), fold(word)
    return known.get(
        {"com4": "office", "com6": "public", "com7": "public"}.get(plain) or re.sub(r"\d+[a-f]?$", "", plain), ""
    )


def describe(code: str) -> str:
    height = {"L": ", low-rise", "M": ", mid-rise", "H": ", high-rise"}.get(
        code.removeprefix(TYPES[code]["family"]), ""
    )
    return TYPES[code]["name"] + height
