"""Ignition over the years: a catalogue, the user's or simulated, and each building's chance in each of its events."""

from typing import Any

import numpy as np
import pandas as pd

from larzeh.core import limits, tables
from larzeh.core.analysis import Context
from larzeh.core.arrays import Arrays, batches
from larzeh.core.consequence.ignition.dwelling import PERIODS, Dwellings, period_of
from larzeh.core.consequence.ignition.settings import SEASONS, Ignition
from larzeh.core.consequence.ignition.stock import LN_PGA, OUTPUTS, Stock, bracket
from larzeh.core.engine import stream
from larzeh.core.errors import InputError, counted
from larzeh.core.hazard import catalogue, intensity
from larzeh.core.hazard.geometry import LocalMap, centre_of
from larzeh.core.hazard.modelled import Modelled
from larzeh.core.hazard.recurrence import magnitude_at
from larzeh.core.hazard.rupture import Source
from larzeh.core.hazard.setup import model_weights, plane_of
from larzeh.core.notes import Note

SIMULATED_YEARS = 1000
_KEPT = 40  # of each building's worst events, so that another return period is mostly at hand


def simulate(settings: Ignition, centre: LocalMap, years: float, generator: np.random.Generator) -> pd.DataFrame:
    """Evenly in a disc, by a truncated Gutenberg-Richter law."""
    if settings.m_max <= settings.m_min:
        raise InputError("ignition.m_max is not above m_min. Raise it.")
    if settings.rate * years > limits.EVENTS:
        raise InputError(f"ignition.rate would give over {limits.EVENTS:,} events. Raise m_min, and lower the rate.")
    share, reach, angle, depth = generator.random((4, generator.poisson(settings.rate * years)))
    km = settings.radius_km * np.sqrt(reach) * np.exp(2j * np.pi * angle)
    lon, lat = centre.unproject(km.real, km.imag)
    magnitude = magnitude_at(share, settings.b * np.log(10), settings.m_min, settings.m_max)
    return pd.DataFrame(
        {
            "lon": lon,
            "lat": lat,
            "magnitude": magnitude,
            "depth_km": 5 + 15 * depth,
            "month": np.nan,
            "local_hour": np.nan,
        }
    )


class Years:
    """Each event has its own model, time and scatter. All buildings share that scatter, so maps are smooth."""

    def __init__(self, context: Context, table: pd.DataFrame, stock: Stock, dwellings: Dwellings) -> None:
        study, settings = context.study, context.study.ignition
        self._stock, self._dwellings, self._rule = stock, dwellings, settings.intensity
        centre, generator = (
            centre_of(table["lon"].to_numpy(), table["lat"].to_numpy()),
            stream(study.seed, "catalogue", 0),
        )
        if settings.rate is not None:
            self.years = settings.catalogue_years or SIMULATED_YEARS
            found = simulate(settings, centre, self.years, generator)
            text = f"The catalogue is simulated, evenly within {settings.radius_km:g} km and 5 to 20 km deep."
            self.notes = [Note("assumed", text)]
        else:
            found = catalogue.events(context)
            self.years, self.notes = _span(found, settings.catalogue_years), _catalogue_notes(found, settings)
        if not len(found):
            raise InputError(
                "The catalogue for ignitions has no event. Give it more years, a higher rate, or usable rows."
            )
        magnitude, depth_km = (
            found["magnitude"].to_numpy(),
            found["depth_km"].fillna(tables.assumed("default_depth_km")).to_numpy(),
        )
        rake, dip, _ = plane_of(study.earthquake)
        source = Source(centre, (magnitude.min(), magnitude.max()), (0, depth_km.max()), rake, dip, radius_km=1)
        self.ground = Modelled(study.shaking, source, study.seed, model_weights(study, []))
        strike, model, hour, season = generator.random((4, len(found)))
        self.events = source.planes(
            magnitude, depth_km, *centre.project(*found[["lon", "lat"]].to_numpy().T), 2 * np.pi * strike
        )
        self.events["model"] = np.searchsorted(np.cumsum(self.ground.weights)[:-1], model, "right")
        self.events["z"] = generator.standard_normal(len(found))
        by_month = (found["month"].to_numpy() % 12 // 3 + 2 * (centre.lat < 0)) % 4
        season = np.where(np.isnan(by_month), season * len(SEASONS), by_month).astype(int)
        self._time = season * len(PERIODS) + period_of(
            np.where(found["local_hour"].isna(), 24 * hour, found["local_hour"])
        )
        self._sites = self.ground.sites(table.reindex(columns=["lon", "lat", "vs30"]))
        self._held: dict[str, np.ndarray] = {}

    def _responses(self, output: str) -> np.ndarray:
        """(times × groups × LN_PGA, states)."""
        index = OUTPUTS.index(output)
        times = (divmod(int(time), len(PERIODS)) for time in np.unique(self._time))
        return np.concatenate(
            [self._stock.responses(self._dwellings, time, slice(index, index + 1)).reshape(-1, 5) for time in times]
        )

    def shaking(self, rows: Any) -> tuple[np.ndarray, np.ndarray]:
        """ln PGA and intensity, as (rows, events)."""
        sites, events = self._sites.take(rows).single(), self.events.single()
        found = np.empty((2, sites.size, events.size), dtype=np.float32)
        for model, which in self.ground.by_model(events):
            for values, measure in zip(
                found, ["pga_g", *[self._rule] * (self._rule in intensity.MODELS)], strict=False
            ):
                motion = self.ground.motion(measure, model, sites, events.take(which))
                values[:, which] = motion.ln_median + motion.sigma * events["z"][which]
        return found[0], found[1] if self._rule in intensity.MODELS else intensity.from_pga(self._rule, found[0])

    def chances(self, rows: Any, responses: np.ndarray) -> np.ndarray:
        """Of a fire in each of some buildings, in each event."""
        stock, (ln_pga, intensities) = self._stock, self.shaking(rows)
        below, part = bracket(ln_pga, LN_PGA)
        time = np.unique(self._time, return_inverse=True)[1]
        below += (time * len(stock.groups) + stock.group[rows, None]) * len(LN_PGA)
        low = responses.take(below, axis=0)
        given = low + part[..., None].astype(np.float32) * (responses.take(below + 1, axis=0) - low)
        return np.einsum("res,res->re", given, stock.states(stock.vulnerability[rows, None], intensities))

    def rank(self, period_years: float) -> int:
        """Which of a building's events, from the worst down, stands for a return period."""
        if period_years > self.years:
            raise InputError(
                f"ignition.return_period_years: {period_years:g} is longer than the catalogue's {self.years:g} years. "
                "Use a shorter one, or a longer catalogue."
            )
        return int(np.ceil(self.years / period_years - 1e-9))

    def at_return_period(self, period_years: float, output: str = "p_ignition") -> np.ndarray:
        """What each building's chance reaches or passes once in that many years."""
        rank, worst = self.rank(period_years), self._held.get(output)
        if rank > self.events.size:
            return np.zeros(self._sites.size)
        if worst is not None and rank <= worst.shape[1]:
            return worst[:, rank - 1].astype(float)
        responses, kept, parts = self._responses(output), [], []
        for rows in batches(np.full(self._sites.size, self.events.size), 2**16):
            ranked = np.sort(self.chances(rows, responses), axis=1)[:, ::-1]
            kept.append(ranked[:, :_KEPT].astype(np.float32))
            parts.append(ranked[:, rank - 1].astype(np.float32))
        self._held[output] = np.concatenate(kept)
        return np.concatenate(parts).astype(float)

    def curve(self, row: int) -> Arrays:
        """One building's chances from the greatest down, and how often a year each is reached."""
        if "responses" not in self._held:
            self._held["responses"] = self._responses("p_ignition")
        chance = np.sort(self.chances([row], self._held["responses"])[0])[::-1]
        return Arrays(p_ignition=chance, annual_rate=np.arange(1, len(chance) + 1) / self.years)


def _span(found: pd.DataFrame, stated: float | None) -> float:
    seen = float(np.floor(found["date"].max()) - np.floor(found["date"].min()) + 1) if len(found) else 1
    if stated and stated < seen - 1:
        raise InputError(f"ignition.catalogue_years is {stated:g}, but the events span {seen:g} years. Raise it.")
    return stated or seen


def _catalogue_notes(found: pd.DataFrame, settings: Ignition) -> list[Note]:
    notes = [
        Note("assumed", "For ignitions, the catalogue is taken as complete over all its years, aftershocks included.")
    ]
    if not settings.catalogue_years:
        notes.append(Note("warning", "The catalogue is taken to span just its events. Set ignition.catalogue_years."))
    for column, what in (
        ("depth_km", "depth, and lie at 10 km"),
        ("local_hour", "hour, and draw one"),
        ("month", "month, and draw one"),
    ):
        if blank := int(found[column].isna().sum()):
            notes.append(Note("assumed", f"{counted(blank, 'event')} give no {what}."))
    return notes
