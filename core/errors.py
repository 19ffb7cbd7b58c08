"""The one error that bad input raises, and help in wording it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user can mend. The message names the place and the remedy."""


def nearest(name: object, valid: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The valid name most like `name`, whatever the letter case, or None if none is close."""
    by_fold = {option.casefold(): option for option in valid}
    found = difflib.get_close_matches(str(name).casefold(), by_fold, n=1, cutoff=cutoff)
    return by_fold[found[0]] if found else None


def suggest(name: object, valid: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest valid one, and the choices if they are few."""
    options = list(valid)
    close = nearest(name, options)
    parts = [f"Did you mean '{close}'?"] if close else []
    if options and (len(options) <= 10 or (not close and len(options) <= 30)):
        parts.append(f"Choose from: {', '.join(options)}.")
    return " ".join(parts)


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def roughly(number: float) -> str:
    """An estimate as a whole number, with no more than three figures that mean anything."""
    return f"{float(f'{number:.3g}') if number >= 1000 else number:,.0f}"


def large(number: float, figures: int = 2) -> str:
    """An estimate to a few figures: 0.4, 4,300 or 12 million."""
    rounded = float(f"{number:.{figures}g}" if abs(number) >= 1 else f"{number:.2f}") + 0.0
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(rounded) >= size:
            return f"{rounded / size:,.10g} {word}"
    return "under 0.01" if number > 0 and not rounded else f"{rounded:,.10g}"


def money(amount: float, currency: str | None) -> str:
    return f"{large(amount)} {currency or ''}".rstrip()


def counted(number: float, one: str, many: str = "") -> str:
    """'1 row', '2 rows'."""
    return f"{number:,.0f} {one if round(number) == 1 else many or one + 's'}"
