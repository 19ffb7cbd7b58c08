"""Named arrays of one length: the form that sites and earthquakes take."""

from typing import Any

import numpy as np


class Arrays(dict[str, np.ndarray]):
    """Like a DataFrame, but cheap enough to slice in the inner loop."""

    @property
    def size(self) -> int:
        return len(next(iter(self.values())))

    def take(self, index: Any) -> "Arrays":
        return Arrays({name: values[index] for name, values in self.items()})

    def single(self) -> "Arrays":
        """With floats in single precision, which halves the time of the sampled run."""
        return Arrays(
            {name: item.astype(np.float32) if item.dtype.kind == "f" else item for name, item in self.items()}
        )
