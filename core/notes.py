"""What a reader must know to trust a result: the models behind it, and what is doubtful."""

from collections.abc import Iterable
from typing import NamedTuple

# In the order shown. A doubt says that the input looks wrong, and is put ahead of the answer itself;
# a warning stands beside the answer; the rest fill the assumptions panel.
KINDS = ("doubt", "warning", "reconstructed", "unconfirmed", "edited", "assumed", "model", "unchecked", "checked")


class Note(NamedTuple):
    kind: str
    text: str
    source: str = ""


def arrange(notes: Iterable[Note]) -> list[Note]:
    """Each note once, the gravest kinds first."""
    return sorted(dict.fromkeys(notes), key=lambda note: KINDS.index(note.kind))
