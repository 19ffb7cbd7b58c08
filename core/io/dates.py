"""Years as Iranian files give them."""

import pandas as pd

SOLAR_HIJRI = (1250, 1450)  # years that are more likely of that calendar than medieval
_BEHIND = 621


def years_built(years: pd.Series, earliest: int = SOLAR_HIJRI[0]) -> tuple[pd.Series, pd.Series]:
    """Gregorian years, and which were read as Solar Hijri. One of two digits names no century, and is unknown."""
    hijri = years.between(earliest, SOLAR_HIJRI[1])
    return years.where(years >= 100) + _BEHIND * hijri, hijri
